"""A path gives each row's regime, numbered from 0. What can be said of one without the data."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from .cleaning import running
from .kernels.paths import priced_path


def count(path: Ints) -> int:
    return int(path.max()) + 1


def renumbered(path: Ints) -> Ints:
    """Without the numbers of regimes that hold no row."""
    return (np.cumsum(np.bincount(path) > 0) - 1)[path]


def edges(path: Ints) -> Ints:
    """Each episode's first row, and then the number of rows."""
    return np.concatenate([[0], np.flatnonzero(path[1:] != path[:-1]) + 1, [len(path)]])


def agreement(one: Ints, other: Ints) -> float:
    """The adjusted Rand index: 1 for the same division of the rows, 0 for chance."""

    def pairs(path: Ints) -> float:
        sizes = np.bincount(path).astype(float)
        return float((sizes * (sizes - 1)).sum())

    chance = pairs(one) * pairs(other) / max(len(one) * (len(one) - 1), 1)
    room = (pairs(one) + pairs(other)) / 2 - chance
    return (pairs(one * count(other) + other) - chance) / room if room > 0 else 1.0


def cheapest_path(costs: Floats, price: float | Floats, shortest: int = 1) -> tuple[Ints, float]:
    """The path with the least sum of costs and prices, and that sum.

    `costs` is (rows, regimes). `price` is that of any switch, or of a switch to each row.
    """
    totals, path = running(costs), np.empty(len(costs), np.int64)
    prices = np.zeros(len(costs)) + price
    return path, priced_path(totals, prices, min(int(shortest), len(costs)), np.empty_like(totals), path)


def lengthened(path: Ints, shortest: int) -> Ints:
    """The path that differs in the fewest rows, among those with no episode under `shortest` rows."""
    if np.diff(edges(path)).min() >= shortest:
        return path
    return renumbered(cheapest_path(path[:, None] != np.arange(count(path)), 0.5, shortest)[0])
