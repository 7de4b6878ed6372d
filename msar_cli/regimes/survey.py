"""What the network makes of some columns: a mean over several grids of blocks, as fine as the episodes need."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from . import network
from .blocks import BLOCKS_A_CUT, Blocks, block_edges, sharp_steps
from .features import figures_of

# Blocks in each grid, the finest first. Where one edge falls by chance then matters little.
# They are many to keep the count steady, so three do if it is given.
ZOOMS = ((160, 128, 104, 144, 116, 88), (400, 320), (1000,), (2400,))
LONG, LONG_BLOCK = 20_000, 64  # rows; a long series gets only two grids a zoom
OVERRULES, CLEAR = 0.55, 0.9  # clarities
MOST_BLUR = 0.2  # beyond it, the next zoom is taken

Grid = tuple[Ints, Floats, np.ndarray, np.ndarray]  # what `block_edges` gives, and `figures_of`


@dataclass(frozen=True, eq=False)
class Belief:
    blocks: Blocks
    sharpness: Floats  # (blocks + 1,), of the step at each edge, or 0
    same: Floats  # (blocks, blocks); it and the others are as in `network.Verdict`
    counts: Floats
    motion: Floats
    blur: float

    @property
    def clarity(self) -> float:
        """The share of the doubt about pairs that it removes; for one regime, what it takes to overrule that."""
        if self.counts[0] > 0.5:
            return OVERRULES
        shares = self.blocks.sizes / self.blocks.rows
        mean = shares @ self.same @ shares
        return round(float(1 - shares @ (self.same * (1 - self.same)) @ shares / (mean * (1 - mean) + 1e-12)), 6)


class Survey:
    """Figures are computed once, however often the network is asked."""

    def __init__(self, signals: list[Floats]) -> None:
        self.signals, self.rows = signals, len(signals[0])
        self._grids: dict[tuple[int, ...], list[Grid]] = {}

    @functools.cached_property
    def first_look(self) -> Belief:
        """When nothing has been asked."""
        return self._at(ZOOMS[0], "all", None)

    def _grid(self, zoom: tuple[int, ...]) -> list[Grid]:
        if zoom not in self._grids:
            steps = sharp_steps(self.signals, zoom[0] // BLOCKS_A_CUT + 1)
            sizes = dict.fromkeys(min(size, self.rows) for size in (zoom if self.rows < LONG else zoom[:2]))
            grids = (block_edges(self.rows, size, steps) for size in sizes)
            self._grids[zoom] = [(*grid, *figures_of(self.signals, *grid)) for grid in grids]
        return self._grids[zoom]

    def _at(self, zoom: tuple[int, ...], by: str, count: int | None) -> Belief:
        grids, asked = self._grid(zoom)[: 3 if count else None], network.asks(len(self.signals), by, count)
        verdicts = [network.verdict(figures, whole, asked) for _, _, figures, whole in grids]
        blocks, same = Blocks(grids[0][0]), np.zeros(verdicts[0].same.shape)
        for (edges, *_), verdict in zip(grids, verdicts, strict=True):
            own = Blocks(edges).holding(blocks.middles)
            same += verdict.same[own][:, own] / len(grids)
        # Rounded, so that the last bits of a sum, which vary with the threads of BLAS, decide no tie.
        counts, motion, blur = (
            np.mean([getattr(verdict, name) for verdict in verdicts], axis=0).round(6)
            for name in ("counts", "motion", "blur")
        )
        return Belief(blocks, grids[0][1], np.round(same, 6), counts, motion, float(blur))

    def belief(self, by: str, count: int | None = None) -> Belief:
        """A closer look is taken if blocks are blurred. Long ones may hide that, so it is tried unless all is clear."""
        best = latest = self.first_look if by == "all" and not count else self._at(ZOOMS[0], by, count)
        if not count and all(np.ptp(np.diff(signal)) < 1e-7 for signal in self.signals):  # a straight line
            return replace(best, same=np.ones_like(best.same), counts=np.eye(network.COUNTS)[0])
        for zoom in ZOOMS[1:]:
            blurred = best is latest and best.blur >= MOST_BLUR and best.blocks.usual >= 1.5
            if not blurred and (latest.blocks.usual < LONG_BLOCK or best.clarity > CLEAR):
                break
            latest = self._at(zoom, by, count)
            if blurred or (latest.counts[0] < 0.5 and latest.clarity > best.clarity):
                best = latest
        return best
