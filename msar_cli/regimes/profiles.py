"""Each regime in numbers and in a few words."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from . import paths, words
from .cleaning import lasting
from .columns import Shown
from .companions import surprises
from .placing import Placing

GLITCHES = 0.01  # the share of a regime's rows, at each extreme, that its words do not rest on
TREND_EXPLAINS = 0.5  # of the variance within episodes
BENDS = 0.3  # lines that miss each other at the switches by less than this share of their movement bend there
MATTERS, MOST_NAMED = 0.35, 3  # a column is named if its importance is this share of the first's


@dataclass(frozen=True)
class Profile:
    """Of the known values of the most important column, after its transform."""

    mean: float
    sd: float
    autocorrelation: float  # at one row
    description: str
    slope: float | None = None  # its change a row, where regimes differ in that
    columns: tuple[tuple[float, float], ...] = ()  # each column's mean and sd


@dataclass(frozen=True, eq=False)
class Traits:
    """What sets the regimes apart in one column."""

    said: list[list[str]]  # for each regime: its level and its spread, where those differ
    reserves: list[list[str]]  # lists of a further word for each regime
    order: Ints  # the regimes by rising level, then spread, then smoothness
    slopes: Floats | None


def moments(values: Floats, path: Ints, count: int) -> Floats:
    """(3, count): the mean, sd and autocorrelation of each regime's known values; NaN where it has none."""
    path, values = path[~np.isnan(values)], values[~np.isnan(values)]
    sizes = np.bincount(path, minlength=count)
    means = np.bincount(path, values, count) / np.where(sizes, sizes, np.nan)
    deviations = values - means[path]
    squares = np.bincount(path, deviations**2, count)
    products = np.bincount(path[1:], deviations[1:] * deviations[:-1] * (path[1:] == path[:-1]), count)
    moving = squares > 1e-24 * sizes * means**2  # else it is the rounding of a constant's mean
    memory = np.divide(products, squares, out=np.zeros(count), where=moving)
    return np.array([means, np.sqrt(squares * moving / np.maximum(sizes - 1, 1)), memory]) + 0 * means


def profile(figures: Floats, leading: int, description: str, slopes: Floats | None, regime: int) -> Profile:
    """`figures` is (columns, 3), the regime's `moments`."""
    (mean, sd, memory), columns = figures[leading].tolist(), tuple(map(tuple, figures[:, :2].tolist()))
    return Profile(mean, sd, memory, description, None if slopes is None else float(slopes[regime]), columns)


def _tamed(values: Floats, path: Ints) -> Floats:
    """Each regime's few most extreme values are drawn in, unless that would leave it constant."""
    tamed = values.copy()
    for regime in np.unique(path):
        own = values[path == regime]
        cut = min(int(GLITCHES * len(own)) + 2, len(own) // 4)
        low, high = np.sort(own)[[cut, -1 - cut]]
        tamed[path == regime] = own.clip(low, high) if high > low else lasting(own)
    return tamed


def _trends(values: Floats, rows: Ints, path: Ints, count: int) -> tuple[Floats, Floats] | None:
    """Each regime's slope, and the values less their lines, if the series is a line that bends at the switches."""
    bounds = paths.edges(path)
    episode, lengths = np.arange(len(bounds) - 1).repeat(np.diff(bounds)), np.diff(bounds)
    time, rest = (own - (np.bincount(episode, own) / lengths)[episode] for own in (rows, values))
    slopes = np.bincount(path, time * rest, count) / (np.bincount(path, time**2, count) + 1e-300)
    residuals = rest - slopes[path] * time
    lines = values - residuals
    misses, moves = np.abs(np.diff(lines)[bounds[1:-1] - 1]).sum(), np.abs(slopes[path[bounds[:-1]]]) @ lengths
    bends = misses < BENDS * moves and np.ptp(slopes) > BENDS * np.abs(slopes).max()
    return (slopes, residuals) if bends and residuals.var() < (1 - TREND_EXPLAINS) * rest.var() else None


def _traits(values: Floats, rows: Ints, path: Ints, transform: str, by: str) -> Traits:
    count, known = paths.count(path), ~np.isnan(values)
    values, rows, path = values[known], rows[known], path[known]
    tamed = _tamed(values, path)
    figures = moments(tamed, path, count)
    absent = np.isnan(figures[0])
    means, spreads, memory = np.where(absent, figures[:, ~absent][:, :1], figures)
    slopes, steps = None, 0.0 if by == "level" else words.LEVEL_STEP * spreads
    if by != "variance" and not transform.endswith("diff") and (bent := _trends(values, rows, path, count)):
        means = slopes = bent[0]
        steps, spreads = 0.0, np.nan_to_num(moments(_tamed(bent[1], path), path, count)[1])
    flat = np.zeros(count, np.int64)
    fine = flat if by == "variance" else words.tiers(means, steps)
    levels = flat if by == "variance" else words.tiers(means, np.maximum(steps, words.NOTABLE * np.ptp(means)))
    least = 1e-6 * spreads.max() + 1e-3 * np.ptp(means) or 1.0
    calm = flat if by == "level" else words.tiers(np.log(spreads + least), words.SPREAD_STEP)
    if transform.endswith("diff") and levels.any():
        slopes = np.nan_to_num(moments(values, path, count)[0])
    level = words.of_levels(levels) if slopes is None else words.of_slopes(levels, means)
    said = zip(level, words.graded(calm, "calm", "fairly calm", "volatile"), absent, strict=True)
    above = fine - np.array([fine[levels == own].min() for own in levels])
    nuance = ["" if not rank else "a little higher" if rank == 1 else f"{rank} notches higher" for rank in above]
    return Traits(
        [[] if unknown else [word for word in own if word] for *own, unknown in said],
        [nuance, words.of_rhythms(memory)],
        np.lexsort([memory, calm, fine]),
        slopes,
    )


def _links(view: Shown, path: Ints) -> Floats:
    """Each regime's correlation between the surprises of the pair."""
    assert view.pair
    one, other = (surprises(view.columns[index].values[view.rows]) for index in view.pair)
    return np.bincount(path, one * other) / np.sqrt(np.bincount(path, one**2) * np.bincount(path, other**2) + 1e-12)


def joint_profiles(
    view: Shown, placed: Placing, importance: Floats, names: tuple[str, ...], by: str
) -> tuple[Ints, tuple[Profile, ...]]:
    """Each regime's new number, and the profiles in that order."""
    path, count = placed.path, paths.count(placed.path)
    values = [column.values[view.rows] for column in view.columns]
    ranked = np.argsort(-importance, kind="stable")[:MOST_NAMED]
    named = [index for index in ranked if importance[index] >= MATTERS * importance.max()]
    traits = [_traits(values[index], view.rows, path, view.columns[index].transform, by) for index in named]
    parts, reserves, order = traits[0].said, traits[0].reserves, traits[0].order
    if view.pair:
        whose = [(names[index], own) for index, own in zip(named, traits, strict=True)]
        parts = [[f"{name} {' and '.join(own.said[k])}" for name, own in whose if own.said[k]] for k in range(count)]
        reserves = [[word and f"{name} {word}" for word in more] for name, own in whose for more in own.reserves]
        if count > 1 and placed.telling[-1] >= MATTERS * placed.telling.max():
            links = _links(view, path)
            reserves.insert(0, words.of_links(links, *(names[index] for index in sorted(view.pair))))
            order = order if any(parts) else np.argsort(links, kind="stable")
    said = words.told_apart([", ".join(parts[k]) for k in order], *([more[k] for k in order] for more in reserves))
    figures, slopes = np.array([moments(own, path, count) for own in values]), traits[0].slopes
    described = (profile(figures[:, :, k], named[0], own, slopes, k) for k, own in zip(order, said, strict=True))
    return np.argsort(order), tuple(described)
