"""A path gives each row's regime, numbered from 0. What can be said of one without the data."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Ints
from .kernels.paths import priced_path


def count(path: Ints) -> int:
    return int(path.max()) + 1


def renumbered(path: Ints) -> Ints:
    """Without the numbers of regimes that hold no row."""
    return (np.cumsum(np.bincount(path) > 0) - 1)[path]


def edges(path: Ints) -> Ints:
    """Each episode's first row, and then the number of rows."""
    return np.concatenate([[0], np.flatnonzero(path[1:] != path[:-1]) + 1, [len(path)]])


def persistence(path: Ints) -> Floats:
    """(regimes,): 1 for a regime that is never left, 0 for one whose rows are scattered at random."""
    rows, episodes = np.bincount(path), np.bincount(path[edges(path)[:-1]])
    return 1 - episodes / rows / np.maximum(1 - rows / len(path), 1e-12) if len(rows) > 1 else np.ones(1)


def code_length(path: Ints) -> float:
    """The nats that it takes to say how many switches there are, where, and to which regime."""
    rows, regimes, switches = len(path), count(path), len(edges(path)) - 2
    if not switches:
        return 0.0
    where = math.lgamma(rows) - math.lgamma(switches + 1) - math.lgamma(rows - switches)
    return math.log(switches * (switches + 1)) + where + switches * math.log(regimes - 1) - math.lgamma(regimes)


def agreements(paths: Sequence[Ints]) -> Floats:
    """(paths, paths), adjusted Rand indices: 1 for the same division of the rows, 0 for chance."""
    counts, rows = [count(path) for path in paths], len(paths[0])
    kind = np.float32 if rows <= 2**24 else np.float64  # the fastest that counts exactly
    members: np.ndarray = np.vstack(
        [path == np.arange(own)[:, None] for path, own in zip(paths, counts, strict=True)], dtype=kind
    )
    shared, firsts = (members @ members.T).astype(float), np.cumsum([0, *counts[:-1]])
    pairs = np.add.reduceat(np.add.reduceat(shared * (shared - 1), firsts, axis=0), firsts, axis=1)
    own = pairs.diagonal()
    chance = np.outer(own, own) / max(rows * (rows - 1), 1)
    room = (own[:, None] + own) / 2 - chance
    return np.divide(pairs - chance, room, out=np.ones_like(room), where=room > 0)


def agreement(one: Ints, other: Ints) -> float:
    return float(agreements([one, other])[0, 1])


def cheapest_path(costs: Floats, price: float, shortest: int = 1) -> tuple[Ints, float]:
    """`costs` is (rows, regimes). The path with the least sum of costs and prices, and that sum."""
    running = np.zeros((len(costs) + 1, costs.shape[1]))
    np.cumsum(costs, axis=0, out=running[1:])
    path = np.empty(len(costs), np.int64)
    return path, priced_path(running, float(price), min(int(shortest), len(costs)), np.empty_like(running), path)


def lengthened(path: Ints, shortest: int) -> Ints:
    """The path that differs in the fewest rows, among those with no episode under `shortest` rows."""
    if np.diff(edges(path)).min() >= shortest:
        return path
    return renumbered(cheapest_path(path[:, None] != np.arange(count(path)), 0.5, shortest)[0])
