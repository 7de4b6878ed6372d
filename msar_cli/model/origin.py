"""Where a forecast starts: what is known at the last row of a series."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError
from ..preparation import usable_rows
from . import noise
from .decode import infer
from .process import Process
from .simulate import state_bounds
from .swarm import Swarm

LONGEST_BRIDGE = 2000  # rows since the last complete set of lags


@dataclass(frozen=True, eq=False)
class Origin:
    """Weighted guesses at the last state and at the latest values; in the mean form, at their deviations."""

    weights: Floats  # (guesses,)
    states: Ints  # (guesses,)
    lags: Floats  # (guesses, order), the latest first
    exact: bool
    distance: Floats  # as in an Inference


def resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    return np.searchsorted(state_bounds(weights), (np.arange(count) + rng.random()) / count, side="right")


def find_origin(
    process: Process, values: Floats, exog: Floats, transition_exog: Floats | None, paths: int, rng: np.random.Generator
) -> Origin:
    """If some of the latest values are missing, a filter of `paths` particles bridges from the last complete set."""
    order, size = process.order, process.states
    lagged = values + 0 * exog.sum(axis=1) if process.memory else values  # a deviation needs its regressors too
    complete = np.flatnonzero(usable_rows(lagged, exog[:, :0], order - 1))
    if not complete.size or complete[-1] < len(values) - LONGEST_BRIDGE:
        raise MsarError(
            "too_few_points", f"a forecast needs {order} recent values in a row; --missing drop closes gaps"
        )
    stop = complete[-1] + 1
    before, after = (None, None) if transition_exog is None else np.split(transition_exog, [stop])
    found = infer(process, values[:stop], exog[:stop], before, last=1)
    digits = max(process.memory, 1)  # the oldest state of a path is of no more use
    weights = found.last_paths.reshape(size**digits, -1).sum(axis=1)
    history = np.array(np.unravel_index(np.arange(len(weights)), (size,) * digits)).T
    states, lags = history[:, 0], np.tile(values[stop - order : stop][::-1], (len(weights), 1))
    if process.memory:
        lags -= process.levels(exog[stop - order : stop][::-1])[np.arange(order), history]
    if stop == len(values):
        return Origin(weights, states, lags, True, found.distance)
    if np.isnan(exog[stop:]).any():
        raise MsarError("missing_values", "a regressor is missing among the last rows; --missing drop leaves those out")

    picked = resample(weights, paths, rng)
    swarm, scales = Swarm(process, states[picked], lags[picked], rng), np.sqrt(process.variance)
    inside, outside = process.split_levels(exog[stop:])
    transitions = np.broadcast_to(process.transitions(after), (len(inside), size, size))
    for row, value in enumerate(values[stop:]):
        swarm.advance(inside[row], transitions[row].copy(), with_noise=np.isnan(value))
        if not np.isnan(value):
            seen, scale = value - outside[row][swarm.states], scales[swarm.states]
            logs = noise.log_density((seen - swarm.latest) / scale, process.degrees_of_freedom) - np.log(scale)
            swarm.latest[:] = seen
            swarm.keep(resample(np.exp(logs - logs.max()), paths, rng))
    return Origin(np.full(paths, 1 / paths), swarm.states, swarm.lags, False, found.distance)
