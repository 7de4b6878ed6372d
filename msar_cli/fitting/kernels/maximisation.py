"""The M step."""

import math

from ...arrays import Floats
from ...compiled.jit import part
from .chain import find_start_gradient
from .layout import TRANSITION_FLOOR, Rules, Sums

COLLINEAR = 1e-13  # a regressor that the earlier ones explain but for this share keeps its coefficient


@part
def regress(moments: Floats, factor: Floats, change: Floats) -> float:
    """Regress the current residual on the regressors, and return the sum of squares that is left.

    Solving for the change of the coefficients, not for their value, keeps a near-exact fit accurate.
    """
    last = moments.shape[0] - 1
    for i in range(last + 1):  # L D L', with D on the diagonal
        for j in range(i + 1):
            entry = moments[i, j]
            for k in range(j):
                entry -= factor[i, k] * factor[j, k] * factor[k, k]
            if j < i:
                entry = entry / factor[j, j] if factor[j, j] > COLLINEAR * moments[j, j] else 0.0
            factor[i, j] = entry
    for i in range(last - 1, -1, -1):
        change[i] = factor[last, i]
        for k in range(i + 1, last):
            change[i] -= factor[k, i] * change[k]
    return factor[last, last]


@part
def normalise_transitions(parameters: Floats) -> None:
    states, width = parameters.shape
    for i in range(states):
        mass = 0.0
        for j in range(width - states, width):
            mass += parameters[i, j]
        for j in range(width - states, width):
            parameters[i, j] = TRANSITION_FLOOR + parameters[i, j] / mass * (1 - states * TRANSITION_FLOOR)


@part
def maximise(old: Floats, new: Floats, rules: Rules, sums: Sums, factor: Floats, vector: Floats) -> None:
    """`factor` and `vector` are work space."""
    states, last = old.shape[0], factor.shape[0] - 1
    all_squares = all_counts = 0.0
    for state in range(states):
        squares = regress(sums.moments[state], factor, vector) + rules.variance_count * rules.variance_guess
        count = sums.counts[state] + rules.variance_count
        for k in range(last):
            new[state, k] = old[state, k] + vector[k]
        new[state, last] = max(squares / count, rules.variance_floor)
        all_squares += squares
        all_counts += count
    if rules.shared_variance:
        for state in range(states):
            new[state, last] = max(all_squares / all_counts, rules.variance_floor)

    # The first state is drawn from the stationary distribution, which depends on the transitions, so
    # counts alone do not maximise. Its slope goes above the fraction bar where it is positive and below
    # where it is negative: the update stays positive, and rests only where the likelihood's slope is 0.
    find_start_gradient(sums.reduced, sums.stationary, sums.first, vector)
    for i in range(states):
        leaving = rules.stay_count + (states - 1) * rules.move_count + TRANSITION_FLOOR
        average = 0.0
        for j in range(states):
            leaving += sums.moves[i, j]
            average += old[i, last + 1 + j] * vector[j]
        for j in range(states):
            slope = sums.stationary[i] * (vector[j] - average)
            count = sums.moves[i, j] + (rules.stay_count if i == j else rules.move_count) + TRANSITION_FLOOR**2
            new[i, last + 1 + j] = (count + old[i, last + 1 + j] * max(slope, 0.0)) / (leaving - min(slope, 0.0))
    normalise_transitions(new)


@part
def log_prior(parameters: Floats, rules: Rules) -> float:
    """What the pseudo-counts add to the objective."""
    states, width = parameters.shape
    value = 0.0
    if rules.stay_count + rules.variance_count > 0:
        for i in range(states):
            variance = parameters[i, width - states - 1]
            value -= 0.5 * rules.variance_count * (math.log(variance) + rules.variance_guess / variance)
            for j in range(states):
                count = rules.stay_count if i == j else rules.move_count
                value += count * math.log(parameters[i, width - states + j])
    return value
