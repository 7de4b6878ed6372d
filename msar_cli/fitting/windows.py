"""Least-squares fits to short windows of the series: the stuff of starts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from .design import Design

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

    def misfit(self, coefficients: Floats, variance: Floats) -> Floats:
        """How much log-likelihood a row each window loses under the best of these states, against its own fit."""
        if self.mean_lags:
            coefficients = coefficients.copy()
            coefficients[:, 0] *= 1 - coefficients[:, 1 : 1 + self.mean_lags].sum(axis=1)
        squares = np.einsum("sk,kt->st", coefficients, self.matrix[:-1])
        squares -= self.matrix[-1]
        squares *= squares
        starts = np.arange(len(self.variance)) * self.stride
        edges = np.column_stack([starts, np.minimum(starts + self.length, squares.shape[1] - 1)]).ravel()
        mean_squares = np.add.reduceat(squares, edges, axis=1)[:, ::2] / self.length
        best = (np.log(variance)[:, None] + mean_squares / variance[:, None]).min(axis=0)
        return (best - np.log(self.variance) - 1) / 2


def window_length(design: Design, asked: int | None) -> int:
    wanted = max(USUAL_WINDOW, 3 * design.coefficients) if asked is None else max(asked, design.coefficients + 2)
    return min(wanted, design.n_obs)


def fit_windows(design: Design, length: int, stride: int) -> Windows:
    matrix = design.matrix[:, : design.rows]
    if design.n_obs < design.rows:
        matrix = matrix[:, matrix[0] > 0]
    size = design.coefficients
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
    restricted = design.depth > 0 or not design.switching.all()
    return Windows(
        coefficients, np.maximum(variance, design.data.variance_floor), matrix, length, stride, design.depth, restricted
    )
