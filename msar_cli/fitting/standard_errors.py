"""Standard errors from the observed information.

The E step's sums give the likelihood's exact slope (Fisher's identity); central differences of that slope
give its curvature. The coordinates are coefficients, log variances, log odds of transitions and the log of
the degrees of freedom, and the delta method leads back to what is printed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .em import Fit, Fitter
from .parameters import Parameters
from .student import FEWEST, MOST

STEP = 1e-4  # in standard errors, roughly
BOUNDARY_MOVES = 0.01  # a transition expected less often than this in the whole series is at 0
LEAST_CURVATURE = 1e-9  # of the information scaled to a unit diagonal; below it the optimum is a ridge


@dataclass(frozen=True, eq=False)
class StandardErrors:
    """In the data's units; NaN where there is none."""

    coefficients: Floats  # (states, coefficients)
    variance: Floats  # (states,)
    transition: Floats  # (states, states)
    degrees_of_freedom: float
    reasons: tuple[str | None, ...]  # (states,), why a state lacks some


def _slopes(fits: list[Fit]) -> Floats:
    """(fits, states, width): by coefficients, log variances, and each transition's log weight."""
    last_rows = np.array([fit.sums.moments[:, -1] for fit in fits])
    counts, moves = np.array([fit.sums.counts for fit in fits]), np.array([fit.sums.moves for fit in fits])
    first, stationary = np.array([(fit.sums.first, fit.sums.stationary) for fit in fits]).transpose(1, 0, 2)
    slopes, size = np.array([fit.parameters.matrix for fit in fits]), last_rows.shape[2]
    transition = slopes[:, :, size:].copy()
    slopes[:, :, :size] = last_rows / slopes[:, :, size - 1 : size]
    slopes[:, :, size - 1] = (slopes[:, :, size - 1] - counts) / 2
    system = np.eye(transition.shape[1]) - transition + stationary[:, None]
    gradient = np.linalg.solve(system, (first / stationary - 1)[:, :, None])
    weights = moves + transition * stationary[:, :, None] * gradient.transpose(0, 2, 1)
    slopes[:, :, size:] = weights - transition * weights.sum(axis=2, keepdims=True)
    return slopes


def _shifted(fit: Fit, shifts: Floats) -> Floats:
    size = fit.coefficients.shape[1]
    parameters = fit.parameters.matrix + shifts
    parameters[:, :, size:] = fit.parameters.matrix[:, size:] * np.exp(shifts[:, :, size:])
    parameters[:, :, size + 1 :] /= parameters[:, :, size + 1 :].sum(axis=2, keepdims=True)
    return parameters


def _directions(fit: Fit, shared_variance: bool, at_zero: np.ndarray) -> Floats:
    """(free parameters, states, width): one step along each."""
    size, counts = fit.coefficients.shape[1], fit.sums.counts
    steps = np.zeros_like(fit.parameters.matrix)
    steps[:, :size] = np.sqrt(fit.variance[:, None] / fit.sums.moments.diagonal(axis1=1, axis2=2)[:, :size])
    steps[:, size] = np.where(fit.floored | shared_variance, 0.0, 1 / np.sqrt(counts))
    steps[:, size + 1 :] = ~at_zero
    steps[np.arange(fit.states), size + 1 + fit.transition.argmax(axis=1)] = 0.0  # the base of the odds
    directions = np.diag(steps.ravel())[steps.ravel() != 0].reshape(-1, *steps.shape)
    if shared_variance and not fit.floored[0]:
        together = np.zeros((1, *steps.shape))
        together[0, :, size] = 1 / math.sqrt(counts.sum())
        directions = np.concatenate([directions, together])
    return STEP * directions


def _information(fitter: Fitter, fit: Fit, directions: Floats, with_degrees: bool) -> Floats:
    """In units of the directions; the degrees of freedom, if free, come last."""
    nu, flat = fit.degrees_of_freedom, directions.reshape(len(directions), -1)

    def falls(before: list[Fit], after: list[Fit]) -> Floats:
        return (_slopes(before) - _slopes(after)).reshape(len(before), -1) @ flat.T / 2

    sides = (
        [fitter.run(Parameters(start, fit.parameters.size), nu, 0) for start in _shifted(fit, sign * directions)]
        for sign in (-1, 1)
    )
    information = falls(*sides)
    if with_degrees:
        wider = 100  # its own curvature is a second difference, which needs the longer step
        before, after = (fitter.run(fit.parameters, nu * math.exp(sign * wider * STEP), 0) for sign in (-1, 1))
        mixed = falls([before], [after])[0] / wider
        own = (2 * fit.log_likelihood - before.log_likelihood - after.log_likelihood) / wider**2
        information = np.block([[information, mixed[:, None]], [mixed, own]])
    return (information + information.T) / 2


def _covariance_root(information: Floats) -> Floats | None:
    """R with R R' the inverse of the information, or None if that is not positive definite."""
    scale = np.sqrt(information.diagonal())
    if not (np.isfinite(information).all() and (scale > 0).all()):
        return None
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    return vectors / np.sqrt(values) / scale[:, None] if values[0] > LEAST_CURVATURE else None


def standard_errors(fitter: Fitter, fit: Fit) -> StandardErrors:
    """Parameters on a boundary are held fixed, and get none."""
    design, size, states, nu = fitter.design, fit.coefficients.shape[1], fit.states, fit.degrees_of_freedom
    at_zero = fit.transition * fit.sums.counts[:, None] < BOUNDARY_MOVES
    with_degrees = FEWEST < nu < MOST
    root = None
    with np.errstate(all="ignore"):
        directions = _directions(fit, fitter.shared_variance, at_zero)
        if np.isfinite(directions).all():
            root = _covariance_root(_information(fitter, fit, directions, with_degrees))
    if root is None:
        why = "the likelihood is flat or not at a peak here: states or regressors are redundant, or EM stopped early"
        blank = np.full_like(fit.parameters.matrix, np.nan)
        return StandardErrors(blank[:, :size], blank[:, size], blank[:, size + 1 :], math.nan, (why,) * states)

    spread = np.einsum("dsw,dr->rsw", directions, root[: len(directions)])
    odds = spread[:, :, size + 1 :]
    transition = np.linalg.norm(fit.transition * (odds - (odds * fit.transition).sum(axis=2, keepdims=True)), axis=0)
    transition[at_zero | (transition == 0)] = np.nan
    variance = np.linalg.norm(spread[:, :, size], axis=0) * fit.variance * design.data.scales[0] ** 2
    reasons = []
    for state in range(states):
        causes = {
            "its variance is at the floor": fit.floored[state],
            "a transition is at 0 or 1": np.isnan(transition[state]).any(),
            "the degrees of freedom are at their limit": not with_degrees and nu < math.inf,
        }
        found = [cause for cause, holds in causes.items() if holds]
        reasons.append("on a boundary: " + "; ".join(found) if found else None)
    return StandardErrors(
        coefficients=np.linalg.norm(spread[:, :, :size] @ design.coefficient_map().T, axis=0),
        variance=np.where(fit.floored, np.nan, variance),
        transition=transition,
        degrees_of_freedom=nu * STEP * float(np.linalg.norm(root[-1])) if with_degrees else math.nan,
        reasons=tuple(reasons),
    )
