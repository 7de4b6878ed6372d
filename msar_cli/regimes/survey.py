"""What the network makes of some columns: a mean over several grids of blocks, as fine as the episodes need."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from . import network
from .blocks import BLOCKS_A_CUT, Blocks, block_edges, sharp_steps
from .features import figures_of

# Blocks in each grid, the finest first. Where one edge falls by chance then matters little.
ZOOMS = ((160, 128, 104, 144, 116, 88, 136, 96), (400, 320), (1000,), (2400,))
LEAD = 2.1  # grids are added until, summed over them, the likeliest count leads the next by this chance
LONG, LONG_BLOCK = 20_000, 64  # rows; a long series gets only two grids a zoom
VAGUE, OVERRULES, CLEAR = 0.3, 0.55, 0.9  # clarities
MOST_BLUR = 0.2  # beyond it, the next zoom is taken
ONE_REGIME = 1 / 4  # the chance from which one regime is the answer, unless a division is clearly surer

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
        self._steps = sharp_steps(signals, ZOOMS[-1][0] // BLOCKS_A_CUT + 1)
        self._grids: dict[int, Grid] = {}

    @functools.cached_property
    def first_look(self) -> Belief:
        """When nothing has been asked."""
        return self._at(ZOOMS[0], "all", None)

    def _grid(self, size: int) -> Grid:
        if size not in self._grids:
            grid = block_edges(self.rows, size, self._steps)
            self._grids[size] = (*grid, *figures_of(self.signals, *grid))
        return self._grids[size]

    def _at(self, zoom: tuple[int, ...], by: str, count: int | None) -> Belief:
        grids, verdicts = [], []
        for size in dict.fromkeys(min(size, self.rows) for size in (zoom if self.rows < LONG else zoom[:2])):
            grids.append(self._grid(size))
            verdicts.append(network.verdict(*grids[-1][2:], network.asks(len(self.signals), by, count)))
            if np.diff(np.sort(np.sum([verdict.counts for verdict in verdicts], axis=0)))[-1].round(6) > LEAD:
                break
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
        """A closer look is tried if blocks are blurred or say little. Long ones may hide that, unless all is clear."""
        best = latest = self.first_look if by == "all" and not count else self._at(ZOOMS[0], by, count)
        for zoom in ZOOMS[1:]:
            blurred = latest.blur >= MOST_BLUR and latest.blocks.usual >= 1.5
            vague = zoom is ZOOMS[1] and best.clarity < VAGUE and best.blocks.usual >= 4
            if not (blurred or vague) and (latest.blocks.usual < LONG_BLOCK or best.clarity > CLEAR):
                break
            blurred, latest = blurred and best is latest, self._at(zoom, by, count)
            if latest.counts[0] < ONE_REGIME and (blurred or latest.clarity > best.clarity):
                best = latest
        return best
