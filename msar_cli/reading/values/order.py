"""Whether times, or numbers that may be times, run one way."""

import numpy as np

ORDERLY_SHARE = 0.9  # of a time column's steps go one way, even in a file with a few rows astray
EVEN_TOLERANCE = 0.05  # of a step: times printed with few digits are not exactly even


def ticks(times: np.ndarray) -> np.ndarray:
    return times.view(np.int64) if times.dtype.kind == "M" else times


def rises_and_falls(times: np.ndarray) -> tuple[int, int]:
    counted = ticks(times)
    return int(np.count_nonzero(counted[1:] > counted[:-1])), int(np.count_nonzero(counted[1:] < counted[:-1]))


def is_orderly(times: np.ndarray) -> bool:
    rises, falls = rises_and_falls(times)
    return max(rises, falls) >= ORDERLY_SHARE * (rises + falls)


def runs_backwards(times: np.ndarray) -> bool:
    rises, falls = rises_and_falls(times)
    return falls > 0 and falls >= ORDERLY_SHARE * (rises + falls)
