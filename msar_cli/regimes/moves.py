"""Paths with a regime more or fewer than a given one: where a search goes on when it has settled."""

from __future__ import annotations

import itertools

import numpy as np

from ..arrays import Floats, Ints
from . import paths
from .autoregression import Description

NEW_ROWS = 50  # at most, with which a new regime starts
JUMP = 4.0  # scales of the noise


def merged(values: Floats, model: Description) -> Ints:
    """The path in which the two regimes that differ least are one."""
    means, logs = np.bincount(model.path, values) / (sizes := np.bincount(model.path)), np.log(model.scales)
    spread = np.bincount(model.path, (values - means[model.path]) ** 2) / sizes + 1e-12
    lagged = model.coefficients[:, 1:]

    def distance(pair: tuple[int, int]) -> float:
        a, b = pair
        apart = (means[a] - means[b]) ** 2 / (spread[a] + spread[b]) + 2 * (logs[a] - logs[b]) ** 2
        return (apart + np.square(lagged[a] - lagged[b]).sum()) / (1 / sizes[a] + 1 / sizes[b])

    kept, gone = min(itertools.combinations(range(model.count), 2), key=distance)
    return paths.renumbered(np.where(model.path == gone, kept, model.path))


def grown(model: Description) -> Ints:
    """The path with a new regime for the stretch that the model explains worst."""
    width = min(NEW_ROWS, len(model.path) // 20 + 1)
    totals = np.cumsum(np.append(0.0, np.log1p(model.residuals**2)))
    first = int((totals[width:] - totals[:-width]).argmax())
    path = model.path.copy()
    path[first : first + width] = model.count
    return paths.renumbered(path)


def parted(values: Floats, model: Description, count: int) -> Ints:
    """The stretches between the model's switches and its jumps, grouped by level. Lags blur such steps."""
    starts = np.abs(model.residuals) > JUMP
    starts[paths.edges(model.path)[:-1]] = True
    stretch = np.cumsum(starts) - 1
    sizes, sums = np.bincount(stretch), np.bincount(stretch, values)
    groups = [np.argsort(sums / sizes, kind="stable")]

    def best_cut(group: Ints) -> tuple[float, int]:
        rows, totals = np.cumsum(sizes[group]), np.cumsum(sums[group])
        gains = (totals - rows * totals[-1] / rows[-1])[:-1] ** 2 * rows[-1] / (rows * (rows[-1] - rows))[:-1]
        return (gains.max(), int(gains.argmax()) + 1) if len(gains) else (-1.0, 0)

    for _ in range(min(count, len(sizes)) - 1):
        (_, cut), index = max((best_cut(group), index) for index, group in enumerate(groups))
        groups[index : index + 1] = np.split(groups[index], [cut])
    regimes = np.empty(len(sizes), np.int64)
    for regime, group in enumerate(groups):
        regimes[group] = regime
    return regimes[stretch]


def halved(values: Floats, path: Ints, shortest: int) -> Ints | None:
    """The longest episode's end as a new regime, from where the mean shifts most. None if there is no room."""
    edges = paths.edges(path)
    first, stop = edges[np.diff(edges).argmax() :][:2]
    before = np.arange(shortest, stop - first - shortest + 1)
    if not before.size:
        return None
    totals = np.cumsum(values[first:stop] - values[first:stop].mean())[before - 1]
    longer = path.copy()
    longer[first + before[(totals**2 / (before * (stop - first - before))).argmax()] : stop] = paths.count(path)
    return longer
