"""The choice among proposals: the one that most time scales, prices and counts agree with."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from . import paths
from .mixes import Proposal, Scale, running

LASTING_POWER = 0.5
BEYOND_CHANCE = 0.8  # units of a scale's noise, after the switches are paid for
SWITCH_PRICE = 0.25
WINDOWS_AN_EPISODE = 3
COMPARED_ROWS = 1000


def typical_rows(proposal: Proposal) -> Floats:
    """(regimes,): the length of the episode around one of its rows, on average."""
    regimes, edges = proposal.episodes
    lengths = np.diff(edges).astype(float)
    return np.bincount(regimes, lengths**2) / np.bincount(regimes, lengths)


def substance(proposal: Proposal, prefer_long: bool = True) -> float:
    """The share of the rows in the slightest regime, over the root of its effective number of episodes."""
    regimes, edges = proposal.episodes
    return float(np.sqrt(np.bincount(regimes, (np.diff(edges) / edges[-1]) ** (1 + prefer_long)).min()))


def _nearest(scales: list[Scale], window: float) -> Scale:
    return min(scales, key=lambda scale: abs(np.log(scale.window / window)))


def gain(proposal: Proposal, scales: list[Scale]) -> float:
    """Over one regime, in units of the noise at the time scale of its own episodes."""
    scale = _nearest(scales, typical_rows(proposal).max() / WINDOWS_AN_EPISODE)
    path = scale.sampled(proposal)
    explained = np.square(scale.centres(path, proposal.count)).sum(axis=1)[path] @ scale.sizes / 2
    return float(explained) - SWITCH_PRICE * (len(proposal.episodes[0]) - 1)


def separation(proposal: Proposal, scales: list[Scale]) -> float:
    """The distance between the two nearest regimes, in standard deviations of windows inside them."""
    typical, least = typical_rows(proposal), np.inf
    for one in range(proposal.count):
        for other in range(one):
            window = min(typical[one], typical[other]) / SEP_DIV
            scale = _nearest(scales, window)
            path = scale.sampled(proposal)
            centres = scale.centres(path, proposal.count)
            apart, width = centres[one] - centres[other], max(round(window / scale.sizes.mean()), 1)
            scores, variance = scale.sums @ apart / scale.sizes, 1e-18
            for inside in (scores[path == one], scores[path == other]):
                if len(inside) <= 2 * width:
                    return 0.0
                total = running(inside - inside.mean())
                variance += np.square(total[width:] - total[:-width]).mean() / width**2 / (1 - width / len(inside)) / 2
            least = min(least, apart @ apart / np.sqrt(variance))
    return float(least)


SEP_DIV = 4


def agreements(proposals: list[Proposal]) -> Floats:
    """(proposals, proposals): adjusted Rand indices, on evenly spread rows."""
    rows = proposals[0].bounds[-1]
    size = min(rows, COMPARED_ROWS)
    picked = (2 * np.arange(size) + 1) * rows // (2 * size)
    return paths.agreements([one.path[np.searchsorted(one.bounds, picked, "right") - 1] for one in proposals])


def beyond_chance(proposal: Proposal, scales: list[Scale]) -> bool:
    return gain(proposal, scales) > BEYOND_CHANCE


def ranked(proposals: list[Proposal], prefer_long: bool) -> list[tuple[float, Proposal]]:
    """With their scores, the best first."""
    if not proposals:
        return []
    support = np.square(agreements(proposals).clip(0)).mean(axis=1)
    scores = support * np.array([substance(proposal, prefer_long) for proposal in proposals]) ** LASTING_POWER
    return [(scores[index], proposals[index]) for index in np.argsort(-scores, kind="stable")]
