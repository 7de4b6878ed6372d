"""The scale on which a column's regimes are sought: the one asked for, or else its changes if it wanders."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from .cleaning import without_glitches
from .network import LEVEL, METER

STRETCHES = 12  # over which the sizes of the changes are compared
PLAINLY = 4.0  # times as uneven as the other kind of changes
SLIGHT = 0.02  # an unevenness that chance gives
NEAR_ZERO = 3.0  # usual moves; a rate that comes so close to 0 is no price


def _unevenness(values: Floats) -> float:
    """The variance of the logarithm of the changes' size, from stretch to stretch."""
    sizes = np.abs(without_glitches(np.diff(values)))
    means = np.array([part.mean() for part in np.array_split(sizes, min(STRETCHES, len(sizes) // 4))])
    return float(np.log(means + 0.02 * means.mean() + 1e-300).var()) + SLIGHT


def chosen(values: Floats, motion: Floats) -> str:
    """`motion` is the network's. A price takes logarithms and a meter none, unless that is plainly wrong."""
    if motion[LEVEL] >= 0.5:
        return "none"
    known = values[~np.isnan(values)]
    if known.min() <= 0:
        return "diff"
    logs_are_steadier = _unevenness(known) / _unevenness(np.log(known))
    is_additive = motion.argmax() == METER or known.min() < NEAR_ZERO * np.abs(np.diff(known)).mean()
    return "log-diff" if logs_are_steadier > (PLAINLY if is_additive else 1 / PLAINLY) else "diff"
