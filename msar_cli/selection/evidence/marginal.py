"""The marginal likelihood around one fit.

It is the approximation of Cheeseman and Stutz: the fit's likelihood, times the integral over the prior of
the expected complete-data likelihood, relative to its value at the fit. That needs only the E step's sums.

The priors are hierarchical. How much the states differ in level, in dynamics and in variance, and how alike
their transitions are, is each averaged over a few values. So a state pays only for the ways in which it differs.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping

import numpy as np

from ...arrays import Floats
from ...fitting.fit import Fit
from ...fitting.joint_parameters import covariances, equations, factors
from ...fitting.structure import Structure
from .kernels.integrals import chain_integral, normal_integral

# Each table maps a value to its prior weight. First the standard deviations between states...
LEVEL_SPREADS = {0.02: 2, 1.2: 3, 3.0: 3, 12.0: 1}  # of the intercept, in units of the noise
SLOPE_SPREADS = {0.05: 1, 0.35: 5, 0.7: 5}  # of each lag's and regressor's coefficient
VARIANCE_SPREADS = {0.0: 10, 0.6: 3, 1.5: 3, 6.0: 1}  # of the log variance
CORRELATION_SPREADS = {0.02: 2, 0.3: 1, 1.0: 1}  # of a joint model's coefficients on the other columns' noise
# ...then those of what the states have in common.
COMMON_LEVEL, COMMON_SLOPE, COMMON_VARIANCE = 2.0, 0.5, 3.0
STRETCH = 3.0  # those two grow if the estimate lies more than this many of them from 0

SPELLS = (2.0, 3.2, 5.0, 8.0, 12.0, 20.0, 30.0, 50.0, 80.0, 130.0, 200.0, 500.0)  # rows; equally likely
SPELL_COUNTS = {1.0: 1, 4.0: 3, 50.0: 12}  # imagined spells of that length in each state: more is more alike
ROUTE_COUNTS = {0.3: 1, 1.5: 2, 20.0: 8}  # imagined moves to each other state


def _table(*tables: Mapping[float, int]) -> Floats:
    """Every combination of the tables' values, with its log weight."""
    weights = np.prod(list(itertools.product(*(table.values() for table in tables))), axis=1)
    return np.column_stack([list(itertools.product(*tables)), np.log(weights / weights.sum())])


_COEFFICIENTS = _table(LEVEL_SPREADS, SLOPE_SPREADS)
_WIDEST = _COEFFICIENTS[:, 0] == max(LEVEL_SPREADS)
_VARIANCES, _SHARED_VARIANCE = _table(VARIANCE_SPREADS), _table({0.0: 1})
_CORRELATIONS = _table(CORRELATION_SPREADS)
_SPELLS, _ROUTES = _table(dict.fromkeys(SPELLS, 1), SPELL_COUNTS), _table(ROUTE_COUNTS)


def log_marginal(fit: Fit, shared_variance: bool, structure: Structure | None = None) -> float:
    """In standard units, with every relabelling of the states counted."""
    variances = _SHARED_VARIANCE if shared_variance else _VARIANCES
    if fit.floors is None:
        log_noise, counts = math.log(fit.usual_variance), fit.sums.counts
        value = fit.log_likelihood + _coefficient_term(fit, math.exp(log_noise / 2), structure)
        value += _variance_term(counts, fit.squares, fit.variance, fit.variance_floor, log_noise, variances)
    else:
        value = fit.log_likelihood + sum(_joint_terms(fit, fit.floors, shared_variance, structure))
    if fit.states > 1:
        value += _transition_term(fit) + math.lgamma(fit.states + 1)
    if fit.degrees_of_freedom < math.inf:
        value -= 0.5 * math.log1p(fit.sums.counts.sum() / 50)  # Occam's factor: 50 rows say little about the tails
    return value


def _joint_terms(fit: Fit, floors: Floats, shared_variance: bool, structure: Structure | None) -> Iterator[float]:
    """Each column has one series' priors for its equation and its variance, and a like one for its correlations.

    The columns are first mixed so that the average state's residuals are uncorrelated. What is shared stays so, and
    the equations' errors become nearly independent; what dependence is left only shrinks their volume.
    """
    columns, counts, moments = len(floors), fit.sums.counts, fit.moments
    (decorrelating, variances), covariance = factors(fit.parameters, floors), covariances(fit.parameters, floors)
    root = np.linalg.cholesky(np.average(covariance / fit.variance[:, None, None], axis=0, weights=counts))
    unmixing, noises = root / root.diagonal(), root.diagonal() * math.sqrt(fit.usual_variance)
    mixing, residuals = np.linalg.inv(unmixing), moments[:, -columns:, -columns:]
    coefficients, relative = mixing @ equations(fit.coefficients, columns), decorrelating @ unmixing
    mixed, own = mixing @ residuals @ mixing.T, decorrelating @ residuals @ decorrelating.mT
    whole = np.maximum((mixing @ covariance @ mixing.T).diagonal(axis1=1, axis2=2), variances)
    switching = fit.own_coefficients - (0 if shared_variance else columns - 1)
    yield switching / 2 * float(np.log(variances / whole).sum())
    spreads, correlations = (_SHARED_VARIANCE,) * 2 if shared_variance else (_VARIANCES, _CORRELATIONS)
    for i, noise in enumerate(noises):
        information, estimates = moments[:, :-columns, :-columns] / whole[:, i, None, None], coefficients[:, i]
        yield _regression_term(fit, estimates, information, 0 * estimates, noise, structure, columns)
        log_noise = np.average(np.log(variances[:, i]), weights=counts)
        floor = np.where(fit.floored_columns[:, i], variances[:, i], floors[i])
        yield _variance_term(counts, own[:, i, i], variances[:, i], floor, log_noise, spreads)
        if i:
            units = noises[:i] / noise  # make its coefficients on the earlier columns about correlations
            information = np.ascontiguousarray(mixed[:, :i, :i] / variances[:, i, None, None] / np.outer(units, units))
            estimates, table = (
                np.ascontiguousarray(relative[:, i, :i] * units),
                correlations.take([*[0] * i, 1], axis=1),
            )
            table[-1, :i] = np.maximum(table[-1, :i], np.ptp(estimates, axis=0) / 2)  # the widest stretches
            work = np.empty((fit.states + 2, i, i))
            yield normal_integral(information, estimates, 0 * estimates, table, np.full(i, COMMON_SLOPE), work)


def _coefficient_term(fit: Fit, noise: float, structure: Structure | None) -> float:
    moments, size = fit.sums.moments / fit.variance[:, None, None], fit.parameters.size
    return _regression_term(fit, fit.coefficients, moments[:, :size, :size], moments[:, size, :size], noise, structure)


def _regression_term(
    fit: Fit,
    coefficients: Floats,
    information: Floats,
    slopes_at_fit: Floats,
    noise: float,
    structure: Structure | None,
    columns: int = 1,
) -> float:
    """With more `columns` to lag, a stable process has each lag's coefficient smaller by their root."""
    counts, size, narrowing = fit.sums.counts, coefficients.shape[1], 1 / math.sqrt(columns)
    table = _COEFFICIENTS.take([0, *[1] * (size - 1), 2], axis=1)
    table[:, 1:size] *= narrowing
    table[:, 0] *= noise
    # A clean signal can have levels thousands of deviations apart: the widest priors stretch to hold what is there.
    levels = coefficients[:, 0].tolist()
    table[_WIDEST, 0] = max(max(LEVEL_SPREADS) * noise, (max(levels) - min(levels)) / 2)
    level, *slopes = (counts @ coefficients / (counts.sum() * STRETCH)).tolist()
    slope = math.hypot(*slopes) / math.sqrt(max(size - 1, 1))
    common = np.array([max(COMMON_LEVEL * noise, abs(level)), *[max(COMMON_SLOPE * narrowing, slope)] * (size - 1)])
    if structure:  # what is shared has no spread; what is fixed, no common part
        table[:, :size] *= structure.switching((size - 1 - len(structure.shared_exog)) // columns)
        common[0] *= 1e-9 if structure.no_level else 1.0
    work = np.empty((fit.states + 2, size, size))
    return normal_integral(information.copy(), coefficients.copy(), slopes_at_fit.copy(), table, common, work)


def _variance_term(
    counts: Floats, squares: Floats, variance: Floats, floor: float | Floats, log_noise: float, table: Floats
) -> float:
    """The same hierarchy, on log variances, each taken at its own peak."""
    counts = counts + 1e-9
    best = np.maximum(squares / counts, floor)
    gain = 0.5 * float(counts @ np.log(variance / best) + squares @ (1 / variance - 1 / best))
    estimates, work = (np.log(best) - log_noise)[:, None], np.empty((len(counts) + 2, 1, 1))
    common = np.array([COMMON_VARIANCE])
    return gain + normal_integral((counts / 2)[:, None, None], estimates, 0 * estimates, table, common, work)


def _transition_term(fit: Fit) -> float:
    """How long states last and where they go next are independent a priori, and each run starts anywhere."""
    sums = fit.sums
    at_fit = np.vdot(sums.moves, np.log(fit.transition)) + sums.first @ np.log(sums.stationary * fit.states)
    return chain_integral(sums.moves, _SPELLS, _ROUTES) - float(at_fit)
