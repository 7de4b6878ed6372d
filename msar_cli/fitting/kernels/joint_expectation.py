"""The E step of a joint model: its density and its sums, around the plain model's recursions.

A row that lacks some cells has the marginal density of the others. Its unknown residuals are replaced by their
expectation given the known ones, which leaves the quadratic form that of the known ones alone.
"""

import math

import numpy as np

from ...arrays import Floats
from ...compiled.jit import inline, part
from ...compiled.lanes import WIDTH, exp, fma, load, log, maximum, splat, store, total
from .expectation import (
    LEAST_LOG_DENSITY,
    add_moments,
    add_moves,
    begin_pass,
    end_pass,
    fill_chain_score,
    recurse,
    smooth,
)
from .joint_layout import KNOWN, SHIFT, SQUARES, WEIGHT, JointWork
from .layout import CHUNK, Rules, Sums
from .maximisation import copy
from .sweeps import sweep

NEGLIGIBLE = 1e-14  # a state's chance in a vector of rows; beside a single row of its own, that is rounding


@inline
def triangle(regressors: int, columns: int, i: int) -> int:
    """Where row i of the triangle begins among a state's coefficients."""
    return regressors * columns + i * (i + 1) // 2


@part
def log_normaliser(nu: float, cells: float) -> float:
    if nu == math.inf:
        return -0.5 * cells * math.log(2 * math.pi)
    return math.lgamma((nu + cells) / 2) - math.lgamma(nu / 2) - 0.5 * cells * math.log(nu * math.pi)


@part
def fill_factors(parameters: Floats, regressors: int, nu: float, work: JointWork) -> None:
    """Each state's whitening and precision, and its log normaliser."""
    states, columns = parameters.shape[0], work.floors.shape[0]
    for state in range(states):
        row, whitening, constant = parameters[state], work.whitening[state], log_normaliser(nu, float(columns))
        for i in range(columns):
            at = triangle(regressors, columns, i)
            scale = 1 / math.sqrt(max(row[row.shape[0] - states - 1] * math.exp(row[at + i]), work.floors[i]))
            for j in range(i):
                whitening[i, j] = row[at + j] * scale
            whitening[i, i] = scale
            constant += math.log(scale)
        work.paths.constants[0, state] = constant
        for i in range(columns):
            for j in range(i + 1):
                entry = 0.0
                for m in range(i, columns):
                    entry += whitening[m, i] * whitening[m, j]
                work.precision[state, i, j] = work.precision[state, j, i] = entry


@part
def fill_errors(
    source: Floats, coefficients: Floats, shape: tuple[int, int], chunk: Floats, start: int | np.intp, stop: int
) -> None:
    """From the design, or from the chunk itself. `shape` is the columns and the regressors.

    Two columns and three vectors go at a time, so that no sum waits for its own last term.
    """
    columns, regressors = shape
    for i in range(0, columns, 2):
        other = min(i + 1, columns - 1)
        upper, lower = coefficients[i * regressors :], coefficients[other * regressors :]
        high, low = regressors + i, regressors + other
        for t in range(start, stop, 3 * WIDTH):
            u, v = min(t + WIDTH, stop - WIDTH), min(t + 2 * WIDTH, stop - WIDTH)
            a, b, c = load(source, high, t), load(source, high, u), load(source, high, v)
            d, e, f = load(source, low, t), load(source, low, u), load(source, low, v)
            for k in range(regressors):
                x, y, z = load(source, k, t), load(source, k, u), load(source, k, v)
                a, b, c = fma(-upper[k], x, a), fma(-upper[k], y, b), fma(-upper[k], z, c)
                d, e, f = fma(-lower[k], x, d), fma(-lower[k], y, e), fma(-lower[k], z, f)
            for place, first, second in ((t, a, d), (u, b, e), (v, c, f)):
                store(chunk, high, place - start, first)
                store(chunk, low, place - start, second)


@part
def complete_rows(
    design: Floats, state: int, nu: float, work: JointWork, moments: Floats, start: int, adding: np.bool_
) -> None:
    """Fill in the chunk's unknown residuals, and the shift of each such row's log density.

    `adding` is for a smoothed chunk: what stays uncertain about those residuals then goes into the moments.
    """
    chunk, square, variables, columns = work.paths.chunk, work.square[0], design.shape[0], work.floors.shape[0]
    first, index, whole = variables - columns, work.firsts[start // CHUNK], log_normaliser(nu, float(columns))
    while work.partial[index] < min(start + CHUNK, design.shape[1]):
        t = work.partial[index]
        index += 1
        copy(work.precision[state], square)
        shift = log_normaliser(nu, work.known[0, t]) - whole
        for i in range(columns):
            if math.isnan(design[first + i, t]):
                shift -= 0.5 * math.log(square[i, i])
                sweep(square, i, 0.0)
        chunk[variables + SHIFT, t - start] = shift
        for i in range(columns):
            if math.isnan(design[first + i, t]):
                expected = 0.0
                for j in range(columns):
                    if not math.isnan(design[first + j, t]):
                        expected -= square[i, j] * chunk[first + j, t - start]
                    elif adding and j <= i:
                        moments[first + i, first + j] -= work.paths.forward[state, t] * square[i, j]
                chunk[first + i, t - start] = expected


@part
def fill_squares(whitening: Floats, chunk: Floats, variables: int, length: int) -> None:
    """Each row's squared distance, in standard deviations. Three vectors at a time, which divide a whole chunk."""
    columns = whitening.shape[0]
    for t in range(0, length, 3 * WIDTH):
        first = second = third = splat(0.0)
        for i in range(columns):
            a = b = c = splat(0.0)
            for j in range(i + 1):
                weight, row = whitening[i, j], variables - columns + j
                a, b = fma(weight, load(chunk, row, t), a), fma(weight, load(chunk, row, t + WIDTH), b)
                c = fma(weight, load(chunk, row, t + 2 * WIDTH), c)
            first, second, third = fma(a, a, first), fma(b, b, second), fma(c, c, third)
        store(chunk, variables + SQUARES, t, first)
        store(chunk, variables + SQUARES, t + WIDTH, second)
        store(chunk, variables + SQUARES, t + 2 * WIDTH, third)


@part
def fill_densities(design: Floats, parameters: Floats, nu: float, work: JointWork, sums: Sums) -> float:
    """Returns the log of all that the densities were divided by."""
    states, variables, columns = parameters.shape[0], design.shape[0], work.floors.shape[0]
    density, chunk, removed = work.paths.density, work.paths.chunk, splat(0.0)
    for start in range(0, design.shape[1], CHUNK):
        stop = min(start + CHUNK, design.shape[1])
        for t in range(0, CHUNK, WIDTH):
            store(chunk, variables + SHIFT, t, splat(0.0))
        for state in range(states):
            fill_errors(design, parameters[state], (columns, variables - columns), chunk, start, stop)
            if work.partial.shape[0] > 1:
                complete_rows(design, state, nu, work, sums.moments[state], start, np.bool_(False))
            fill_squares(work.whitening[state], chunk, variables, stop - start)
            for t in range(start, stop, WIDTH):
                squares = load(chunk, variables + SQUARES, t - start)
                if nu < math.inf:
                    squares = log(fma(squares, 1 / nu, 1.0)) * (load(work.known, 0, t) + nu)
                exponent = fma(squares, -0.5, load(chunk, variables + SHIFT, t - start))
                store(density, state, t, fma(load(design, 0, t), work.paths.constants[0, state], exponent))
        for t in range(start, stop, WIDTH):
            peak = splat(-math.inf)
            for state in range(states):
                peak = maximum(load(density, state, t), peak)
            for state in range(states):
                store(density, state, t, maximum(load(density, state, t) - peak, LEAST_LOG_DENSITY))
            removed += peak
        for state in range(states):
            for t in range(start, stop, WIDTH):
                store(density, state, t, exp(load(density, state, t)))
    return total(removed)


@part
def add_rows(design: Floats, parameters: Floats, nu: float, work: JointWork, sums: Sums, start: int, stop: int) -> None:
    """Add one chunk of rows to each state's moments and count.

    These sums are most of a step's work, so a state passes over rows that are surely not its own. Rows that lack
    cells are found by their places, and so a chunk with any of those stays whole.
    """
    variables, columns, chunk = design.shape[0], work.floors.shape[0], work.paths.chunk
    partial = work.partial[work.firsts[start // CHUNK]] < stop
    for state in range(parameters.shape[0]):
        length, count = 0, 0.0
        for t in range(start, stop, WIDTH):
            weight = load(work.paths.forward, state, t)
            mass = total(weight * load(design, 0, t))
            count += mass
            if mass > NEGLIGIBLE or partial:
                for k in range(variables):
                    store(chunk, k, length, load(design, k, t))
                store(chunk, variables + WEIGHT, length, weight)
                store(chunk, variables + KNOWN, length, load(work.known, 0, t))
                length += WIDTH
        sums.counts[state] += count
        fill_errors(chunk, parameters[state], (columns, variables - columns), chunk, np.intp(0), length)
        if partial:
            complete_rows(design, state, nu, work, sums.moments[state], start, np.bool_(True))
        if nu < math.inf:  # Student-t noise is normal noise that trusts far points less
            fill_squares(work.whitening[state], chunk, variables, length)
            for t in range(0, length, WIDTH):
                trust = (load(chunk, variables + KNOWN, t) + nu) / (load(chunk, variables + SQUARES, t) + nu)
                store(chunk, variables + WEIGHT, t, load(chunk, variables + WEIGHT, t) * trust)
        add_moments(sums.moments[state], chunk, length)


@part
def fill_score(parameters: Floats, work: JointWork, sums: Sums) -> None:
    """By Fisher's identity. The triangle's diagonal spans `variance` too, which gets none of its own."""
    columns = work.floors.shape[0]
    regressors = sums.moments.shape[1] - columns
    for state in range(parameters.shape[0]):
        moments, whitening, score = sums.moments[state], work.whitening[state], sums.score[state]
        for i in range(columns):
            for k in range(regressors):
                slope = 0.0
                for j in range(columns):
                    slope += work.precision[state, i, j] * moments[regressors + j, k]
                score[i * regressors + k] = slope
            at, squares = triangle(regressors, columns, i), 0.0
            for j in range(i + 1):
                product = 0.0  # of standard residual i with plain residual j
                for m in range(i + 1):
                    product += whitening[i, m] * moments[regressors + max(j, m), regressors + min(j, m)]
                score[at + j] = -product * whitening[i, i]
                squares += product * whitening[i, j]
            score[at + i] = (squares - sums.counts[state]) / 2
    fill_chain_score(parameters, sums, work.paths.vector[0])


@part
def expect(design: Floats, parameters: Floats, rules: Rules, work: JointWork, sums: Sums) -> float:
    """Fill `sums` and the smoothed probabilities, and return the log-likelihood of `parameters`."""
    paths, nu = work.paths, rules.degrees_of_freedom
    begin_pass(parameters, paths, sums)
    fill_factors(parameters, design.shape[0] - work.floors.shape[0], nu, work)
    log_likelihood = fill_densities(design, parameters, nu, work, sums)
    log_likelihood += recurse(paths, rules.rows)
    for start in range((design.shape[1] - 1) // CHUNK * CHUNK, -1, -CHUNK):  # last first, as for one series
        stop = min(start + CHUNK, design.shape[1])
        smooth(paths, start, stop)
        add_moves(sums.moves, paths.density, paths.backward, start, stop)
        add_rows(design, parameters, nu, work, sums, start, stop)
    end_pass(paths, sums)
    if rules.with_score:
        fill_score(parameters, work, sums)
    return log_likelihood
