"""Whether one model forecast better than another, from each row's gain in log score."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Ints

BANDWIDTH = 1.3  # times the root of the rows. Wide, since gains are alike throughout a spell
FEWEST_ROWS = 10  # that can tell their own spread
# Kiefer and Vogelsang's 97.5% point for Bartlett's weights, in powers of the bandwidth's share of the rows.
CRITICAL = (1.96, 2.9694, 0.416, -0.5324)
# The total gain is a log likelihood ratio. If the other model is true, it passes this one time in 40 at most, on any
# number of rows. That guards where the standard error cannot: gains are skewed, and few rows may lack the rare loss.
LEAST_TOTAL = math.log(40)


def _bandwidth(periods: int) -> int:
    return math.ceil(BANDWIDTH * math.sqrt(periods))


def mean_with_error(gains: Floats, rows: Ints) -> tuple[float, float]:
    """The mean, and Newey and West's standard error. A pool's gains in one row may be correlated too."""
    known = np.isfinite(gains)
    gains, rows = gains[known], rows[known]
    if not gains.size:
        return math.nan, math.nan
    sums = np.bincount(np.unique(rows, return_inverse=True)[1], gains - gains.mean())
    if len(sums) < FEWEST_ROWS:
        return float(gains.mean()), math.nan
    width = _bandwidth(len(sums))
    running = np.cumsum(np.pad(sums, width))
    windows = running[width:] - running[:-width]  # their squares add up to Bartlett's weights
    return float(gains.mean()), math.sqrt(np.square(windows).sum() / width) / len(gains)


def verdict(gains: Floats, rows: Ints) -> str:
    """One of "better", "worse" and "unclear". With no true gain, each of the first two comes about 1 time in 40."""
    known = np.isfinite(gains)
    gain, error = mean_with_error(gains, rows)
    if math.isnan(error):
        return "unclear"
    periods = len(np.unique(rows[known]))
    critical = np.polynomial.polynomial.polyval(_bandwidth(periods) / periods, CRITICAL)
    if abs(gain) <= critical * error or abs(gain) * known.sum() <= LEAST_TOTAL:
        return "unclear"
    return "better" if gain > 0 else "worse"
