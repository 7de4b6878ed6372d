"""The M step."""

import math

from ...arrays import Floats
from ...compiled.jit import part
from .chain import find_start_gradient, start_slope
from .layout import TRANSITION_FLOOR, Paths, Rules, Sums

COLLINEAR = 1e-13  # a regressor that the earlier ones explain but for this share keeps its coefficient


@part
def copy(source: Floats, target: Floats) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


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
def update_variances(new: Floats, squares: Floats, counts: Floats, rules: Rules) -> None:
    states, column = new.shape[0], new.shape[1] - new.shape[0] - 1
    all_squares = all_counts = 0.0
    for state in range(states):
        own, count = squares[state] + rules.variance_count * rules.variance_guess, counts[state] + rules.variance_count
        new[state, column] = max(own / count, rules.variance_floor)
        all_squares += own
        all_counts += count
    if rules.shared_variance:
        for state in range(states):
            new[state, column] = max(all_squares / all_counts, rules.variance_floor)


@part
def update_transitions(old: Floats, new: Floats, rules: Rules, sums: Sums, gradient: Floats) -> None:
    """Constant ones. `gradient` is work space.

    The first state is drawn from the stationary distribution, which depends on the transitions, so
    counts alone do not maximise. Its slope goes above the fraction bar where it is positive and below
    where it is negative: the update stays positive, and rests only where the likelihood's slope is 0.
    """
    states, offset = old.shape[0], old.shape[1] - old.shape[0]
    find_start_gradient(sums.reduced, sums.stationary, sums.first, gradient)
    for i in range(states):
        leaving = rules.stay_count + (states - 1) * rules.move_count + TRANSITION_FLOOR
        for j in range(states):
            leaving += sums.moves[i, j]
        for j in range(states):
            slope = start_slope(old, sums.stationary, gradient, i, j)
            count = sums.moves[i, j] + (rules.stay_count if i == j else rules.move_count) + TRANSITION_FLOOR**2
            new[i, offset + j] = (count + old[i, offset + j] * max(slope, 0.0)) / (leaving - min(slope, 0.0))
    normalise_transitions(new)


@part
def maximise(old: Floats, new: Floats, rules: Rules, paths: Paths, sums: Sums) -> None:
    change, squares = paths.vector[0], paths.vector[1]
    for state in range(old.shape[0]):
        squares[state] = regress(sums.moments[state], paths.factor, change)
        for k in range(paths.factor.shape[0] - 1):
            new[state, k] = old[state, k] + change[k]
    update_variances(new, squares, sums.counts, rules)
    update_transitions(old, new, rules, sums, change)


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
