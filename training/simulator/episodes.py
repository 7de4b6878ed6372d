"""When each regime holds. A path gives each row's regime, numbered from 0."""

import numpy as np

from .chance import Chance

COUNTS = {2: 45, 3: 15, 4: 7.5, 5: 4.5, 6: 3, 7: 1.2, 8: 1, 9: 0.3, 10: 0.2}


def _order(rng: Chance, count: int, episodes: int) -> np.ndarray:
    """Every regime holds at least once: at random, in turn, two at a time, or with a rest in regime 0 between."""
    style = rng.weighted({"random": 5, "rests": 2, "in turn": 1, "in twos": 2})
    if style == "in turn" or count == 2:
        return (np.arange(episodes) + rng.integers(count)) % count
    if style == "in twos":
        returns = np.bincount(rng.integers(1, count, (episodes - count) // 2), minlength=count)
        return np.array([own for regime in range(count) for own in [regime, *[regime - 1, regime] * returns[regime]]])
    if style == "rests" and episodes >= 2 * count - 1:
        order = np.zeros(episodes + 1, int)
        order[1::2] = np.append(np.arange(1, count), rng.integers(1, count, episodes))[: len(order[1::2])]
        return order[:-1] if rng.often(0.7) else order[1:]
    moves = np.append(np.ones(count - 1, int), rng.integers(1, count, episodes - count))
    order = np.append(0, np.cumsum(moves)) % count
    return order[:: rng.pick(1, -1)]


def _laid(order: np.ndarray, weights: np.ndarray, rows: int, shortest: int) -> np.ndarray:
    shortest = min(shortest, rows // len(order))
    ends = np.round(np.cumsum(weights) / weights.sum() * (rows - shortest * len(order))).astype(int)
    return np.repeat(order, shortest + np.diff(ends, prepend=0))


def once(rng: Chance, rows: int, count: int) -> np.ndarray:
    """No regime returns."""
    return _laid(np.arange(count), np.exp(rng.normal(0, rng.pick(0.15, 0.4, 0.9), count)), rows, max(4, rows // 40))


def few(rng: Chance, rows: int, count: int) -> np.ndarray:
    episodes = max(min(count + int(rng.size(1, 2 * count + 4)), rows // 12), count)
    order = _order(rng, count, episodes)
    weights = rng.normal(0, rng.pick(0.1, 0.4, 0.9), count)[order] + rng.normal(0, rng.pick(0.2, 0.6), len(order))
    return _laid(order, np.exp(weights), rows, max(5, rows // 150))


def rests(rng: Chance, rows: int, count: int) -> np.ndarray:
    """Each of the others holds once or a few times, with a rest in regime 0 before the next."""
    spells = np.repeat(np.arange(1, count), rng.pick(1, 1, rng.integers(1, 4, count - 1)))[: max(rows // 24, count - 1)]
    order = np.insert(spells, np.arange(len(spells) + 1), 0)[rng.pick(0, 0, 1) :]
    weights = np.exp(rng.normal(0, rng.pick(0.15, 0.4), len(order))) * np.where(order > 0, 1, rng.size(0.25, 1.5))
    return _laid(order, weights, rows, max(4, rows // 150))


def _many(rng: Chance, rows: int, count: int) -> np.ndarray:
    """Some have more episodes than the network has blocks, so that it learns to ask for a closer look."""
    most = 50 if rng.often(0.72) else 1500
    return _order(rng, count, max(int(rng.size(min(3 * count, rows / 12), min(most, rows / 12))), count))


def many(rng: Chance, rows: int, count: int) -> np.ndarray:
    """As a Markov chain gives them."""
    order = _many(rng, rows, count)
    weights = np.exp(rng.normal(0, rng.pick(0.1, 0.6), count))[order] * rng.gamma(rng.pick(1, 2, 4), size=len(order))
    return _laid(order, weights, rows, 4)


def timer(rng: Chance, rows: int, count: int) -> np.ndarray:
    """In turn, each for about as long as the last time. The series starts anywhere in the round."""
    order = np.arange(len(_many(rng, rows, count)) + count) % count
    weights = np.exp(rng.normal(0, 0.5, count)[order] + rng.normal(0, rng.pick(0, 0.03, 0.15), len(order)))
    more = rows * count // (len(order) - count)
    return _laid(order, weights, rows + more, 4)[rng.integers(more + 1) :][:rows]


def brief(rng: Chance, rows: int, count: int) -> np.ndarray:
    """Regime 0 holds but for short spells."""
    spells = max(int(rng.size(1, min(rows / 35, rng.pick(12, 60, 200)))), count - 1)
    order = np.zeros(2 * spells + 1, int)
    order[1::2] = 1 + rng.permutation(spells) % (count - 1)
    weights = rng.gamma(rng.pick(1.5, 4), size=len(order)) * np.where(order > 0, rng.size(0.03, 0.3), 1)
    return _laid(order, weights, rows, 3)


def slumps(rng: Chance, rows: int, count: int) -> np.ndarray:
    """Every several years, for about one, by the quarter or the month."""
    spells = int(np.clip(rows / rng.size(17, 100), count, 40))
    order = np.zeros(2 * spells + 1, int)
    order[1::2] = 1 + rng.permutation(spells) % (count - 1)
    weights = np.where(
        order > 0, rng.uniform(0.1, 0.26) * rng.gamma(5, 0.2, len(order)), rng.gamma(2.5, 0.4, len(order))
    )
    return _laid(order, weights, rows, 2)


def spell(rng: Chance, rows: int) -> slice:
    """One short stretch, often at the very end."""
    length = int(rng.size(3, rows / 8) if rng.often(0.6) else rng.size(3, min(60, rows / 5)))
    first = rng.weighted({rows - length: 5, int(rng.integers(rows - length)): 5, 0: 0.4})
    return slice(first, first + length)
