"""A series coloured by its states, over their probabilities, with a legend that says what each is like."""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from ..api.model import Model
from ..api.results import Decoding
from ..arrays import Floats, Ints
from ..model.process import roots
from ..preparation import Prepared
from .canvas import colour, label
from .time_axis import gaps, time_axis

MOST_BINS = 2500  # about two a pixel; a longer series is drawn as each bin's range
MOST_NAMES = 24  # of a pool's series, along the axis
LEGEND_COLUMNS = 2
DISTINCT_LEVELS = 1.0  # standard deviations within states, between the lowest state and the highest
DISTINCT_NOISE = 1.5  # the ratio of the widest noise to the narrowest
LASTING_CYCLE = 0.7  # the modulus of a root whose cycle the eye can see
MOST_PANELS = 12  # of a joint series' columns
PANEL_HEIGHT, LEAST_HEIGHT = 1.1, 3.2  # inches, of one column and of all
MOST_WORDS = 3  # about a joint state's columns


@dataclass(frozen=True, eq=False)
class Decoded:
    """A series and its decoding, row for row."""

    prepared: Prepared
    decoding: Decoding


def _extremes(scores: Floats, distinct: bool, words: tuple[str, str]) -> dict[int, str]:
    return {int(np.nanargmin(scores)): words[0], int(np.nanargmax(scores)): words[1]} if distinct else {}


def _dynamics(own_roots: np.ndarray) -> str:
    root = complex(own_roots[np.abs(own_roots).argmax()])
    if root.imag and abs(root) > LASTING_CYCLE:
        return f"cycle of {2 * math.pi / abs(cmath.phase(root)):.3g} rows"
    return f"root {abs(root) if root.imag else root.real:z.2f}"


def state_legends(model: Model, values: Floats, smoothed: Floats) -> list[str]:
    """What sets each state apart, in a word where there is one; then its average in these rows, and its noise."""
    known, noise = ~np.isnan(values), np.sqrt(model.variance)
    rows = smoothed[known].sum(axis=0)
    with np.errstate(all="ignore"):
        averages = np.where(rows >= 0.5, values[known] @ smoothed[known] / rows, np.nan)
        within = math.sqrt(np.nansum(smoothed[known] * np.square(values[known, None] - averages)) / rows.sum())
    spread = np.fmax.reduce(averages) - np.fmin.reduce(averages)
    levels = _extremes(averages, spread > DISTINCT_LEVELS * within, ("low", "high"))
    widths = _extremes(noise, noise.max() > DISTINCT_NOISE * noise.min(), ("calm", "volatile"))
    dynamics = [_dynamics(own) for own in roots(model.ar)] if np.ptp(model.ar, axis=0).any() else []
    digits = 3 + int(np.clip(np.log10(np.fmax.reduce(np.abs(averages), initial=1e-300) / noise.max()), 0, 6))
    legends = []
    for state in range(model.n_states):
        words = ", ".join(kind[state] for kind in (levels, widths) if state in kind)
        facts = [] if np.isnan(averages[state]) else [f"average {averages[state]:.{digits}g}"]
        facts.append(f"noise {noise[state]:.3g}")
        facts += dynamics[state : state + 1]
        facts.append(f"{smoothed[:, state].mean():.0%} of rows")
        legends.append(f"state {state + 1}{f' ({words})' if words else ''}: {', '.join(facts)}")
    return legends


def _contrasts(model: Model, values: Floats, smoothed: Floats) -> tuple[Floats, Floats]:
    """(states, columns) twice: how far each state's average and its noise stand from the rest, where 1 is distinct."""
    known = ~np.isnan(values)
    centred = np.where(known, values - np.nanmedian(np.where(known.any(axis=0), values, 0.0), axis=0), 0.0)
    rows, others = smoothed.T @ known + 1e-9, 1 - np.eye(model.n_states)
    averages, logs = smoothed.T @ centred / rows, np.log(model.variance) / 2
    with np.errstate(all="ignore"):
        within = np.sqrt((np.square(centred).sum(axis=0) - (rows * averages**2).sum(axis=0)) / rows.sum(axis=0))
        levels, widths = (each - others @ (rows * each) / (others @ rows) for each in (averages, logs))
        return np.nan_to_num(levels / within / DISTINCT_LEVELS), np.nan_to_num(widths / math.log(DISTINCT_NOISE))


def joint_legends(model: Model, values: Floats, smoothed: Floats) -> list[str]:
    """Each state by the columns in which it stands out most."""
    contrasts, legends = np.stack(_contrasts(model, values, smoothed), axis=1), []
    for state, own in enumerate(contrasts):
        words = []
        for kind, column in zip(
            *np.unravel_index(np.argsort(-np.abs(own), axis=None)[:MOST_WORDS], own.shape), strict=True
        ):
            if abs(own[kind, column]) > 1:
                word = (("low", "high"), ("calm", "volatile"))[kind][int(own[kind, column] > 0)]
                words.append(f"{label(model.columns[column])[-16:]} {word}")
        about = f" ({', '.join(words)})" if words else ""
        legends.append(f"state {state + 1}{about}: {smoothed[:, state].mean():.0%} of rows")
    return legends


def series_height(model: Model) -> float:
    """Inches."""
    return max(LEAST_HEIGHT, PANEL_HEIGHT * min(len(model.columns), MOST_PANELS))


def _legend_columns(model: Model) -> int:
    return 1 if model.columns else LEGEND_COLUMNS


def legend_height(model: Model) -> float:
    """Inches."""
    return 0.2 * math.ceil(model.n_states / _legend_columns(model)) + 0.1


def _lay_out(axes: Axes, decoded: Sequence[Decoded]) -> tuple[Floats, Ints]:
    """Each row's place, and the rows that begin a new stretch. A pool's series lie end to end, under their names."""
    if len(decoded) == 1:
        places = time_axis(axes, decoded[0].prepared)
        return places, gaps(places)
    lengths = np.array([len(member.decoding.value) for member in decoded])
    starts, space = np.cumsum(lengths) - lengths, 0.1 * lengths.mean()
    every = math.ceil(len(decoded) / MOST_NAMES)
    names = [label(member.prepared.series.name)[-16:] for member in decoded[::every]]
    middles = starts + lengths / 2 + space * np.arange(len(decoded))
    axes.set_xticks(middles[::every], names, rotation=0 if sum(map(len, names)) < 90 else 45, fontsize=8)
    return np.arange(lengths.sum()) + space * np.arange(len(decoded)).repeat(lengths), starts[1:]


def _draw_line(axes: Axes, places: Floats, breaks: Ints, values: Floats, path: Ints) -> tuple[Floats, Ints]:
    points, path = np.insert(np.column_stack([places, values]), breaks, np.nan, axis=0), np.insert(path, breaks, 0)
    known = np.pad(~np.isnan(points[:, 1]), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    axes.scatter(points[alone, 0], points[alone, 1], s=5, c=[colour(state) for state in path[alone]])
    return np.stack([points[:-1], points[1:]], axis=1), path[1:]


def _draw_ranges(axes: Axes, places: Floats, starts: Ints, values: Floats, path: Ints) -> tuple[Floats, Ints]:
    """A stroke for each state in each bin, the widest first, so that a brief regime stays in sight."""
    states = path.max() + 1
    own = np.where(path == np.arange(states)[:, None], values, np.nan)
    low, high = (np.fmin.reduceat(own, starts, axis=1).ravel(), np.fmax.reduceat(own, starts, axis=1).ravel())
    across, widest = np.tile(places[starts], states), np.argsort(low - high, kind="stable")
    segments = np.stack([np.column_stack([across, low]), np.column_stack([across, high])], axis=1)[widest]
    owners = np.repeat(np.arange(states), len(starts))[widest]
    dots = (low == high)[widest]  # a stroke of no length is not drawn
    x, y = segments[dots, 0].T
    axes.scatter(x, y, s=3, c=[colour(state) for state in owners[dots]], linewidths=0, zorder=3)
    return segments, owners


def draw_states(figure: Figure | SubFigure, title: str, model: Model, decoded: Sequence[Decoded], scale: str) -> None:
    values, viterbi, smoothed = (
        np.concatenate([getattr(member.decoding, name) for member in decoded])
        for name in ("value", "viterbi", "smoothed")
    )
    shown = [(label(scale)[-50:], values)]
    if names := decoded[0].decoding.names:
        telling = np.abs(_contrasts(model, values, smoothed)).max(axis=(0, 1))
        shown = [(label(names[c])[-16:], values[:, c]) for c in sorted(np.argsort(-telling)[:MOST_PANELS])]
        title += f", in the {len(shown)} of {len(names)} columns that differ most" if len(shown) < len(names) else ""
        title += "" if model.transform == "none" else f" ({label(scale)})"
    heights = [series_height(model) / len(shown)] * len(shown)
    *tops, bottom, key = figure.subplots(len(shown) + 2, height_ratios=(*heights, 0.8, legend_height(model)))
    for top in tops:
        top.sharex(bottom)
    places, breaks = _lay_out(bottom, decoded)
    starts = np.union1d(np.arange(0, len(values), math.ceil(len(values) / MOST_BINS)), breaks)
    colours = [colour(state) for state in range(model.n_states)]
    for top, (name, column) in zip(tops, shown, strict=True):
        if len(starts) == len(values):
            segments, owners = _draw_line(top, places, breaks, column, viterbi - 1)
        else:
            segments, owners = _draw_ranges(top, places, starts, column, viterbi - 1)
        shades = [colours[state] for state in owners]
        top.add_collection(LineCollection(list(segments), colors=shades, linewidths=1.1, capstyle="round"))
        top.autoscale_view()
        top.set(ylabel=name)
        top.tick_params(labelbottom=False)
    tops[0].set(title=title)

    shares = np.add.reduceat(smoothed, starts) / np.diff(starts, append=len(values))[:, None]
    blank = np.searchsorted(starts, breaks)
    across, shares = np.insert(places[starts], blank, np.nan), np.insert(shares, blank, np.nan, axis=0)
    bottom.stackplot(across, shares.T, colors=colours, linewidth=0)
    bottom.set(ylabel="probability", ylim=(0, 1), yticks=(0, 1))
    bottom.margins(x=0)
    for top in tops:
        top.margins(x=0)

    key.set_axis_off()  # the legend has a panel of its own, so nothing is drawn over it
    lines = [Line2D([], [], color=shade, linewidth=3) for shade in colours]
    texts = (joint_legends if names else state_legends)(model, values, smoothed)
    legend = key.legend(lines, texts, ncols=_legend_columns(model), loc="center", handlelength=1.2, borderaxespad=0)
    legend.set_in_layout(False)
