"""States that hold spikes rather than spells."""

from __future__ import annotations

import numpy as np

from .em import SPARE_ROWS
from .fit import Fit

RARE = 0.03  # a state with a smaller share of the rows holds spikes if its spells are brief
LONGEST_SPIKE = 5.0  # rows; a spike disturbs its own row and those that lag it


def has_spike_state(fit: Fit, order: int) -> bool:
    """Whether some state is all but empty, or is both rare and brief."""
    counts, moves = fit.sums.counts, fit.sums.moves
    if fit.states == 1:
        return False
    spells = np.maximum(moves.sum(axis=0) - moves.diagonal() + fit.sums.first, 1.0)
    lengths, shares = counts / spells, counts / counts.sum()
    spiky = (shares < RARE) & (lengths < min(order + 2.5, LONGEST_SPIKE))
    return bool((spiky | (counts < fit.own_coefficients + SPARE_ROWS)).any())
