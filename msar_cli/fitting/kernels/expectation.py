"""The E step: densities, the forward-backward recursion, and the sums that the M step needs.

Nothing here can underflow. Each row's densities are divided by their largest, and no transition is below
TRANSITION_FLOOR, so a row shrinks a recursion's vector by that factor at most; and no entry of a vector is
smaller than the others by more than that. Every RESCALE_EVERY rows, a vector is divided by its first entry.
"""

import math

import numpy as np

from ...arrays import Floats
from ...compiled.jit import inline, part
from ...compiled.lanes import WIDTH, Lanes, exp, fma, lane, load, log, maximum, splat, store, total
from .chain import find_start_gradient, find_stationary, start_slope
from .layout import CHUNK, Paths, Rules, Sums

RESCALE_EVERY = 8  # a power of two
LEAST_LOG_DENSITY = -120.0  # far too small to matter beside two floored transitions
TINY = 1e-300


@inline
def residuals(design: Floats, parameters: Floats, state: int, t: int) -> Lanes:
    last = design.shape[0] - 1
    fitted = splat(0.0)
    for k in range(last):
        fitted = fma(parameters[state, k], load(design, k, t), fitted)
    return load(design, last, t) - fitted


@part
def fill_densities(
    design: Floats, parameters: Floats, nu: float, least: float, density: Floats, constants: Floats
) -> float:
    """Returns the log of all that the densities were divided by."""
    states = parameters.shape[0]
    normal = nu == math.inf
    normaliser = -0.5 * math.log(2 * math.pi)
    if not normal:
        normaliser = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(nu * math.pi)
    for state in range(states):
        variance = parameters[state, design.shape[0] - 1]
        constants[0, state] = normaliser - 0.5 * math.log(variance)
        constants[1, state] = -0.5 / variance if normal else 1 / (nu * variance)

    removed = splat(0.0)
    for t in range(0, design.shape[1], WIDTH):
        peak = splat(-math.inf)
        for state in range(states):
            error = residuals(design, parameters, state, t)
            exponent = error * error * constants[1, state]
            if not normal:
                exponent = log(exponent + 1.0) * (-0.5 * (nu + 1))
            exponent = fma(load(design, 0, t), constants[0, state], exponent)
            store(density, state, t, exponent)
            peak = maximum(exponent, peak)
        for state in range(states):
            store(density, state, t, maximum(load(density, state, t) - peak, least))
        removed += peak
    for state in range(states):
        for t in range(0, design.shape[1], WIDTH):
            store(density, state, t, exp(load(density, state, t)))
    return total(removed)


@inline
def recurse_with(paths: Paths, rows: int, states: int | np.intp) -> float:
    """Both recursions in one loop: each waits on its own last result, so the other runs for free.

    A recursion's vector has a lane for each state. Returns the log-likelihood of the scaled densities.
    """
    density, forward, backward, scale, chain = paths[:5]
    ahead, ahead_high = load(chain, 2 * states, 0), load(chain, 2 * states, WIDTH)
    behind = behind_high = splat(1.0)
    log_scale, pending = 0.0, 1.0
    for t in range(rows):
        back = max(rows - 1 - t, 0)  # shows the compiler that the index never wraps around
        # Two sums for each direction, and densities folded into the matrix, keep each row's wait short.
        ahead_next = behind_next = ahead_other = behind_other = ahead_high_next = behind_high_next = splat(0.0)
        for state in range(states):
            predicted, later = lane(ahead, ahead_high, state), lane(behind, behind_high, state)
            forward[state, t], backward[state, back] = predicted, later
            here, there = density[state, t], density[state, back]
            out_of, into = load(chain, state, 0) * here, load(chain, states + state, 0) * there
            ahead_next, ahead_other = (
                (fma(predicted, out_of, ahead_other) if state > 1 else out_of * predicted),
                ahead_next,
            )
            behind_next, behind_other = (fma(later, into, behind_other) if state > 1 else into * later), behind_next
            if states > WIDTH:
                ahead_high_next = fma(predicted * here, load(chain, state, WIDTH), ahead_high_next)
                behind_high_next = fma(later * there, load(chain, states + state, WIDTH), behind_high_next)
        ahead, behind = ahead_next + ahead_other, behind_next + behind_other
        ahead_high, behind_high = ahead_high_next, behind_high_next
        scale[0, t] = 1.0
        if t & (RESCALE_EVERY - 1) == 0:
            ahead_factor, behind_factor = 1 / forward[0, t], 1 / backward[0, back]
            ahead, ahead_high = ahead * ahead_factor, ahead_high * ahead_factor
            behind, behind_high = behind * behind_factor, behind_high * behind_factor
            scale[0, t] = ahead_factor
            pending *= ahead_factor
            if not 1e-100 < pending < 1e100:  # one logarithm serves many rows
                log_scale, pending = log_scale + math.log(pending), 1.0
    mass = 0.0
    for state in range(states):
        mass += lane(ahead, ahead_high, state)
    return math.log(mass / pending) - log_scale


@part
def recurse(paths: Paths, rows: int) -> float:
    """For the usual numbers of states the compiler gets a constant, and keeps the vectors in registers.

    The casts keep numba from compiling a version for each literal, which LLVM does for less.
    """
    states = paths.density.shape[0]
    if states == 2:
        return recurse_with(paths, rows, np.intp(2))
    if states == 3:
        return recurse_with(paths, rows, np.intp(3))
    if states == 4:
        return recurse_with(paths, rows, np.intp(4))
    if states == 5:
        return recurse_with(paths, rows, np.intp(5))
    if states == 6:
        return recurse_with(paths, rows, np.intp(6))
    return recurse_with(paths, rows, states)


@part
def smooth(paths: Paths, start: int, stop: int) -> None:
    """Turn the recursions' rows into smoothed probabilities, and the two factors of each transition's."""
    density, forward, backward, scale = paths[:4]
    states = density.shape[0]
    for t in range(start, stop, WIDTH):
        norm = splat(TINY)  # the padding is all zeros
        for state in range(states):
            norm = fma(load(forward, state, t), load(backward, state, t) * load(density, state, t), norm)
        inverse = 1.0 / norm
        for state in range(states):
            predicted, later = load(forward, state, t), load(backward, state, t) * load(density, state, t) * inverse
            store(density, state, t, predicted * load(density, state, t) * load(scale, 0, t))
            store(backward, state, t, later)
            store(forward, state, t, predicted * later)


@part
def add_moves(moves: Floats, filtered: Floats, later: Floats, start: int, stop: int) -> None:
    """moves[i, j] += sum of filtered[i, t] later[j, t + 1], two by two so that loads are shared."""
    last = moves.shape[0] - 1
    for i in range(0, last + 1, 2):
        for j in range(0, last + 1, 2):
            i2, j2 = min(i + 1, last), min(j + 1, last)
            a = b = c = d = splat(0.0)
            for t in range(start, stop, WIDTH):
                upper, lower = load(filtered, i, t), load(filtered, i2, t)
                left, right = load(later, j, t + 1), load(later, j2, t + 1)
                a, b, c, d = (fma(upper, left, a), fma(upper, right, b), fma(lower, left, c), fma(lower, right, d))
            add_block(moves, i, j, (a, b, c, d))


@part
def add_moments(moments: Floats, chunk: Floats, length: int) -> None:
    """moments[i, j] += sum of weight[t] chunk[i, t] chunk[j, t] for j <= i; the weights are the last row."""
    last = moments.shape[0] - 1
    for i in range(0, last + 1, 2):
        i2 = min(i + 1, last)
        for j in range(0, i + 1, 4):  # eight sums at a time, so that none waits for its own last term
            j2, j3, j4 = min(j + 1, last), min(j + 2, last), min(j + 3, last)
            a = b = c = d = e = f = g = h = splat(0.0)
            for t in range(0, length, WIDTH):
                weight = load(chunk, last + 1, t)
                upper, lower = load(chunk, i, t) * weight, load(chunk, i2, t) * weight
                left, right = load(chunk, j, t), load(chunk, j2, t)
                a, b, c, d = (fma(upper, left, a), fma(upper, right, b), fma(lower, left, c), fma(lower, right, d))
                if j < i:
                    left, right = load(chunk, j3, t), load(chunk, j4, t)
                    e, f, g, h = (fma(upper, left, e), fma(upper, right, f), fma(lower, left, g), fma(lower, right, h))
            add_block(moments, i, j, (a, b, c, d))
            if j < i:
                add_block(moments, i, j + 2, (e, f, g, h))


@inline
def add_block(matrix: Floats, i: int, j: int, block: tuple[Lanes, Lanes, Lanes, Lanes]) -> None:
    size = matrix.shape[0]
    matrix[i, j] += total(block[0])
    if j + 1 < size:
        matrix[i, j + 1] += total(block[1])
    if i + 1 < size:
        matrix[i + 1, j] += total(block[2])
        if j + 1 < size:
            matrix[i + 1, j + 1] += total(block[3])


@part
def add_rows(
    design: Floats,
    parameters: Floats,
    nu: float,
    weights: Floats,
    constants: Floats,
    chunk: Floats,
    moments: Floats,
    counts: Floats,
    start: int,
) -> None:
    """Add one chunk of rows to each state's moments and count."""
    states, variables, stop = parameters.shape[0], design.shape[0], min(start + CHUNK, design.shape[1])
    for k in range(variables - 1):
        for t in range(start, stop, WIDTH):
            store(chunk, k, t - start, load(design, k, t))
    for state in range(states):
        count = splat(0.0)
        for t in range(start, stop, WIDTH):
            error, weight = residuals(design, parameters, state, t), load(weights, state, t)
            count = fma(weight, load(design, 0, t), count)
            if nu < math.inf:  # Student-t noise is normal noise that trusts far points less
                weight *= (1 + 1 / nu) / fma(error * error, constants[1, state], 1.0)
            store(chunk, variables - 1, t - start, error)
            store(chunk, variables, t - start, weight)
        counts[state] += total(count)
        add_moments(moments[state], chunk, stop - start)


@part
def fill_chain_score(parameters: Floats, sums: Sums, gradient: Floats) -> None:
    """The score of constant transitions. `gradient` is work space."""
    states, offset = parameters.shape[0], parameters.shape[1] - parameters.shape[0]
    find_start_gradient(sums.reduced, sums.stationary, sums.first, gradient)
    for i in range(states):
        leaving = 0.0
        for j in range(states):
            leaving += sums.moves[i, j]
        for j in range(states):
            slope = start_slope(parameters, sums.stationary, gradient, i, j)
            sums.score[i, offset + j] = sums.moves[i, j] + parameters[i, offset + j] * (slope - leaving)


@part
def fill_score(parameters: Floats, sums: Sums, gradient: Floats) -> None:
    """By Fisher's identity, for switching coefficients and constant transitions. `gradient` is work space."""
    states, offset, last = parameters.shape[0], parameters.shape[1] - parameters.shape[0], sums.moments.shape[1] - 1
    for i in range(states):
        variance = parameters[i, offset - 1]
        for k in range(min(last, offset - 1)):
            sums.score[i, k] = sums.moments[i, last, k] / variance
        sums.score[i, offset - 1] = (sums.moments[i, last, last] / variance - sums.counts[i]) / 2
    fill_chain_score(parameters, sums, gradient)


@inline
def begin_pass(parameters: Floats, paths: Paths, sums: Sums) -> None:
    """Lay out the chain for the recursions, and empty the sums."""
    states, offset, variables = parameters.shape[0], parameters.shape[1] - parameters.shape[0], sums.moments.shape[1]
    find_stationary(parameters, sums.reduced, sums.stationary)
    for i in range(states):
        paths.chain[2 * states, i] = sums.stationary[i]
        sums.counts[i] = 0.0
        for j in range(states):
            paths.chain[i, j] = paths.chain[states + j, i] = parameters[i, offset + j]
            sums.moves[i, j] = 0.0
        for j in range(variables):
            for k in range(variables):
                sums.moments[i, j, k] = 0.0


@inline
def end_pass(paths: Paths, sums: Sums) -> None:
    for i in range(sums.first.shape[0]):
        sums.first[i] = paths.forward[i, 0]
        for j in range(sums.first.shape[0]):
            sums.moves[i, j] *= paths.chain[i, j]


@part
def expect(design: Floats, parameters: Floats, rules: Rules, paths: Paths, sums: Sums) -> float:
    """Fill `sums` and the smoothed probabilities, and return the log-likelihood of `parameters`."""
    columns, nu = design.shape[1], rules.degrees_of_freedom
    begin_pass(parameters, paths, sums)
    log_likelihood = fill_densities(design, parameters, nu, LEAST_LOG_DENSITY, paths.density, paths.constants)
    log_likelihood += recurse(paths, rules.rows)

    # Last chunk first, because a chunk's transitions reach into the first row of the next.
    for start in range((columns - 1) // CHUNK * CHUNK, -1, -CHUNK):
        stop = min(start + CHUNK, columns)
        smooth(paths, start, stop)
        add_moves(sums.moves, paths.density, paths.backward, start, stop)
        add_rows(design, parameters, nu, paths.forward, paths.constants, paths.chunk, sums.moments, sums.counts, start)
    end_pass(paths, sums)
    if rules.with_score:
        fill_score(parameters, sums, paths.vector[0])
    return log_likelihood
