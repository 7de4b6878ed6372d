"""Stepping a process forward: its exact moments, and many simulated paths at once."""

import math

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...compiled.jit import inline, kernel

TILE = 504  # paths that take all steps together, in the nearest cache; at a power of 2 their rows would collide there
SHOCKS = 1 << 15  # values in the table of shocks; it repeats its first TILE at the end
GAPS = 1 << 12  # values in the table of standard exponential gaps
EXTREMES = TILE  # where the table holds its lowest and its highest


@kernel
def moments(ar: Floats, levels: Floats, transitions: Floats, now: Floats, then: Floats, out: Floats) -> None:
    """A row of `now` is a state's chance, then E[lags, where that state holds]. `then` is working space like it.

    `out` is (steps, states, 2): that chance, and the same expectation of the step's value.
    """
    size, order = ar.shape
    for step in range(levels.shape[0]):
        transition = transitions[min(step, transitions.shape[0] - 1)]
        for j in range(size):
            for k in range(1 + order):
                total = 0.0
                for i in range(size):
                    total += transition[i, j] * now[i, k]
                then[j, k] = total
        for j in range(size):
            share = levels[step, j] * then[j, 0]
            for k in range(order):
                share += ar[j, k] * then[j, 1 + k]
            for k in range(order):
                now[j, 1 + k] = then[j, k] if k else share
            out[step, j, 0] = now[j, 0] = then[j, 0]
            out[step, j, 1] = share


@inline
def uniform(stream: NDArray[np.uint64]) -> float:
    """Inside (0, 1), by SplitMix64."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52


@kernel
def advance(
    states: Ints,
    lags: Floats,
    head: int,
    steps: int,
    laws: Floats,
    transition: Floats,
    gaps: Floats,
    shocks: Floats,
    extreme: float,
    tail: float,
    stream: NDArray[np.uint64],
    own: Floats,
    bounds: Floats,
) -> None:
    """`lags` is a ring, (order, paths), whose newest row is `head`; each step writes the row before it.

    A row of `laws` is a state's level, scale and filter. Each path has a copy of its own in `own`, (2 + order, TILE),
    so that a step is plain arithmetic on vectors. Moves are rare, so they are drawn by the `gaps` between them, at
    the rate of the least lasting state. A tile's shocks are a run of the table from a random place, and the table's
    two extremes are drawn afresh from a Pareto `tail` whose median is `extreme`.
    """
    order, count, size = lags.shape[0], states.shape[0], transition.shape[0]
    leave = 0.0
    for i in range(size):
        total = 0.0
        for j in range(size):
            total += transition[i, j] * (i != j)
            bounds[i, j] = total
        leave = max(leave, total)
    spacing = -1 / math.log1p(-min(leave, 1.0)) if leave > 1e-15 else 1e15
    due = int(-math.log(uniform(stream)) * spacing)  # paths and steps until the next chance of a move
    for first in range(0, count, TILE):
        width, newest = min(TILE, count - first), head
        mine = states[first : first + width]
        for k in range(2 + order):
            for p in range(width):
                own[k, p] = laws[mine[p], k]
        for _ in range(steps):
            while due < width:
                # Unsigned, so that no index is tested for being negative. One draw gives both the gap and the move.
                who, drawn = np.uint64(due), uniform(stream) * GAPS
                slot, state = np.uint64(np.int64(drawn)), np.uint64(mine[who])
                chance, moved = (drawn - np.int64(drawn)) * leave, 0
                for j in range(size):
                    moved += chance >= bounds[state, j]
                mine[who] = state = np.uint64(moved) if moved < size else state
                for k in range(2 + order):
                    own[k, who] = laws[state, k]
                due += 1 + int(gaps[slot] * spacing)
            due -= width
            place = int(uniform(stream) * SHOCKS)
            if place <= EXTREMES + 1 and tail:
                shocks[EXTREMES] = -extreme * (2 * uniform(stream)) ** -tail
                shocks[EXTREMES + 1] = extreme * (2 * uniform(stream)) ** -tail
            newest = newest - 1 if newest else order - 1
            value, run = lags[newest, first : first + width], shocks[place : place + width]
            level, scale, weight = own[0], own[1], own[1 + order]
            for p in range(width):
                value[p] = level[p] + scale[p] * run[p] + weight[p] * value[p]
            for k in range(1, order):
                row = newest + k
                lag, weight = lags[row - order if row >= order else row, first : first + width], own[1 + k]
                for p in range(width):
                    value[p] += weight[p] * lag[p]
