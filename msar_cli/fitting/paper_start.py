"""The paper's Algorithm 4: one start for each number of states."""

from __future__ import annotations

import numpy as np

from .fit import Fit
from .parameters import Parameters, pack
from .windows import Windows, cluster

ROUNDS = 100  # of k-means


def paper_start(windows: Windows, previous: Fit | None, states: int, rng: np.random.Generator) -> Parameters:
    """The previous fit, plus the k-means centre farthest from it, with even transitions."""
    centres, variance = cluster(windows.coefficients, windows.variance, states, ROUNDS, rng)
    even = np.full((states, states), 1 / states)
    if previous is None:
        return pack(centres, variance, even)
    distances = np.linalg.norm(centres[:, None] - previous.coefficients, axis=2).sum(axis=1)
    far = np.argsort(-distances, kind="stable")[: states - previous.states]
    return pack(np.vstack([previous.coefficients, centres[far]]), np.append(previous.variance, variance[far]), even)
