"""From the states' coefficients to each path's regression, and the normal equations that lead back."""

import numpy as np

from ...arrays import Floats, Ints
from ...compiled.jit import part
from .path_layout import Regressions


@part
def clear(matrix: Floats) -> None:
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            matrix[i, j] = 0.0


@part
def fill_weights(parameters: Floats, path: Ints, order: int, size: int, weights: Floats) -> None:
    """Each lag is taken about the mean and the regressors of its own row's state."""
    state, regressors = path[0], size - order - 1
    for k in range(size):
        weights[k] = parameters[state, k]
    for lag in range(1, path.shape[0]):
        weights[0] -= parameters[state, lag] * parameters[path[lag], 0]
        for k in range(order + 1, size):
            weights[k + lag * regressors] = -parameters[state, lag] * parameters[path[lag], k]
    weights[weights.shape[0] - 1] = parameters[state, parameters.shape[1] - parameters.shape[0] - 1]


@part
def fill_jacobian(parameters: Floats, path: Ints, order: int, slots: Ints, jacobian: Floats) -> None:
    """The slopes of `fill_weights`. What is fixed has the slot -1, and lands in the spare row."""
    state, size = path[0], slots.shape[1]
    regressors = size - order - 1
    clear(jacobian)
    for k in range(size):
        jacobian[slots[state, k], k] += 1.0
    for lag in range(1, path.shape[0]):
        earlier = path[lag]
        jacobian[slots[state, lag], 0] -= parameters[earlier, 0]
        jacobian[slots[earlier, 0], 0] -= parameters[state, lag]
        for k in range(order + 1, size):
            jacobian[slots[state, lag], k + lag * regressors] -= parameters[earlier, k]
            jacobian[slots[earlier, k], k + lag * regressors] -= parameters[state, lag]


@part
def linearise(parameters: Floats, regressions: Regressions, squares: Floats, with_equations: np.bool_) -> float:
    """The E step's sums, had the coefficients been these: each state's squares, and their sum over the variances.

    The equations are Gauss and Newton's for a change of the free coefficients, with the score in the last row.
    The switch is no plain bool, of which numba would compile a version for each value.
    """
    paths, slots, weights, moments, jacobian, systems, order = regressions
    system, free, last = systems[0], jacobian.shape[0] - 1, weights.shape[1] - 1
    change, spare = weights[paths.shape[0]], jacobian[free]
    if with_equations:
        clear(system)
    for state in range(parameters.shape[0]):
        squares[state] = 0.0
    misfit = 0.0
    for p in range(paths.shape[0]):
        sums, precision = moments[p], 1 / weights[p, last]
        fill_weights(parameters, paths[p], order, slots.shape[1], change)
        for k in range(last):
            change[k] = weights[p, k] - change[k]
        change[last] = 1.0  # the new residual is this combination of the regressors and the old one
        own = 0.0
        for i in range(last + 1):
            for k in range(last + 1):
                own += change[i] * sums[i, k] * change[k]
        squares[paths[p, 0]] += own
        misfit += own * precision
        if not with_equations:
            continue
        fill_jacobian(parameters, paths[p], order, slots, jacobian)
        for a in range(free):
            touched = False
            for k in range(last + 1):
                spare[k] = 0.0
            for i in range(last):
                if jacobian[a, i] != 0:
                    touched = True
                    for k in range(last + 1):
                        spare[k] += jacobian[a, i] * precision * sums[i, k]
            if touched:
                for k in range(last + 1):
                    system[free, a] += spare[k] * change[k]
                for b in range(a + 1):
                    entry = 0.0
                    for k in range(last):
                        entry += spare[k] * jacobian[b, k]
                    system[a, b] += entry
    return misfit
