"""What each path of states predicts of each row."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .process import Process


def path_means(process: Process, values: Floats, exog: Floats) -> Floats:
    """(rows, paths), and columns last if joint. Term by term, so that no bit of a row depends on how many follow."""
    rows, order = len(values), process.order
    levels = process.levels(exog)
    if process.columns:
        lagged = np.concatenate([np.full((order, process.columns), np.nan), values])
        for lag in range(1, order + 1):
            levels += np.einsum("sij,tj->tsi", process.ar[:, lag - 1], lagged[order - lag : order - lag + rows])
        return levels
    lagged = values[:, None] - levels if process.memory else values[:, None]
    lagged = np.concatenate([np.full((order, lagged.shape[1]), np.nan), lagged])
    means = levels[:, :, None]
    for lag in range(1, order + 1):
        term = process.ar[:, lag - 1, None, None] * lagged[order - lag : order - lag + rows, None, None]
        means = (means[..., None] + term).reshape(rows, process.states, -1)
    return means.reshape(rows, -1)
