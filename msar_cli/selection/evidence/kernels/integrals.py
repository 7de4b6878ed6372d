"""The prior integrals of the marginal likelihood. A table has a row for each alternative, and its log weight last.

The constant in 2 pi is left out of every density and every volume alike.
"""

import math

from ....arrays import Floats
from ....compiled.jit import kernel, part


@part
def log_add(a: float, b: float) -> float:
    return max(a, b) + math.log1p(math.exp(-abs(a - b)))


@part
def invert(matrix: Floats) -> float:
    """A positive definite matrix, in place. Returns its log determinant."""
    size, log_determinant = matrix.shape[0], 0.0
    for k in range(size):
        log_determinant += math.log(abs(matrix[k, k]))
        inverse, matrix[k, k] = 1 / matrix[k, k], 1.0
        for j in range(size):
            matrix[k, j] *= inverse
        for i in range(size):
            if i != k:
                factor, matrix[i, k] = matrix[i, k], 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]
    return log_determinant


@part
def log_hierarchy(estimates: Floats, errors: Floats, spreads: Floats, common: Floats, work: Floats) -> float:
    """Log density of the states' estimates, where each is a common part, plus its own, plus its error.

    `errors` are covariances, `spreads` and `common` deviations. `work` holds a matrix for each state, and two more.
    """
    states, size = estimates.shape
    pooled, centre = work[states], work[states + 1, 0]
    volume = squares = 0.0
    for i in range(size):
        volume += 2 * math.log(common[i])
        for j in range(size):
            pooled[i, j] = (i == j) / (common[i] * common[i])
    for state in range(states):
        for i in range(size):
            for j in range(size):
                work[state, i, j] = errors[state, i, j] + (i == j) * spreads[i] * spreads[i]
        volume += invert(work[state])
        for i in range(size):
            for j in range(size):
                pooled[i, j] += work[state, i, j]
    volume += invert(pooled)
    for i in range(size):
        centre[i] = 0.0
    for k in range(size):
        weighted = 0.0
        for state in range(states):
            for j in range(size):
                weighted += work[state, k, j] * estimates[state, j]
        for i in range(size):
            centre[i] += pooled[i, k] * weighted
    for i in range(size):
        squares += centre[i] * centre[i] / (common[i] * common[i])
        for state in range(states):
            for j in range(size):
                squares += (estimates[state, i] - centre[i]) * work[state, i, j] * (estimates[state, j] - centre[j])
    return -0.5 * (squares + volume)


@kernel
def normal_integral(
    information: Floats, estimates: Floats, slopes: Floats, table: Floats, common: Floats, work: Floats
) -> float:
    """Of a likelihood that is quadratic around each state's estimates, relative to its value there.

    `information` (states, size, size) needs only its lower triangles; it and `estimates` are used up.
    """
    states, size = estimates.shape
    volume = 0.0
    for state in range(states):
        for i in range(size):
            information[state, i, i] = information[state, i, i] * (1 + 1e-10) + 1e-6  # invertible, even if collinear
            for j in range(i):
                information[state, j, i] = information[state, i, j]
        volume -= invert(information[state])
        for i in range(size):
            for j in range(size):
                estimates[state, i] += information[state, i, j] * slopes[state, j]
                volume += slopes[state, i] * information[state, i, j] * slopes[state, j]
    value = -1e300
    for row in range(table.shape[0]):
        value = log_add(value, table[row, size] + log_hierarchy(estimates, information, table[row], common, work))
    return volume / 2 + value


@part
def log_rising(start: float, count: float) -> float:
    return math.lgamma(start + count) - math.lgamma(start)


@part
def leaving(moves: Floats, state: int) -> float:
    count = 0.0
    for j in range(moves.shape[0]):
        count += moves[state, j] if j != state else 0.0
    return count


@kernel
def chain_integral(moves: Floats, spells: Floats, routes: Floats) -> float:
    """The log chance of these moves under Dirichlet priors on how long states last, and on where they go next."""
    states = moves.shape[0]
    lasting = going = -1e300
    for row in range(spells.shape[0]):
        stays, leaves, value = spells[row, 1] * (spells[row, 0] - 1), spells[row, 1], spells[row, 2]
        for i in range(states):
            value += log_rising(stays, moves[i, i]) + log_rising(leaves, leaving(moves, i))
            value -= log_rising(stays + leaves, moves[i, i] + leaving(moves, i))
        lasting = log_add(lasting, value)
    for row in range(routes.shape[0]):
        value = routes[row, 1]
        for i in range(states):
            value -= log_rising(routes[row, 0] * (states - 1), leaving(moves, i))
            for j in range(states):
                value += log_rising(routes[row, 0], moves[i, j]) if j != i else 0.0
        going = log_add(going, value)
    return lasting + going
