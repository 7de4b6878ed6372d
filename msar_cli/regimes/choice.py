"""From the network's chances to a division of the blocks: the one with which the truth is expected to agree most."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage

from ..arrays import Floats, Ints
from . import paths
from .survey import Belief

# The weight of a count's chance beside the agreement, which hardly sees a brief regime; and a charge for each regime,
# since real series are more restless than simulated ones.
COUNT_WEIGHT, CHARGE = 0.2, 0.03
LEVELS = 50  # of chance, that the confidence is a mean over


def _agreement(both: Floats, true: Floats, ours: float) -> Floats:
    """The adjusted Rand index, from the shares of pairs that both join, that the truth does, and that we do."""
    return ((both - true * ours) / ((true + ours) / 2 - true * ours + 1e-12)).clip(0, 1).round(9)


def confidence(belief: Belief, path: Ints) -> float:
    """The agreement that is expected of a path of rows.

    Doubts about pairs go together, since whole episodes do or do not belong with each other. So the truth is taken to
    join the pairs whose chance is above a level, and each level is as likely as any other.
    """
    if not path.any():  # one regime agrees fully with one regime, and not at all with several
        return float(belief.counts[0])
    members = np.array([belief.blocks.sums(1.0 * (path == regime)) for regime in range(paths.count(path))]) / len(path)
    sizes, levels = members.sum(axis=0), (belief.same * LEVELS + 0.5).astype(np.int64).ravel()
    both, true = (
        np.bincount(levels, pairs.ravel(), LEVELS + 1)[:0:-1].cumsum()
        for pairs in (members.T @ members, np.outer(sizes, sizes))
    )
    return float(_agreement(both, true, np.square(members.sum(axis=1)).sum()).mean().round(6))


def _members(belief: Belief, division: Ints) -> Floats:
    return np.eye(paths.count(division))[division] * belief.blocks.sizes[:, None] / belief.blocks.rows


def memberships(belief: Belief, division: Ints) -> Floats:
    """(blocks, regimes): the chance that each block belongs with the blocks of each regime."""
    members = _members(belief, division)
    alike = belief.same @ (members / members.sum(axis=0)) + 1e-4
    return (alike / alike.sum(axis=1, keepdims=True)).round(9)


def _divisions(belief: Belief, most: int) -> Iterator[Ints]:
    """The likeliest pairs of groups are joined in turn; then each block may move to the group that suits it best."""
    tree = linkage(1 - belief.same[np.triu_indices(len(belief.same), 1)], "average")
    for groups in range(2, min(most + 2, len(belief.same)) + 1):
        joined = paths.renumbered(fcluster(tree, groups, "maxclust").astype(np.int64))
        yield joined
        yield paths.renumbered(memberships(belief, joined).argmax(axis=1))


def best_division(belief: Belief, count: int | None, most: int) -> Ints:
    """(blocks,), into several regimes if it can be. It has `count` of them if the blocks allow, and else fewer."""

    def merit(division: Ints) -> tuple[int, float]:
        own = paths.count(division)
        chance = belief.counts[min(own, len(belief.counts)) - 1]
        members = _members(belief, division)
        pairs = members.T @ belief.same @ members
        expected = _agreement(pairs.trace(), pairs.sum(), np.square(members.sum(axis=0)).sum())
        return own if count else 0, float(expected + COUNT_WEIGHT * chance - CHARGE * own)

    one, most = np.zeros(belief.blocks.count, np.int64), count or most
    return max((own for own in _divisions(belief, most) if 1 < paths.count(own) <= most), key=merit, default=one)
