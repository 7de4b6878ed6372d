"""Whether an autoregression fits, and whether episodes are only the phases of a cycle."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Ints
from .autoregression import Description
from .views import ranks

NEAR_LAGS, FAR_LAGS = 10, 500
ENOUGH_ROWS = 10_000  # misfit is judged as if there were no more: enough rows reject any model
BANDS = 6  # of the residuals

LEAST_CYCLES = 6
REGULAR = 0.25  # the usual miss in the time between returns, as a share of that time
COURSE = 0.1  # the variance along a regime's episodes, as a share of that between regimes
PARTS = 4  # of an episode


def _excess(chi_squared: float, degrees: int) -> float:
    return (chi_squared - degrees) / math.sqrt(2 * max(degrees, 1))


def _ljung_box(values: Floats) -> float:
    """In standard deviations of chance; the larger of that over a few lags and over many."""
    rows, lags = len(values), np.arange(1, max(min(len(values) // 10, FAR_LAGS), 1) + 1)
    size = 1 << (rows + len(lags)).bit_length()
    covariances = np.fft.irfft(np.abs(np.fft.rfft(values - values.mean(), size)) ** 2)
    terms = rows * (rows + 2) * (covariances[lags] / max(covariances[0], 1e-12)) ** 2 / (rows - lags)
    return max(_excess(part.sum(), len(part)) for part in (terms[:NEAR_LAGS], terms))


def _dependence(groups: Ints, bands: Ints) -> float:
    table = np.bincount(groups * BANDS + bands, minlength=(groups.max() + 1) * BANDS).reshape(-1, BANDS)
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / len(groups)
    return _excess(((table - expected) ** 2 / expected).sum(), (table.shape[0] - 1) * (table.shape[1] - 1))


def misfit(values: Floats, model: Description, by: str) -> float:
    """How far the residuals are from independent draws of one noise, in standard deviations of chance."""
    rank = ranks(model.residuals)
    tests = [_ljung_box(rank)] * (by != "variance") + [_ljung_box(np.abs(rank - 0.5))] * (by != "level")
    if by == "all":
        groups = 3 * model.path
        for regime in range(model.count):
            rows = np.flatnonzero(model.path == regime)
            groups[rows] += (3 * ranks(values[rows - 1])).astype(np.int64)
        tests.append(_dependence(groups, (BANDS * rank).astype(np.int64)))
    return max(tests) * min(ENOUGH_ROWS / len(values), 1)


def is_cycle(regimes: Ints, edges: Ints, totals: Floats) -> bool:
    """Whether a regime returns like clockwork, and the values take the same course through each episode.

    A machine on a timer is as regular, but level within an episode. `totals` are the running sums of the values' ranks.
    """
    returns = [np.diff(edges[:-1][regimes == regime]) for regime in range(regimes.max() + 1)]
    regular = (np.median(np.abs(gaps / np.median(gaps) - 1)) for gaps in returns if len(gaps) >= LEAST_CYCLES)
    if min(regular, default=math.inf) > REGULAR:
        return False
    cuts = (edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0, 1, PARTS + 1)).round().astype(np.int64)
    members = regimes == np.arange(regimes.max() + 1)[:, None]
    sizes, sums = members @ np.diff(cuts), members @ np.diff(totals[cuts])
    whole = (sums.sum(axis=1) ** 2 / sizes.sum(axis=1)).sum()
    along = (sums**2 / np.maximum(sizes, 1)).sum() - whole
    return bool(along > COURSE * (whole - totals[-1] ** 2 / edges[-1]))
