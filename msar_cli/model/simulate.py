"""Drawing a series from a process, and drawing a process as in the paper's experiments."""

from __future__ import annotations

import bisect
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
BLOCK = 65_536  # rows turned into Python floats at a time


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
    return (
        rng.standard_normal(count) if process.noise == "normal" else rng.standard_t(process.degrees_of_freedom, count)
    )


def state_bounds(probabilities: Floats) -> Floats:
    """Cut points of [0, 1) along the last axis; a state with no chance gets no interval, whatever the rounding."""
    bounds = np.cumsum(probabilities, axis=-1)
    return bounds / bounds[..., -1:]


def draw_states(process: Process, length: int, rng: np.random.Generator) -> Ints:
    rows = state_bounds(process.transition).tolist()
    bounds = state_bounds(process.start).tolist()
    states = np.empty(length, dtype=np.int64)
    for t, chance in enumerate(rng.random(length)):
        states[t] = state = bisect.bisect_right(bounds, chance)
        bounds = rows[state]
    return states


def run_filters(process: Process, states: Ints, noise: Floats) -> Floats:
    """The series that these states and standard shocks give, from lags at the first state's mean."""
    values = process.intercept[states] + np.sqrt(process.variance)[states] * noise
    lags = deque([float(np.nan_to_num(process.means[states[0]]))] * process.order, maxlen=process.order)
    filters = process.ar.tolist()
    for start in range(0, len(values), BLOCK):
        block = values[start : start + BLOCK].tolist()
        for t, state in enumerate(states[start : start + BLOCK].tolist()):
            block[t] = value = sum(map(operator.mul, filters[state], lags), block[t])
            lags.appendleft(value)
        values[start : start + BLOCK] = block
    return values


def simulate(process: Process, length: int, rng: np.random.Generator) -> tuple[Floats, Ints]:
    """Values and states (from 0). During the burn-in a given initial state is held, so that it is not lost."""
    if process.initial is None:
        states = draw_states(process, BURN_IN + length, rng)
    else:
        states = np.pad(draw_states(process, length, rng), (BURN_IN, 0), mode="edge")
    values = run_filters(process, states, draw_noise(process, len(states), rng))
    if not np.isfinite(values).all():
        raise MsarError("explosive", "the model explodes: its values outgrow floats; try a shorter --length")
    return values[BURN_IN:], states[BURN_IN:]
