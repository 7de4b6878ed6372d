"""The series with its episodes shaded. Importing this loads matplotlib."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..arrays import Floats
from ..preparation import prepare
from ..series import Series
from ..storage.serialise import Document
from .canvas import colour, drawing, label
from .regime_text import counted, headline, rounded
from .time_axis import gaps, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 20_000  # a longer series is drawn as the range of each of half so many bins
SHADE, INK = 0.22, "#222222"
STRIP = 0.03  # of the height: the regimes' full colours, which are easier to tell apart than their shades


def _draw_line(axes: Axes, places: Floats, values: Floats) -> None:
    breaks = gaps(places)
    places, values = np.insert(places, breaks, places[breaks]), np.insert(values, breaks, np.nan)
    if len(values) > MOST_POINTS:
        starts = np.arange(0, len(values), math.ceil(2 * len(values) / MOST_POINTS))
        ranges = np.column_stack([np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)])
        places, values = places[starts].repeat(2), ranges.ravel()
    known = np.pad(~np.isnan(values), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    axes.plot(places, values, color=INK, linewidth=float(np.clip(25 / math.sqrt(len(values)), 0.35, 1.3)))
    axes.scatter(places[alone], values[alone], s=4, color=INK, linewidths=0)


def _spans(places: Floats, document: Document, regime: int) -> list[tuple[float, float]]:
    """The start and the width of each episode. One meets the next halfway between their rows."""
    bounds = np.concatenate([places[:1], (places[:-1] + places[1:]) / 2, places[-1:]])
    own = [(one["first_row"] - 1, one["last_row"]) for one in document["episodes"] if one["regime"] == regime]
    return [(bounds[first], bounds[stop] - bounds[first]) for first, stop in own]


def _key(regime: Document) -> str:
    numbers = f"mean {rounded(regime, 'mean')}, sd {rounded(regime, 'sd')}"
    return f"{regime['regime']}: {regime['description']} ({numbers}; {counted(regime['episodes'], 'episode')})"


def plot_episodes(path: Path, series: Series, document: Document) -> None:
    """A transformed series is drawn twice: as it was read, and as its regimes were found."""
    regimes, transform = document["regimes"], document["transform"]
    panels = [(series.name, series.values)]
    if transform != "none":
        prepared, values = prepare(series, document["settings"]["missing"], transform), series.values * np.nan
        values[prepared.rows] = prepared.values
        panels.append((document["scale"], values))
    with drawing(path, 11, 2.2 + 2 * len(panels) + 0.1 * len(regimes)) as figure:
        stack = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        places = time_axis(stack[-1], prepare(series, "skip", "none"))
        for axes, (name, values) in zip(stack, panels, strict=True):
            _draw_line(axes, places, values)
            axes.set(xlim=(places[0], places[-1]), ylabel=label(name)[-36:])
            axes.margins(y=0.08)
        keys = []
        for regime in regimes:
            spans, tint = _spans(places, document, regime["regime"]), colour(regime["regime"] - 1)
            for axes in stack:
                axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color=tint, alpha=SHADE, lw=0)
            last = stack[-1]
            strip = last.broken_barh(spans, (0, STRIP), transform=last.get_xaxis_transform(), color=tint, lw=0)
            keys.append(strip)
            starts, widths = np.array(spans).T
            last.hlines(np.full(len(spans), regime["mean"]), starts, starts + widths, color=tint, linewidth=1.6)
        holes = [(places[row - 1], places[row] - places[row - 1]) for row in gaps(places)]
        for axes in stack:  # nothing is known of a time without rows
            axes.broken_barh(holes, (0, 1), transform=axes.get_xaxis_transform(), color="white", lw=0, zorder=2.4)
        stack[0].set_title(label(headline(document)), fontweight="bold")
        if len(regimes) > 1:
            stack[-1].set_xlabel("Past episodes use hindsight.", loc="left", fontsize=8, color="grey")
        figure.legend(keys, list(map(_key, regimes)), loc="outside lower left", ncols=min(len(regimes), 2))
