"""The Gap statistic: the paper's Algorithm 1.

A further state counts if it lowers the log of the observed error by more than it lowers that of the reference
curve, which is what clustering gains on filters that have no clusters.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..fitting.em import Fitter
from ..fitting.fit import Fit
from ..model.process import root_radii

# The roots of a needless state, or of one with a smaller share of the rows, are mostly noise: they hang on the seed,
# and push the radius to 1. They count as a middling one, since noise alone beats the flat curve of a tiny radius.
RADIUS_SHARE, NOISY_RADIUS = 0.1, 0.6
RADIUS_STEPS = 50  # the data's radius is rounded up to a multiple of 0.02, so that cached curves are reused


def data_radius(fits: Sequence[Fit], order: int, as_in_paper: bool) -> float:
    """Of the reference filters' roots: the largest root of the largest fit."""
    largest = [fit for fit in fits if not fit.penalised][-1]
    radii = root_radii(largest.coefficients[:, 1 : 1 + order])
    trusted = largest.holding(RADIUS_SHARE) | as_in_paper
    radius = float(np.minimum(radii, np.where(trusted, 1.0, NOISY_RADIUS)).max())
    return radius if largest is fits[-1] else max(radius, NOISY_RADIUS)


def rounded_radius(radius: float) -> float:
    return max(math.ceil(radius * RADIUS_STEPS), 1) / RADIUS_STEPS


def observed_error(fitter: Fitter, fit: Fit, parameters: int) -> float:
    """The MSPE in the data's units, with Akaike's correction for so many parameters; at least the floor."""
    rows = fitter.design.n_obs
    error = max(fitter.squared_error(fit) / rows, fit.variance_floor) * fitter.design.data.scales[0] ** 2
    return float(error) * ((rows + parameters) / (rows - parameters))


def gap(log_reference: float, error: float) -> float:
    return log_reference - math.log(error)


def first_peak(gaps: Mapping[int, float]) -> int | None:
    """The fewest states whose gap is no smaller than the next one's."""
    counts = list(gaps)
    for states, following in zip(counts, counts[1:], strict=False):
        if gaps[states] >= gaps[following]:
            return states
    return counts[-1] if counts else None
