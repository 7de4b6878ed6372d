"""Regimes as lasting mixes of states: a proposal for each time scale, price of a switch, and count."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from . import paths
from .views import View

FEWEST_WINDOWS, USUAL_WINDOWS = 12, 192  # a time scale cuts the series into so many; each has twice the last's
LONG_WINDOW = 100  # rows; a long series gets more scales, down to this
SHORT_WINDOW = 3
BLOCKS_A_WINDOW, FEWEST_BLOCKS = 4, 192  # switches are sought between blocks, and placed on their rows at the end
PRICES = (0.1, 0.25, 0.6)  # of a switch, in units of a scale's noise; chance gains half a unit for a free episode
COMPONENTS = 12
WHITENING_RIDGE = 0.3  # of the mean noise, which a few windows measure badly
DRAWS = (8, 8, 8, 2)  # for each start, the stretches that it is the farthest of
LONGEST_START = 128  # blocks
ROUNDS = 10
NOISE_POOLING, NOISE_FLOOR = 0.25, 0.05  # of a view's mean noise; of that of independent rows


@dataclass(frozen=True, eq=False)
class Scale:
    """The views at one time scale. Features that are steady from one window to the next weigh most."""

    window: float  # rows
    whitened: bool  # whether combinations of features are weighed: that sees fine changes, but blurs brief ones
    bounds: Ints  # (blocks + 1,), each block's first row
    sums: Floats  # (blocks, components), in units where the noise is 1 a row
    tables: tuple[Floats, ...]  # for each view, (symbols, components)

    @functools.cached_property
    def sizes(self) -> Floats:
        return np.diff(self.bounds).astype(float)

    def centres(self, path: Ints, count: int) -> Floats:
        """(count, components), each regime's mean over a path of blocks."""
        members = (path == np.arange(count)[:, None]).astype(float)
        return members @ self.sums / np.maximum(members @ self.sizes, 1)[:, None]

    def sampled(self, proposal: Proposal) -> Ints:
        """A path of any scale, in this one's blocks."""
        middles = (self.bounds[:-1] + self.bounds[1:]) // 2
        return proposal.path[np.searchsorted(proposal.bounds, middles, "right") - 1]


@dataclass(frozen=True, eq=False)
class Proposal:
    path: Ints  # (blocks,)
    bounds: Ints  # (blocks + 1,)
    scale: Scale | None = None  # None for a path that was found row by row

    @functools.cached_property
    def count(self) -> int:
        return paths.count(self.path)

    @functools.cached_property
    def episodes(self) -> tuple[Ints, Ints]:
        """Each one's regime, and their edges in rows."""
        edges = paths.edges(self.path)
        return self.path[edges[:-1]], self.bounds[edges]

    @property
    def typical_rows(self) -> Floats:
        """(regimes,): the length of the episode around one of its rows, on average."""
        regimes, edges = self.episodes
        lengths = np.diff(edges).astype(float)
        return np.bincount(regimes, lengths**2) / np.bincount(regimes, lengths)


def running(sums: Floats) -> Floats:
    return np.concatenate([np.zeros((1, *sums.shape[1:])), np.cumsum(sums, axis=0)])


def _differences(sums: Floats, width: int) -> Floats:
    """Between neighbouring windows of `width` blocks. Most are in one regime, so they show what chance gives."""
    totals = running(sums)
    return totals[2 * width :] - 2 * totals[width:-width] + totals[: -2 * width]


def _scales(views: list[View], windows: int) -> Iterator[Scale]:
    rows = len(views[0].symbols)
    blocks = min(max(BLOCKS_A_WINDOW * windows, FEWEST_BLOCKS), rows)
    bounds, width = np.arange(blocks + 1) * rows // blocks, max(round(blocks / windows), 1)
    block_of_row = np.repeat(np.arange(blocks), np.diff(bounds))
    sums = np.hstack([view.sums(block_of_row) for view in views])
    differences = _differences(sums, width)
    noise = differences.T @ differences / (len(differences) * 2 * width * rows / blocks)
    splits = np.cumsum([len(view.weights) for view in views])[:-1]
    pooled = [own + NOISE_POOLING * (own.mean() - own) + NOISE_FLOOR for own in np.split(noise.diagonal(), splits)]
    weights = np.diag(np.concatenate([view.weights for view in views]) / np.sqrt(np.concatenate(pooled)))
    variances, directions = np.linalg.eigh(weights @ noise @ weights)
    whitening = weights @ directions / np.sqrt(variances + WHITENING_RIDGE * variances.mean() + 1e-12)
    for whitened, mapping in enumerate([weights, whitening][: 1 + (len(weights) > 1)]):
        mapping = mapping / np.sqrt(max(np.trace(mapping.T @ noise @ mapping), NOISE_FLOOR))
        mapped = sums @ mapping
        mapping = mapping @ np.linalg.eigh(mapped.T @ mapped)[1][:, -COMPONENTS:]
        tables = tuple(view.features @ part for view, part in zip(views, np.split(mapping, splits), strict=True))
        yield Scale(rows / windows, bool(whitened), bounds, sums @ mapping, tables)


def scales_of(views: list[View]) -> list[Scale]:
    rows = len(views[0].symbols)
    most = max(min(USUAL_WINDOWS, rows // SHORT_WINDOW), rows // LONG_WINDOW, FEWEST_WINDOWS)
    steps = range((most // FEWEST_WINDOWS).bit_length())
    return [scale for step in steps for scale in _scales(views, FEWEST_WINDOWS << step)]


def _settled(scale: Scale, centres: Floats, price: float) -> tuple[float, Ints, Floats]:
    """Alternate the cheapest path with new centres."""
    sizes, last = scale.sizes[:, None], np.inf
    for _ in range(ROUNDS):
        costs = sizes * np.square(centres).sum(axis=1) / 2 - scale.sums @ centres.T
        path, cost = paths.cheapest_path(costs, price)
        if cost > last - 1e-6:
            break
        last, centres = cost, scale.centres(path, len(centres))
    return cost, path, centres


def _far_stretch(
    scale: Scale, totals: Floats, centres: Floats, blocks: int, draws: int, rng: np.random.Generator
) -> Floats:
    """Of some stretches of so many blocks, the mean that is farthest from any centre."""
    firsts = rng.integers(len(scale.sums) - blocks + 1, size=draws)
    means = (totals[firsts + blocks] - totals[firsts]) / (scale.bounds[firsts + blocks] - scale.bounds[firsts])[:, None]
    return means[np.square(means[:, None] - centres).sum(axis=2).min(axis=1).argmax()]


def proposals(scale: Scale, price: float, most: int, rng: np.random.Generator) -> Iterator[Proposal]:
    """For 2 regimes, then 3, for as long as one more pays. It starts as a stretch that is far from the others."""
    blocks, total = len(scale.sums), running(scale.sums)
    centres, last = np.zeros((1, scale.sums.shape[1])), 0.0
    for count in range(2, most + 1):
        results, longest = [], min(blocks // (2 * count), LONGEST_START)
        for start in range(len(DRAWS)):
            fresh = _far_stretch(scale, total, centres, max(longest >> start % 3, 1), DRAWS[start], rng)
            # Once, two regimes start close together, which lets an even division emerge.
            first = np.outer([-0.3, 0.3], fresh) if count == 2 and not start else np.vstack([centres, fresh])
            results.append(_settled(scale, first, price))
        cost, path, centres = min(results, key=lambda result: result[0])
        if cost > last - 1e-6:
            return
        last, path = cost, paths.renumbered(path)
        if paths.count(path) > 1:
            yield Proposal(path, scale.bounds, scale)


def lengthened(proposal: Proposal, min_rows: int) -> Proposal:
    blocks = math.ceil(min_rows * len(proposal.path) / proposal.bounds[-1])
    return replace(proposal, path=paths.lengthened(proposal.path, blocks)) if blocks > 1 else proposal


def on_rows(proposal: Proposal, views: list[View], min_rows: int) -> Ints:
    """Each switch moved to its best row, within a block or two of where it was found."""
    if proposal.scale is None:
        return proposal.path
    scale, (regimes, edges) = proposal.scale, proposal.episodes
    centres, reach = scale.centres(proposal.path, proposal.count), 2 * int(scale.sizes.max())
    scores = [table @ centres.T for table in scale.tables]
    halves = np.square(centres).sum(axis=1) / 2
    for index, (old, new) in enumerate(zip(regimes[:-1], regimes[1:], strict=True), 1):
        before, at, after = edges[index - 1 : index + 2]
        first, stop = max(at - reach, (before + at + 1) // 2), min(at + reach, (at + after) // 2)
        gains = halves[new] - halves[old] + np.zeros(stop - first)
        for view, score in zip(views, scores, strict=True):
            gains += (score[:, old] - score[:, new])[view.symbols[first:stop]]
        edges[index] = first + running(gains).argmax()
    return paths.lengthened(np.repeat(regimes, np.diff(edges)), min_rows)
