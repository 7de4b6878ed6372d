"""The predictive distribution, any number of steps ahead.

State probabilities and the mean follow exact recursions. Given a path of states the value is normal, so
quantiles are exact while the paths can be listed; after that, and past the first step of t noise, they
come from simulated paths.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError
from ..progress import Progress
from .kernels.stepping import moments
from .noise import mixture_quantiles
from .origin import Origin, find_origin
from .process import Process
from .simulate import recurse
from .simulated_quantiles import Future, simulated_quantiles

PATHS = 100_000  # a 5% quantile is then good to about 0.007 standard deviations
MOST_LISTED = 4096  # state paths
LONGEST_LISTED = 600  # steps; only a chain with zeros gets this far, and each would cost more than simulating it


@dataclass(frozen=True, eq=False)
class Prediction:
    mean: Floats  # (steps,); NaN if the noise has none
    quantiles: Floats  # (steps, levels)
    probabilities: Floats  # (steps, states)
    exact_steps: int  # so many steps have exact quantiles
    paths: Ints  # (steps,), how many simulated paths each of the others rests on
    distance: Floats  # of the series' rows, as in an Inference


def _moments(process: Process, origin: Origin, future: Future) -> tuple[Floats, Floats]:
    """The mean and the state probabilities of each step."""
    now = np.zeros((process.states, 1 + process.order))
    np.add.at(now, origin.states, origin.weights[:, None] * np.insert(origin.lags, 0, 1.0, axis=1))
    out = np.empty((*future.inside.shape, 2))
    moments(np.ascontiguousarray(process.ar, dtype=float), future.inside, future.transitions, now, now.copy(), out)
    chances, shares = out.transpose(2, 0, 1)
    return (shares + chances * future.outside).sum(axis=1), chances / chances.sum(axis=1, keepdims=True)


def _listed(process: Process, origin: Origin, future: Future, wanted: Floats) -> Iterator[Floats]:
    """Exact quantiles, for as many steps as they can be had."""
    weights, states, lags = origin.weights, origin.states, origin.lags
    covariance = np.zeros((len(weights), process.order, process.order))
    for step in range(min(len(future.inside), LONGEST_LISTED)):
        branches = weights[:, None] * future.transition(step)[states]
        if step == 0 and not process.memory:  # all paths have the same lags, so only the next state matters
            branches = branches.sum(axis=0, keepdims=True)
        elif step and (process.noise == "t" or np.count_nonzero(branches) > MOST_LISTED):
            return
        parents, states = np.nonzero(branches)
        weights, ar = branches[parents, states], process.ar[states]
        lags, covariance = lags[parents], covariance[parents]
        means = future.inside[step, states] + (ar * lags).sum(axis=1)
        cross = np.einsum("pij,pj->pi", covariance, ar)
        variance = process.variance[states] + (ar * cross).sum(axis=1)
        centres = means + future.outside[step, states]
        yield mixture_quantiles(weights[None], centres, np.sqrt(variance), process.degrees_of_freedom, wanted)[0]
        first_row = np.column_stack([variance, cross])[:, None]
        covariance = np.concatenate([first_row, np.concatenate([cross[:, :, None], covariance], axis=2)], axis=1)
        lags, covariance = np.column_stack([means, lags])[:, :-1], covariance[:, :-1, :-1]


def _exact(
    process: Process, origin: Origin, future: Future, wanted: Floats, mean: Floats, probabilities: Floats
) -> Floats:
    """(steps, levels), for the first steps. With no lags, or one normal state, that is all of them."""
    nu, scales = process.degrees_of_freedom, np.sqrt(process.variance)
    if not origin.exact:
        return np.empty((0, len(wanted)))
    if process.order == 0:
        return mixture_quantiles(probabilities, future.inside + future.outside, scales, nu, wanted)
    if process.states == 1 and process.noise == "normal":
        impulse = np.pad(scales, (0, len(mean) - 1))
        response = recurse(process.ar, np.zeros(len(mean), dtype=np.int64), impulse, np.zeros(process.order))
        return mixture_quantiles(probabilities, mean[:, None], np.sqrt(np.cumsum(response**2))[:, None], nu, wanted)
    return np.array(list(_listed(process, origin, future, wanted)))


def predict(
    process: Process,
    values: Floats,
    exog: Floats,
    transition_exog: Floats | None,
    future_exog: Floats,
    future_transition_exog: Floats | None,
    wanted: Floats,
    seed: int,
    progress: Progress,
) -> Prediction:
    """The future columns have a row for each step, and `wanted` holds the levels of the quantiles."""
    rng, horizon = np.random.default_rng(seed), len(future_exog)
    with np.errstate(all="ignore"):
        transitions = np.ascontiguousarray(process.transitions(future_transition_exog), dtype=float)
        future = Future(*process.split_levels(future_exog), transitions)
        origin = find_origin(process, values, exog, transition_exog, PATHS, rng)
        mean, probabilities = _moments(process, origin, future)
        exact = _exact(process, origin, future, wanted, mean, probabilities)
        quantiles, paths = exact, np.full(horizon, PATHS)
        if len(exact) < horizon:
            quantiles, paths = simulated_quantiles(process, origin, future, wanted, PATHS, rng, progress)
            quantiles[: len(exact)] = exact
    return checked(process, Prediction(mean, quantiles, probabilities, len(exact), paths, origin.distance))


def checked(process: Process, found: Prediction) -> Prediction:
    finite = np.isfinite(found.quantiles).all(axis=-1) & np.isfinite(found.mean)
    if not finite.all():
        step = np.argwhere(~finite)[0, 0] + 1
        raise MsarError("explosive", f"the forecast outgrows floats at step {step}; shorten --horizon")
    return found if process.degrees_of_freedom > 1 else replace(found, mean=found.mean * np.nan)
