"""The series with its episodes shaded. Importing this loads matplotlib."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.patches import Patch

from ..arrays import Floats, Ints
from ..preparation import prepare, scale_name
from ..series import Series
from ..storage.serialise import Document, printable
from . import narrow
from .canvas import colour, drawing, ink_on
from .overview import counted
from .regime_text import count_chances, described, has_interval, headline, is_joint, rounded, telling_columns
from .time_axis import gaps, time_axis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_POINTS = 20_000  # a longer series is drawn as the range of each of half so many bins
SHADE, INK = 0.25, "#222222"
BAND = 0.22  # inches: the regimes' numbers and full colours, which are easier to tell apart than their shades
NUMBERED_SHARE = 0.012  # of the axis: an episode in which its number fits
MOST_PANELS = 4  # up to which a transformed column is also drawn as it was read
MOST_INTERVALS = 200  # more would run together
LINE = 110  # letters across the page


@dataclass(frozen=True, eq=False)
class Panel:
    name: str
    values: Floats  # (rows,)
    figures: dict[int, Document]  # each regime's `mean` and `slope`, if it was found on this scale


def _fill(axes: Axes, spans: list[tuple[float, float]], **style: Any) -> None:
    """From top to bottom, for each start and width."""
    axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), linewidth=0, **style)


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


def _panels(series: Series, document: Document) -> list[Panel]:
    """A transformed column is drawn as its regimes were found and, if there is room, as it was read."""
    regimes, columns = document["regimes"], {column.name: column for column in series.each_column()}
    names = telling_columns(document) if is_joint(document) else list(columns)
    both, found = [], []
    for name in names:
        figures = {one["regime"]: one["columns"][name] if is_joint(document) else one for one in regimes}
        transform = regimes[0]["columns"][name]["transform"] if is_joint(document) else document["transform"]
        column = columns[name]
        prepared, values = prepare(column, document["settings"]["missing"], transform), column.values * np.nan
        values[prepared.rows] = prepared.values
        if transform != "none":
            both.append(Panel(name, column.values, {}))
        found.append(Panel(scale_name(name, transform), values, figures if transform == "none" else _level(figures)))
        both.append(found[-1])
    return both if len(both) <= MOST_PANELS else found


def _level(figures: dict[int, Document]) -> dict[int, Document]:
    return {regime: {"mean": own["mean"]} for regime, own in figures.items()}


def _draw_figures(axes: Axes, panel: Panel, bounds: Floats, regime: int, firsts: Ints, stops: Ints) -> None:
    """The regime's mean over each of its episodes; or its slope, through the middle of each."""
    own = panel.figures.get(regime, {})
    if own.get("slope") is not None:
        for first, stop in zip(firsts, stops, strict=True):
            rows = np.arange(stop - first + 1) - 0.5
            levels = panel.values[first:stop] - own["slope"] * (rows[1:] - 0.5)
            if not np.isnan(levels).all():
                axes.plot(
                    bounds[first : stop + 1], np.nanmedian(levels) + own["slope"] * rows, color=colour(regime - 1)
                )
    elif own.get("mean") is not None:
        axes.hlines(np.full(len(firsts), own["mean"]), bounds[firsts], bounds[stops], colour(regime - 1), linewidth=1.6)


def _draw_intervals(axes: Axes, bounds: Floats, episodes: list[Document]) -> list[Any]:
    """Along the top, where each start may lie. Returns its key, if any was drawn."""
    unsure = list(filter(has_interval, episodes))[-MOST_INTERVALS:]
    if not unsure:
        return []
    early, late = (bounds[[one[key] - 1 for one in unsure]] for key in ("earliest_row", "latest_row"))
    heights = np.resize([0.97, 0.93], len(unsure))  # neighbours may overlap
    middles, across = (early + late) / 2, axes.get_xaxis_transform()
    bars = axes.errorbar(middles, heights, xerr=late - middles, fmt="none", color="black", capsize=3, transform=across)
    bars.set_label("90% interval of a start")
    return [bars]


def _key(regime: Document, joint: bool) -> Patch:
    numbers = counted(regime["episodes"], "episode")
    if regime.get("slope") is not None and not joint:
        numbers = f"{regime['slope']:+.3g} a row; {numbers}"
    elif regime["mean"] is not None and not joint:
        numbers = f"mean {rounded(regime, 'mean')}, sd {rounded(regime, 'sd')}; {numbers}"
    words = f"{regime['regime']}: {narrow.head(described(regime), LINE)} ({numbers})"
    return Patch(color=colour(regime["regime"] - 1), label=words)


def _axis_name(name: str, inches: float) -> str:
    room = int(inches * 11)  # letters
    return "\n".join(textwrap.wrap(narrow.tail(printable(name), 2 * room), room))


def plot_episodes(path: Path, series: Series, document: Document) -> None:
    regimes, episodes, panels = document["regimes"], document["episodes"], _panels(series, document)
    keys: list[Any] = [_key(regime, is_joint(document)) for regime in regimes]
    columns = 2 if max(len(key.get_label()) for key in keys) < LINE * 2 // 3 else 1
    title = textwrap.wrap(narrow.tail(headline(document), 2 * LINE), LINE)
    inches = max(3.4 - 0.8 * (len(panels) - 1), 1.4)  # of a panel
    height = 0.9 + BAND + inches * len(panels) + 0.2 * (len(title) + (len(keys) + 1) / columns)
    numbers, firsts, stops = (np.array([one[key] for one in episodes]) for key in ("regime", "first_row", "last_row"))
    firsts -= 1
    with drawing(path, 11, height) as figure:
        band, *stack = figure.subplots(1 + len(panels), sharex=True, height_ratios=[BAND, *(inches for _ in panels)])
        figure.get_layout_engine().set(hspace=0)  # type: ignore[call-arg, union-attr]
        places = time_axis(stack[-1], prepare(series, "skip", "none"))
        # One episode meets the next halfway between their rows.
        bounds = np.concatenate([places[:1], (places[:-1] + places[1:]) / 2, places[-1:]])
        for axes, panel in zip(stack, panels, strict=True):
            _draw_line(axes, places, panel.values)
            axes.set(xlim=(places[0], places[-1]), ylabel=_axis_name(panel.name, inches))
            axes.margins(y=0.12)
        for regime in np.unique(numbers).tolist():
            own = numbers == regime
            spans = list(zip(bounds[firsts[own]], bounds[stops[own]] - bounds[firsts[own]], strict=True))
            _fill(band, spans, color=colour(regime - 1))
            for axes, panel in zip(stack, panels, strict=True):
                _fill(axes, spans, color=colour(regime - 1), alpha=SHADE)
                _draw_figures(axes, panel, bounds, regime, firsts[own], stops[own])
        for regime, start, stop in zip(numbers.tolist(), bounds[firsts], bounds[stops], strict=True):
            if stop - start >= NUMBERED_SHARE * (places[-1] - places[0]):
                band.text((start + stop) / 2, 0.45, str(regime), color=ink_on(regime - 1), ha="center", va="center")
        holes = [(places[row - 1], places[row] - places[row - 1]) for row in gaps(places)]
        for axes in stack:  # nothing is known of a time without rows
            _fill(axes, holes, color="white", zorder=2.4)
        keys += _draw_intervals(stack[0], bounds, episodes)
        band.set(ylim=(0, 1))
        band.set_axis_off()
        band.set_title("\n".join(title), fontweight="bold")
        notes = [count_chances(document), "Past episodes use hindsight." if len(regimes) > 1 else None]
        stack[-1].set_xlabel(" ".join(filter(None, notes)), loc="left", fontsize=9, color="#555555")
        figure.align_ylabels(stack)
        figure.legend(handles=keys, loc="outside lower left", ncols=columns)
