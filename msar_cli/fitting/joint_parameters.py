"""A joint model's equations and covariances, out of the parameters that hold them and back.

kernels/joint_layout.py has the layout. Everything here takes stacks.
"""

from __future__ import annotations

import functools

import numpy as np

from ..arrays import Floats
from .parameters import Parameters

_lower = functools.cache(np.tril_indices)


def triangle_size(columns: int) -> int:
    return columns * (columns + 1) // 2


def equations(coefficients: Floats, columns: int) -> Floats:
    """(..., columns, regressors)"""
    flat = coefficients[..., : -triangle_size(columns)]
    return flat.reshape(*flat.shape[:-1], columns, flat.shape[-1] // columns)


def triangle(coefficients: Floats, columns: int) -> tuple[Floats, Floats]:
    """What lies below the diagonal, (..., columns, columns); and the diagonal, (..., columns)."""
    matrix = np.zeros((*coefficients.shape[:-1], columns, columns))
    matrix[..., *_lower(columns)] = coefficients[..., -triangle_size(columns) :]
    return matrix * np.tri(columns, k=-1), matrix.diagonal(axis1=-2, axis2=-1)


def flattened(equations: Floats, below: Floats, diagonal: Floats) -> Floats:
    """The inverse of `equations` and `triangle`."""
    columns = diagonal.shape[-1]
    matrix = np.where(np.eye(columns, dtype=bool), diagonal[..., None], below)
    return np.concatenate(
        [equations.reshape(*diagonal.shape[:-1], columns * equations.shape[-1]), matrix[..., *_lower(columns)]], axis=-1
    )


def factors(parameters: Parameters, floors: Floats) -> tuple[Floats, Floats]:
    """The matrices that make residuals uncorrelated, and the variances that those then have."""
    below, logs = triangle(parameters.coefficients, len(floors))
    return below + np.eye(len(floors)), np.maximum(parameters.variance[..., None] * np.exp(logs), floors)


def covariances(parameters: Parameters, floors: Floats) -> Floats:
    decorrelating, variances = factors(parameters, floors)
    root = np.linalg.inv(decorrelating) * np.sqrt(variances)[..., None, :]
    return np.einsum("...ik,...jk->...ij", root, root)


def packed(equations: Floats, covariance: Floats, floors: Floats) -> tuple[Floats, Floats]:
    """The `coefficients` and the `variance` of these equations and covariances."""
    root = np.linalg.cholesky(covariance)
    scales = root.diagonal(axis1=-2, axis2=-1)
    logs = np.log(np.maximum(scales**2, floors))
    average = logs.mean(axis=-1, keepdims=True)
    return flattened(equations, np.linalg.inv(root / scales[..., None, :]), logs - average), np.exp(average[..., 0])
