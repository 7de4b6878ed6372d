"""A series as a standardised regression on its own lags, and the way back to the data's units."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import MsarError
from ..model.process import Process
from ..preparation import usable_rows
from .kernels.layout import TRANSITION_FLOOR, new_design
from .parameters import Parameters, pack

LEAST_VARIANCE = 1e-14  # of the series' own; below it, residuals are the rounding of floats
FARTHEST = 1e60  # standard units; sums of squares, over the least variance, must stay finite
SCALE_RANGE = (1e-120, 1e90)  # variances must be floats in the data's units too
CONSTANT_SPREAD = 1e-14  # of the level; a series that moves less differs only in its last bits
FEW_VALUES, MOSTLY = 12, 0.3  # distinct values; the share of one value. Beyond either, noise is not continuous
SAMPLE_BLOCK = 500  # rows kept together in a sample, so that spells survive


@dataclass(frozen=True, eq=False)
class Standardised:
    """The series and its regressors in standard units. Median-based, so that a spike does not set the scale."""

    values: Floats  # (n,)
    exog: Floats  # (n, regressors)
    centres: Floats  # (1 + regressors,), the series first
    scales: Floats  # (1 + regressors,)
    variance_floor: float  # in standard units
    tied: bool  # whether the series takes few values, or mostly one

    def usable(self, order: int) -> Bools:
        """Rows whose value, lags and regressors are all known."""
        return usable_rows(self.values, self.exog, order)


def _centre_and_scale(column: Floats, what: str) -> tuple[float, float]:
    known = column[~np.isnan(column)]
    with np.errstate(all="ignore"):
        centre = float(np.median(known))
        distances = np.abs(known - centre)
        distances = distances[~(distances <= CONSTANT_SPREAD * abs(centre))]
        if not distances.size:
            raise MsarError(
                "constant_series", f"{what} is constant ({centre:g}); a model needs at least 2 distinct values"
            )
        scale = 1.4826 * float(np.median(distances))  # the standard deviation, if the values are normal
    if not SCALE_RANGE[0] < scale < SCALE_RANGE[1] or not distances.max() < FARTHEST * scale:
        raise MsarError(
            "out_of_range",
            f"{what} has values too large or too small to square (largest: {known[np.abs(known).argmax()]:g}); "
            "rescale it, or name a missing-value code with --na",
        )
    return centre, scale


def standardise(
    values: Floats, exog: Floats, exog_names: tuple[str, ...] = (), transform: str = "none"
) -> Standardised:
    """The names and the transform only word the errors."""
    names = [
        "the series" + f" after --transform {transform}" * (transform != "none"),
        *(f"the --exog column {name!r}" for name in exog_names),
    ]
    pairs = [_centre_and_scale(column, name) for column, name in zip([values, *exog.T], names, strict=True)]
    centres, scales = np.array(pairs).T
    standard = (values - centres[0]) / scales[0]
    # Values measured in steps carry the variance of their rounding, so no state can be sharper than that.
    ordered = np.sort(standard[~np.isnan(standard)])
    steps = np.diff(ordered)
    distinct = steps * steps > 12 * LEAST_VARIANCE
    steps, repeats = steps[distinct], np.diff(np.flatnonzero(distinct), prepend=-1, append=len(steps))
    tied = len(repeats) <= min(FEW_VALUES, len(ordered) // 3) or repeats.max() > MOSTLY * len(ordered)
    floor = steps.min() ** 2 / 12 if steps.size else LEAST_VARIANCE
    return Standardised(standard, (exog - centres[1:]) / scales[1:], centres, scales, float(floor), bool(tied))


@dataclass(frozen=True, eq=False)
class Design:
    """See kernels/layout.py for the layout of `matrix` and of parameters."""

    matrix: Floats
    rows: int  # columns of the matrix before its padding
    n_obs: int  # those that count
    first_row: int  # the index in the series of the first
    order: int
    data: Standardised

    @property
    def coefficients(self) -> int:
        return len(self.matrix) - 1

    @property
    def log_jacobian(self) -> float:
        """Add it to a log-likelihood in standard units to have the data's."""
        return -self.n_obs * math.log(self.data.scales[0])

    def sample(self, rows: int) -> Design:
        """About `rows` rows in evenly spread blocks, or the design itself if that saves little."""
        if self.n_obs <= 1.5 * rows:
            return self
        counting = np.flatnonzero(self.matrix[0])
        starts = np.linspace(0, self.n_obs - SAMPLE_BLOCK, rows // SAMPLE_BLOCK).astype(int)
        picked = counting[(starts[:, None] + np.arange(SAMPLE_BLOCK)).ravel()]
        matrix = new_design(len(self.matrix), len(picked))
        matrix[:, : len(picked)] = self.matrix[:, picked]
        return replace(self, matrix=matrix, rows=len(picked), n_obs=len(picked))

    def without(self, columns: Ints) -> Design:
        """The same design, in which these columns of the matrix no longer count."""
        matrix = new_design(len(self.matrix), self.rows)
        matrix[:] = self.matrix
        matrix[:, columns] = 0.0
        return replace(self, matrix=matrix, n_obs=int(matrix[0].sum()))

    def coefficient_map(self) -> Floats:
        """Coefficients in the data's units are this matrix times the standard ones, but for a constant."""
        centres, scales = self.data.centres, self.data.scales
        factors = np.concatenate([scales[:1], np.ones(self.order), scales[0] / scales[1:]])
        mapping = np.diag(factors)
        mapping[0, 1:] = -factors[1:] * np.concatenate([np.full(self.order, centres[0]), centres[1:]])
        return mapping

    def to_process(self, parameters: Parameters, degrees_of_freedom: float) -> Process:
        coefficients = parameters.coefficients @ self.coefficient_map().T
        return Process(
            intercept=coefficients[:, 0] + self.data.centres[0],
            ar=coefficients[:, 1 : 1 + self.order],
            exog=coefficients[:, 1 + self.order :],
            variance=parameters.variance * self.data.scales[0] ** 2,
            transition=parameters.transition.copy(),
            degrees_of_freedom=degrees_of_freedom,
        )

    def to_parameters(self, process: Process, least_transition: float = TRANSITION_FLOOR) -> Parameters:
        coefficients = np.column_stack([process.intercept - self.data.centres[0], process.ar, process.exog])
        transition = np.maximum(process.transition, least_transition)
        return pack(
            np.linalg.solve(self.coefficient_map(), coefficients.T).T,
            np.maximum(process.variance / self.data.scales[0] ** 2, self.data.variance_floor),
            transition / transition.sum(axis=1, keepdims=True),
        )


def build_design(data: Standardised, order: int, usable: Bools | None = None) -> Design:
    """`usable` may be that of a higher order, so that orders are compared on the same rows."""
    usable = data.usable(order) if usable is None else usable
    counting = np.flatnonzero(usable)
    first, stop = int(counting[0]), int(counting[-1]) + 1
    lags = [data.values[first - lag : stop - lag] for lag in range(1, order + 1)]
    variables = [1.0, *lags, *data.exog[first:stop].T, data.values[first:stop]]
    matrix = new_design(len(variables), stop - first)
    for target, variable in zip(matrix, variables, strict=True):
        np.copyto(target[: stop - first], variable, where=usable[first:stop])
    return Design(matrix, stop - first, len(counting), first, order, data)
