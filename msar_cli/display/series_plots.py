"""Plots of one series: its states, the selection sheet, and the fan chart."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ..api.model import Model
from ..api.results import Forecast
from ..arrays import Floats
from ..preparation import Prepared
from ..storage.serialise import Document
from .canvas import colour, drawing, label, legend_below
from .estimates import counted
from .headlines import NAMES, selection_headline
from .state_panels import MOST_PANELS, Decoded, draw_states, legend_height, series_height
from .time_axis import gaps, time_axis

DASHES = ("-", "--", "-.", ":")  # criteria often coincide, and none may hide another
FAN_HEIGHT = 1.5  # inches, for each column of a joint series
LINEAR_SCORE = 10.0  # the criteria panel is linear up to here, where rivals are still in contention


def plot_states(path: Path, model: Model, decoded: Sequence[Decoded], scale: str) -> None:
    with drawing(path, 11, 1.4 + series_height(model) + legend_height(model)) as figure:
        draw_states(figure, "The likeliest states", model, decoded, scale)


def _column(selection: Document, field: str) -> Floats:
    return np.array([row[field] for row in selection["candidates"]], dtype=float)


def _draw_gap(curves: Axes, gap: Axes, selection: Document) -> None:
    states, observed = _column(selection, "states"), np.log(_column(selection, "mspe"))
    curves.set_title("Error curves")
    gap.set_title("Gap: its first peak wins")
    if selection["reference"] is None:
        curves.plot(states, observed, marker="o", color="black", label="observed log MSPE")
        gap.text(0.5, 0.5, "none at order 0", ha="center", transform=gap.transAxes)
    else:
        reference = _column(selection, "log_reference")
        # The data's units only shift the observed curve, so it is drawn from the reference's first point.
        shift = np.nan_to_num(reference[0] - observed[0])
        curves.plot(
            states, reference, marker="s", color=colour(0), label=f"reference, r = {selection['reference']['radius']:g}"
        )
        curves.plot(states, observed + shift, marker="o", color="black", label="observed (shifted)")
        chosen = selection["choices"]["gap"] - 1
        curves.vlines(states[chosen], observed[chosen] + shift, reference[chosen], color=colour(1), linewidth=2.5)
        for index, name in enumerate(("gap", "gap-unit")):
            values = _column(selection, name.replace("-", "_"))
            _draw_criterion(gap, selection, name, values - np.nan_to_num(values[0]), index)
        gap.set_ylabel("gain over one state")
        legend_below(gap)
    curves.set_ylabel("log error")
    legend_below(curves)


def _draw_criterion(axes: Axes, selection: Document, name: str, values: Floats, index: int) -> None:
    chosen = selection["choices"][name]
    axes.plot(
        _column(selection, "states"),
        values,
        marker=".",
        linestyle=DASHES[index],
        color=colour(index),
        label=f"{NAMES[name]}: {chosen}",
    )
    axes.plot(chosen, values[chosen - 1], marker="o", markersize=9 + 2 * index, fillstyle="none", color=colour(index))


def _draw_scores(axes: Axes, selection: Document) -> None:
    scores = {"evidence": -2 * _column(selection, "log_evidence")}
    scores |= {name: _column(selection, name) for name in ("aic", "bic", "hq")}
    for index, (name, values) in enumerate(scores.items()):
        if selection["choices"][name] is not None:
            _draw_criterion(axes, selection, name, values - np.nanmin(values), index)
    axes.set_yscale("symlog", linthresh=LINEAR_SCORE)
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
    which = "Criteria" if "gap_reason" in selection else "Other criteria"
    axes.set(title=f"{which}: the lowest wins", ylabel="behind the best (-2 log)", ylim=(-2, None))
    legend_below(axes)


def plot_selection(path: Path, selection: Document, model: Model, decoded: Sequence[Decoded], scale: str) -> None:
    below = 1.0 + series_height(model) + legend_height(model)
    with drawing(path, 11, 3.8 + below) as figure:
        figure.suptitle(label(selection_headline(selection)), x=0.01, ha="left", fontweight="bold")
        upper, lower = figure.subfigures(2, height_ratios=(3.6, below), squeeze=False)[:, 0]
        *of_gap, criteria = upper.subplots(1, 1 if model.columns else 3, squeeze=False)[0]
        for axes in (*of_gap, criteria):
            axes.set(xlabel="states", xticks=_column(selection, "states"))
        if of_gap:
            _draw_gap(of_gap[0], of_gap[1], selection)
        _draw_scores(criteria, selection)
        draw_states(lower, f"The chosen model's states, by {NAMES[selection['criterion']]}", model, decoded, scale)


def _draw_fan(axes: Axes, prepared: Prepared, mean: Floats, quantiles: Floats, wanted: tuple[float, ...]) -> None:
    """The recent past, then bands between the outermost quantiles, the next two, and so on."""
    steps, places, values = len(mean), time_axis(axes, prepared), prepared.values
    recent = slice(-max(60, 4 * steps), None)
    places, values = places[recent], values[recent]
    pace = np.delete(np.diff(places), gaps(places) - 1).mean() if len(places) > 1 else 1.0
    ahead = places[-1] + pace * np.arange(steps + 1)
    breaks = gaps(places)
    line = np.insert(places, breaks, np.nan), np.insert(values, breaks, np.nan)
    axes.plot(*line, color="black", linewidth=1, label="observed")
    latest = np.append(mean[0], values[~np.isnan(values)])[-1]  # a joint series' last row may lack this cell
    order = np.argsort(wanted)
    levels = np.array(wanted)[order]
    fans = np.vstack([np.full(len(levels), latest), quantiles[:, order]])
    for low in range(len(levels) // 2):
        band, depth = (
            f"{100 * levels[low]:g}% to {100 * levels[-1 - low]:g}%",
            0.2 + 0.3 * low / (len(levels) // 2),
        )
        axes.fill_between(ahead, fans[:, low], fans[:, -1 - low], color=colour(0), alpha=depth, linewidth=0, label=band)
    if len(levels) % 2:
        middle = len(levels) // 2
        axes.plot(ahead, fans[:, middle], color=colour(0), label=f"{100 * levels[middle]:g}% quantile")
    axes.plot(ahead, np.append(latest, mean), color=colour(1), linestyle="--", label="mean")


def plot_forecast(path: Path, prepared: Prepared, forecast: Forecast) -> None:
    """A joint series has a panel for each of its first columns."""
    columns, steps = prepared.each_column()[:MOST_PANELS], len(forecast.mean)
    means, quantiles = forecast.mean.reshape(steps, -1), forecast.quantiles.reshape(steps, -1, len(forecast.levels))
    title = f"Forecast, {counted(steps, 'step')} ahead"
    if forecast.names:
        title += f", of {label(forecast.scale)}"
        title += f" (the first {len(columns)} of {len(forecast.names)})" if len(columns) < len(forecast.names) else ""
    with drawing(path, 10, max(4.5, 1 + FAN_HEIGHT * len(columns))) as figure:
        panels = figure.subplots(len(columns), sharex=True, squeeze=False)[:, 0]
        for index, (axes, one) in enumerate(zip(panels, columns, strict=True)):
            _draw_fan(axes, one, means[:, index], quantiles[:, index], forecast.levels)
            axes.set(ylabel=label(one.series.name)[-16:] if forecast.names else label(forecast.scale)[-50:])
        panels[0].set(title=title)
        legend_below(panels[-1], columns=5)
