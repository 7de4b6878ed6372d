"""From known values to a signal that likelihoods can be trusted on: no ties, no glitches, standard units."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats

GLITCH_ROWS = 2  # a value is cut back if it lies far outside all that lasts longer than this
GLITCH_MARGIN = 1.5  # ranges of what lasts


def without_glitches(values: Floats) -> Floats:
    if len(values) <= 4 * GLITCH_ROWS:
        return values
    lasting = np.median(sliding_window_view(values, 2 * GLITCH_ROWS + 1), axis=1)
    low, high = min(lasting.min(), np.quantile(values, 0.02)), max(lasting.max(), np.quantile(values, 0.98))
    return (
        values.clip(low - GLITCH_MARGIN * (high - low), high + GLITCH_MARGIN * (high - low)) if high > low else values
    )


def without_ties(values: Floats, rng: np.random.Generator) -> Floats:
    """Spread each repeated value as widely as its share calls for, and at least over the step of the measurement.

    A run of exact zeros has infinite density. Spread like this, it is only as surprising as their share makes it.
    """
    distinct, which, counts = np.unique(values.round(9), return_inverse=True, return_counts=True)
    if len(distinct) in (1, len(values)):
        return values
    moves = np.abs(np.diff(distinct[which]))
    widths = np.maximum(np.diff(distinct).min(), 2.5 * counts / len(values) * np.median(moves[moves > 0]))
    return values + widths[which] * rng.normal(0, 12**-0.5, len(values))


def as_signal(values: Floats, seed: int) -> tuple[Floats, float]:
    """The signal, and the size of its unit."""
    centred = without_glitches(values - np.median(values))
    unit = float(np.abs(centred).mean()) or 1.0
    return without_ties(centred / unit, np.random.default_rng(seed)), unit
