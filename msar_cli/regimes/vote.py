"""The choice among proposals: the one that most time scales, prices and counts agree with."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from . import paths
from .mixes import PRICES, Proposal, Scale, running

LASTING_POWER = 0.6  # how much a proposal loses by a slight or scattered regime
DISTINCT = 10.0  # standard deviations; slices of one drifting regime are 3 to 4 apart
SLIGHT = 0.15  # a distinct regime counts as if it had at least this much substance
BEYOND_CHANCE = 0.2  # support times gain
NEARLY = 0.8  # of the winner's score
WINDOWS_AN_EPISODE = 4
COMPARED_ROWS = 1000  # spread by the golden ratio: evenly, and in step with no cycle


@dataclass(frozen=True, eq=False)
class Entry:
    proposal: Proposal
    support: float  # its mean squared agreement with all proposals
    score: float


def _support(proposals: list[Proposal]) -> Floats:
    rows = proposals[0].bounds[-1]
    picked = np.arange(rows) if rows <= COMPARED_ROWS else np.arange(COMPARED_ROWS) * (math.sqrt(5) - 1) / 2 % 1 * rows
    sampled = [one.path[np.searchsorted(one.bounds, picked, "right") - 1] for one in proposals]
    return np.square(paths.agreements(sampled).clip(0)).mean(axis=1)


def _substance(proposal: Proposal, prefer_long: bool) -> float:
    """The slightest regime's share of the rows; with `prefer_long`, over the root of its number of episodes."""
    regimes, edges = proposal.episodes
    shares = np.diff(edges) / edges[-1]
    return math.sqrt(np.bincount(regimes, shares**2 if prefer_long else shares).min())


def _scale_for(rows: float, scales: list[Scale]) -> Scale:
    """The one that suits episodes of this length."""
    plain = (scale for scale in scales if not scale.whitened)
    return min(plain, key=lambda scale: abs(math.log(scale.window * WINDOWS_AN_EPISODE / rows)))


def _distinct(proposal: Proposal, scales: list[Scale]) -> bool:
    """Whether any two regimes are far apart, for all that windows vary inside them."""
    typical = proposal.typical_rows
    for pair in itertools.combinations(range(proposal.count), 2):
        rows = typical[list(pair)].min()
        scale = _scale_for(rows, scales)
        path, width = scale.sampled(proposal), max(round(rows / WINDOWS_AN_EPISODE / scale.sizes.mean()), 1)
        apart = np.subtract(*scale.centres(path, proposal.count)[list(pair)])
        scores, variance = scale.sums @ apart / scale.sizes, 0.0
        for inside in (scores[path == regime] for regime in pair):
            if len(inside) <= 2 * width:
                return False
            totals = running(inside - inside.mean())
            variance += np.square(totals[width:] - totals[:-width]).mean() / width**2 / (1 - width / len(inside)) / 2
        if apart @ apart <= DISTINCT * math.sqrt(variance):
            return False
    return True


def ranked(proposals: list[Proposal], scales: list[Scale], count: int | None, prefer_long: bool) -> list[Entry]:
    """The winner, then those that are nearly as good. All vote, but with `count` only such proposals stand."""
    standing = [index for index, proposal in enumerate(proposals) if count in (None, proposal.count)]
    if not standing:
        return []
    support = _support(proposals)
    substances = {index: _substance(proposals[index], prefer_long) for index in standing}
    scores = {index: support[index] * substances[index] ** LASTING_POWER for index in standing}
    # Each further regime makes the slightest slighter. Regimes that are plainly distinct are spared that.
    raised = {
        index: support[index] * max(substances[index], SLIGHT) ** LASTING_POWER * math.sqrt(proposals[index].count)
        for index in standing
    }
    best = max(scores.values())
    for index in sorted(standing, key=lambda index: -raised[index]):
        if raised[index] > NEARLY * best and _distinct(proposals[index], scales):
            scores[index], best = raised[index], max(best, raised[index])
    near = sorted((index for index in standing if scores[index] >= NEARLY * best), key=lambda index: -scores[index])
    return [Entry(proposals[index], float(support[index]), float(scores[index])) for index in near]


def beyond_chance(entry: Entry, scales: list[Scale]) -> bool:
    """Its gain over one regime is in units of the noise at the time scale of its own episodes."""
    proposal = entry.proposal
    scale = _scale_for(proposal.typical_rows.max(), scales)
    path = scale.sampled(proposal)
    explained = np.square(scale.centres(path, proposal.count)).sum(axis=1)[path] @ scale.sizes / 2
    return bool(entry.support * (explained - PRICES[1] * (len(proposal.episodes[0]) - 1)) > BEYOND_CHANCE)
