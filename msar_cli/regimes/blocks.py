"""Rows to blocks. These are even, except that the sharpest steps get edges, so that a brief episode has a block."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from .cleaning import lasting, quantile, running

FEWEST_ROWS = 3  # of an episode; anything briefer is a glitch
WIDTHS = (FEWEST_ROWS, 12, 48, 192)  # rows on each side of a step
BEYOND_CHANCE = 3.2  # times the size that nine in ten steps stay under: over five deviations of normal noise
OUTSTANDING = 1.4  # times the sharpest step that gets no edge; the beats of a heart are all alike, and get none
BLOCKS_A_CUT = 4


def _steps(totals: Floats, width: int) -> tuple[Ints, Floats]:
    """The rows where the means of the windows on either side differ most, and by how much, in usual steps."""
    sizes = np.abs(totals[2 * width :] - 2 * totals[width:-width] + totals[: -2 * width])
    sizes /= quantile(sizes, 0.9) + 0.02 * sizes.mean() + 1e-6
    rows = np.flatnonzero(sizes > BEYOND_CHANCE)
    rows = rows[
        (sizes[rows] >= sizes[(rows - 1).clip(0)]) & (sizes[rows] >= sizes[(rows + 1).clip(max=len(sizes) - 1)])
    ]
    return rows + width, sizes[rows].round(6)


def sharp_steps(signals: list[Floats], most: int) -> tuple[Ints, Floats]:
    """Up to `most` rows at which the level or the spread of a column steps, and their sharpness, sharpest first."""
    rows = len(signals[0])
    found: list[list[tuple[float, int]]] = [[] for _ in WIDTHS]
    for signal in signals:
        known = np.flatnonzero(~np.isnan(signal))
        moves = np.abs(np.diff(signal[known], prepend=signal[known[0]]))
        for values, least in (lasting(signal[known]), 0), (np.log(moves + 0.1 * moves.mean() + 1e-9), 1):
            totals = running(values)
            for index, width in list(enumerate(WIDTHS))[least:]:
                if not index or 24 * width <= len(known):
                    places, sizes = _steps(totals, width)
                    best = np.argsort(-sizes, kind="stable")[: 8 * most]
                    found[index] += zip((-sizes[best]).tolist(), known[places[best]].tolist(), strict=True)
    taken, steps = np.zeros(rows + 1, bool), []
    for width, own in zip(WIDTHS, found, strict=True):  # a narrow window places a step better than a wide one
        for size, row in sorted(own):
            if not taken[max(row - width + 1, 0) : row + width].any():
                taken[row] = True
                steps.append((size, row))
    steps = sorted(steps)[:most]
    return np.array([row for _, row in steps], np.int64), -np.array([size for size, _ in steps])


def block_edges(rows: int, blocks: int, steps: tuple[Ints, Floats]) -> tuple[Ints, Floats]:
    """Each block's first row, then the number of rows; and the sharpness of the step at each of those, or 0."""
    blocks, (cuts, sizes) = min(blocks, rows), steps
    if len(cuts) > (most := blocks // BLOCKS_A_CUT):
        kept = sizes > OUTSTANDING * sizes[most]
        cuts, sizes = cuts[kept], sizes[kept]
    bounds = np.sort(np.concatenate([[0, rows], cuts]))
    # Each stretch between cuts has one block, and its share of the others.
    spare = bounds - np.arange(len(bounds))
    places = np.arange(len(bounds)) + np.round(spare * (blocks + 1 - len(bounds)) / max(spare[-1], 1))
    edges = np.floor(np.interp(np.arange(blocks + 1), places, bounds) + 1e-6).astype(np.int64)
    sharpness = np.zeros(blocks + 1)
    sharpness[edges.searchsorted(cuts)] = sizes
    return edges, sharpness


class Blocks:
    """Sums and means over the blocks between some edges, along the last axis."""

    def __init__(self, edges: Ints) -> None:
        self.edges, self.firsts, self.sizes = edges, edges[:-1], np.diff(edges)
        self.count, self.rows = len(self.sizes), int(edges[-1])
        self.usual = self.rows / self.count
        self.middles = self.firsts + (self.sizes - 1) / 2

    def sums(self, values: np.ndarray) -> Floats:
        return np.add.reduceat(values, self.firsts, axis=-1).astype(float)

    def means(self, values: np.ndarray) -> Floats:
        return self.sums(values) / self.sizes

    def holding(self, rows: np.ndarray) -> Ints:
        return self.edges.searchsorted(rows, "right") - 1
