"""From regimes of blocks to regimes of rows, by an autoregression for each regime and column."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from . import paths
from .blocks import Blocks
from .choice import memberships
from .cleaning import averaged, shifted
from .features import period_of
from .survey import Belief

LAGS, ROWS_A_LAG = 4, 15
DEGREES = 5.0  # of the t noise
FORGETS = 2.5  # nats for a row that does not follow from its lags, as the first of an episode
MOST_A_ROW = 6.0  # nats that one row can say
LEAST_SCALE = 1e-3  # of the signal
MOST_FITTED = 20_000  # rows
STRONG_SEASON = 0.7  # of the variance in every regime
LEAST_PRICE, STEP_PRICE = 4.0, 1.0  # nats for a switch; and for one at a sharp step
NETWORK = 3.0  # the weight of the network's chances, which know of more than an autoregression does
DOUBT = 0.3  # of that weight, in an interval: its doubts about neighbouring blocks are one doubt
CAUTION = 0.5  # on all the costs of an interval, since a real switch takes some rows
ROUNDS = 2
MOSTLY, SELDOM = 0.9, 0.02  # shares of rows that hold one value


@dataclass(frozen=True, eq=False)
class Placing:
    path: Ints  # (rows,)
    costs: Floats  # (rows, regimes), in nats
    prices: Floats  # (rows,), of a switch to this row
    telling: Floats  # (columns,), how well each tells the regimes apart


def _misfit(errors: Floats, rows: Ints) -> Floats:
    """Of every row, under t noise with the scale of these."""
    sizes = np.abs(errors[rows])
    scale = 1.15 * np.minimum(sizes, 4 * sizes.mean()).mean() + LEAST_SCALE
    return np.log(scale) + (DEGREES + 1) / 2 * np.log1p(np.square(errors / scale) / DEGREES)


def _without_season(values: Floats, path: Ints) -> Floats:
    """A strong cycle that runs on through the switches would hide the rows of small steps."""
    rest = values - (np.bincount(path, values) / np.bincount(path))[path]
    phase = np.arange(len(values)) % period_of(rest)[0]
    season = (np.bincount(phase, rest) / np.bincount(phase))[phase]
    left = np.bincount(path, np.square(rest - season))
    return values - season if (left < (1 - STRONG_SEASON) * np.bincount(path, rest**2)).all() else values


def _costs(signal: Floats, path: Ints, by: str) -> Floats:
    """(rows, regimes): how much worse each regime explains each row than the one that the path gives it."""
    known, values = ~np.isnan(signal), _without_season(np.nan_to_num(signal), path)
    order = 0 if by == "level" else LAGS
    lags = [shifted(values, -lag) for lag in range(1, order + 1)]
    settled = known & (path == shifted(path, -order))
    costs = np.empty((len(signal), paths.count(path)))
    for regime in range(costs.shape[1]):
        rows = np.flatnonzero(known & (path == regime))
        rows = rows[:: len(rows) // MOST_FITTED + 1] if len(rows) else np.flatnonzero(known)
        low, high = np.sort(values[rows])[[len(rows) // 10, -1 - len(rows) // 10]]
        costs[:, regime] = _misfit(values - values[rows].clip(low, high).mean(), rows)
        rows = rows[settled[rows]]
        if own := lags[: len(rows) // ROWS_A_LAG]:
            design = np.array([np.ones(len(rows)), *(lag[rows] for lag in own)])
            slopes = np.linalg.solve(design @ design.T + 1e-6 * np.eye(len(design)), design @ values[rows]).round(8)
            errors = values - slopes[0] - sum(slope * lag for slope, lag in zip(slopes[1:], own, strict=True))
            costs[:, regime] = np.minimum(costs[:, regime] + FORGETS, _misfit(errors, rows))
    costs -= np.take_along_axis(costs, path[:, None], axis=1)
    costs[~known] = 0
    return costs.clip(-MOST_A_ROW, MOST_A_ROW, out=costs)


def _trust(costs: Floats, path: Ints, blocks: Blocks) -> tuple[Floats, Floats]:
    """(regimes, regimes): the factor that makes costs honest, and their mean after it.

    A true log likelihood ratio has a variance of twice its mean. Cycles and drift, which the autoregression lacks,
    make sums of costs vary more, and the costs count for that much less.
    """
    regimes = costs.shape[1]
    cells = np.arange(blocks.count).repeat(blocks.sizes) * regimes + path
    sizes = np.bincount(cells, minlength=blocks.count * regimes).reshape(-1, regimes, 1)
    sums = np.stack([np.bincount(cells, own, sizes.size).reshape(-1, regimes) for own in costs.T], axis=-1)
    rows = sizes.sum(axis=0)
    means = sums.sum(axis=0) / rows
    noises = [np.square(averaged(sums - means * sizes, width)).sum(axis=0) * width for width in (1, 4)]  # in blocks
    noise = np.max(noises, axis=0) / rows
    trust = (2 * (means + means.T) / (noise + noise.T + 1e-9)).clip(0, 1)
    return trust, trust * (means + means.T).clip(0)


def _resting(signal: Floats, path: Ints) -> int | None:
    """The regime that the last value alone betrays, as an exact 0 does a machine that has just stopped."""
    shares = np.bincount(path, signal == signal[-1]) / np.bincount(path)
    return int(shares.argmax()) if shares.max() > MOSTLY and np.sort(shares)[:-1].max(initial=0) < SELDOM else None


def _halved(path: Ints, count: int, shortest: int) -> Ints:
    """With more regimes than the series shows, as --count may ask: each is half of the longest episode."""
    while paths.count(path) < count:
        bounds = paths.edges(path)
        first, stop = bounds[(longest := np.diff(bounds).argmax()) : longest + 2]
        if stop - first < 2 * shortest:
            break
        path = path.copy()
        path[(first + stop) // 2 : stop] = paths.count(path)
    return path


def weighed(signals: list[Floats], path: Ints, blocks: Blocks, by: str) -> Placing:
    """A path with what the rows themselves say of it."""
    shares, costs, telling = np.bincount(path) / len(path), np.zeros((len(path), paths.count(path))), []
    for signal in signals:
        own = _costs(signal, path, by)
        trust, gains = _trust(own, path, blocks)
        costs += np.multiply(own, trust[path], out=own)
        telling.append(np.sqrt(shares) @ np.log1p(gains) @ np.sqrt(shares))
    if len(signals) > 1:  # columns that say the same must not count twice
        costs *= _trust(costs, path, blocks)[0][path]
    return Placing(path, costs.round(9, out=costs), np.zeros(len(path)), np.array(telling))


def placed(signals: list[Floats], belief: Belief, division: Ints, by: str, shortest: int, count: int | None) -> Placing:
    """The cheapest path of rows, where the network's chances are the prior. A given `count` is kept to."""
    blocks = belief.blocks
    prior = (-NETWORK * np.log(memberships(belief, division)) / blocks.sizes[:, None]).repeat(blocks.sizes, axis=0)
    prices = np.full(blocks.rows, max(np.log(blocks.rows / len(paths.edges(division))) - 1, LEAST_PRICE))
    prices[blocks.firsts[belief.sharpness[:-1] > 0]] = STEP_PRICE
    found = Placing(division.repeat(blocks.sizes), prior, prices, np.zeros(len(signals)))
    for _ in range(ROUNDS if division.any() else 0):
        said = weighed(signals, found.path, blocks, by)
        costs = np.add(said.costs, prior, out=said.costs)
        if len(signals) == 1 and (rest := _resting(signals[0], found.path)) is not None:
            costs[-1, rest] = -prices.max() - costs[-1].max() - MOST_A_ROW
        path = paths.cheapest_path(costs, prices, shortest)[0]
        kept = np.bincount(path, minlength=costs.shape[1]) > 0
        if count and not kept.all():
            break
        costs -= (1 - DOUBT) * prior
        found, prior = Placing(paths.renumbered(path), costs[:, kept], prices, said.telling), prior[:, kept]
        del said, costs  # a million rows by eight regimes are 64 MB each
    if count and (path := _halved(paths.lengthened(found.path, shortest), count, shortest)) is not found.path:
        return weighed(signals, path, blocks, by)
    return found


def start_intervals(placing: Placing) -> Ints:
    """(episodes, 2): the first and last row of a 90% interval for each start, given the switches on either side."""
    bounds, found = paths.edges(placing.path), [(0, 0)]
    for before, at, after in zip(bounds[:-2], bounds[1:-1], bounds[2:], strict=True):
        old, new = placing.costs[before : after - 1, placing.path[[before, at]]].T
        lengths = np.cumsum(old - new) + placing.prices[before + 1 : after]
        chances = np.cumsum(np.exp(CAUTION * (lengths.min() - lengths)))
        first, last = before + 1 + chances.searchsorted([0.05 * chances[-1], 0.95 * chances[-1]])
        found.append((min(first, at), max(last, at)))
    return np.array(found)
