"""One autoregression a regime, fitted to a given path, and the length of the series' description under it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints
from . import paths
from .kernels.paths import autoregressive_path

DEGREES = (2.5, 4.0, 8.0, 100.0)  # of the t noise
SHAPE_QUANTILES = np.array([0.01, 0.04, 0.12, 0.25, 0.4, 0.6, 0.75, 0.88, 0.96, 0.99])
LEAST_SCALE = 1e-6  # of the series' own
SCALE_STEPS = 3
SETTLED = 0.5  # nats; a refit that gains less is the last
ROWS_A_LAG = 12  # a shorter series gets fewer lags


class Form(NamedTuple):
    """What the regimes differ in, apart from their scales."""

    level: str  # "mean": it steps at a switch. "intercept": the lags carry it there. "shared": it is common.
    own_lags: bool


FORMS = {
    "all": [Form(level, own) for level in ("mean", "intercept") for own in (False, True)] + [Form("shared", False)],
    "level": [Form("mean", False), Form("intercept", False)],
    "variance": [Form("shared", False)],
}
OWN_SCALES = {"all": (False, True), "level": (False,), "variance": (True,)}


@dataclass(frozen=True, eq=False)
class Description:
    path: Ints
    form: Form
    levels: Floats  # (regimes,), from which the lags are measured
    coefficients: Floats  # (regimes, 1 + order), the intercept first
    scales: Floats  # (regimes,)
    degrees: float
    residuals: Floats  # (rows,), over their scales
    length: float  # nats for the path, the parameters and the residuals

    @property
    def count(self) -> int:
        return len(self.scales)

    @property
    def order(self) -> int:
        return self.coefficients.shape[1] - 1


def _lags(values: Floats, order: int) -> Floats:
    """(rows, order + 1): each value, then its lags. The first value stands in for those before it."""
    return sliding_window_view(np.concatenate([np.full(order, values[0]), values]), order + 1)[:, ::-1]


def _moments(values: Floats, order: int, weights: Floats, members: list[Ints]) -> Floats:
    """(regimes, order + 2, order + 2): weighted products of a constant, the lags, and last the value."""
    lags, moments = _lags(values, order), np.zeros((len(members), order + 2, order + 2))
    for regime, rows in enumerate(members):
        for part in np.split(rows, range(20_000, len(rows), 20_000)):
            block = np.empty((len(part), order + 2))
            block[:, :-1] = lags[part]
            block[:, -1], block[:, 0] = block[:, 0], 1.0
            block *= np.sqrt(weights[part, None])
            moments[regime] += block.T @ block
    return moments


def _regression(moments: Floats, sizes: Ints, scales: Floats, form: Form) -> tuple[float, Floats, float]:
    """At the best order: a length under normal noise, the coefficients, and the nats that they cost."""
    regimes, width = moments.shape[:2]
    identity, rows = np.eye(width), sizes.sum()
    moments = moments + identity * (1e-11 * moments + LEAST_SCALE**2)
    centres = moments[:, 0] / moments[:, :1, 0]
    if form.level == "shared":
        centres[:] = (share := moments[:, 0, 0] / scales**2) @ centres / share.sum()
    shift = identity - centres[:, :, None] * identity[0]
    centred = (shift @ moments @ shift.transpose(0, 2, 1))[:, 1:, 1:]
    pooled = centred if form.own_lags else (centred / scales[:, None, None] ** 2).sum(axis=0, keepdims=True)
    # Column p of `slopes` solves the regression on the first p lags: the factors of nested problems are nested.
    factor = np.linalg.cholesky(pooled)
    steps = np.linalg.inv(factor[:, :-1, :-1]).transpose(0, 2, 1) * factor[:, -1:, :-1]
    slopes = np.zeros((len(pooled), width - 1, width - 1))
    slopes[:, :-1, 1:], slopes[:, -1] = -np.cumsum(steps, axis=2), 1.0
    variances = (slopes * (centred @ slopes)).sum(axis=1) / moments[:, :1, 0]
    shared = math.log(rows) / 2  # the cost of a parameter, as in BIC
    own = regimes * math.log(rows / regimes) / 2
    costs = (shared if form.level == "shared" else own) + np.arange(width - 1) * (own if form.own_lags else shared)
    lengths = sizes @ np.log(np.maximum(variances, LEAST_SCALE**2)) / 2 + costs
    if form.own_lags:  # a regime needs rows to spare
        lengths[max(int(sizes.min()) // 4, 1) :] = math.inf
    order = int(lengths.argmin())
    lagged = np.broadcast_to(-slopes[:, :order, order], (regimes, order))
    intercepts = centres[:, -1] - (lagged * centres[:, 1 : 1 + order]).sum(axis=1)
    return float(lengths[order]), np.column_stack([intercepts, lagged]), float(costs[order])


def _weights(squares: Floats, degrees: float) -> Floats:
    return (degrees + 1) / (degrees + squares)


def _noise(errors: Floats, groups: Ints, degrees: float) -> tuple[float, Floats, float]:
    """The length of the errors under t noise with a scale for each group; the scales; the degrees of freedom."""
    squares, sizes = errors * errors, np.bincount(groups)
    start = np.maximum(np.bincount(groups, np.abs(errors)) / sizes, LEAST_SCALE) ** 2

    def at(index: int) -> tuple[float, Floats, float]:
        nu, variances = DEGREES[index], start
        for _ in range(SCALE_STEPS if nu < DEGREES[-1] else 2):
            weights = _weights(squares / variances[groups], nu)
            variances = np.bincount(groups, weights * squares) / np.bincount(groups, weights) + LEAST_SCALE**2
        constant = math.lgamma(nu / 2) - math.lgamma((nu + 1) / 2) + math.log(nu * math.pi) / 2
        length = (nu + 1) / 2 * np.log(1 + squares / (nu * variances)[groups]).sum() + len(errors) * constant
        return (
            float(length + sizes @ np.log(variances) / 2 + len(sizes) * math.log(len(errors)) / 2),
            np.sqrt(variances),
            nu,
        )

    index = DEGREES.index(degrees)
    best = at(index)
    for step in (-1, 1):
        while 0 <= index + step < len(DEGREES) and (other := at(index + step))[0] < best[0]:
            best, index = other, index + step
        if best[2] != degrees:
            break
    return best


def _length_in_any_shape(residuals: Floats) -> float:
    """Under a histogram between quantiles, with exponential tails. Else skew would pay for a regime of large values."""
    ordered, rows = np.sort(residuals), len(residuals)
    cuts = np.unique((SHAPE_QUANTILES * rows).astype(np.int64).clip(1, rows - 2))
    tails = ordered[cuts[0]] - ordered[: cuts[0]].mean(), ordered[cuts[-1] :].mean() - ordered[cuts[-1]]
    widths = np.concatenate([[math.e * tails[0]], np.diff(ordered[cuts]), [math.e * tails[1]]]) + LEAST_SCALE
    counts = np.diff(cuts, prepend=0, append=rows)
    return float(counts @ np.log(widths * rows / counts)) + len(cuts) * math.log(rows) / 2


def _errors(deviations: Floats, path: Ints, coefficients: Floats) -> Floats:
    errors = deviations - coefficients[:, 0][path]
    for lag, column in enumerate(_lags(deviations, coefficients.shape[1] - 1).T[1:], 1):
        errors -= (coefficients[:, lag][path] if np.ptp(coefficients[:, lag]) else coefficients[0, lag]) * column
    return errors


def _level_corrections(errors: Floats, weights: Floats, path: Ints, lagged: Floats) -> Floats:
    """By generalised least squares. Under a large root, the steps say more about the levels than the means do."""
    regimes, order = lagged.shape
    near = np.zeros(len(path), bool)  # rows with a lag in another regime
    near[(paths.edges(path)[1:-1, None] + np.arange(order)).clip(0, len(path) - 1)] = True
    rows, identity, pull = np.flatnonzero(near), np.eye(regimes), 1 - lagged.sum(axis=1)
    slopes = identity[path[rows]]
    for lag in range(1, order + 1):
        slopes -= lagged[path[rows], lag - 1, None] * identity[path[(rows - lag).clip(0)]]
    weighted, inside = slopes.T * weights[rows], weights * ~near
    normal = weighted @ slopes + np.diag(pull**2 * np.bincount(path, inside))
    return np.linalg.lstsq(normal, weighted @ errors[rows] + pull * np.bincount(path, inside * errors), rcond=1e-9)[0]


def describe(values: Floats, path: Ints, max_order: int, by: str, earlier: Description | None = None) -> Description:
    """The shortest description with this path. Rows that `earlier` found far out weigh less, as t noise has it."""
    sizes = np.bincount(path)
    regimes = len(sizes)
    members = [np.flatnonzero(path == regime) for regime in range(regimes)]
    weights = _weights(earlier.residuals**2, earlier.degrees) if earlier else np.ones(len(values))
    scales = np.sqrt(np.bincount(path, earlier.scales[earlier.path] ** 2) / sizes) if earlier else np.ones(regimes)
    means = np.bincount(path, weights * values) / np.bincount(path, weights)
    forms = FORMS[by] if regimes > 1 else FORMS["variance"]
    levels = {form.level == "mean": means * (form.level == "mean") for form in forms}
    moments = {steps: _moments(values - own[path], max_order, weights, members) for steps, own in levels.items()}
    fits = [(*_regression(moments[form.level == "mean"], sizes, scales, form), form) for form in forms]
    _, coefficients, cost, form = min(fits, key=lambda fit: fit[0])

    own_levels = levels[form.level == "mean"]
    if form.level == "mean" and coefficients.shape[1] > 1:
        coefficients[:, 0] = 0.0
        errors = _errors(values - own_levels[path], path, coefficients)
        own_levels = own_levels + _level_corrections(errors, weights / scales[path] ** 2, path, coefficients[:, 1:])
    errors = _errors(values - own_levels[path], path, coefficients)
    degrees = earlier.degrees if earlier else DEGREES[-2]
    noises = [_noise(errors, path * own, degrees) for own in (OWN_SCALES[by] if regimes > 1 else [False])]
    length, scales, degrees = min(noises, key=lambda noise: noise[0])
    spent, scales = len(scales) * math.log(len(path)) / 2, np.resize(scales, regimes)
    residuals = errors / scales[path]
    length = min(length, _length_in_any_shape(residuals) + float(sizes @ np.log(scales)) + spent)
    length += cost + paths.code_length(path)
    return Description(path, form, own_levels, coefficients, scales, degrees, residuals, length)


def best_path(values: Floats, model: Description, price: float) -> Ints:
    """Numbered as the model's regimes are; some may hold no row."""
    intercepts, lagged = model.coefficients[:, 0], model.coefficients[:, 1:]
    terms = np.ascontiguousarray(
        np.column_stack([model.levels, intercepts, model.scales, np.log(model.scales), lagged])
    )
    path, origins = np.empty(len(values), np.int64), np.empty((len(values), model.count), np.int64)
    work = np.empty((2, model.count, model.order + 1))
    autoregressive_path(values, terms, model.degrees, float(price), work, origins, path)
    return path
