"""Filtering, smoothing and the Viterbi path for any chain.

A saved model may forbid transitions outright, which the scaled pass of EM does not allow. On logarithms
that is exact, at the price of an exponential for every term.
"""

import math

from ...arrays import Floats, Ints
from ...compiled.jit import kernel, part


@part
def log_sum(a: Floats, b: Floats) -> float:
    """log(sum(exp(a + b)))"""
    best = best_index(a, b)
    peak = a[best] + b[best]
    if peak == -math.inf:
        return peak
    mass = 0.0
    for i in range(a.shape[0]):
        mass += math.exp(a[i] + b[i] - peak)
    return peak + math.log(mass)


@part
def best_index(a: Floats, b: Floats) -> int:
    best = 0
    for i in range(1, a.shape[0]):
        if a[i] + b[i] > a[best] + b[best]:
            best = i
    return best


@kernel
def filter_and_smooth(density: Floats, into: Floats, out_of: Floats, predicted: Floats, later: Floats) -> None:
    """All in logs, and (rows, states). `out_of` is the transition matrix and `into` its transpose.

    Given predicted[0] and later[-1] = 0, this fills both, and turns `density` into filtered probabilities.
    `later` is the chance of all later rows given the state, up to a constant a row.
    """
    rows, states = density.shape
    for t in range(rows - 1, 0, -1):
        norm = log_sum(density[t], later[t])
        for i in range(states):
            predicted[t, i] = density[t, i] + later[t, i] - norm  # borrowed, until the forward pass arrives
        for i in range(states):
            later[t - 1, i] = log_sum(out_of[i], predicted[t])
    for t in range(rows):
        norm = log_sum(density[t], predicted[t])
        for j in range(states):
            density[t, j] += predicted[t, j] - norm
        if t + 1 < rows:
            for j in range(states):
                predicted[t + 1, j] = log_sum(into[j], density[t])


@kernel
def best_path(scores: Floats, into: Floats, first: int, path: Ints) -> None:
    """Viterbi. Up to row `first`, `scores` are log probabilities; after it, log densities. They are used up."""
    rows, states = scores.shape
    for t in range(first + 1, rows):
        peak = -math.inf
        for j in range(states):
            i = best_index(scores[t - 1], into[j])
            scores[t, j] += scores[t - 1, i] + into[j, i]
            peak = max(peak, scores[t, j])
        for j in range(states):
            scores[t, j] -= peak
    path[rows - 1] = best_index(scores[rows - 1], scores[rows - 1])
    for t in range(rows - 2, -1, -1):
        path[t] = best_index(scores[t], into[path[t + 1]])
