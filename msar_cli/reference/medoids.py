"""Algorithm 2: k-medoids of filters under the distance D."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..compiled.lanes import WIDTH
from .distance import centre_terms, member_terms
from .kernels.swaps import swap_medoids

# Few filters cost little to cluster again and have the roughest optima, so they get random starts as well.
RESTART_BUDGET, MOST_RESTARTS = 999, 50  # filters times restarts; restarts
WORK_AT_ONCE = 200_000_000  # multiplications and comparisons; Ctrl-C is heard only between calls of the kernel


def _swap(centres: Floats, members: Floats, medoids: Ints, errors: Floats, without: Floats) -> float:
    place = np.zeros(2, dtype=np.int64)
    budget = max(WORK_AT_ONCE // (members.size + len(medoids) * members.shape[1]), 8 * len(medoids))
    while (cost := swap_medoids(centres, members, medoids, errors, without, place, budget)) < 0:
        pass
    return cost


def cluster_filters(ar: Floats, max_clusters: int) -> Iterator[tuple[Ints, float]]:
    """The medoids and W (1 plus the mean distance to the nearest), for 1 to `max_clusters` clusters.

    Each clustering starts from the one before, so W never rises and never depends on `max_clusters`.
    """
    count = len(ar)
    centres = centre_terms(ar)
    members = np.zeros((centres.shape[1], count + -count % (2 * WIDTH)))
    members[:, :count] = member_terms(ar).T
    errors, without = np.zeros((2, max_clusters + 1, members.shape[1]))
    rng = np.random.default_rng(0)
    medoids = np.zeros(0, dtype=np.int64)
    for clusters in range(1, max_clusters + 1):
        starts = [np.append(medoids, rng.integers(count))]
        starts += [
            rng.choice(count, clusters, replace=False) for _ in range(min(RESTART_BUDGET // count, MOST_RESTARTS))
        ]
        costs = [_swap(centres, members, start, errors, without) for start in starts]
        medoids = starts[int(np.argmin(costs))]
        yield medoids, max(min(costs) / count, 1.0)


def nearest_medoid(ar: Floats, medoids: Ints) -> Ints:
    return (centre_terms(ar[medoids]) @ member_terms(ar).T).argmin(axis=0)
