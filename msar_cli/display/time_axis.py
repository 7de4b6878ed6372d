"""The horizontal axis of every plot of a series. Only drawing loads matplotlib."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats, Ints
from ..preparation import Prepared
from ..series import Series
from ..storage.serialise import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

USUAL_STEPS = 0.85  # the share of steps that are taken as usual, which covers the weekends among trading days
GAP_STEPS = 1.5  # times the longest of those
GAP_SHARE = 0.004  # of the axis; a narrower gap could not be seen


def places_in_time(series: Series, rows: Ints) -> Floats | None:
    """Those rows' times, if they are in order. Dates are days from 1970, as in matplotlib."""
    if series.times is None:
        return None
    times = series.times[rows]
    places = (times - np.datetime64(0, "D")) / np.timedelta64(1, "D") if is_dated(series) else times.astype(float)
    return places if (np.diff(places) >= 0).all() and places[-1] > places[0] else None


def is_dated(series: Series) -> bool:
    return series.times is not None and series.times.dtype.kind == "M"


def date_ticks(axes: Axes) -> None:
    from matplotlib import dates

    locator = dates.AutoDateLocator()
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def time_axis(axes: Axes, prepared: Prepared) -> Floats:
    """Each row's place along the axis: its time, if times are in order; else its number, ticked with its label."""
    from matplotlib.ticker import FuncFormatter, MaxNLocator

    series = prepared.series
    if (places := places_in_time(series, prepared.rows)) is not None:
        if is_dated(series):
            date_ticks(axes)
        return places
    if series.labels is not None:

        def tick(place: float, _: object) -> str:
            return printable(prepared.label(int(place) - 1))[:20] if 1 <= place <= len(prepared.rows) else ""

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
