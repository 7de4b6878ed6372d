"""Drawing a series from a process, and drawing a process as in the paper's experiments."""

from __future__ import annotations

import bisect
import itertools
import math
import operator
from collections import deque

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError
from ..reference.filters import draw_filters
from .process import Process, sticky_transition

BURN_IN = 500
MEAN_RANGE = 4.0
BLOCK = 8192  # rows turned into Python floats at a time


def random_process(
    order: int, states: int, radius: float, stay: float, rng: np.random.Generator, degrees_of_freedom: float = math.inf
) -> Process:
    """Uniform filters, means uniform on [-4, 4], and noise of unit scale."""
    ar = draw_filters(order, radius, states, rng)
    intercept = rng.uniform(-MEAN_RANGE, MEAN_RANGE, states) * (1 - ar.sum(axis=1))
    transition = sticky_transition(states, stay)
    process = Process(intercept, ar, np.empty((states, 0)), np.ones(states), transition, degrees_of_freedom)
    return process.renumbered(process.standard_order())


def draw_noise(process: Process, count: int, rng: np.random.Generator) -> Floats:
    """Standard shocks. Under t noise, the columns of a joint process share each row's size."""
    nu = process.degrees_of_freedom
    if process.columns:
        shocks = rng.standard_normal((count, process.columns))
        return shocks if nu == math.inf else shocks * np.sqrt(nu / rng.chisquare(nu, (count, 1)))
    return rng.standard_normal(count) if nu == math.inf else rng.standard_t(nu, count)


def state_bounds(probabilities: Floats) -> Floats:
    """Cut points of [0, 1) along the last axis; a state with no chance gets no interval, whatever the rounding."""
    bounds = np.cumsum(probabilities, axis=-1)
    return bounds / bounds[..., -1:]


def draw_states(process: Process, length: int, rng: np.random.Generator, transition_exog: Floats | None = None) -> Ints:
    chances, states = rng.random(length), np.empty(length, dtype=np.int64)
    state = states[0] = np.searchsorted(state_bounds(process.start_at(transition_exog)), chances[0], side="right")
    for start in range(1, length, BLOCK):
        rows = slice(start, start + BLOCK)
        bounds = state_bounds(process.transitions(None if transition_exog is None else transition_exog[rows]))
        moves = zip(itertools.cycle(bounds.tolist()), chances[rows].tolist())
        states[rows] = [state := bisect.bisect_right(matrix[state], chance) for matrix, chance in moves]
    return states


def recurse(ar: Floats, states: Ints, inputs: Floats, lags: Floats) -> Floats:
    """y[t] = inputs[t] + ar[states[t]] . (y[t-1], ..., y[t-L]), from `lags` with the latest first."""
    values, recent, filters = np.empty(len(inputs)), deque(lags.tolist(), maxlen=len(lags)), ar.tolist()
    for start in range(0, len(values), BLOCK):
        block = inputs[start : start + BLOCK].tolist()
        for t, state in enumerate(states[start : start + BLOCK].tolist()):
            block[t] = value = sum(map(operator.mul, filters[state], recent), block[t])
            recent.appendleft(value)
        values[start : start + BLOCK] = block
    return values


def run_filters(
    process: Process, states: Ints, noise: Floats, exog: Floats | None = None, first: Floats | None = None
) -> Floats:
    """The series that these states and standard shocks give.

    It begins with the `order` values of `first`, or else follows lags at the first state's mean.
    """
    levels, shocks = process.intercept[states], np.sqrt(process.variance)[states] * noise
    if exog is not None:
        levels += (exog * process.exog[states]).sum(axis=1)
    # The mean form adds its levels after the recursion, and the intercept form inside it.
    inputs, outside = (shocks, levels) if process.form == "mean" else (levels + shocks, np.zeros(len(states)))
    if first is None:
        rest = 0.0 if process.form == "mean" else np.nan_to_num(process.means[states[0]])
        return recurse(process.ar, states, inputs, np.full(process.order, rest)) + outside
    given = len(first)
    drawn = recurse(process.ar, states[given:], inputs[given:], (first - outside[:given])[::-1])
    return np.concatenate([first, drawn + outside[given:]])


def _run_joint(process: Process, states: Ints, noise: Floats, exog: Floats | None = None) -> Floats:
    """As `run_filters`, from lags at the first state's mean."""
    order, columns, roots = process.order, process.columns, np.linalg.cholesky(process.variance)
    values = np.empty((order + len(states), columns))
    values[:order] = np.nan_to_num(process.means[states[0]])
    for state in range(process.states):
        rows = np.flatnonzero(states == state)
        values[order + rows] = process.intercept[state] + np.einsum("ij,tj->ti", roots[state], noise[rows])
        if exog is not None:
            values[order + rows] += np.einsum("ij,tj->ti", process.exog[state], exog[rows])
    if order:
        flat, oldest_first = values.ravel(), [np.hstack(own[::-1]) for own in process.ar]
        for t, state in enumerate(states):
            values[order + t] += oldest_first[state].dot(flat[t * columns : (t + order) * columns])
    return values[order:]


def _filled(exog: Floats) -> Floats:
    """The recursion must go on where a regressor is missing, so its average stands in."""
    absent = np.isnan(exog)
    return np.where(absent, np.nansum(exog, axis=0) / np.maximum((~absent).sum(axis=0), 1), exog)


def _require_finite(values: Floats) -> None:
    if not np.isfinite(values).all():
        raise MsarError("explosive", "the model explodes: its values outgrow floats; try a shorter --length")


def simulate(
    process: Process,
    length: int,
    rng: np.random.Generator,
    exog: Floats | None = None,
    transition_exog: Floats | None = None,
) -> tuple[Floats, Ints]:
    """Values and states (from 0); `exog` and `transition_exog` have `length` rows.

    The burn-in holds their first row, and a given initial state, so that it is not lost. A row that lacks a
    regressor gets no value.
    """

    def held(rows: np.ndarray) -> np.ndarray:
        return np.concatenate([rows[:1].repeat(BURN_IN, axis=0), rows])

    if process.initial is None:
        states = draw_states(process, BURN_IN + length, rng, None if transition_exog is None else held(transition_exog))
    else:
        states = held(draw_states(process, length, rng, transition_exog))
    with np.errstate(all="ignore"):
        noise = draw_noise(process, len(states), rng)
        run = _run_joint if process.columns else run_filters
        values = run(process, states, noise, None if exog is None else held(_filled(exog)))
    _require_finite(values)
    if exog is not None:
        values[BURN_IN:][np.isnan(exog).any(axis=1)] = np.nan
    return values[BURN_IN:], states[BURN_IN:]


def draw_like(
    process: Process, values: Floats, exog: Floats, transition_exog: Floats | None, rng: np.random.Generator
) -> Floats:
    """A series for a parametric bootstrap, given all that the likelihood takes as given.

    It has the gaps of `values`, and the same first `order` values in each unbroken stretch.
    """
    order = process.order
    states, noise = draw_states(process, len(values), rng, transition_exog), draw_noise(process, len(values), rng)
    drawn, exog = values.copy(), _filled(exog)
    edges = np.flatnonzero(np.diff(np.isnan(values), prepend=True, append=True)).tolist()
    with np.errstate(all="ignore"):
        for start, stop in zip(edges[::2], edges[1::2], strict=True):
            if stop - start > order:
                rows = slice(start, stop)
                drawn[rows] = run_filters(process, states[rows], noise[rows], exog[rows], values[rows][:order])
    _require_finite(drawn[~np.isnan(values)])
    return drawn
