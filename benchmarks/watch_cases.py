"""Simulated series for `watch`: noise in which nothing changes, and changes that it must announce."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

Draw = Callable[[np.random.Generator, int], np.ndarray]


def autoregression(root: float, noise: np.ndarray) -> np.ndarray:
    return lfilter([1], [1, -root], noise)


def _garch(rng: np.random.Generator, rows: int) -> np.ndarray:
    values, variance = rng.standard_t(6, rows) * np.sqrt(4 / 6), 1.0
    for row in range(rows):
        values[row] *= np.sqrt(variance)
        variance = 0.05 + 0.08 * values[row] ** 2 + 0.87 * variance
    return values


def _cycle(period: float, height: float) -> Draw:
    return lambda rng, rows: height * np.sin(2 * np.pi * np.arange(rows) / period) + rng.normal(size=rows)


def _spiky(rng: np.random.Generator, rows: int) -> np.ndarray:
    return autoregression(0.7, rng.normal(size=rows)) + (rng.random(rows) < 0.003) * rng.normal(0, 50, rows)


STEADY: dict[str, Draw] = {
    "normal": lambda rng, rows: rng.normal(size=rows),
    "t, 3 degrees": lambda rng, rows: rng.standard_t(3, rows),
    "Cauchy": lambda rng, rows: rng.standard_cauchy(rows),
    "log-normal": lambda rng, rows: rng.lognormal(size=rows),
    "root of 0.9": lambda rng, rows: autoregression(0.9, rng.normal(size=rows)),
    "root of 0.98": lambda rng, rows: autoregression(0.98, rng.normal(size=rows)),
    "root of 0.9, t noise": lambda rng, rows: autoregression(0.9, rng.standard_t(3, rows)),
    "slow drift under noise": lambda rng, rows: autoregression(0.98, rng.normal(0, 0.2, rows)) + rng.normal(size=rows),
    "cycle of 24": _cycle(24, 3),
    "cycle of 200": _cycle(200, 5),
    "square wave": lambda rng, rows: 8.0 * (np.arange(rows) % 96 < 32) + rng.normal(size=rows),
    "GARCH": _garch,
    "spikes": _spiky,
    "counts": lambda rng, rows: rng.poisson(0.7, rows).astype(float),
    "0 and 1": lambda rng, rows: (rng.random(rows) < 0.1).astype(float),
}
