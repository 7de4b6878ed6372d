"""What the search's starts need to know of a joint model: windows' fits, and ways to push a state apart."""

from __future__ import annotations

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints
from . import joint_parameters as joint
from .collinearity import TAME, row_weights
from .fit import Fit
from .kernels.k_means import k_means
from .parameters import Parameters

BORROWED_ROWS = 1.0  # for each variable: a window's own rows are too few for all its equations and a covariance
RIDGE = 1e-9  # of each variable's own squares, so that any window has a solution
USUAL_ROWS = 8000  # that the series' usual moments rest on
CLUSTERED_ROWS, ROUNDS = 2000, 10  # of k-means, which need only be roughly right
LONGEST_SPAN = 8  # rows that a level is the average of; more would blur brief spells
LEVEL_PUSH, COVARIANCE_PUSH = 0.7, 0.3  # in deviations of the noise, and in correlations


def usual_moments(matrix: Floats) -> Floats:
    """Of a few rows that are typical of the whole series, which every window borrows."""
    rows = matrix[:, :: math.ceil(matrix.shape[1] / USUAL_ROWS)]
    weights = row_weights(rows.T)
    return np.einsum("it,jt->ij", rows * weights, rows) * (BORROWED_ROWS * len(matrix) / weights.sum())


def window_fits(block: Floats, usual: Floats, floors: Floats) -> tuple[Floats, Floats]:
    """The coefficients and variances of (windows, variables, rows), in which rows of zeros do not count."""
    size, diagonal = len(usual) - len(floors), np.arange(len(usual))
    moments = block @ block.mT + usual
    moments[:, diagonal, diagonal] *= 1 + RIDGE
    moments[:, diagonal, diagonal] += RIDGE
    solved: np.ndarray = np.linalg.solve(moments[:, :size, :size], moments[:, :size, size:])
    left = moments[:, size:, size:] - moments[:, size:, :size] @ solved
    return joint.packed(solved.mT, left / np.maximum(moments[:, :1, :1] - size, 1.0), floors)


def squared_distances(matrix: Floats, parameters: Parameters, floors: Floats) -> Floats:
    """(states, rows): each row's, averaged over the columns, in units of its state's `variance`."""
    decorrelating, variances = joint.factors(parameters, floors)
    equations = joint.equations(parameters.coefficients, len(floors))
    weights = np.concatenate([-decorrelating @ equations, decorrelating], axis=2)
    weights *= np.sqrt(parameters.variance[:, None] / variances)[:, :, None]
    return np.array([np.square(np.einsum("ik,kt->it", own, matrix)).mean(axis=0) for own in weights])


def pushes(fit: Fit, parents: Ints, rng: np.random.Generator) -> Floats:
    """(starts, coefficients), by turns: in the levels, in nothing but the variance, in the covariance, in the lags."""
    assert fit.floors is not None
    count, columns = len(parents), len(fit.floors)
    decorrelating, variances = (part[parents] for part in joint.factors(fit.parameters, fit.floors))
    moments = fit.moments[parents, :-columns, :-columns]
    size, turn = moments.shape[1], np.arange(count) % 4
    moments = moments / moments[:, :1, :1]
    moments += np.eye(size) * (1e-6 * moments + 1e-6)
    directions = rng.standard_normal((count, columns, size))
    directions[turn == 0, :, 1:] = 0.0
    directions *= LEVEL_PUSH / np.linalg.norm(directions, axis=(1, 2), keepdims=True)
    # From units in which the noise and the regressors are each uncorrelated.
    equations: np.ndarray = np.linalg.solve(decorrelating, np.sqrt(variances)[:, :, None] * directions)
    equations = np.linalg.solve(np.linalg.cholesky(moments).mT, equations.mT).mT
    equations[(turn == 1) | (turn == 2)] = 0.0
    shape = np.tril(rng.standard_normal((count, columns, columns))) * COVARIANCE_PUSH
    shape[turn != 2] = 0.0
    below = (np.tril(shape, -1) * np.sqrt(variances[:, :, None] / variances[:, None])) @ decorrelating
    return joint.flattened(equations, below, shape.diagonal(axis1=1, axis2=2))


def at_levels(matrix: Floats, floors: Floats, states: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The coefficients and variances of rows that k-means groups by the level around them.

    One state's lags predict a change of level away, so no start that grows from its fit need find one.
    """
    stride, span = (
        math.ceil(matrix.shape[1] / CLUSTERED_ROWS),
        int(rng.integers(1, min(LONGEST_SPAN, matrix.shape[1]) + 1)),
    )
    levels = sliding_window_view(matrix[-len(floors) :], span, axis=1)[:, ::stride].mean(axis=2)
    points, rows = (
        np.ascontiguousarray(levels.T.clip(-TAME, TAME)),
        matrix[:, span // 2 :: stride][:, : levels.shape[1]],
    )
    labels = np.full(len(points), -1)
    k_means(points, rng.random(states), ROUNDS, np.empty((states, len(floors))), labels, np.empty(len(points)))
    return window_fits(
        np.where(labels == np.arange(states)[:, None, None], rows, 0.0), usual_moments(rows) / len(matrix), floors
    )
