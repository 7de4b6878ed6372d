"""Columns that are combinations of others, whose joint density has no bound."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..errors import MsarError
from .kernels.joint_layout import LEAST_SHARE

TAME = 4.0  # standard units; a row that is farther out is weighed as if it were here
CLOSE = 1e-3  # of the columns' variance; a combination that keeps more is real, however coarse the rounding
ROUNDING = 1.5  # times the variance that rounding alone would leave, to allow for chance
INVOLVED = 0.01  # of the largest weight in the combination


def row_weights(rows: Floats) -> Floats:
    """For (rows, variables) in standard units, such that no spike decides a sum of squares."""
    return 1 / np.maximum(np.square(rows / TAME).max(axis=1), 1.0)


def require_independent(values: Floats, floors: Floats, names: tuple[str, ...]) -> None:
    """`floors` are the variances of the columns' rounding."""
    whole = values[~np.isnan(values).any(axis=1)]
    if len(names) < 2 or len(whole) < 2 * len(names):
        return
    covariance = np.cov(whole.T, aweights=row_weights(whole), ddof=0)
    variances = np.maximum(covariance.diagonal(), floors)
    shares, combinations = np.linalg.eigh(covariance / np.sqrt(np.outer(variances, variances)))
    rounding = ROUNDING * (floors / variances) @ np.square(combinations)
    weights = np.abs(combinations[:, shares < np.clip(rounding, LEAST_SHARE, CLOSE)])
    involved = (weights > INVOLVED * weights.max(axis=0)).any(axis=1)
    if involved.sum() > 1:
        found = ", ".join(f"{name!r:.80}" for name, inside in zip(names, involved, strict=True) if inside)
        which = "one is" if weights.shape[1] == 1 else f"{weights.shape[1]} are"
        raise MsarError(
            "collinear_columns",
            f"the columns {found} are collinear: {which} a combination of the others, but for rounding; "
            "name those to keep with --column",
        )
