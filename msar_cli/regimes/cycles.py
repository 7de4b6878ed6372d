"""The phases of a heartbeat or of a day are no regimes, however well they can be told apart."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .mixes import Proposal, running
from .one_regime import LEAST_SEASONS
from .views import autocorrelations, ranks

PROMINENT = 0.3  # the rise of the autocorrelation to a peak, from its lowest before
FIRST_PEAK = 0.7  # of the highest rise; multiples of the period peak as well
MOST_CYCLES = 0.4  # episodes a cycle, from which a regime keeps time with it
FEW_RETURNS = 3  # show no rhythm
PARTS = 4  # of an episode
# Cut into K steps, a sine keeps about 0.9 / K² of its variance along the steps. A square wave keeps none.
LEVEL_COURSE = 0.3


@dataclass(frozen=True, eq=False)
class Cycle:
    period: int  # rows
    rise: float  # as for PROMINENT; twice the cycle's share of the variance, if it is symmetric
    totals: Floats  # running sums of the values' ranks, with mean 0 and variance 1

    def explains(self, proposal: Proposal) -> bool:
        """Whether some regime is shorter than the cycle and returns with it, unless the cycle is one of steps."""
        regimes, edges = proposal.episodes
        returns = np.bincount(regimes)[proposal.typical_rows < self.period]
        if returns.max(initial=0) <= max(MOST_CYCLES * edges[-1] / self.period, FEW_RETURNS):
            return False
        # A machine on a timer is as regular, but its regimes are the cycle, and are level from start to end.
        cuts = (edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0, 1, PARTS + 1)).round().astype(np.int64)
        # Episodes are grouped by the regime before them too, or a rise and a fall through one band would cancel.
        kinds = np.unique(regimes * proposal.count + np.roll(regimes, 1), return_inverse=True)[1]
        members = kinds == np.arange(kinds.max() + 1)[:, None]
        sizes, sums = members @ np.diff(cuts), members @ np.diff(self.totals[cuts])
        between = (sums.sum(axis=1) ** 2 / sizes.sum(axis=1)).sum()
        along = (sums**2 / np.maximum(sizes, 1)).sum() - between
        return bool(between < self.rise / 3 * edges[-1] or along > LEVEL_COURSE / proposal.count**2 * between)


def find_cycle(values: Floats) -> Cycle | None:
    rank = ranks(values) - 0.5
    correlations = autocorrelations(rank, len(values) // LEAST_SEASONS + 1)
    rises = correlations - np.minimum.accumulate(correlations)
    peaks = np.flatnonzero((correlations[1:-1] >= correlations[:-2]) & (correlations[1:-1] >= correlations[2:])) + 1
    if not peaks.size or (rise := rises[peaks].max()) < PROMINENT:
        return None
    first = peaks[rises[peaks] >= FIRST_PEAK * rise][0]
    near = peaks[(peaks >= first) & (peaks < first / FIRST_PEAK)]  # noise makes several on the way up
    return Cycle(int(near[rises[near].argmax()]), float(rise), running(rank / rank.std()))
