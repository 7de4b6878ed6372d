"""Simulated paths of a process, for what cannot be had exactly."""

from __future__ import annotations

import functools

import numpy as np

from ..arrays import Floats, Ints
from . import noise
from .kernels.stepping import EXTREMES, GAPS, SHOCKS, TILE, advance
from .process import Process

_GAPS = -np.log((np.arange(GAPS) + 0.5) / GAPS)


@functools.lru_cache(maxsize=2)
def _lower_shocks(nu: float) -> Floats:
    """The middles of equally likely slices of the noise. Drawing from a table is what makes a step cheap."""
    return noise.quantile((np.arange(SHOCKS // 2) + 0.5) / SHOCKS, nu)


class Swarm:
    """Each path's state and latest values; in the mean form, those are deviations from the mean."""

    def __init__(self, process: Process, states: Ints, lags: Floats, rng: np.random.Generator) -> None:
        """`lags` is (paths, order), the latest first."""
        self.states, self._lags, self._head = states.copy(), lags.T.copy(), 0
        self._laws = np.column_stack([np.zeros(process.states), np.sqrt(process.variance), process.ar])
        self._scales, self._tail = self._laws[:, 1].copy(), 1 / process.degrees_of_freedom
        lower = _lower_shocks(process.degrees_of_freedom)
        shocks = np.insert(rng.permutation(np.append(lower[1:], -lower[1:])), EXTREMES, [lower[0], -lower[0]])
        self._shocks: Floats = np.append(shocks, shocks[:TILE])
        self._extreme = -float(lower[0])
        self._stream = rng.integers(2**64, size=1, dtype=np.uint64)
        self._own, self._bounds = np.empty((2 + process.order, TILE)), np.empty_like(process.transition, dtype=float)

    @property
    def latest(self) -> Floats:
        """(paths,), a view that may be written to."""
        return self._lags[self._head]

    @property
    def lags(self) -> Floats:
        return np.roll(self._lags, -self._head, axis=0).T

    def advance(self, level: Floats, transition: Floats, steps: int = 1, with_noise: bool = True) -> None:
        """`level` is what each state adds inside the recursion."""
        self._laws[:, 0], self._laws[:, 1] = level, self._scales if with_noise else 0.0
        paths, shocks = (self.states, self._lags, self._head), (self._shocks, self._extreme, self._tail)
        advance(*paths, steps, self._laws, transition, _GAPS, *shocks, self._stream, self._own, self._bounds)
        self._head = (self._head - steps) % len(self._lags)

    def keep(self, paths: Ints) -> None:
        self.states, self._lags = self.states[paths], self._lags.take(paths, axis=1)
