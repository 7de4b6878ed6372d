"""The reference that regimes must beat: the shortest description of the series as one regime.

It is given what chance could pass off as regimes: many lags, heavy tails, long memory, a trend and a season.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints
from .autoregression import ROWS_A_LAG, SETTLED, Description, describe

MAX_ORDER = 32
MEMORY = 0.3  # the fractional difference; the lags make up for the rest
LEAST_WAVES = 1.8  # cycles in the series, for a pure sine...
LEAST_SEASONS = 5  # ...and for any other shape, since what comes round less often may as well be regimes
EXACT_LAGS, NOISELESS = 4, 1e-3  # the latter of the mean change from row to row
REFITS = 6
HARMONICS = 2  # more would draw a square wave, and that is two regimes
PADDING = 4  # of the periodogram, which then places a frequency near enough to be sharpened


def _without_memory(values: Floats) -> Floats:
    lags, size = np.arange(1, len(values)), 1 << (2 * len(values)).bit_length()
    weights = np.cumprod(np.append(1.0, (lags - 1 - MEMORY) / lags))
    return np.fft.irfft(np.fft.rfft(values - values.mean(), size) * np.fft.rfft(weights, size))[: len(values)]


def _regression(values: Floats, columns: list[Floats]) -> tuple[Floats, Floats]:
    """On a constant and the columns: the columns' coefficients, and what is left."""
    regressors = np.vstack([np.ones(len(values)), *columns])
    coefficients = np.linalg.lstsq(regressors @ regressors.T, regressors @ values)[0]
    return coefficients[1:], values - coefficients @ regressors


def _sharpened(frequency: float, values: Floats, rows: Ints) -> float:
    """By Gauss-Newton steps. A phase that drifts even slightly would leave something to call regimes."""
    spans = rows / rows[-1] - 0.5
    for _ in range(2):
        sine, cosine = np.sin(2 * np.pi * frequency * rows), np.cos(2 * np.pi * frequency * rows)
        a, b, c, d = _regression(values, [sine, cosine, spans * sine, spans * cosine])[0]
        frequency += np.clip((a * d - b * c) / (a * a + b * b + 1e-18), -1, 1) / (2 * np.pi * rows[-1])
    return frequency


def _season(values: Floats, detrended: Floats, rows: Ints) -> list[Floats]:
    """Waves at the periodogram's peak."""
    spread = np.zeros(rows[-1] + 1)
    spread[rows] = detrended
    size = 1 << (PADDING * len(spread)).bit_length()
    heights, first = np.abs(np.fft.rfft(spread, size)), math.ceil(LEAST_WAVES * size / len(spread))
    frequency = _sharpened((first + int(heights[first:-1].argmax())) / size, values, rows)
    multiples = range(1, 1 + (HARMONICS if frequency * len(spread) >= LEAST_SEASONS else 1))
    return [wave(2 * np.pi * frequency * multiple * rows) for multiple in multiples for wave in (np.sin, np.cos)]


def is_noiseless(values: Floats) -> bool:
    """Whether a few lags give every value exactly, as in a straight line or a pure sine."""
    lags = min(EXACT_LAGS, len(values) // ROWS_A_LAG)
    windows = sliding_window_view((values - values.mean()) / np.abs(np.diff(values)).mean(), lags + 1)
    regressors = np.column_stack([np.ones(len(windows)), windows[:, :-1]])
    errors = windows[:, -1] - regressors @ np.linalg.lstsq(regressors, windows[:, -1])[0]
    return bool(np.abs(errors).max() < NOISELESS)


@dataclass(frozen=True, eq=False)
class Reference:
    model: Description
    without_season: Floats | None  # the values less the season, if the model has one
    season_cost: float  # nats, which the model's length includes


def one_regime(values: Floats, rows: Ints) -> Reference:
    """`rows` are the values' places, so that a season keeps its phase across gaps."""
    path, order = np.zeros(len(values), np.int64), min(MAX_ORDER, len(values) // ROWS_A_LAG)
    rows, parameter = rows - rows[0], math.log(len(values)) / 2
    trend = [rows / rows[-1]]
    detrended = _regression(values, trend)[1]
    season = _season(values, detrended, rows)
    # A frequency is known to the power 3/2 of the rows, and so costs as much as three other parameters.
    rests = [
        (values, 0),
        (_without_memory(values), 0),
        (detrended, 1),
        (_regression(values, season)[1], len(season) + 3),
    ]
    first = describe(values, path, order, "all")
    tried = [(describe(rest, path, order, "all", first), rest, count * parameter) for rest, count in rests]
    best, rest, charge = min(tried, key=lambda entry: entry[0].length + entry[2])
    for _ in range(REFITS):  # it must be fitted as well as its rivals are
        best, last = describe(rest, path, order, "all", best), best
        if abs(last.length - best.length) < SETTLED:
            break
    return Reference(replace(best, length=best.length + charge), rest if rest is rests[-1][0] else None, charge)
