"""Plots of one series: its regimes, the selection sheet, and the fan chart."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter

from ..api.results import Decoding, Forecast
from ..arrays import Floats
from ..preparation import Prepared
from ..storage.serialise import Document
from .canvas import colour, drawing, label
from .tables import NAMES, headline
from .time_axis import time_axis

MOST_BINS = 2500  # about two a pixel; a longer series is drawn as each bin's range
LINEAR_SCORE = 10.0  # the criteria panel is linear up to here, where rivals are still in contention


def _draw_regimes(top: Axes, bottom: Axes, prepared: Prepared, decoding: Decoding, scale: str) -> None:
    places, values, path = time_axis(bottom, prepared), decoding.value, decoding.viterbi - 1
    states = decoding.smoothed.shape[1]
    starts = np.arange(0, len(values), math.ceil(len(values) / MOST_BINS))
    if len(starts) == len(values):
        points = np.column_stack([places, values])
        segments, owners = np.stack([points[:-1], points[1:]], axis=1), path[1:]
        known = np.pad(~np.isnan(values), 1)
        alone = known[1:-1] & ~known[:-2] & ~known[2:]
        top.scatter(places[alone], values[alone], s=5, c=[colour(state) for state in path[alone]])
    else:
        # A stroke for each state in each bin, the widest first, so that a brief regime stays in sight.
        own = np.where(path == np.arange(states)[:, None], values, np.nan)
        low, high = (np.fmin.reduceat(own, starts, axis=1).ravel(), np.fmax.reduceat(own, starts, axis=1).ravel())
        across, widest = np.tile(places[starts], states), np.argsort(low - high, kind="stable")
        segments = np.stack([np.column_stack([across, low]), np.column_stack([across, high])], axis=1)[widest]
        owners = np.repeat(np.arange(states), len(starts))[widest]
        dots = (low == high)[widest]  # a stroke of no length is not drawn
        x, y = segments[dots, 0].T
        top.scatter(x, y, s=3, c=[colour(state) for state in owners[dots]], linewidths=0, zorder=3)
    colours = [colour(state) for state in owners]
    top.add_collection(LineCollection(list(segments), colors=colours, linewidths=1.1, capstyle="round"))
    top.autoscale_view()
    top.set_ylabel(label(scale)[-50:])
    top.tick_params(labelbottom=False)
    keys = [Line2D([], [], color=colour(state), linewidth=3, label=f"state {state + 1}") for state in range(states)]
    top.legend(handles=keys, ncols=min(states, 8), loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    shares = np.add.reduceat(decoding.smoothed, starts) / np.diff(starts, append=len(values))[:, None]
    bottom.stackplot(places[starts], shares.T, colors=[colour(state) for state in range(states)], linewidth=0)
    bottom.set(ylabel="probability", ylim=(0, 1), yticks=(0, 1))
    bottom.margins(x=0)
    top.margins(x=0)


def plot_regimes(path: Path, prepared: Prepared, decoding: Decoding, scale: str) -> None:
    with drawing(path, 11, 4.8) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(4, 1))
        top.set_title("The likeliest states")
        _draw_regimes(top, bottom, prepared, decoding, scale)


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
        gap.legend()
    curves.set_ylabel("log error")
    curves.legend()


def _draw_criterion(axes: Axes, selection: Document, name: str, values: Floats, index: int) -> None:
    chosen = selection["choices"][name]
    axes.plot(_column(selection, "states"), values, marker=".", color=colour(index), label=f"{NAMES[name]}: {chosen}")
    axes.plot(chosen, values[chosen - 1], marker="o", markersize=9 + 2 * index, fillstyle="none", color=colour(index))


def plot_selection(path: Path, selection: Document, prepared: Prepared, decoding: Decoding, scale: str) -> None:
    with drawing(path, 11, 7.6) as figure:
        figure.suptitle(label(headline(selection)), x=0.01, ha="left", fontweight="bold")
        upper, lower = figure.subfigures(2, height_ratios=(3, 4), squeeze=False)[:, 0]
        curves, gap, criteria = upper.subplots(1, 3)
        _draw_gap(curves, gap, selection)
        scores = {name: _column(selection, name) for name in ("aic", "bic", "hq")}
        for index, (name, values) in enumerate(
            ({"evidence": -2 * _column(selection, "log_evidence")} | scores).items()
        ):
            _draw_criterion(criteria, selection, name, values - np.nanmin(values), index)
        criteria.set_yscale("symlog", linthresh=LINEAR_SCORE)
        criteria.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.0f}"))
        criteria.set(title="Other criteria: the lowest wins", ylabel="behind the best (-2 log)", ylim=(-2, None))
        criteria.legend()
        for axes in (curves, gap, criteria):
            axes.set(xlabel="states", xticks=_column(selection, "states"))
        top, bottom = lower.subplots(2, sharex=True, height_ratios=(4, 1))
        top.set_title(f"The chosen model's states, by {NAMES[selection['criterion']]}")
        _draw_regimes(top, bottom, prepared, decoding, scale)


def plot_forecast(path: Path, prepared: Prepared, forecast: Forecast) -> None:
    """The recent past, then bands between the outermost quantiles, the next two, and so on."""
    with drawing(path, 10, 4.5) as figure:
        axes = figure.subplots()
        steps, places = len(forecast.mean), time_axis(axes, prepared)
        recent = slice(-max(60, 4 * steps), None)
        places, values = places[recent], prepared.values[recent]
        pace = (places[-1] - places[0]) / (len(places) - 1) if len(places) > 1 else 1.0
        ahead = places[-1] + pace * np.arange(steps + 1)
        axes.plot(places, values, color="black", linewidth=1, label="observed")
        order = np.argsort(forecast.levels)
        levels = np.array(forecast.levels)[order]
        fans = np.vstack([np.full(len(levels), values[-1]), forecast.quantiles[:, order]])
        for low in range(len(levels) // 2):
            band, depth = (
                f"{100 * levels[low]:g}% to {100 * levels[-1 - low]:g}%",
                0.2 + 0.3 * low / (len(levels) // 2),
            )
            axes.fill_between(
                ahead, fans[:, low], fans[:, -1 - low], color=colour(0), alpha=depth, linewidth=0, label=band
            )
        if len(levels) % 2:
            middle = len(levels) // 2
            axes.plot(ahead, fans[:, middle], color=colour(0), label=f"{100 * levels[middle]:g}% quantile")
        axes.plot(ahead, np.append(values[-1], forecast.mean), color=colour(1), linestyle="--", label="mean")
        axes.set(title=f"Forecast, {steps} step{'s' * (steps > 1)} ahead", ylabel=label(forecast.scale)[-50:])
        axes.legend(loc="best")
