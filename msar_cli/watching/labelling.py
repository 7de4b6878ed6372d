"""A series' episodes under saved regimes, with hindsight."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..regimes import paths
from ..regimes.blocks import FEWEST_ROWS
from .learning import learn, own_rows, separations
from .likeness import has_value, likeness
from .recogniser import Costs, Recogniser, Scorer
from .strangers import Stretch, strangers

REACH = 32  # rows beyond its stretches that a new regime may hold, for the watcher's dates are rough
BARRED = 500.0  # nats a row, elsewhere
INTERVAL = 0.05, 0.95


@dataclass(frozen=True, eq=False)
class Labels:
    path: Ints  # (rows,); a row without a value continues the episode before it
    recogniser: Recogniser  # renewed, with the new regimes after the saved ones
    agreement: float  # that is expected with the true path, if the regimes are right
    count_chances: Floats  # of 1 regime, of 2, and so on; the saved ones all count
    starts: Ints  # (episodes, 2), the earliest and the latest row of each one's start
    importance: Floats  # (columns,), shares


def _with_strangers(values: Floats, recogniser: Recogniser, groups: list[list[Stretch]]) -> Costs:
    saved = len(recogniser.regimes)
    regimes, barred = list(recogniser.regimes), np.zeros((len(values), saved + len(groups)))
    for k, group in enumerate(groups, saved):
        marked, barred[:, k] = np.zeros(len(values), np.int64), BARRED
        for stretch in group:
            marked[stretch.first : stretch.stop] = 1
            barred[max(stretch.first - REACH, 0) : stretch.stop + REACH, k] = 0
        regimes.append(likeness(own_rows(values, marked, 1), recogniser.surroundings))
    near = barred[:, saved:].min(axis=1) == 0
    # A new regime may show in any column. Away from it, the saved ones are told apart as they always are.
    costs, usual = Scorer(regimes, np.ones_like(recogniser.telling)).costs(values), recogniser.scorer.costs(values)
    for mine, theirs in zip(vars(costs).values(), vars(usual).values(), strict=True):
        mine[~near, :saved] = theirs[~near]
    return replace(costs, stay=costs.stay + barred, enter=costs.enter + barred)


def _lasting(path: Ints, count: int, shortest: int) -> Ints:
    if np.diff(paths.edges(path)).min() >= shortest:
        return path
    return paths.cheapest_path((path[:, None] != np.arange(count)).astype(float), 0.5, shortest)[0]


def _starts(costs: Costs, price: float, path: Ints) -> Ints:
    (stay, enter), bounds = costs.tempered(price), paths.edges(path)
    found = [(0, 0)]
    for before, start, stop in zip(bounds, bounds[1:], bounds[2:], strict=False):
        old, new, span = path[before], path[start], slice(before + 1, stop)
        lead = stay[span, old] - stay[span, new]
        cost = np.cumsum(lead) - lead + enter[span, new] - stay[span, new]
        mass = np.cumsum(np.exp(cost.min() - cost))
        earliest, latest = before + 1 + np.searchsorted(mass, np.multiply(INTERVAL, mass[-1]))
        found.append((min(earliest, start), max(latest, start)))
    return np.array(found)


def _expected_agreement(chances: Floats, path: Ints) -> float:
    """The adjusted Rand index of the expected table. It says nothing of one episode, which gets its share of rows."""
    table = np.array([np.bincount(path, column) for column in chances.T])
    if path.min() == path.max():
        return float(table[path[0], path[0]] / len(path))
    both, true, ours = (((part / len(path)) ** 2).sum() for part in (table, table.sum(axis=1), table.sum(axis=0)))
    return float(np.clip((both - true * ours) / ((true + ours) / 2 - true * ours), 0, 1))


def _importance(values: Floats, path: Ints, recogniser: Recogniser) -> Floats:
    groups = {int(k): own_rows(values, path, k) for k in np.unique(path)}
    apart = separations(recogniser.scorer, groups).clip(0).sum(axis=(0, 1)) * recogniser.telling + 1e-12
    return apart / apart.sum()


def label(values: Floats, recogniser: Recogniser, shortest: int) -> Labels:
    """`values` is (rows, columns), after the transforms, and has a known value."""
    known = has_value(values)
    rows, saved, price = np.flatnonzero(known), len(recogniser.regimes), recogniser.price
    latest = (np.cumsum(known) - 1).clip(0)

    def best(costs: Costs) -> tuple[Costs, Ints]:
        costs = Costs(*(part[known] for part in vars(costs).values())).with_handicaps(recogniser.handicaps)
        return costs, _lasting(costs.path(price), costs.stay.shape[1], shortest)

    costs, path = best(recogniser.scorer.costs(values))
    groups = strangers(values, recogniser, path)
    while groups:
        with_new = best(_with_strangers(values, recogniser, groups))
        sizes = np.bincount(with_new[1], minlength=saved + len(groups))[saved:]
        if sizes.min() >= FEWEST_ROWS:
            costs, path = with_new
            break
        groups = [group for group, size in zip(groups, sizes, strict=True) if size >= FEWEST_ROWS]
    counts = np.eye(saved)[-1]
    for group in groups:
        doubt = np.prod([1 - stretch.chance for stretch in group])
        counts = np.convolve(counts, [doubt, 1 - doubt])
    starts = rows[_starts(costs, price, path)]
    starts[0] = 0
    renewed = learn(values, path[latest], recogniser)
    importance = _importance(values, path[latest], renewed) if values.shape[1] > 1 else np.ones(1)
    agreement = _expected_agreement(costs.chances(price), path) * recogniser.agreement * counts[-1]
    return Labels(path[latest], renewed, agreement, counts, starts, importance)
