"""The noise, normal or Student-t, and quantiles of its mixtures. scipy is loaded only for quantiles."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats

FARTHEST = 1e140  # standard deviations; the square of more, summed, would overflow
SETTLED = 1e-13  # a step this small beside the narrowest component ends the search for a quantile
MOST_STEPS = 200  # of that search; Newton's method takes about six
MOST_CELLS = 1 << 20  # components searched at a time


def log_density(z: Floats, nu: float) -> Floats:
    squares = np.square(np.minimum(np.abs(z), FARTHEST))
    if nu == math.inf:
        return -0.5 * (squares + math.log(2 * math.pi))
    constant = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(nu * math.pi) / 2
    return constant - (nu + 1) / 2 * np.log1p(squares / nu)


def given_known(errors: Floats, covariance: Floats, nu: float) -> tuple[Floats, Floats]:
    """The log density of (rows, states, cells) of errors, and their squared distance; each (rows, states)."""
    scales, cells = np.sqrt(covariance.diagonal(axis1=1, axis2=2)), errors.shape[2]
    root = np.linalg.cholesky(covariance / scales[:, :, None] / scales[:, None])
    standard = np.einsum("sij,tsj->tsi", np.linalg.inv(root), np.clip(errors / scales, -FARTHEST, FARTHEST))
    squares, volume = np.square(standard).sum(axis=2), np.log(scales * root.diagonal(axis1=1, axis2=2)).sum(axis=1)
    if nu == math.inf:
        return -0.5 * (squares + cells * math.log(2 * math.pi)) - volume, squares
    constant = math.lgamma((nu + cells) / 2) - math.lgamma(nu / 2) - cells * math.log(nu * math.pi) / 2
    return constant - (nu + cells) / 2 * np.log1p(squares / nu) - volume, squares


def joint_log_density(errors: Floats, covariance: Floats, nu: float) -> tuple[Floats, Floats]:
    """Of the cells of (rows, states, columns) that are known; and how many deviations out they are on average.

    Both are (rows, states), and NaN where no cell is known.
    """
    known = ~np.isnan(errors.sum(axis=1))
    density, distance = np.full((2, *errors.shape[:2]), np.nan)
    patterns = np.packbits(known, axis=1)
    order = np.lexsort(patterns.T)
    for rows in np.split(order, np.flatnonzero(np.diff(patterns[order], axis=0).any(axis=1)) + 1):
        if (cells := np.flatnonzero(known[rows[0]])).size:
            density[rows], squares = given_known(errors[rows][:, :, cells], covariance[:, cells[:, None], cells], nu)
            distance[rows] = np.sqrt(squares / len(cells))
    return density, distance


def quantile(levels: Floats, nu: float) -> Floats:
    from scipy import special

    return special.ndtri(levels) if nu == math.inf else special.stdtrit(nu, levels)


def mixture_quantiles(weights: Floats, means: Floats, scales: Floats, nu: float, levels: Floats) -> Floats:
    """(rows, levels), from (rows, components). No row's result depends on the others."""
    weights, means, scales = np.broadcast_arrays(weights, means, scales)
    found = np.empty((len(weights), len(levels)))
    signs, tails = np.where(levels <= 0.5, 1, -1), np.minimum(levels, 1 - levels)  # floats are finest near 0
    size = max(1, MOST_CELLS // weights.shape[1])
    with np.errstate(all="ignore"):
        standard = quantile(tails, nu) if found.size else tails
        for start in range(0, found.size, size):
            row, level = np.divmod(np.arange(start, min(start + size, found.size)), len(levels))
            mirrored = signs[level, None] * means[row]
            found[row, level] = signs[level] * _solve(
                weights[row], mirrored, scales[row], nu, tails[level], standard[level]
            )
    return found


def _solve(weights: Floats, means: Floats, scales: Floats, nu: float, levels: Floats, standard: Floats) -> Floats:
    """Newton's method, which gives way to bisection when it leaves the bracket or stops gaining.

    Each row has one of `levels`, and `standard` is the noise's own quantile there.
    """
    from scipy import special

    each = means + scales * standard[:, None]
    low, high = each.min(axis=1), each.max(axis=1)  # a mixture's quantile lies between its components'
    found = np.clip((each * weights).sum(axis=1), low, high)
    stride, narrowest = high - low, scales.min(axis=1)
    rows = np.flatnonzero(low < high)
    for _ in range(MOST_STEPS):
        if not rows.size:
            break
        x = found[rows]
        z = (x[:, None] - means[rows]) / scales[rows]
        below = special.ndtr(z) if nu == math.inf else special.stdtr(nu, z)
        excess = (below * weights[rows]).sum(axis=1) - levels[rows]
        step = excess / (np.exp(log_density(z, nu)) * weights[rows] / scales[rows]).sum(axis=1)
        low[rows], high[rows] = np.where(excess < 0, x, low[rows]), np.where(excess < 0, high[rows], x)
        gains = (low[rows] <= x - step) & (x - step <= high[rows]) & (np.abs(step) < stride[rows] / 2)
        found[rows] = np.where(gains, x - step, (low[rows] + high[rows]) / 2)
        stride[rows] = np.abs(found[rows] - x)
        rows = rows[stride[rows] > SETTLED * narrowest[rows] + 2 * np.spacing(np.abs(x))]
    return found
