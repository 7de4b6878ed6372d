"""A series as a standardised regression on its own lags, and the way back to the data's units."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..model.process import Process, equation_parts
from . import joint_parameters as joint
from .kernels.layout import TRANSITION_FLOOR, Runs, new_design
from .parameters import Parameters, pack
from .standard_units import Standardised

SAMPLE_BLOCK = 500  # rows kept together in a sample, so that spells survive


@dataclass(frozen=True, eq=False)
class Design:
    """See kernels/layout.py for the layout of `matrix` and of parameters."""

    matrix: Floats
    rows: int  # columns of the matrix before its padding
    n_obs: int  # those that count
    first_row: int  # the index in the series of the first
    order: int
    data: Standardised
    runs: Runs | None = None  # None where the plain chain and its faster recursions serve

    @property
    def columns(self) -> int:
        """Of a joint series; else 0."""
        return self.data.structure.columns

    @property
    def regressors(self) -> int:
        """In each column's equation."""
        return 1 + self.order * (self.columns or 1) + self.data.exog.shape[1]

    @property
    def coefficients(self) -> int:
        """In a state's parameters."""
        return self.regressors * (self.columns or 1) + joint.triangle_size(self.columns)

    @functools.cached_property
    def switching(self) -> Bools:
        return self.data.structure.switching(self.order)

    @functools.cached_property
    def own_coefficients(self) -> int:
        return int(self.switching.sum())

    @property
    def depth(self) -> int:
        return self.data.structure.depth(self.order)

    @property
    def log_jacobian(self) -> float:
        """Add it to a log-likelihood in standard units to have the data's."""
        if self.columns:
            cells = self.n_obs - np.isnan(self.matrix[-self.columns :]).sum(axis=1)
            return -float(cells @ np.log(self.data.scales[: self.columns]))
        return -self.n_obs * math.log(self.data.scales[0])

    def sample(self, rows: int) -> Design:
        """About `rows` rows in evenly spread blocks, or the design itself if that saves little."""
        if self.n_obs <= 1.5 * rows:
            return self
        counting = np.flatnonzero(self.matrix[0])
        if self.runs:  # the further models follow the chain through the other rows too
            counting = np.arange(counting[0], counting[-1] + 1)
        starts = np.linspace(0, len(counting) - SAMPLE_BLOCK, rows // SAMPLE_BLOCK).astype(int)
        picked = counting[(starts[:, None] + np.arange(SAMPLE_BLOCK)).ravel()]
        matrix = new_design(len(self.matrix), len(picked))
        matrix[:, : len(picked)] = self.matrix[:, picked]
        runs = self.runs and Runs(np.append(True, self.runs.starts[picked[1:]]), self.runs.columns[picked])
        return replace(self, matrix=matrix, rows=len(picked), n_obs=int(matrix[0].sum()), runs=runs)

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
        lag_centre = 0.0 if self.depth else centres[0]
        mapping[0, 1:] = -factors[1:] * np.concatenate([np.full(self.order, lag_centre), centres[1:]])
        return mapping

    def equation_map(self) -> Floats:
        """Likewise for any column of a joint series, but for the constant and that column's own scale."""
        variables = [*range(self.columns)] * self.order + [*range(self.columns, len(self.data.scales))]
        mapping = np.diag(np.append(1.0, 1 / self.data.scales[variables]))
        mapping[0, 1:] = -(self.data.centres / self.data.scales)[variables]
        return mapping

    def to_process(self, parameters: Parameters, degrees_of_freedom: float) -> Process:
        if (floors := self.data.floors) is not None:
            centres, scales = self.data.centres[: self.columns], self.data.scales[: self.columns]
            equations = joint.equations(parameters.coefficients, self.columns) * scales[:, None]
            intercept, ar, exog = equation_parts(np.einsum("sik,jk->sij", equations, self.equation_map()), self.order)
            covariance = joint.covariances(parameters, floors) * np.outer(scales, scales)
            return Process(intercept + centres, ar, exog, covariance, parameters.transition.copy(), degrees_of_freedom)
        coefficients = parameters.coefficients @ self.coefficient_map().T
        columns = self.data.transition_exog
        return Process(
            intercept=coefficients[:, 0] + self.data.centres[0],
            ar=coefficients[:, 1 : 1 + self.order],
            exog=coefficients[:, 1 + self.order :],
            variance=parameters.variance * self.data.scales[0] ** 2,
            transition=parameters.transition.copy(),
            degrees_of_freedom=degrees_of_freedom,
            form=self.data.structure.form,
            transition_logits=columns.logits(np.log(parameters.transition), parameters.slopes) if columns else None,
        )

    def to_parameters(self, process: Process, least_transition: float = TRANSITION_FLOOR) -> Parameters:
        transition, slopes = process.transition, None
        if (columns := self.data.transition_exog) and (logits := process.transition_logits) is not None:
            at_average, slopes = logits @ np.append(1.0, columns.centres), logits[:, :, 1:] * columns.scales
            transition = np.exp(at_average - at_average.max(axis=1, keepdims=True))
        transition = np.maximum(transition, least_transition)
        return pack(*self._standard(process), transition / transition.sum(axis=1, keepdims=True), slopes)

    def _standard(self, process: Process) -> tuple[Floats, Floats]:
        """Its coefficients and variance."""
        centres, scales = self.data.centres[: self.columns or 1], self.data.scales[: self.columns or 1]
        if (floors := self.data.floors) is None:
            coefficients = np.column_stack([process.intercept - centres[0], process.ar, process.exog])
            variance = np.maximum(process.variance / scales[0] ** 2, self.data.variance_floor)
            return np.linalg.solve(self.coefficient_map(), coefficients.T).T, variance
        equations = np.concatenate([(process.intercept - centres)[..., None], process.filters, process.exog], axis=2)
        equations = np.linalg.solve(self.equation_map(), (equations / scales[:, None]).mT).mT.astype(float)
        return joint.packed(equations, process.variance / np.outer(scales, scales), floors)


def build_design(data: Standardised, order: int, usable: Bools | None = None) -> Design:
    """`usable` may be that of a higher order, so that orders are compared on the same rows."""
    usable = data.usable(order) if usable is None else usable
    counting = np.flatnonzero(usable)
    structure, depth = data.structure, data.structure.depth(order)
    plain = not (depth or structure.transition_columns) and structure.switching(order).all() and data.first_rows == (0,)
    plain = plain or structure.columns > 0  # the joint kernels see to what is shared
    # A chain with constant transitions is as stationary at the first row that counts as at the file's first.
    first, stop = int(counting[0]) if plain else 0, int(counting[-1]) + 1
    series = data.values.reshape(len(data.values), -1).T
    variables = [(column, lag) for lag in range(1, order + 1) for column in series]
    variables += [(column, lag) for lag in range(depth + 1) for column in data.exog.T]
    variables += [(column, 0) for column in series]
    matrix = new_design(1 + len(variables), stop - first)
    begin = int(counting[0])
    window, where = matrix[:, begin - first : stop - first], usable[begin:stop]
    window[0] = where
    for target, (variable, lag) in zip(window[1:], variables, strict=True):
        np.copyto(target, variable[begin - lag : stop - lag], where=where)
    return Design(matrix, stop - first, len(counting), first, order, data, None if plain else _runs(data, stop))


def _runs(data: Standardised, rows: int) -> Runs:
    columns = [data.transition_exog.values[:rows]] if data.transition_exog else []
    return Runs(np.isin(np.arange(rows), data.first_rows), np.column_stack([np.ones(rows), *columns]))
