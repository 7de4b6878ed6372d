"""From known values to a signal without units or wild glitches."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats

GLITCH_MARGIN = 1.5  # a glitch is cut back to so many ranges of what lasts
DIGITS = 9  # of the signal; beyond them, values that were equal before a transform differ by rounding


def lasting(values: Floats) -> Floats:
    """The running median of five rows: what lasts for three rows stays, with its edges on their rows."""
    if len(values) < 5:
        return values
    padded = np.concatenate([np.repeat(np.median(values[:5]), 2), values, np.repeat(np.median(values[-5:]), 2)])
    a, b, c, d, e = (padded[shift : shift + len(values)] for shift in range(5))
    low, high = np.maximum(np.minimum(a, b), np.minimum(c, d)), np.minimum(np.maximum(a, b), np.maximum(c, d))
    return np.maximum(np.minimum(low, high), np.minimum(np.maximum(low, high), e))


def quantile(values: Floats, share: float) -> float:
    """The value at that rank. It takes a tenth of the time of numpy's, which interpolates."""
    rank = int(share * (len(values) - 1) + 0.5)
    return float(np.partition(values, rank)[rank])


def without_glitches(values: Floats) -> Floats:
    kept = lasting(values)
    low, high = min(kept.min(), quantile(values, 0.02)), max(kept.max(), quantile(values, 0.98))
    if high == low:
        return values
    return values.clip(low - GLITCH_MARGIN * (high - low), high + GLITCH_MARGIN * (high - low))


def as_signal(values: Floats) -> Floats:
    """With median 0 and a mean size of 1, unless it is constant. Missing values stay missing."""
    signal, known = values.copy(), ~np.isnan(values)
    if known.any():
        centred = without_glitches(values[known] - quantile(values[known], 0.5))
        signal[known] = (centred / (np.abs(centred).mean() or 1.0)).round(DIGITS)
    return signal


def running(values: np.ndarray) -> Floats:
    """The sums of the first 0, 1, 2, ... entries, along the first axis."""
    totals = np.zeros((len(values) + 1, *values.shape[1:]))
    np.cumsum(values, axis=0, dtype=float, out=totals[1:])
    return totals


def shifted(values: np.ndarray, by: int) -> np.ndarray:
    """Each row gets the value of so many rows later. The ends are held."""
    moved, by = np.empty_like(values), max(min(by, len(values) - 1), 1 - len(values))
    if by >= 0:
        moved[: len(values) - by], moved[len(values) - by :] = values[by:], values[-1]
    else:
        moved[-by:], moved[:-by] = values[:by], values[0]
    return moved


def averaged(values: np.ndarray, width: int) -> Floats:
    """The mean of a window around each row. Near an end it is that of the nearest whole window."""
    totals, width = running(values), min(width, len(values))
    means = (totals[width:] - totals[:-width]) / width
    return np.concatenate([means[:1].repeat(width // 2, axis=0), means, means[-1:].repeat((width - 1) // 2, axis=0)])
