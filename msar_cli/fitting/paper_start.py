"""The paper's Algorithm 4: one start for each number of states."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .fit import Fit
from .kernels.k_means import k_means
from .parameters import Parameters, pack
from .windows import Windows

ROUNDS = 100  # of k-means


def paper_start(windows: Windows, previous: Fit | None, states: int, rng: np.random.Generator) -> Parameters:
    """The previous fit, plus the k-means centre farthest from it, with even transitions."""
    centres, variance = _cluster(windows, states, rng)
    even = np.full((states, states), 1 / states)
    if previous is None:
        return pack(centres, variance, even)
    distances = np.linalg.norm(centres[:, None] - previous.coefficients, axis=2).sum(axis=1)
    far = np.argsort(-distances, kind="stable")[: states - previous.states]
    return pack(np.vstack([previous.coefficients, centres[far]]), np.append(previous.variance, variance[far]), even)


def _cluster(windows: Windows, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """k-means from a k-means++ start: the centres, and the mean variance of each one's windows."""
    centres, labels = np.empty((count, windows.coefficients.shape[1])), np.full(len(windows.variance), -1)
    k_means(windows.coefficients, rng.random(count), ROUNDS, centres, labels, np.empty(len(labels)))
    sizes, sums = np.bincount(labels, minlength=count), np.bincount(labels, windows.variance, count)
    return centres, np.divide(sums, sizes, out=np.full(count, windows.variance.mean()), where=sizes > 0)
