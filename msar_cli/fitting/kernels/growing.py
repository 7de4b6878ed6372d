"""Starts that grow from a fit with fewer states. Their transitions are constant, and large enough for EM to revive."""

import math

from ...arrays import Floats, Ints
from ...compiled.jit import kernel
from .maximisation import normalise_transitions, regress

ENTRY = 0.01  # the chance of moving into an added state


@kernel
def add_states(old: Floats, coefficients: Floats, variance: Floats, picks: Ints, stay: float, starts: Floats) -> None:
    """Each start has the old states, and those that its row of `picks` names."""
    known, states, size = old.shape[0], starts.shape[1], coefficients.shape[1]
    offset = old.shape[1] - known
    for number in range(starts.shape[0]):
        start = starts[number]
        for i in range(known):
            for k in range(size):
                start[i, k] = old[i, k]
            start[i, size] = old[i, offset - 1]
            for j in range(states):
                start[i, size + 1 + j] = old[i, offset + j] + ENTRY / states if j < known else ENTRY
        for i in range(known, states):
            for k in range(size):
                start[i, k] = coefficients[picks[number, i - known], k]
            start[i, size] = variance[picks[number, i - known]]
            for j in range(states):
                start[i, size + 1 + j] = stay if i == j else (1 - stay) / (states - 1)
        normalise_transitions(start)


@kernel
def find_pushes(old: Floats, moments: Floats, parents: Ints, directions: Floats, work: Floats) -> None:
    """Each direction, in units in which the regressors are uncorrelated, becomes a change of its parent's coefficients.

    That moves the predictions by half the noise. `work` is two matrices like a state's moments.
    """
    size, factor, push = directions.shape[1], work[0], work[1, 0]
    for number in range(directions.shape[0]):
        parent, length = parents[number], 0.0
        regress(moments[parent], factor, push)  # for its L D L' factors
        for k in range(size - 1, -1, -1):
            length += directions[number, k] ** 2
            push[k] = directions[number, k] / math.sqrt(max(factor[k, k] / factor[0, 0], 1e-6))
            for later in range(k + 1, size):
                push[k] -= factor[later, k] * push[later]
        reach = 0.5 * math.sqrt(old[parent, old.shape[1] - old.shape[0] - 1] / length) if length else 0.0
        for k in range(size):
            directions[number, k] = reach * push[k]


@kernel
def split_states(old: Floats, parents: Ints, stays: Floats, pushes: Floats, starts: Floats) -> None:
    """In each start one state stands several times, and the copies share its transitions.

    They are pushed apart in their coefficients; or, if the push is 0, in variance.
    """
    known, states, size = old.shape[0], starts.shape[1], pushes.shape[1]
    offset, added = old.shape[1] - known, states - known
    for number in range(starts.shape[0]):
        start, parent, stay, pushed = starts[number], parents[number], stays[number], False
        for k in range(size):
            pushed |= pushes[number, k] != 0
        for i in range(states):
            source = i if i < known else parent
            side = 0.0 if source != parent else -1.0 if i < known else 2 * (i - known + 1) / added - 1
            variance = old[source, offset - 1]
            for k in range(size):
                start[i, k] = old[source, k] + side * pushes[number, k]
            start[i, size] = variance if pushed else variance * 2.0**side
            for j in range(states):
                chance = old[source, offset + (j if j < known else parent)] + ENTRY / states
                if j == parent or j >= known:
                    chance *= 1 / (added + 1) if source != parent else stay if i == j else (1 - stay) / added
                start[i, size + 1 + j] = chance
        normalise_transitions(start)
