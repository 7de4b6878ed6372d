"""Transitions that vary with columns: a multinomial logit for the moves out of each state."""

import math

from ...arrays import Floats
from ...compiled.jit import part
from .chain import find_start_gradient, find_stationary, start_slope
from .layout import TRANSITION_FLOOR, Sums
from .maximisation import normalise_transitions, regress
from .path_layout import Chain
from .path_regressions import clear

RIDGE = 1e-9  # a move that never happens has no curvature, and must not have an endless step


@part
def fill_chances(parameters: Floats, size: int, columns: Floats, chances: Floats) -> None:
    states, count = parameters.shape[0], columns.shape[1] - 1
    offset = parameters.shape[1] - states
    for t in range(chances.shape[0]):
        for i in range(states):
            peak, mass = -math.inf, 0.0
            for j in range(states):
                logit = 0.0
                for q in range(count):
                    logit += parameters[i, size + j * count + q] * columns[t, 1 + q]
                chances[t, i, j], peak = logit, max(peak, logit)
            for j in range(states):
                below = chances[t, i, j] - peak
                chances[t, i, j] = parameters[i, offset + j] * (math.exp(below) if below else 1.0)
                mass += chances[t, i, j]
            for j in range(states):
                chances[t, i, j] = max(chances[t, i, j] / mass, TRANSITION_FLOOR)


@part
def fill_equations(chain: Chain, sums: Sums, vector: Floats) -> None:
    """Newton's equations for each state's log odds against staying, by destination and then by column."""
    starts, columns, chances, moves, systems = chain.starts, chain.columns, chain.chances, chain.moves, chain.systems
    states, terms = chances.shape[1], columns.shape[1]
    last, leaving, gradient = states * terms, vector[0], vector[1]
    for i in range(states):
        clear(systems[i])
    for t in range(chances.shape[0]):
        for i in range(states):
            leaving[i] = 0.0
            for j in range(states):
                leaving[i] += moves[t, i, j]
        if starts[t]:
            find_stationary(chances[t], sums.reduced, sums.stationary)
            find_start_gradient(sums.reduced, sums.stationary, leaving, gradient)
        for i in range(states):
            for j in range(states):
                if j == i:
                    continue
                expected, start = leaving[i] * chances[t, i, j], 0.0
                if starts[t]:  # its size also stands in for its curvature
                    start = chances[t, i, j] * start_slope(chances[t], sums.stationary, gradient, i, j)
                for q in range(terms):
                    systems[i, last, j * terms + q] += (moves[t, i, j] - expected + start) * columns[t, q]
                for k in range(j + 1):
                    if k != i:
                        bend = (expected + abs(start) if k == j else 0.0) - expected * chances[t, i, k]
                        for q in range(terms):
                            for r in range(terms):
                                systems[i, j * terms + q, k * terms + r] += bend * columns[t, q] * columns[t, r]


@part
def update_logits(new: Floats, size: int, chain: Chain) -> None:
    """One Newton step. If it moves some row's log odds by b, the share log(1 + b) / b of it is sure to gain (Bach)."""
    states, terms, columns = new.shape[0], chain.columns.shape[1], chain.columns
    factor, change = chain.systems[states], chain.systems[states + 1, 0]
    for i in range(states):
        for a in range(states * terms):
            chain.systems[i, a, a] += RIDGE
        regress(chain.systems[i], factor, change)
        widest = 1e-300
        for t in range(columns.shape[0]):
            low = high = 0.0
            for j in range(states):
                shift = 0.0
                for q in range(terms):
                    shift += change[j * terms + q] * columns[t, q]
                low, high = min(low, shift), max(high, shift)
            widest = max(widest, high - low)
        share = math.log1p(widest) / widest
        for j in range(states):
            new[i, new.shape[1] - states + j] *= math.exp(share * change[j * terms])
            for q in range(1, terms):
                new[i, size + j * (terms - 1) + q - 1] += share * change[j * terms + q]
    normalise_transitions(new)
