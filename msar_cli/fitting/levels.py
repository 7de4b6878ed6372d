"""How a column's level moves, judged without a model: it stays, it wanders, or it moves in steps."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints

UNIT_ROOT_ROWS = 20  # a true unit root is estimated above 1 - 20 / n in 99 of 100 series
ROOT_MARGINS = (0.02, 0.12)  # however long or short the series
MEMORY_SHARE, MEMORY = 0.02, 0.3  # a random walk's correlation over this share of its rows is seldom below 0.6
STEP_ROWS = 10  # on each side of a step
STEP_SIZE = 0.5  # of the series' deviation; smaller steps are not what holds its root near 1
STEP_DEVIATIONS = 4.0  # of the usual change between neighbouring stretches
STEPS_EXPLAIN = 0.75  # of the series' variance
STILL_DRIFTING = 0.35  # one more cut takes about 60% of the variance of any stretch of a random walk
SLIGHT_DRIFT = 0.005  # of the series' variance; beside steps so large, no drift matters


def root_margin(rows: int) -> float:
    """How far from 1 the estimate of a unit root may be."""
    return min(max(UNIT_ROOT_ROWS / rows, ROOT_MARGINS[0]), ROOT_MARGINS[1])


def tamed(column: Floats) -> Floats:
    """The known values about their mean, with the outer hundredths pulled in so that no spike decides."""
    known = column[~np.isnan(column)]
    ends = [len(known) // 100 + 1, len(known) - len(known) // 100 - 2]
    known = np.clip(known, *np.partition(known, ends)[ends]) if len(known) > 3 else known
    return known - known.mean()


def correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    scale = np.sqrt(np.einsum("t,t", first, first)) * np.sqrt(np.einsum("t,t", second, second))
    return float(np.einsum("t,t", first, second) / scale) if scale else 0.0


def lingers(column: Floats) -> bool:
    """Whether the level is still remembered after a stretch that grows with the series."""
    known = tamed(column)
    lag = max(int(MEMORY_SHARE * len(known)), 1)
    return correlation(known[lag:], known[:-lag]) > MEMORY


def wanders(column: Floats) -> bool:
    known = tamed(column)
    return correlation(known[1:], known[:-1]) > 1 - root_margin(len(known)) and lingers(column)


def level_steps(column: Floats) -> Ints:
    """The rows at which the level steps, if a few steps make up the series and it is flat between them."""
    known = tamed(column)
    width = min(STEP_ROWS, len(known) // 15)
    none = np.empty(0, dtype=np.int64)
    if width < 3:
        return none
    sums = np.concatenate([[0.0], np.cumsum(known)])
    change = np.abs(sums[2 * width :] - 2 * sums[width:-width] + sums[: -2 * width]) / width
    large = np.flatnonzero(change > max(STEP_SIZE * known.std(), STEP_DEVIATIONS * 1.4826 * np.median(change)))
    if not large.size:
        return none
    runs = np.split(large, np.flatnonzero(np.diff(large) > width // 2) + 1)
    cuts = np.array([run[change[run].argmax()] + width for run in runs])
    within = drift = settled = 0.0
    for stretch in np.split(known, cuts):
        within += len(stretch) * stretch.var()
        if len(inner := stretch[width:-width]) > width:  # a step may take some rows
            rows, left = len(inner), np.arange(1, len(inner))
            drift += (np.cumsum(inner - inner.mean())[:-1] ** 2 * rows / (left * (rows - left))).max()
            settled += rows * inner.var()
    total = len(known) * known.var()
    flat = within < (1 - STEPS_EXPLAIN) * total and drift <= max(STILL_DRIFTING * settled, SLIGHT_DRIFT * total)
    lasting = np.median(np.diff(cuts, prepend=0, append=len(known))) > 3 * width
    return np.flatnonzero(~np.isnan(column))[cuts] if flat and lasting else none
