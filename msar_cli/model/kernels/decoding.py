"""Filtering, smoothing and the Viterbi path for any chain, over a block of rows.

A saved model may forbid transitions outright, which the scaled pass of EM does not allow. On logarithms
that is exact, at the price of an exponential for every term.

A path is the latest few states, as the digits of a number with the newest first; in the intercept form it is one
state. Paths that differ only in the oldest digit are a group. They lie side by side, and lead to the same paths.
`into[t, j, i]` is the log chance of moving from state i in row t to state j; if it has one matrix, all rows share it.
"""

import math

from ...arrays import Floats, Ints
from ...compiled.jit import inline, kernel


@inline
def best_index(a: Floats, b: Floats) -> int:
    best = 0
    for i in range(1, a.shape[0]):
        if a[i] + b[i] > a[best] + b[best]:
            best = i
    return best


@inline
def best_sum(a: Floats, b: Floats) -> float:
    peak = -math.inf
    for i in range(a.shape[0]):
        peak = max(peak, a[i] + b[i])
    return peak


@inline
def log_sum(a: Floats, b: Floats) -> float:
    """log(sum(exp(a + b)))"""
    peak = best_sum(a, b)
    if peak == -math.inf:
        return peak
    mass = 0.0
    for i in range(a.shape[0]):
        mass += math.exp(a[i] + b[i] - peak)
    return peak + math.log(mass)


@kernel
def forward(
    density: Floats,
    into: Floats,
    zeros: Floats,
    first: int,
    predicted: Floats,
    reach: Floats,
    scores: Floats,
    totals: Floats,
) -> None:
    """All in logs. Given their row 0, this fills `predicted` and Viterbi's `reach`, which have a row beyond the block.

    Each row's `density` is left so that adding `predicted` gives filtered probabilities, and `totals` gets what was
    taken from it: the row's predictive density. Up to row `first`, Viterbi's `scores` are the filter's.
    """
    rows, paths = density.shape
    states = into.shape[1]
    groups = paths // states
    for t in range(rows):
        moves, now = into[min(t, into.shape[0] - 1)], scores[t]
        peak = best_sum(density[t], zeros)
        for p in range(paths):
            density[t, p] -= peak  # first, or a far outlier would round the chain's own chances away
        norm = log_sum(density[t], predicted[t])
        totals[t] = peak + norm
        for p in range(paths):
            density[t, p] -= norm
            now[p] = density[t, p] + predicted[t, p]
        if groups == 1:
            for j in range(states):
                predicted[t + 1, j] = log_sum(now, moves[j])
        else:
            for g in range(groups):
                mass, state = log_sum(now[g * states : (g + 1) * states], zeros), g * states // groups
                for j in range(states):
                    predicted[t + 1, j * groups + g] = mass + moves[j, state]
        if t > first:
            peak = best_sum(density[t], reach[t])
            for p in range(paths):
                now[p] = density[t, p] + reach[t, p] - peak
        if groups == 1:
            for j in range(states):
                reach[t + 1, j] = best_sum(now, moves[j])
        else:
            for g in range(groups):
                mass, state = best_sum(now[g * states : (g + 1) * states], zeros), g * states // groups
                for j in range(states):
                    reach[t + 1, j * groups + g] = mass + moves[j, state]


@kernel
def backward(
    density: Floats,
    into: Floats,
    scores: Floats,
    ahead: Floats,
    work: Floats,
    following: int,
    later: Floats,
    path: Ints,
) -> None:
    """Fills `later`, the log chance of all later rows given the path, and the Viterbi `path`.

    `following` is the Viterbi path of the row after the block, or -1 if there is none. `ahead` is that row's density
    plus its `later`, and is left as the same of this block's first row. `work` is zeros, (3, states).
    """
    rows, paths = density.shape
    states = into.shape[1]
    groups = paths // states
    for t in range(rows - 1, -1, -1):
        moves = into[min(t, into.shape[0] - 1)]
        if following < 0:
            following = best_index(scores[t], scores[t])
        else:
            g = following % groups
            leading = moves[following // groups] if groups == 1 else work[2]
            following = g * states + best_index(scores[t, g * states : (g + 1) * states], leading)
            for p in range(paths):
                if groups > 1 and p % states:
                    later[t, p] = later[t, p - 1]
                    continue
                for j in range(states):
                    work[0, j], work[1, j] = moves[j, p // groups], ahead[j * groups + p // states]
                later[t, p] = log_sum(work[0], work[1])
        path[t] = following
        peak = best_sum(density[t], later[t])
        for p in range(paths):
            ahead[p] = density[t, p] + later[t, p] - peak
