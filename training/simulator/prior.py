"""How often each kind is drawn, and with which paths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from msar_cli.regimes.network import LEVEL, METER, WALK

from . import episodes, kinds
from .stage import Stage


@dataclass(frozen=True, eq=False)
class Kind:
    draw: Callable[[Stage], np.ndarray]
    weights: tuple[float, float, float]  # how often it is drawn under --by all, level and variance
    paths: tuple[float, ...]  # the weights of PATHS
    rows: int  # the fewest that a regime needs
    counts: float = 1.0  # the power to which the usual chances of 2 regimes and more are raised; 0 for one regime
    sums: int = LEVEL  # how the sum of its values moves, if users bring such sums


PATHS = (episodes.once, episodes.few, episodes.many, episodes.timer, episodes.brief, episodes.slumps)
SPREADS = Kind(kinds.spreads, (6, 0, 60), (35, 38, 20, 1, 6, 0), 20, 1.3)
KINDS = (
    Kind(kinds.levels, (18, 27, 0), (35, 36, 15, 5, 9, 0), 6),
    Kind(kinds.rungs, (4, 4, 0), (35, 50, 15, 0, 0, 0), 12, 0.3),
    Kind(kinds.swings, (3, 2, 3), (), 10, 0.0),
    SPREADS,
    Kind(kinds.returns, (9, 0, 40), (45, 40, 11, 0, 4, 0), 25, 1.5, WALK),
    Kind(kinds.growth, (2.5, 55, 0), (5, 20, 7, 0, 8, 60), 25, 2.5, WALK),
    Kind(kinds.dynamics, (6, 0, 0), (15, 25, 60, 0, 0, 0), 50),
    Kind(kinds.waveforms, (15, 0, 0), (76, 23, 1, 0, 0, 0), 55),
    Kind(kinds.activities, (15, 0, 0), (38, 48, 9, 5, 0, 0), 50, 0.75),
    Kind(kinds.calls, (3.5, 0, 0), (55, 43, 2, 0, 0, 0), 120),
    Kind(kinds.pulse, (2.5, 0, 0), (8, 37, 35, 0, 20, 0), 60, 1.3),
    Kind(kinds.machine, (7, 5, 0), (5, 27, 20, 38, 10, 0), 12, 1.4),
    Kind(kinds.bursts, (3.5, 0, 10), (10, 20, 10, 20, 40, 0), 30, 1.5),
    Kind(kinds.counts, (3.5, 4, 0), (55, 38, 7, 0, 0, 0), 15, 1.4),
    Kind(kinds.slopes, (4.5, 3, 0), (92, 8, 0, 0, 0, 0), 20),
    Kind(kinds.loads, (7, 6, 0), (52, 44, 0, 0, 4, 0), 45, 1.4),
    Kind(kinds.usage, (2, 2, 0), (50, 47, 3, 0, 0, 0), 25, 1.3, METER),
    Kind(kinds.rates, (2.5, 1, 0), (55, 45, 0, 0, 0, 0), 40, 1.5),
)
