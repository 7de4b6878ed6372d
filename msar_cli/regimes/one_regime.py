"""The reference that regimes must beat: the shortest description of the series as one regime.

It is given what chance could pass off as regimes: many lags, heavy tails, long memory, a trend and a season.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from .autoregression import ROWS_A_LAG, SETTLED, Description, describe

MAX_ORDER = 32
MEMORY = 0.3  # the fractional difference; the lags make up for the rest
LEAST_SEASONS = 5  # what comes round less often may as well be regimes
REFITS = 6
HARMONICS = 2  # more would draw a square wave, and that is two regimes
PADDING = 8  # of the periodogram, which then places a frequency well within its resolution


def _without_memory(values: Floats) -> Floats:
    lags, size = np.arange(1, len(values)), 1 << (2 * len(values)).bit_length()
    weights = np.cumprod(np.append(1.0, (lags - 1 - MEMORY) / lags))
    return np.fft.irfft(np.fft.rfft(values - values.mean(), size) * np.fft.rfft(weights, size))[: len(values)]


def _without(values: Floats, columns: list[Floats]) -> Floats:
    regressors = np.vstack([np.ones(len(values)), *columns])
    return values - np.linalg.lstsq(regressors @ regressors.T, regressors @ values)[0] @ regressors


def _frequency(values: Floats, rows: Ints) -> float:
    """The periodogram's peak, in radians a row."""
    spread = np.zeros(rows[-1] + 1)
    spread[rows] = values
    size = 1 << (PADDING * len(spread) // 2).bit_length()
    heights, first = np.abs(np.fft.rfft(spread, size)), math.ceil(LEAST_SEASONS * size / len(spread))
    peak = first + int(heights[first:-1].argmax())
    left, top, right = heights[peak - 1 : peak + 2]
    shift = (right - left) / (4 * top - 2 * left - 2 * right) if top > max(left, right) else 0.0
    return 2 * math.pi * (peak + shift) / size


def one_regime(values: Floats, rows: Ints) -> Description:
    """`rows` are the values' places, so that a season keeps its phase across gaps."""
    path, order = np.zeros(len(values), np.int64), min(MAX_ORDER, len(values) // ROWS_A_LAG)
    rows, parameter = rows - rows[0], math.log(len(values)) / 2
    trend = [rows / rows[-1]]
    detrended = _without(values, trend)
    angles = _frequency(detrended, rows) * rows
    season = [wave(multiple * angles) for multiple in range(1, HARMONICS + 1) for wave in (np.sin, np.cos)]
    # A frequency is known to the power 3/2 of the rows, and so costs as much as three other parameters.
    rests = [(values, 0), (_without_memory(values), 0), (detrended, 1), (_without(values, season), len(season) + 3)]
    first = describe(values, path, order, "all")
    tried = [(describe(rest, path, order, "all", first), rest, count * parameter) for rest, count in rests]
    best, rest, charge = min(tried, key=lambda entry: entry[0].length + entry[2])
    for _ in range(REFITS):  # it must be fitted as well as its rivals are
        best, last = describe(rest, path, order, "all", best), best
        if abs(last.length - best.length) < SETTLED:
            break
    return replace(best, length=best.length + charge)
