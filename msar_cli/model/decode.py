"""Which state each row was in, under a given process."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError
from .kernels.decoding import best_path, filter_and_smooth
from .process import Process

FARTHEST = 1e140  # standard deviations; the square of more, summed, would overflow


@dataclass(frozen=True, eq=False)
class Inference:
    viterbi: Ints  # (rows,), from 0; given all rows
    filtered: Floats  # (rows, states), given this row and earlier ones
    smoothed: Floats  # (rows, states), given all rows
    prediction: Floats  # (rows,), the mean given earlier rows; NaN where a lag or regressor is unknown


def state_means(process: Process, values: Floats, exog: Floats) -> Floats:
    """(rows, states). Term by term, so that a row's result is the same to the bit however many rows follow."""
    means = np.tile(process.intercept, (len(values), 1))
    for lag in range(1, process.order + 1):
        means[lag:] += values[:-lag, None] * process.ar[:, lag - 1]
    means[: process.order] = np.nan
    for column, weights in zip(exog.T, process.exog.T, strict=True):
        means += column[:, None] * weights
    return means


def log_densities(process: Process, errors: Floats, variance: Floats) -> Floats:
    """Without the constant, which is the same for every state."""
    squares = np.square(np.clip(errors / np.sqrt(variance), -FARTHEST, FARTHEST))
    nu = process.degrees_of_freedom
    return -0.5 * (np.log(variance) + (squares if nu == math.inf else (nu + 1) * np.log1p(squares / nu)))


def _probabilities(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def infer(process: Process, values: Floats, exog: Floats) -> Inference:
    """Rows that are missing, or that lag one, say nothing about the state: the chain runs on through them."""
    with np.errstate(all="ignore"):
        means = state_means(process, values, exog)
        density = log_densities(process, values[:, None] - means, process.variance)
        out_of, start = np.log(process.transition), np.log(process.start)
    unknown = np.isnan(density).any(axis=1)
    if not len(values):
        raise MsarError("too_few_points", "the series has no rows; at least 1 is needed")
    density[unknown] = 0.0
    density -= density.max(axis=1, keepdims=True)
    out_of, into = np.ascontiguousarray(out_of), np.ascontiguousarray(out_of.T)

    filtered, predicted, later = density.copy(), np.empty_like(density), np.zeros_like(density)
    predicted[0] = start
    filter_and_smooth(filtered, into, out_of, predicted, later)
    first = int(unknown.argmin())
    density[: first + 1] = filtered[: first + 1]
    path = np.empty(len(values), dtype=np.int64)
    best_path(density, into, first, path)
    with np.errstate(all="ignore"):
        prediction = (_probabilities(predicted) * means).sum(axis=1)
    return Inference(path, _probabilities(filtered), _probabilities(filtered + later), prediction)
