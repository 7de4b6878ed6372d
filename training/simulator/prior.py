"""How often each kind is drawn, and with which paths."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from msar_cli.regimes.network import LEVEL, METER, WALK

from . import episodes, kinds, signals
from .stage import Stage


@dataclass(frozen=True, eq=False)
class Kind:
    draw: Callable[[Stage], np.ndarray]
    weights: tuple[float, float, float]  # how often it is drawn under --by all, level and variance
    paths: tuple[float, ...]  # the weights of PATHS
    rows: int  # the fewest that a regime needs
    counts: float = 1.0  # the power to which the usual chances of 2 regimes and more are raised; 0 for one regime
    sums: int = LEVEL  # how the sum of its values moves, if users bring such sums


PATHS = (episodes.once, episodes.few, episodes.rests, episodes.many, episodes.timer, episodes.brief, episodes.slumps)
SPREADS = Kind(kinds.spreads, (5, 0, 60), (37, 38, 0, 18, 1, 6, 0), 20, 1.4)
KINDS = (
    Kind(kinds.levels, (17, 27, 0), (34, 34, 3, 14, 7, 9, 0), 6, 1.1),
    Kind(kinds.rungs, (4, 4, 0), (32, 46, 0, 14, 8, 0, 0), 12, 0.3),
    Kind(kinds.swings, (3, 2, 3), (), 10, 0.0),
    SPREADS,
    Kind(kinds.returns, (10, 0, 40), (52, 35, 0, 10, 0, 3, 0), 25, 1.7, WALK),
    Kind(kinds.growth, (2.5, 55, 0), (5, 20, 0, 7, 0, 8, 60), 25, 2.5, WALK),
    Kind(kinds.machine, (7, 5, 0), (5, 27, 3, 20, 35, 10, 0), 12, 1.6),
    Kind(kinds.counts, (3, 4, 0), (68, 27, 0, 5, 0, 0, 0), 15, 1.4),
    Kind(kinds.slopes, (4.5, 3, 0), (92, 8, 0, 0, 0, 0, 0), 20),
    Kind(kinds.loads, (9, 6, 0), (55, 41, 0, 0, 0, 4, 0), 45, 1.5),
    Kind(kinds.usage, (2, 2, 0), (50, 47, 0, 3, 0, 0, 0), 25, 1.3, METER),
    Kind(kinds.rates, (4, 1, 0), (55, 45, 0, 0, 0, 0, 0), 30, 1.9),
    Kind(signals.dynamics, (5, 0, 0), (15, 25, 0, 60, 0, 0, 0), 50),
    Kind(signals.waveforms, (16, 0, 0), (85, 14, 0, 1, 0, 0, 0), 55),
    Kind(signals.gaits, (10, 0, 0), (25, 69, 5, 1, 0, 0, 0), 100, 0.45),
    Kind(signals.activities, (9, 0, 0), (45, 33, 5, 10, 7, 0, 0), 50),
    Kind(signals.limbs, (4, 0, 0), (30, 40, 30, 0, 0, 0, 0), 100, 0.3),
    Kind(signals.rumbles, (7, 0, 0), (65, 20, 2, 13, 0, 0, 0), 100, 1.5),
    Kind(signals.calls, (3, 0, 0), (25, 20, 55, 0, 0, 0, 0), 150, 0.6),
    Kind(signals.pulse, (3, 0, 0), (8, 32, 0, 40, 0, 20, 0), 60, 1.3),
    Kind(signals.bursts, (4.5, 0, 10), (6, 12, 10, 10, 14, 48, 0), 30, 1.5),
)
