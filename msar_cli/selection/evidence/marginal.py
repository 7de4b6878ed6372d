"""The marginal likelihood around one fit.

It is the approximation of Cheeseman and Stutz: the fit's likelihood, times the integral over the prior of
the expected complete-data likelihood, relative to its value at the fit. That needs only the E step's sums.

The priors are hierarchical. How much the states differ in level, in dynamics and in variance, and how alike
their transitions are, is each averaged over a few values. So a state pays only for the ways in which it differs.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...fitting.fit import Fit
from ...fitting.structure import Structure

# Each table maps a value to its prior weight. First the standard deviations between states...
LEVEL_SPREADS = {0.02: 2, 1.2: 3, 3.0: 3, 12.0: 1}  # of the intercept, in units of the noise
SLOPE_SPREADS = {0.05: 1, 0.35: 5, 0.7: 5}  # of each lag's and regressor's coefficient
VARIANCE_SPREADS = {0.0: 10, 0.6: 3, 1.5: 3, 6.0: 1}  # of the log variance
# ...then those of what the states have in common.
COMMON_LEVEL, COMMON_SLOPE, COMMON_VARIANCE = 2.0, 0.5, 3.0
STRETCH = 3.0  # those two grow if the estimate lies more than this many of them from 0

SPELLS = (2.0, 3.2, 5.0, 8.0, 12.0, 20.0, 30.0, 50.0, 80.0, 130.0, 200.0, 500.0)  # rows; equally likely
SPELL_COUNTS = {1.0: 1, 4.0: 3, 50.0: 12}  # imagined spells of that length in each state: more is more alike
ROUTE_COUNTS = {0.3: 1, 1.5: 2, 20.0: 8}  # imagined moves to each other state


class _Mixture(NamedTuple):
    values: Floats  # (alternatives, tables)
    weights: Floats  # (alternatives,), summing to 1

    def log_mean(self, logs: Floats) -> float:
        peak = logs.max()
        return float(peak + math.log(self.weights @ np.exp(logs - peak)))


def _mixture(*tables: Mapping[float, int]) -> _Mixture:
    """Every combination of the tables' values."""
    weights = np.prod(list(itertools.product(*(table.values() for table in tables))), axis=1)
    return _Mixture(np.array(list(itertools.product(*tables))), weights / weights.sum())


_COEFFICIENTS = _mixture(LEVEL_SPREADS, SLOPE_SPREADS)
_VARIANCES, _SHARED_VARIANCE = _mixture(VARIANCE_SPREADS), _mixture({0.0: 1})
_SPELLS = _mixture(dict.fromkeys(SPELLS, 1), SPELL_COUNTS)
_ROUTES = _mixture(ROUTE_COUNTS)
_lgamma: Any = np.frompyfunc(math.lgamma, 1, 1)  # scipy's would cost more to import than a whole run


def log_marginal(fit: Fit, shared_variance: bool, structure: Structure | None = None) -> float:
    """In standard units, with every relabelling of the states counted."""
    log_noise = math.log(fit.usual_variance)
    value = fit.log_likelihood + _coefficient_term(fit, math.exp(log_noise / 2), structure)
    value += _variance_term(fit, log_noise, _SHARED_VARIANCE if shared_variance else _VARIANCES)
    if fit.states > 1:
        value += _transition_term(fit) + math.lgamma(fit.states + 1)
    if fit.degrees_of_freedom < math.inf:
        value -= 0.5 * math.log1p(fit.sums.counts.sum() / 50)  # Occam's factor: 50 rows say little about the tails
    return value


def _log_hierarchy(estimates: Floats, errors: Floats, spreads: Floats, common: Floats) -> Floats:
    """Log density of the states' estimates, where each is a common part, plus its own, plus its error.

    `estimates` is (states, size), `errors` their covariances, `spreads` (alternatives, size), `common` (size,).
    The constant in 2 pi is left out, here and in the callers' volumes.
    """
    identity = np.eye(len(common))
    own = errors + (spreads * spreads)[:, None, :, None] * identity
    weights = np.linalg.inv(own)
    pooled = weights.sum(axis=1) + identity / (common * common)
    centre = np.linalg.solve(pooled, (weights @ estimates[:, :, None]).sum(axis=1))[:, :, 0]
    away = estimates - centre[:, None]
    squares = np.einsum("ami,amij,amj->a", away, weights, away) + np.square(centre / common).sum(axis=1)
    volume = np.linalg.slogdet(own)[1].sum(axis=1) + np.linalg.slogdet(pooled)[1] + 2 * np.log(common).sum()
    return -0.5 * (squares + volume)


def _coefficient_term(fit: Fit, noise: float, structure: Structure | None) -> float:
    size = fit.coefficients.shape[1]
    moments = fit.moments / fit.variance[:, None, None]
    information, diagonal = moments[:, :size, :size], np.arange(size)
    information[:, diagonal, diagonal] *= 1 + 1e-10  # invertible, even if collinear
    information[:, diagonal, diagonal] += 1e-6
    errors = np.linalg.inv(information).astype(float, copy=False)
    slope = moments[:, size, :size]
    step = (errors @ slope[:, :, None])[:, :, 0]
    columns = np.minimum(np.arange(size), 1)
    # A clean signal can have levels thousands of deviations apart: the widest priors stretch to hold what is there.
    spreads = _COEFFICIENTS.values * (noise, 1.0)
    widest = spreads[:, 0] == spreads[:, 0].max()
    spreads[widest, 0] = np.maximum(spreads[widest, 0], np.ptp(fit.coefficients[:, 0]) / 2)
    squares = np.square(fit.sums.counts @ fit.coefficients / fit.sums.counts.sum())
    found = np.sqrt([squares[0], squares[1:].sum() / max(size - 1, 1)]) / STRETCH
    common = np.maximum([COMMON_LEVEL * noise, COMMON_SLOPE], found)[columns]
    spreads = spreads[:, columns]
    if structure and fit.own_coefficients < size:  # what is shared has no spread; what is fixed, no common part
        spreads *= structure.switching(size - 1 - len(structure.shared_exog))
        common[0] *= 1e-9 if structure.no_level else 1.0
    volume = 0.5 * ((slope * step).sum() - np.linalg.slogdet(information)[1].sum())
    return float(volume) + _COEFFICIENTS.log_mean(_log_hierarchy(fit.coefficients + step, errors, spreads, common))


def _variance_term(fit: Fit, log_noise: float, spreads: _Mixture) -> float:
    """The hierarchy again, on log variances. With one number a state it needs no matrices."""
    counts, squares = fit.sums.counts + 1e-9, fit.squares
    best = np.maximum(squares / counts, fit.variance_floor)
    gain = 0.5 * (counts @ np.log(fit.variance / best) + squares @ (1 / fit.variance - 1 / best))
    estimates, errors = np.log(best) - log_noise, 2 / counts
    weights = 1 / (errors + spreads.values**2)
    pooled = weights.sum(axis=1) + 1 / COMMON_VARIANCE**2
    misfit = weights @ estimates**2 - (weights @ estimates) ** 2 / pooled
    volume = np.log(weights * errors).sum(axis=1) - np.log(pooled * COMMON_VARIANCE**2)
    return float(gain) + spreads.log_mean(0.5 * (volume - misfit))


def _log_dirichlet(counts: Floats, priors: Floats) -> Floats:
    """The chance of all rows of `counts` (rows, outcomes) under each of `priors` (alternatives, outcomes)."""
    weights = priors[:, None] + np.vstack([np.zeros(counts.shape[1]), counts])
    log_beta = (_lgamma(weights).sum(axis=-1) - _lgamma(weights.sum(axis=-1))).astype(float)
    return (log_beta[:, 1:] - log_beta[:, :1]).sum(axis=1)


def _transition_term(fit: Fit) -> float:
    """How long states last and where they go next are independent a priori."""
    moves, states = fit.sums.moves, fit.states
    routes = moves[~np.eye(states, dtype=bool)].reshape(states, states - 1)
    spell, count = _SPELLS.values.T
    stay_or_leave = np.column_stack([moves.diagonal(), routes.sum(axis=1)])
    value = _SPELLS.log_mean(_log_dirichlet(stay_or_leave, np.column_stack([count * (spell - 1), count])))
    if states > 2:
        value += _ROUTES.log_mean(_log_dirichlet(routes, _ROUTES.values.repeat(states - 1, axis=1)))
    at_fit = (moves * np.log(fit.transition)).sum() + fit.sums.first @ np.log(fit.sums.stationary)
    return value - float(fit.sums.first.sum()) * math.log(states) - float(at_fit)
