"""The price of a switch, and each regime's handicap, under which labelling gives a known path again."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, Ints
from ..regimes import paths
from .kernels.rows import MOST
from .recogniser import USUAL_PRICE, Costs, Scorer

PRICES = (2.5, 4.0, USUAL_PRICE, 10.0, 16.0, 25.0, 40.0, 64.0, 100.0, 160.0, 250.0)
AS_GOOD = 0.01  # in agreement
MOST_ROWS, LEAST_REACH = 100_000, 200  # of a longer series, so many rows are tried: those nearest to a switch


def _near_switches(path: Ints) -> Ints:
    rows, switches = np.arange(len(path)), paths.edges(path)[1:-1]
    if len(path) <= MOST_ROWS:
        return rows
    reach = max(MOST_ROWS // (2 * len(switches)), LEAST_REACH)
    return rows[np.searchsorted(switches, rows + reach, "right") > np.searchsorted(switches, rows - reach)][-MOST_ROWS:]


def _balancing(costs: Costs, path: Ints) -> Floats:
    """Handicaps under which each of two regimes wins its own rows by as much. Close pairs count most."""
    count = costs.stay.shape[1]
    means = np.array([np.bincount(path, own, count) for own in costs.stay.T]).T
    means /= np.maximum(np.bincount(path, minlength=count), 1)[:, None]
    leads = means - means.diagonal()[:, None]
    weights = (1 - np.eye(count)) / (np.abs(leads + leads.T) + 1e-3) ** 2
    pulls = (weights * (leads - leads.T) / 2).sum(axis=1)
    return np.linalg.lstsq(np.diag(weights.sum(axis=1)) - weights, pulls)[0].clip(-MOST, MOST).round(3)


def _price(costs: Costs, path: Ints) -> tuple[float, float]:
    agreements = np.array([paths.agreement(costs.path(price), path) for price in PRICES])
    good = np.flatnonzero(agreements >= agreements.max() - AS_GOOD)
    # New rows fit worse than these, so the least of the good prices is too low.
    chosen = good[min(len(good) // 2, max(1, int(np.searchsorted(good, PRICES.index(USUAL_PRICE)))))]
    return PRICES[chosen], round(max(float(agreements[chosen]), 0), 3)


def tuned(scorer: Scorer, values: Floats, path: Ints) -> tuple[float, Floats, float]:
    """The price, the handicaps, and the agreement that they reach. Right densities need no handicaps."""
    handicaps = np.zeros(scorer.regimes)
    if path.min() == path.max():
        return USUAL_PRICE, handicaps, 1.0
    rows = _near_switches(path)
    costs, path = scorer.costs(values[rows]), path[rows]
    price, agreement = _price(costs, path)
    if agreement < 1 - AS_GOOD:
        balancing = _balancing(costs, path)
        other_price, better = _price(costs.with_handicaps(balancing), path)
        if better > agreement + AS_GOOD:
            return other_price, balancing, better
    return price, handicaps, agreement
