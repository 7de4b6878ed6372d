"""The horizontal axis of every plot of a series."""

from __future__ import annotations

import numpy as np
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ..arrays import Floats, Ints
from ..preparation import Prepared
from .canvas import label

USUAL_STEPS = 0.85  # the share of steps that are taken as usual, which covers the weekends among trading days
GAP_STEPS = 1.5  # times the longest of those
GAP_SHARE = 0.004  # of the axis; a narrower gap could not be seen


def time_axis(axes: Axes, prepared: Prepared) -> Floats:
    """Each row's place along the axis: its time, if times are in order; else its number, ticked with its label."""
    series = prepared.series
    if series.times is not None:
        times = series.times[prepared.rows]
        dated = times.dtype.kind == "M"
        places = dates.date2num(times) if dated else times.astype(float)
        if (np.diff(places) >= 0).all() and places[-1] > places[0]:
            if dated:
                locator = dates.AutoDateLocator()
                axes.xaxis.set_major_locator(locator)
                axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
            return places
    if series.labels is not None:

        def tick(place: float, _: object) -> str:
            return label(prepared.label(int(place) - 1))[:20] if 1 <= place <= len(prepared.rows) else ""

        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.xaxis.set_major_formatter(FuncFormatter(tick))
    return np.arange(1.0, len(prepared.rows) + 1)


def gaps(places: Floats) -> Ints:
    """The rows that follow a gap in time. `np.insert(values, gaps(places), np.nan)` breaks a line there."""
    steps = np.diff(places)
    if not steps.any():
        return np.empty(0, dtype=np.int64)
    longest = max(
        GAP_STEPS * np.quantile(steps[steps > 0], USUAL_STEPS, method="lower"), GAP_SHARE * (places[-1] - places[0])
    )
    return np.flatnonzero(steps > longest) + 1
