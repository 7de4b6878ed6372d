"""Standard errors from the observed information.

The E step's sums give the likelihood's exact slope (Fisher's identity); central differences of that slope
give its curvature. The coordinates are coefficients, log variances, log odds of transitions, their slopes, and the
log of the degrees of freedom, and the delta method leads back to what is printed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints
from . import joint_parameters as joint
from .design import Design
from .em import Fitter
from .fit import Fit
from .parameters import Parameters, pack
from .student import FEWEST, MOST

STEP = 1e-4  # in standard errors, roughly
BOUNDARY_MOVES = 0.01  # a transition expected less often than this in the whole series is at 0
LEAST_CURVATURE = 1e-9  # of the information scaled to a unit diagonal; below it the optimum is a ridge
MOST_PARAMETERS = 2500  # the information is their square, and its inverse takes their cube
MOST_PRODUCTS = 6e10  # in a joint model's two passes over the rows for each parameter: about half a minute
SCORED_NUMBERS = 4_000_000  # of sums, that are held at a time


@dataclass(frozen=True, eq=False)
class StandardErrors:
    """In the data's units; NaN where there is none."""

    coefficients: Floats  # (states, regressors), or (states, columns, regressors) if joint
    variance: Floats  # as in `Process`
    transition: Floats  # (states, states)
    degrees_of_freedom: float
    reasons: tuple[str | None, ...]  # (states,), why a state lacks some
    transition_logits: Floats | None = None  # as in `Process`
    flat: bool = False  # whether there are none because the likelihood has no peak here


def separated_moves(fitter: Fitter, fit: Fit) -> Bools:
    """(states, states): varying transitions whose log odds run off to infinity, unbound by the data."""
    states = fit.states
    if not fit.parameters.slopes.size:
        return np.zeros((states, states), dtype=bool)
    return (np.linalg.eigvalsh(fitter.logit_information(fit))[:, :, 0] < BOUNDARY_MOVES) & ~np.eye(states, dtype=bool)


def _shifted(parameters: Parameters, shifts: Floats) -> list[Parameters]:
    moved, by = Parameters(parameters.matrix + shifts, parameters.size), Parameters(shifts, parameters.size)
    moved.variance[:] = parameters.variance * np.exp(by.variance)
    weights = parameters.transition * np.exp(by.transition)
    moved.transition[:] = weights / weights.sum(axis=2, keepdims=True)
    return moved.unstacked()


def _joint_slots(fit: Fit, slots: Ints) -> tuple[Ints, Floats]:
    """The slots without the variances that are at their floors, and a rough precision for each."""
    variances, floored = fit.column_variances, fit.floored_columns
    columns = variances.shape[1]
    ratios = fit.sums.moments.diagonal(axis1=1, axis2=2)[:, None] / variances[:, :, None]
    equations, below = ratios[:, :, :-columns], np.maximum(ratios[:, :, -columns:], 1.0)
    held = joint.flattened(0 * equations, 0 * below, floored.astype(float)) > 0
    return np.where(held, -1, slots), joint.flattened(equations, below, np.tile(fit.sums.counts[:, None], columns))


def _directions(fitter: Fitter, fit: Fit, held: Bools) -> Floats:
    """One step along each free parameter, as a stack of parameter matrices. `held` transitions are not free."""
    design, size, states, counts = fitter.design, fit.parameters.size, fit.states, fit.sums.counts
    slots = design.data.structure.slots(design.order, states, fitter.shared_variance)
    varying = fit.parameters.slopes.shape[2]
    free = ~held
    free[np.arange(states), np.arange(states) if varying else fit.transition.argmax(axis=1)] = False  # the odds' base
    # Each parameter has a number, the same for all that are one, and a rough precision.
    own = slots.size + np.arange(states * states * (1 + varying)).reshape(states, states, -1)
    moves = np.where(free[:, :, None], own, -1)
    variances = np.where(fit.floored, -1, own.max() + 1 + (0 if fitter.shared_variance else np.arange(states)))
    moments = fit.sums.moments.diagonal(axis1=1, axis2=2)[:, :size] / fit.variance[:, None]
    if design.columns:  # the triangle's diagonal has the variances
        variances, (slots, moments) = np.full(states, -1), _joint_slots(fit, slots)
    numbers = pack(slots.astype(float), variances, moves[:, :, 0], moves[:, :, 1:]).matrix
    ones = np.ones(moves.shape)
    precision = pack(moments, counts, ones[:, :, 0], ones[:, :, 1:]).matrix
    members = numbers == np.unique(numbers[numbers >= 0])[:, None, None]
    return STEP * members / np.sqrt((members * precision).sum(axis=(1, 2), keepdims=True))


def _information(fitter: Fitter, fit: Fit, directions: Floats, with_degrees: bool) -> Floats:
    """In units of the directions; the degrees of freedom, if free, come last."""
    nu, flat = fit.degrees_of_freedom, directions.reshape(len(directions), -1)

    def falls(before: Floats, after: Floats) -> Floats:
        return (before - after).reshape(len(before), -1) @ flat.T / 2

    def curvatures(some: Floats) -> Floats:
        return falls(*(fitter.scores(_shifted(fit.parameters, sign * some), nu)[1] for sign in (-1, 1)))

    batch = max(SCORED_NUMBERS // fit.sums.moments.size, 1)
    information = np.concatenate([curvatures(directions[at : at + batch]) for at in range(0, len(flat), batch)])
    if with_degrees:
        wider = 100  # its own curvature is a second difference, which needs the longer step
        (low, before), (high, after) = (
            fitter.scores([fit.parameters], nu * math.exp(sign * wider * STEP)) for sign in (-1, 1)
        )
        mixed = falls(before, after)[0] / wider
        own = (2 * fit.log_likelihood - low[0] - high[0]) / wider**2
        information = np.block([[information, mixed[:, None]], [mixed, own]])
    return (information + information.T) / 2


def _covariance_root(information: Floats) -> Floats | None:
    """R with R R' the inverse of the information, or None if that is not positive definite."""
    scale = np.sqrt(information.diagonal())
    if not (np.isfinite(information).all() and (scale > 0).all()):
        return None
    values, vectors = np.linalg.eigh(information / np.outer(scale, scale))
    return vectors / np.sqrt(values) / scale[:, None] if values[0] > LEAST_CURVATURE else None


def _blank(design: Design, fit: Fit, why: str, flat: bool) -> StandardErrors:
    blank = Parameters(np.full_like(fit.parameters.matrix, np.nan), fit.parameters.size)
    coefficients, variance, columns = blank.coefficients, blank.variance, design.data.transition_exog
    if design.columns:
        coefficients = joint.equations(coefficients, design.columns)
        variance = np.full((fit.states, design.columns, design.columns), np.nan)
    logits = columns.logits(blank.transition, blank.slopes) if columns else None
    return StandardErrors(coefficients, variance, blank.transition, math.nan, (why,) * fit.states, logits, flat)


def _too_costly(fitter: Fitter, fit: Fit) -> bool:
    design = fitter.design
    free = int(design.data.structure.widths(design.order, fit.states, fitter.shared_variance).sum())
    products = design.rows * fit.states * len(design.matrix) * (len(design.matrix) + 4 * design.columns)
    return design.columns > 0 and (free > MOST_PARAMETERS or free * products > MOST_PRODUCTS)


def _of_the_states(design: Design, fit: Fit, spread: Parameters) -> tuple[Floats, Floats]:
    """Of the coefficients and the variances. `spread` is a stack of independent errors that sum to the estimate's."""
    if fit.floors is None:
        variance = np.linalg.norm(spread.variance, axis=0) * fit.variance * design.data.scales[0] ** 2
        coefficients = np.linalg.norm(spread.coefficients @ design.coefficient_map().T, axis=0)
        return coefficients, np.where(fit.floored, np.nan, variance)
    scales = design.data.scales[: design.columns]
    equations = joint.equations(spread.coefficients, design.columns) @ design.equation_map().T
    (below, logs), (decorrelating, variances) = (
        joint.triangle(spread.coefficients, design.columns),
        joint.factors(fit.parameters, fit.floors),
    )
    mixing = np.linalg.inv(decorrelating)
    half = (mixing * (variances * logs / 2)[..., None, :]) @ mixing.mT
    half -= mixing @ below @ joint.covariances(fit.parameters, fit.floors)
    covariance = np.linalg.norm(half + half.mT, axis=0) * np.outer(scales, scales)
    floored = fit.floored_columns[:, :, None] | fit.floored_columns[:, None]
    return np.linalg.norm(equations, axis=0) * scales[:, None], np.where(floored, np.nan, covariance)


def standard_errors(fitter: Fitter, fit: Fit) -> StandardErrors:
    """Parameters on a boundary are held fixed, and get none."""
    design, states, nu, columns = fitter.design, fit.states, fit.degrees_of_freedom, fitter.design.data.transition_exog
    if _too_costly(fitter, fit):
        return _blank(design, fit, "too costly for so many parameters and rows", flat=False)
    held = separated_moves(fitter, fit) if columns else fit.transition * fit.sums.counts[:, None] < BOUNDARY_MOVES
    with_degrees = FEWEST < nu < MOST
    root = None
    with np.errstate(all="ignore"):
        directions = _directions(fitter, fit, held)
        if len(directions) and np.isfinite(directions).all():
            root = _covariance_root(_information(fitter, fit, directions, with_degrees))
    if root is None:
        why = "the likelihood is flat or not at a peak here: states or regressors are redundant, or EM stopped early"
        return _blank(design, fit, why, flat=True)

    if design.columns:  # at that size a plain sum would take minutes
        moved = np.tensordot(root[: len(directions)], directions, axes=(0, 0))
    else:
        moved = np.einsum("dsw,dr->rsw", directions, root[: len(directions)])
    spread = Parameters(moved, fit.parameters.size)
    odds = spread.transition
    transition = np.linalg.norm(fit.transition * (odds - (odds * fit.transition).sum(axis=2, keepdims=True)), axis=0)
    transition[held | (transition == 0)] = np.nan
    logits = None
    if columns:
        logits = np.linalg.norm(columns.logits(odds, spread.slopes), axis=0)
        logits[held | held[:, -1:] | (np.arange(states) == states - 1)] = np.nan
    coefficients, variance = _of_the_states(design, fit, spread)
    if design.data.structure.no_level:
        coefficients[..., 0] = np.nan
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
        coefficients=coefficients,
        variance=variance,
        transition=transition,
        degrees_of_freedom=nu * STEP * float(np.linalg.norm(root[-1])) if with_degrees else math.nan,
        reasons=tuple(reasons),
        transition_logits=logits,
    )
