"""Least-squares fits to short windows of the series: the stuff of starts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from . import joint_starts
from .design import Design
from .parameters import Parameters

USUAL_WINDOW = 30
RIDGE = 1e-9  # of each regressor's own squares; a flat window then has a solution too
BATCH_NUMBERS = 2_000_000  # windows are copied this many numbers at a time


@dataclass(frozen=True, eq=False)
class Windows:
    coefficients: Floats  # (windows, coefficients)
    variance: Floats  # (windows,)
    matrix: Floats  # the design's rows that count
    length: int
    stride: int
    mean_lags: int  # in the mean form, its order
    restricted: bool  # whether the model is unlike the windows' own fits, which share nothing and have an intercept
    floors: Floats | None = None  # if joint, as in `Standardised`

    def _squares(self, fit: Parameters) -> Floats:
        if self.floors is not None:
            return joint_starts.squared_distances(self.matrix, fit, self.floors)
        coefficients = fit.coefficients
        if self.mean_lags:
            coefficients = coefficients.copy()
            coefficients[:, 0] *= 1 - coefficients[:, 1 : 1 + self.mean_lags].sum(axis=1)
        squares = np.einsum("sk,kt->st", coefficients, self.matrix[:-1])
        squares -= self.matrix[-1]
        squares *= squares
        return squares

    def misfit(self, fit: Parameters) -> Floats:
        """How much log-likelihood a cell each window loses under the best of these states, against its own fit."""
        squares, variance = self._squares(fit), fit.variance
        starts = np.arange(len(self.variance)) * self.stride
        edges = np.column_stack([starts, np.minimum(starts + self.length, squares.shape[1] - 1)]).ravel()
        mean_squares = np.add.reduceat(squares, edges, axis=1)[:, ::2] / self.length
        best = (np.log(variance)[:, None] + mean_squares / variance[:, None]).min(axis=0)
        return (best - np.log(self.variance) - 1) / 2


def window_length(design: Design, asked: int | None) -> int:
    wanted = max(USUAL_WINDOW, 3 * design.regressors) if asked is None else max(asked, design.regressors + 2)
    return min(wanted, design.n_obs)


def fit_windows(design: Design, length: int, stride: int) -> Windows:
    matrix = design.matrix[:, : design.rows]
    if design.n_obs < design.rows:
        matrix = matrix[:, matrix[0] > 0]
    size, restricted = design.coefficients, design.depth > 0 or not design.switching.all()
    if (floors := design.data.floors) is not None:
        matrix = (
            np.nan_to_num(matrix) if np.isnan(matrix[-len(floors) :]).any() else matrix
        )  # a start need not be exact
        views = sliding_window_view(matrix, length, axis=1)[:, ::stride].transpose(1, 0, 2)
        usual, batch = joint_starts.usual_moments(matrix), max(1, BATCH_NUMBERS // (length * len(matrix)))
        blocks = (np.ascontiguousarray(views[start : start + batch]) for start in range(0, len(views), batch))
        fits = zip(*(joint_starts.window_fits(block, usual, floors) for block in blocks), strict=True)
        coefficients, variance = map(np.concatenate, fits)
        return Windows(coefficients, variance, matrix, length, stride, 0, restricted, floors)
    if len(matrix) > size + 1:  # a start can do without the regressors' lags
        matrix = matrix[[*range(size), -1]]
    views = sliding_window_view(matrix, length, axis=1)[:, ::stride].transpose(1, 0, 2)
    coefficients, variance = np.empty((len(views), size)), np.empty(len(views))
    batch = max(1, BATCH_NUMBERS // (length * (size + 1)))
    diagonal = np.arange(size)
    for start in range(0, len(views), batch):
        block = np.ascontiguousarray(views[start : start + batch])
        moments = block[:, :size] @ block.transpose(0, 2, 1)
        moments[:, diagonal, diagonal] *= 1 + RIDGE
        moments[:, diagonal, diagonal] += RIDGE
        solved = np.linalg.solve(moments[:, :, :size], moments[:, :, size:])[:, :, 0]
        errors = block[:, size] - np.einsum("wk,wkt->wt", solved, block[:, :size])
        if design.depth:
            means, regressors = block.mean(axis=2), slice(1 + design.order, size)
            solved[:, 0] = means[:, size] - (solved[:, regressors] * means[:, regressors]).sum(axis=1)
        coefficients[start : start + batch] = solved
        variance[start : start + batch] = np.einsum("wt,wt->w", errors, errors) / (length - size)
    return Windows(
        coefficients, np.maximum(variance, design.data.variance_floor), matrix, length, stride, design.depth, restricted
    )
