"""A batch of `regimes` as one strip a series. Importing this loads matplotlib."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from ..batch.task import Outcome
from . import narrow
from .canvas import colour, drawing, ink_on
from .overview import short_names
from .regime_text import now_in_brief
from .strips import Glance, Strip, shared_span
from .time_axis import date_ticks

WIDTH = 12  # inches
ROOMY_ROW, TIGHT_ROW = 0.3, 0.105  # inches; the latter just holds a name that can be read
PAGE = 11  # inches of strips, which rows shrink to fit until they are tight
MOST_NAMED = 500  # tight rows. More share their height, and only some are named, so that the picture still opens.
LONGEST_NAME = 36
THICKNESS = 0.8  # of a row
NUMBERED_SHARE, NUMBERED_ROW = 0.015, 0.16  # of the axis, and inches: a span and a row in which a number fits
THINNEST = 0.0012  # of the axis, about a pixel: what a brief episode is widened to
SPECK = 0.02  # of the longest series: one that is too short to be read beside it

Row = tuple[str, Outcome]


def _panels(outcomes: Sequence[Outcome]) -> list[list[Row]]:
    """Dates, plain times and row numbers each have an axis, and so have series whose episodes would be lost on it.

    A series that failed stays beside the one before it.
    """
    strips = [outcome.glance.strip for outcome in outcomes if outcome.glance]
    longest = {axis: max(one.length for one in strips if one.axis == axis) for axis in {one.axis for one in strips}}

    def panel_of(strip: Strip) -> tuple[str, bool]:
        return strip.axis, len(strip.regimes) > 1 and strip.length < SPECK * longest[strip.axis]

    panel, panels = panel_of(strips[0]), defaultdict(list)
    for name, outcome in zip(narrow.cut_names(short_names(outcomes), LONGEST_NAME), outcomes, strict=True):
        panel = panel_of(outcome.glance.strip) if outcome.glance else panel
        panels[panel].append((name, outcome))
    return list(panels.values())


def _draw_strips(axes: Axes, rows: Sequence[Row], pitch: float) -> None:
    strips = {row: outcome.glance.strip for row, (_, outcome) in enumerate(rows) if outcome.glance}
    span = shared_span(list(strips.values()))
    spans = []
    for row, strip in strips.items():
        ends = np.array([strip.starts, strip.stops])
        spans.append(
            [*(ends if span else (ends - ends.min()) / np.ptp(ends)), strip.regimes, np.full_like(ends[0], row)]
        )
    starts, stops, regimes, places = np.hstack(spans)
    low, high = span or (0, 1)
    shares = (stops - starts) / (high - low)
    starts = np.minimum(starts, stops - THINNEST * (high - low))
    half = THICKNESS / 2 if pitch >= TIGHT_ROW else 0.5
    corners = np.array([[starts, starts, stops, stops], [places - half, places + half, places + half, places - half]]).T
    order = np.argsort(-shares, kind="stable")  # the brief on top
    tints = [colour(int(regime) - 1) for regime in regimes[order]]
    axes.add_collection(PolyCollection(list(corners[order]), facecolors=tints, linewidths=0, antialiased=False))
    if pitch >= NUMBERED_ROW:
        for index in np.flatnonzero(shares >= NUMBERED_SHARE):
            regime, middle = int(regimes[index]), (starts[index] + stops[index]) / 2
            axes.text(middle, places[index], str(regime), color=ink_on(regime - 1), size=8, ha="center", va="center")
    axes.set(xlim=(low, high), ylim=(len(rows) - 0.5, -0.5))
    axis = next(iter(strips.values())).axis
    if not span:
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.set_xlabel("of each series' own span")
    elif axis == "date":
        date_ticks(axes)
    else:
        axes.set_xlabel(axis)
    if len(rows) * pitch > PAGE / 2:
        axes.tick_params(top=True, labeltop=True)


def _state(outcome: Outcome) -> str:
    if outcome.error:
        return f"error: {outcome.error.code}"
    seen: Glance = outcome.glance
    now = narrow.head(now_in_brief(seen.now, seen.n_regimes), LONGEST_NAME)
    return now if seen.confidence is None else f"{now} ({seen.confidence:.2f})"


def _name_rows(axes: Axes, rows: Sequence[Row], pitch: float) -> None:
    named = range(0, len(rows), math.ceil(TIGHT_ROW / pitch))
    size = min(9, 6.5 * max(pitch / TIGHT_ROW, 1))
    axes.set_yticks([])
    axes.spines["left"].set_visible(False)
    beside = {"transform": axes.get_yaxis_transform(), "size": size, "va": "center"}
    for row in named:
        name, outcome = rows[row]
        axes.text(-0.006, row, name, beside, ha="right")
        axes.text(1.006, row, _state(outcome), beside, color="#C00000" if outcome.error else "black")


def plot_strips(path: Path, outcomes: Sequence[Outcome]) -> None:
    """At least one series must have succeeded."""
    panels, count = _panels(outcomes), len(outcomes)
    pitch = float(np.clip(PAGE / count, TIGHT_ROW, ROOMY_ROW)) * min(MOST_NAMED / count, 1)
    seen: list[Glance] = [outcome.glance for outcome in outcomes if outcome.glance]
    regimes = np.unique(np.concatenate([one.strip.regimes for one in seen])).tolist()
    with drawing(path, WIDTH, 1.1 + 0.55 * len(panels) + pitch * count) as figure:
        figure.get_layout_engine().set(hspace=0)  # type: ignore[call-arg, union-attr]
        stack = figure.subplots(len(panels), squeeze=False, height_ratios=list(map(len, panels)))[:, 0]
        for axes, rows in zip(stack, panels, strict=True):
            _draw_strips(axes, rows, pitch)
            _name_rows(axes, rows, pitch)
        sure = ", and the confidence" if any(one.confidence is not None for one in seen) else ""
        title = f"{count:,} series, each with its own regimes. Right: the one that holds now{sure}."
        keys = [Patch(color=colour(regime - 1), label=f"regime {regime}") for regime in regimes]
        legend = figure.legend(handles=keys, loc="outside upper center", ncols=min(len(keys), 8))
        legend.set_title(title, FontProperties(weight="bold", size=11))
