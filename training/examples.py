"""Draws of the simulator as the network sees them, with their answers. A crate is a batch of one shape."""

from dataclasses import dataclass

import numpy as np

from msar_cli.regimes.blocks import BLOCKS_A_CUT, Blocks, block_edges, sharp_steps
from msar_cli.regimes.cleaning import as_signal
from msar_cli.regimes.companions import companions
from msar_cli.regimes.features import figures_of
from msar_cli.regimes.network import COUNTS
from msar_cli.regimes.request import ASPECTS

from .simulator import draw
from .simulator.chance import Chance

# (columns, blocks): its share of the work. A series of under 128 rows has a block a row.
SHAPES = {
    **{(1, 16): 0.2, (1, 40): 1.3, (1, 88): 3.5, (1, 128): 57, (1, 320): 8},
    **{(2, 128): 6, (4, 128): 14, (8, 128): 8, (3, 40): 0.5, (3, 320): 1.5},
}
CRATE = 5120  # blocks, over all series and columns


@dataclass(frozen=True, eq=False)
class Crate:
    figures: np.ndarray  # (series, ...), as `figures_of` gives them
    whole: np.ndarray
    shares: np.ndarray  # (series, blocks, COUNTS + 1), each regime's share of each block, in 255ths
    weights: np.ndarray  # (series, blocks), in the loss
    answers: np.ndarray  # (series, 4): the aspect, the count, the motion and the blur


def _rows(rng: Chance, columns: int, blocks: int) -> int:
    if blocks < 128:
        return blocks
    if columns == 1 and rng.often(0.01 if blocks == 128 else 0.04):
        return int(rng.size(8_000, 150_000))
    return int(rng.size(max(blocks, rng.pick(0, 0, 500, 900)), 6_500 if columns == 1 else 4_000))


def _example(rng: Chance, columns: int, blocks: int) -> tuple[np.ndarray, ...]:
    while True:
        drawn = draw(rng, _rows(rng, columns, blocks), columns)
        known = (~np.isnan(drawn.values)).sum(axis=0).min()
        if known >= min(blocks, 12) and len(drawn.path) >= blocks:
            signals = [as_signal(column) for column in drawn.values.T]
            if all(np.nanstd(signal) > 0 for signal in signals):
                break
    if columns > 1:
        signals += companions(signals).signals
    edges, sharpness = block_edges(len(drawn.path), blocks, sharp_steps(signals, blocks // BLOCKS_A_CUT + 1))
    grid = Blocks(edges)
    shares = grid.means(1.0 * (drawn.path == np.arange(COUNTS + 1)[:, None])).T
    whole = grid.sizes @ shares / grid.rows
    blur = (1 - grid.sizes @ np.square(shares).sum(axis=1) / grid.rows) / max(1 - whole @ whole, 1e-9)
    # A small regime matters more than its rows say, and so does a block between two sharp steps.
    weights = shares @ (whole + 0.005) ** -0.25 * (1 + 2 * (np.convolve(sharpness > 0, [1, 1], "valid") > 0))
    answers = [ASPECTS.index(drawn.by), min(drawn.path.max() + 1, COUNTS), drawn.motion, np.clip(blur, 0, 1)]
    figures = figures_of(signals, edges, sharpness)
    return *figures, np.rint(255 * shares).astype(np.uint8), np.float32(weights / weights.mean()), np.float32(answers)


def crate(seed: int, worker: int = 0) -> Crate:
    """Its shape depends on the seed alone, so that the workers keep in step."""
    columns, blocks = Chance(seed).weighted(SHAPES)
    count = round(CRATE / blocks / (columns + 2 if columns > 1 else 1))
    examples = [_example(Chance(seed, index + 1, worker), columns, blocks) for index in range(count)]
    return Crate(*map(np.array, zip(*examples, strict=True)))
