"""Whether an autoregression fits: its residuals must be independent draws of one noise."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Ints
from .autoregression import Description
from .views import autocorrelations, ranks

NEAR_LAGS, FAR_LAGS = 10, 500
ENOUGH_ROWS = 10_000  # misfit is judged as if there were no more: enough rows reject any model
BANDS = 6  # of the residuals


def _excess(chi_squared: float, degrees: int) -> float:
    return (chi_squared - degrees) / math.sqrt(2 * max(degrees, 1))


def _ljung_box(values: Floats) -> float:
    """In standard deviations of chance; the larger of that over a few lags and over many."""
    rows, lags = len(values), np.arange(1, max(min(len(values) // 10, FAR_LAGS), 1) + 1)
    terms = rows * (rows + 2) * autocorrelations(values, len(lags))[1:] ** 2 / (rows - lags)
    return max(_excess(part.sum(), len(part)) for part in (terms[:NEAR_LAGS], terms))


def _dependence(groups: Ints, bands: Ints) -> float:
    table = np.bincount(groups * BANDS + bands, minlength=(groups.max() + 1) * BANDS).reshape(-1, BANDS)
    table = table[table.any(axis=1)][:, table.any(axis=0)]
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / len(groups)
    return _excess(((table - expected) ** 2 / expected).sum(), (table.shape[0] - 1) * (table.shape[1] - 1))


def misfit(values: Floats, model: Description, by: str) -> float:
    """How far the residuals are from independent draws of one noise, in standard deviations of chance."""
    rank = ranks(model.residuals)
    # Uneven sizes do not spoil one level, but several levels may have been spent on them.
    tests = [_ljung_box(rank)] * (by != "variance") + [_ljung_box(np.abs(rank - 0.5))] * (
        by != "level" or model.count > 1
    )
    if by == "all":
        groups = 3 * model.path
        for regime in range(model.count):
            rows = np.flatnonzero(model.path == regime)
            groups[rows] += (3 * ranks(values[rows - 1])).astype(np.int64)
        tests.append(_dependence(groups, (BANDS * rank).astype(np.int64)))
    return max(tests) * min(ENOUGH_ROWS / len(values), 1)
