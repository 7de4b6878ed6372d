"""The predictive distribution, any number of steps ahead.

State probabilities and the mean follow exact recursions. Given a path of states the value is normal, so
quantiles are exact while the paths can be listed; after that, and past the first step of t noise, they
come from simulated paths.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError
from ..preparation import usable_rows
from ..progress import Progress
from . import noise
from .decode import infer
from .process import Process
from .simulate import draw_noise, state_bounds

PATHS = 100_000  # a 5% quantile is then good to about 0.007 standard deviations
MOST_LISTED = 4096  # state paths
LONGEST_BRIDGE = 2000  # rows since the last complete set of lags


@dataclass(frozen=True, eq=False)
class Prediction:
    mean: Floats  # (steps,); NaN if the noise has none
    quantiles: Floats  # (steps, levels)
    probabilities: Floats  # (steps, states)
    exact_steps: int  # so many steps have exact quantiles


@dataclass(frozen=True, eq=False)
class _Origin:
    """What is known at the last row: weighted guesses at its state and at the latest values."""

    weights: Floats  # (guesses,)
    states: Ints  # (guesses,)
    lags: Floats  # (guesses, order), the latest first
    exact: bool


def _pushed(lags: Floats, values: Floats) -> Floats:
    return np.column_stack([values, lags])[:, :-1]


def _step(process: Process, states: Ints, lags: Floats, level: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Each path's next state, and its mean there. `level` is each state's intercept with its regressors."""
    states = (rng.random(len(states))[:, None] >= state_bounds(process.transition)[states]).sum(axis=1)
    return states, level[states] + np.einsum("pk,pk->p", process.ar[states], lags)


def _resample(weights: Floats, rng: np.random.Generator) -> Ints:
    return np.searchsorted(state_bounds(weights), (np.arange(PATHS) + rng.random()) / PATHS, side="right")


def _origin(process: Process, values: Floats, exog: Floats, rng: np.random.Generator) -> _Origin:
    """If some of the latest values are missing, a particle filter bridges from the last complete set."""
    order = process.order
    complete = np.flatnonzero(usable_rows(values, exog[:, :0], order - 1))
    if not complete.size or complete[-1] < len(values) - LONGEST_BRIDGE:
        raise MsarError(
            "too_few_points", f"a forecast needs {order} recent values in a row; --missing drop closes gaps"
        )
    stop = complete[-1] + 1
    weights = infer(process, values[:stop], exog[:stop]).filtered[-1]
    lags = np.tile(values[stop - order : stop][::-1], (process.states, 1))
    if stop == len(values):
        return _Origin(weights, np.arange(process.states), lags, exact=True)
    if np.isnan(exog[stop:]).any():
        raise MsarError("missing_values", "a regressor is missing among the last rows; --missing drop leaves those out")
    states = _resample(weights, rng)
    lags = lags[states]
    for value, regressors in zip(values[stop:], exog[stop:], strict=True):
        states, means = _step(process, states, lags, process.intercept + process.exog @ regressors, rng)
        if np.isnan(value):
            lags = _pushed(lags, means + np.sqrt(process.variance[states]) * draw_noise(process, PATHS, rng))
        else:
            logs = (
                noise.log_density((value - means) / np.sqrt(process.variance[states]), process.degrees_of_freedom)
                - np.log(process.variance[states]) / 2
            )
            kept = _resample(np.exp(logs - logs.max()), rng)
            states, lags = states[kept], _pushed(lags[kept], np.full(PATHS, value))
    return _Origin(np.full(PATHS, 1 / PATHS), states, lags, exact=False)


def _moments(process: Process, origin: _Origin, levels: Floats) -> tuple[Floats, Floats]:
    """The mean and the state probabilities of each step. `weighted[s]` is E[lags, where the state is s]."""
    member = (origin.states == np.arange(process.states)[:, None]) * origin.weights
    chances, weighted = member.sum(axis=1), np.einsum("sp,pk->sk", member, origin.lags)
    means, probabilities = np.empty(len(levels)), np.empty(levels.shape)
    for step, level in enumerate(levels):
        chances, weighted = chances @ process.transition, process.transition.T @ weighted
        shares = level * chances + (process.ar * weighted).sum(axis=1)
        weighted = _pushed(weighted, shares)
        means[step], probabilities[step] = shares.sum(), chances / chances.sum()
    return means, probabilities


def _mixture_quantiles(process: Process, weights: Floats, means: Floats, scales: Floats, wanted: Floats) -> Floats:
    from scipy import special

    nu = process.degrees_of_freedom
    normal = process.noise == "normal"
    each = means + scales * (special.ndtri(wanted) if normal else special.stdtrit(nu, wanted))[:, None]
    low, high = each.min(axis=1), each.max(axis=1)  # a mixture's quantile lies between its components'
    for _ in range(64 if len(weights) > 1 else 0):
        middle = (low + high) / 2
        z = (middle[:, None] - means) / scales
        below = ((special.ndtr(z) if normal else special.stdtr(nu, z)) * weights).sum(axis=1) < wanted
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


def _listed(process: Process, origin: _Origin, levels: Floats, wanted: Floats) -> Iterator[Floats]:
    """Exact quantiles, for as many steps as they can be had."""
    weights, states, lags = origin.weights, origin.states, origin.lags
    covariance = np.zeros((len(weights), process.order, process.order))
    for step, level in enumerate(levels):
        branches = weights[:, None] * process.transition[states]
        if step == 0 or process.order == 0:  # all paths have the same lags, so only the next state matters
            branches = branches.sum(axis=0, keepdims=True)
        elif process.noise == "t" or np.count_nonzero(branches) > MOST_LISTED:
            return
        parents, states = np.nonzero(branches)
        weights, ar, lags, covariance = (
            branches[parents, states],
            process.ar[states],
            lags[parents],
            covariance[parents],
        )
        means = level[states] + (ar * lags).sum(axis=1)
        cross = np.einsum("pij,pj->pi", covariance, ar)
        variance = process.variance[states] + (ar * cross).sum(axis=1)
        yield _mixture_quantiles(process, weights, means, np.sqrt(variance), wanted)
        first_row = np.column_stack([variance, cross])[:, None]
        covariance = np.concatenate([first_row, np.concatenate([cross[:, :, None], covariance], axis=2)], axis=1)
        lags, covariance = _pushed(lags, means), covariance[:, :-1, :-1]


def _simulated(process: Process, origin: _Origin, levels: Floats, rng: np.random.Generator) -> Iterator[Floats]:
    picked = _resample(origin.weights, rng)
    states, lags = origin.states[picked], origin.lags[picked]
    for level in levels:
        states, means = _step(process, states, lags, level, rng)
        values = means + np.sqrt(process.variance)[states] * draw_noise(process, PATHS, rng)
        lags = _pushed(lags, values)
        yield values


def predict(
    process: Process, values: Floats, exog: Floats, future: Floats, wanted: Floats, seed: int, progress: Progress
) -> Prediction:
    """`future` is (steps, regressors), and `wanted` the levels of the quantiles."""
    rng = np.random.default_rng(seed)
    levels = process.intercept + np.einsum("tk,sk->ts", future, process.exog)
    with np.errstate(all="ignore"):
        origin = _origin(process, values, exog, rng)
        mean, probabilities = _moments(process, origin, levels)
        rows = list(_listed(process, origin, levels, wanted)) if origin.exact else []
        exact = len(rows)
        if exact < len(levels):
            draws = progress.track(_simulated(process, origin, levels, rng), "forecast", len(levels))
            rows += [np.quantile(draw, wanted) for draw in itertools.islice(draws, len(rows), None)]
    quantiles = np.array(rows)
    finite = np.isfinite(quantiles).all(axis=1) & np.isfinite(mean)
    if not finite.all():
        raise MsarError("explosive", f"the forecast outgrows floats at step {finite.argmin() + 1}; shorten --horizon")
    return Prediction(mean if process.degrees_of_freedom > 1 else mean * np.nan, quantiles, probabilities, exact)
