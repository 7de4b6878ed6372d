"""A backtest's picture: the intervals and their misses, the states, and the running gain over one state."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from ..api.backtest import Backtest
from ..arrays import Floats, Ints
from ..preparation import prepare
from ..series import Series
from .backtest_text import coverage, verdict
from .canvas import colour, drawing, label
from .time_axis import gaps, time_axis

MOST_BINS = 2500  # about two a pixel; a longer series is drawn as each bin's range
DOTTED_ROWS = 60  # up to which each row has a dot, since a line through one shows nothing


def _edges(places: Floats, step: float) -> Floats:
    """Each end drawn out by half a step, so that the outer rows, or a lone one, have a width."""
    return np.concatenate([places[:1] - step / 2, places, places[-1:] + step / 2])


def _bins(rows: int) -> Ints:
    return np.arange(0, rows, math.ceil(rows / MOST_BINS))


def _dot(places: Floats) -> str:
    return "." if len(places) <= DOTTED_ROWS else ""


def _draw_intervals(axes: Axes, places: Floats, value: Floats, quantiles: Floats, step: float) -> None:
    starts, (low, high) = _bins(len(places)), quantiles.T
    across, breaks = places[starts], gaps(places[starts])

    def binned(pick: np.ufunc, column: Floats) -> Floats:
        return np.insert(pick.reduceat(column, starts), breaks, np.nan)

    across = np.insert(across, breaks, across[breaks])
    lows, highs = np.pad(binned(np.fmin, low), 1, "edge"), np.pad(binned(np.fmax, high), 1, "edge")
    band = (_edges(across, step), lows, highs)
    axes.fill_between(*band, step="mid", color="#BBBBBB", alpha=0.7, linewidth=0, label="90% interval")
    extremes = np.column_stack([binned(np.fmin, value), binned(np.fmax, value)]).ravel()
    axes.plot(across.repeat(2), extremes, color="#222222", linewidth=0.6, marker=_dot(places), label="value")
    missed = np.flatnonzero((value < low) | (value > high))
    missed = missed[_bins(len(missed))] if missed.size else missed
    size = 30 if _dot(places) else 8 if len(starts) == len(places) else 1.5
    axes.scatter(places[missed], value[missed], s=size, color="#C00000", linewidths=0, zorder=3, label="outside")
    axes.legend(ncols=3, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def _draw_states(axes: Axes, places: Floats, filtered: Floats, step: float) -> None:
    starts, states = _bins(len(places)), range(filtered.shape[1])
    shares = np.add.reduceat(filtered, starts) / np.diff(starts, append=len(places))[:, None]
    names = [f"state {state + 1}" for state in states]
    across, shares = _edges(places[starts], step), np.pad(shares, ((1, 1), (0, 0)), "edge")
    axes.stackplot(across, shares.T, colors=list(map(colour, states)), labels=names, linewidth=0)
    axes.set(ylabel="filtered", ylim=(0, 1), yticks=(0, 1))
    axes.legend(ncols=min(len(names), 8), loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)


def plot_backtest(path: Path, data: Series | list[Series], found: Backtest) -> None:
    """Of a pool, the upper panels show the longest series, and the gain is that of all."""
    head = found.head()
    members = [prepare(one, head["missing"], "none") for one in ([data] if isinstance(data, Series) else data)]
    tested = [member.rows[member.rows >= head["train"]] for member in members]
    shown = int(np.argmax([len(rows) for rows in tested]))
    own = np.repeat(np.arange(len(members)), [len(rows) for rows in tested]) == shown
    gains = np.bincount(np.concatenate(tested), np.nan_to_num(found.log_score - found.baseline_log_score))
    with drawing(path, 11, 6.8) as figure:
        top, middle, bottom = figure.subplots(3, sharex=True, height_ratios=(4, 1, 2.5))
        every = time_axis(bottom, members[shown])
        places, step = every[-len(tested[shown]) :], (every[-1] - every[0]) / max(len(every) - 1, 1)
        _draw_intervals(top, places, found.value[own], found.quantiles[own], step)
        top.set_title(coverage(head))
        top.set_ylabel(label(head["scale"] if len(members) == 1 else members[shown].series.name)[-50:])
        _draw_states(middle, places, found.filtered[own], step)
        kept = np.append(_bins(len(places)), len(places) - 1)
        bottom.plot(
            places[kept], gains.cumsum()[tested[shown]][kept], color="#222222", linewidth=1.2, marker=_dot(places)
        )
        bottom.axhline(0, color="#888888", linewidth=0.6)
        bottom.set_title(verdict(head))
        bottom.set_ylabel("total gain in log score")
        for axes in (top, middle, bottom):
            axes.margins(x=0)
