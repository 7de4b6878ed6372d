"""The M step of a joint model: all coefficients given the covariances, then the covariances and the chain.

A state's equations have the same regressors, so its own coefficients are those of least squares, whatever its
covariance. Shared ones need generalised least squares, on what the own regressors leave.
"""

import math

from ...arrays import Floats, Ints
from ...compiled.jit import part
from .joint_expectation import fill_factors, triangle
from .joint_layout import LEAST_SHARE, JointWork
from .layout import Rules, Sums
from .maximisation import copy, update_transitions
from .path_regressions import clear
from .sweeps import sweep

MOST_ROUNDS = 12  # of conjugate gradients. Each gains, and the next M step goes on from there
SETTLED = 1e-6  # of the first round's promise


@part
def move(moments: Floats, coefficients: Floats, change: Floats, regressors: Ints) -> None:
    """Change the coefficients of these regressors, and the residuals' moments with them."""
    columns, first = change.shape
    for i in range(columns):
        for k in regressors:
            coefficients[i * first + k] += change[i, k]
            for j in range(first + columns):
                moments[j, first + i] -= change[i, k] * moments[j, k]
    for i in range(columns):
        for k in regressors:
            for j in range(first + columns):
                moments[first + i, j] -= change[i, k] * moments[k, j]


@part
def constrain(new: Floats, work: JointWork, counts: Floats) -> None:
    """A start may have its own value of everything in each state, and serves only to guess the states."""
    common, change, mass = work.changes[0], work.changes[1], 0.0
    columns, regressors = common.shape
    clear(common)
    for state in range(new.shape[0]):
        mass += counts[state]
        for i in range(columns):
            for k in work.shared:
                common[i, k] += (new[state, i * regressors + k] - common[i, k]) * counts[state] / mass
    for state in range(new.shape[0]):
        for indexes in (work.shared, work.fixed):
            for i in range(columns):
                for k in indexes:
                    change[i, k] = common[i, k] - new[state, i * regressors + k]
            move(work.swept[state], new[state], change, indexes)
            for i in range(columns):
                for k in indexes:
                    new[state, i * regressors + k] = common[i, k]  # the same to the bit


@part
def add_product(out: Floats, left: Floats, middle: Floats, right: Floats, shared: Ints, spare: Floats) -> None:
    """out += left middle right, over the shared regressors; `right` is symmetric."""
    for i in range(out.shape[0]):
        for a in shared:
            entry = 0.0
            for b in shared:
                entry += middle[i, b] * right[a, b]
            spare[i, a] = entry
    for i in range(out.shape[0]):
        for j in range(out.shape[0]):
            for a in shared:
                out[i, a] += left[i, j] * spare[j, a]


@part
def dot(first: Floats, second: Floats) -> float:
    value = 0.0
    for i in range(first.shape[0]):
        for k in range(first.shape[1]):
            value += first[i, k] * second[i, k]
    return value


@part
def fill_pooled_inverses(old: Floats, work: JointWork, sums: Sums) -> None:
    """Minus the inverses of the states' average precision, and of their shared regressors' moments."""
    states, columns = old.shape[0], work.floors.shape[0]
    precision, pooled, sizes = work.square[1], work.swept[states], work.paths.vector[1]
    clear(precision)
    clear(pooled)
    for a in work.shared:
        sizes[a] = 0.0
    for state in range(states):
        variance = old[state, old.shape[1] - states - 1]
        for i in range(columns):
            for j in range(columns):
                precision[i, j] += work.precision[state, i, j] * variance * sums.counts[state]
        for a in work.shared:
            sizes[a] += sums.moments[state, a, a] / variance
            for b in work.shared:
                pooled[a, b] += work.swept[state, a, b] / variance
    for i in range(columns):
        sweep(precision, i, 0.0)
    for a in work.shared:
        sweep(pooled, a, sizes[a])


@part
def update_shared(old: Floats, new: Floats, work: JointWork, sums: Sums) -> None:
    """By conjugate gradients, since the equations have a row for every column times every shared regressor.

    The states' averages precondition them, which solves them at once where the covariances are in proportion.
    """
    states, shared, changes = old.shape[0], work.shared, work.changes
    change, slope, guided, direction, bend, spare = (
        changes[0],
        changes[1],
        changes[2],
        changes[3],
        changes[4],
        changes[5],
    )
    columns, regressors = change.shape
    fill_pooled_inverses(old, work, sums)
    for each in (change, slope, direction):
        clear(each)
    for state in range(states):
        for i in range(columns):
            for j in range(columns):
                for a in shared:
                    slope[i, a] += work.precision[state, i, j] * work.swept[state, regressors + j, a]
    first = last = 0.0
    for turn in range(MOST_ROUNDS):
        clear(guided)
        add_product(guided, work.square[1], slope, work.swept[states], shared, spare)
        promise = dot(slope, guided)
        first = first if turn else promise
        if not promise > SETTLED * first:
            break
        for i in range(columns):
            for a in shared:
                direction[i, a] = guided[i, a] + (promise / last * direction[i, a] if turn else 0.0)
        clear(bend)
        for state in range(states):
            add_product(bend, work.precision[state], direction, work.swept[state], shared, spare)
        curvature, last = dot(direction, bend), promise
        if not curvature > 0:
            break
        for i in range(columns):
            for a in shared:
                change[i, a] += promise / curvature * direction[i, a]
                slope[i, a] -= promise / curvature * bend[i, a]
    for state in range(states):
        move(work.swept[state], new[state], change, shared)


@part
def update_covariance(new: Floats, state: int, work: JointWork, sums: Sums, shared: bool) -> None:
    """Each column's residual is regressed on those before it. What is left of its variance has two floors."""
    states, columns = new.shape[0], work.floors.shape[0]
    regressors, row = work.swept.shape[1] - columns, new[state]
    covariance, floors, count = work.square[0], work.paths.vector[1], 0.0
    clear(covariance)
    for other in range(states):
        if shared or other == state:
            count += sums.counts[other]
            for i in range(columns):
                for j in range(columns):
                    covariance[i, j] += work.swept[other, regressors + max(i, j), regressors + min(i, j)]
    for i in range(columns):
        floors[i] = max(work.floors[i] * count, LEAST_SHARE * covariance[i, i])
    average = 0.0
    for i in range(columns):
        at = triangle(regressors, columns, i)
        for j in range(i):
            row[at + j] = -covariance[j, i]
        covariance[i, i] = max(covariance[i, i], floors[i])
        row[at + i] = math.log(covariance[i, i] / count)
        average += row[at + i] / columns
        sweep(covariance, i, 0.0)
    for i in range(columns):
        row[triangle(regressors, columns, i) + i] -= average
    row[row.shape[0] - states - 1] = math.exp(average)


@part
def maximise(old: Floats, new: Floats, rules: Rules, work: JointWork, sums: Sums) -> None:
    states, variables, columns = old.shape[0], work.swept.shape[1], work.floors.shape[0]
    regressors = variables - columns
    copy(old, new)
    for state in range(states):
        for i in range(variables):
            for j in range(i + 1):
                work.swept[state, i, j] = work.swept[state, j, i] = sums.moments[state, i, j]
    if work.own.shape[0] < regressors:
        constrain(new, work, sums.counts)
    for state in range(states):
        for k in work.own:
            sweep(work.swept[state], k, sums.moments[state, k, k])
    if work.shared.shape[0]:
        fill_factors(old, regressors, rules.degrees_of_freedom, work)
        update_shared(old, new, work, sums)
    for state in range(states):
        for i in range(columns):
            for k in work.own:
                new[state, i * regressors + k] += work.swept[state, k, regressors + i]
        update_covariance(new, state, work, sums, rules.shared_variance)
    update_transitions(old, new, rules, sums, work.paths.vector[0])
