"""A recogniser from labelled rows.

No density is right for real data. So each likelihood ratio is tried on the rows of the regime that it would speak
against, and is weighted down until it is a fair bet there, over stretches of every length.
"""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..regimes import paths
from .hindsight import tuned
from .kernels.rows import BEYOND, DENSITY, DEPARTURES, DOWN, LEAK, MOST, ORDER, UP
from .likeness import FEW, RESOLUTION, Likeness, Surroundings, has_value, independent_rows, likeness, spread
from .recogniser import Recogniser, Scorer

MOST_ROWS, MOST_CELLS = 20_000, 400_000  # of a regime that are learned from; more would change little
EDGE, ROWS_AN_EDGE = 3, 8  # rows at a switch, which may be on its other side; and an episode's rows for each
UNTRIED = 25  # rows; the evidence against a regime that has only so many gets half its weight
LEAST_TRUST = 0.004  # at less, an alarm would take thousands of rows
SPELLS = 2.5  # standard errors by which sums must vary more than those of independent rows
UNSEEN = 1.5  # standard errors by which the evidence of new rows may exceed that of these
NORMAL_ROWS = 8  # stretches of so many are too few to show their tails, which are taken to be normal
KIN = np.array([0, 0, 1, 1, 2])  # of the departures: those in level, those in spread, and leaving the range


def own_rows(values: Floats, path: Ints, regime: int) -> Floats:
    """Its latest episodes without their edges, with a row of NaN after each."""
    bounds, room = paths.edges(path), min(MOST_ROWS, MOST_CELLS // values.shape[1])
    own = np.flatnonzero(path[bounds[:-1]] == regime)
    longest = max(room // max(len(own), 1), room // 8)  # so that several episodes have their say
    gap = np.full((1, values.shape[1]), np.nan)
    parts = [gap]
    for episode in own[::-1]:
        first, stop = bounds[episode : episode + 2]
        edge = min((stop - first) // ROWS_AN_EDGE, EDGE)
        part = values[first + (edge if first else 0) : stop - (edge if stop < len(path) else 0)][-longest:]
        parts += [part, gap]
        room -= len(part)
        if room <= 0:
            break
    return np.concatenate(parts[:0:-1] or parts)


def _surroundings(groups: list[Floats]) -> Surroundings:
    columns = groups[0].shape[1]
    about = Surroundings(np.zeros(columns), np.zeros(columns), np.zeros((columns, ORDER)))
    for c in range(columns):
        parts = [known for group in groups if len(known := group[~np.isnan(group[:, c]), c])]
        every = np.concatenate(parts or [np.zeros(1)])
        spreads = sorted(filter(None, (spread(known - np.median(known)) for known in parts)))
        size = np.ptp(every) or RESOLUTION * (abs(every[0]) or RESOLUTION)  # for want of any spread
        about.spreads[c] = spreads[(len(spreads) - 1) // 2] if spreads else size
        steps = np.diff(np.unique(every))
        about.steps[c] = steps.min() if len(steps) else 0
        if len(parts) < len(groups):
            own = Surroundings(about.spreads[[c]], about.steps[[c]], about.terms[[c]])
            about.terms[c] = likeness(every[:, None], own, most_lags=0).terms
    return about


def _fair(weights: Floats, sums: Floats, slack: float) -> Floats:
    """The weights, lowered until a bet on each column of (stretches, alternatives) does not pay on average."""
    weights, paying = weights.copy(), np.flatnonzero(weights)
    while len(paying):
        returns = np.exp(np.minimum(weights[paying] * sums[:, paying], 50)).mean(axis=0)
        paying = paying[(returns > 1 + slack * weights[paying]) & (weights[paying] > LEAST_TRUST)]
        weights[paying] *= 0.9
    return weights


def fair_weights(evidence: Floats, kin: Ints) -> Floats:
    """For each column of (rows, alternatives), the greatest weight up to 1 at which betting on it does not pay.

    Where rows are independent, single rows show that. Where evidence comes in spells, every length of stretch must,
    with allowance for how few such stretches there are. Alternatives with the same `kin` share their spells.
    """
    count, mean, variance = len(evidence), evidence.mean(axis=0) - LEAK, evidence.var(axis=0)
    running = np.vstack([np.zeros(len(mean)), np.cumsum(evidence - LEAK, axis=0)])
    single = cautious = _fair(np.where(mean < 0, 1.0, 0.0), evidence - LEAK, 3 / math.sqrt(count))
    in_spells = np.zeros(len(mean), bool)
    for length in (2**power for power in range(1, (count // 4).bit_length())):
        sums = running[length :: length // 2] - running[: -length : length // 2]
        error, spreads = math.sqrt(length / count), sums.std(axis=0)
        in_spells |= spreads**2 > length * variance * (1 + SPELLS * error)
        unseen = UNSEEN * error * spreads
        if length >= NORMAL_ROWS:
            cautious = np.minimum(cautious, (-2 * (length * mean + unseen) / np.maximum(spreads**2, 1e-12)).clip(0))
        cautious = _fair(cautious, sums + unseen, 0)
    weights = np.where(np.bincount(kin, in_spells)[kin] > 0, cautious, single)
    return np.where(weights > LEAST_TRUST, weights, 0)


def separations(scorer: Scorer, groups: dict[int, Floats]) -> Floats:
    """(regimes, regimes, columns): nats a row by which the first's rows are likelier in it than in the second."""
    found = np.zeros((scorer.regimes, scorer.regimes, scorer.columns))
    for k, group in groups.items():
        for said, _ in scorer.blocks(group):
            found[k] += (said[:, k : k + 1, :, DENSITY] - said[..., DENSITY]).clip(-MOST, MOST).sum(axis=0)
        found[k] /= max(has_value(group).sum(), 1)
    return found


def _telling(regimes: list[Likeness], groups: dict[int, Floats]) -> Bools:
    """The columns in which some two regimes differ by more than fitting them apart would give by chance."""
    every = np.ones(len(regimes[0].terms), bool)
    if len(every) == 1:
        return every
    apart = separations(Scorer(regimes, every), groups)
    sizes = np.array([max(regime.rows, 1) for regime in regimes])
    terms = np.array([3 + np.count_nonzero(regime.partials, axis=1) for regime in regimes]) / sizes[:, None]
    chance = (terms[:, None] + terms) * math.log(sizes.sum() * len(every)) / 2
    telling = (apart + apart.transpose(1, 0, 2) > chance).any(axis=(0, 1))
    return telling if telling.any() else every


def learn(values: Floats, path: Ints, earlier: Recogniser | None = None) -> Recogniser:
    """`values` is (rows, columns), after the transforms. An `earlier` regime stays unless it has more rows here."""
    kept = list(earlier.regimes) if earlier else []
    count, columns = max(paths.count(path), len(kept)), values.shape[1]
    groups = {k: own_rows(values, path, k) for k in range(count)}
    about = _surroundings(list(groups.values()))
    groups = {k: group for k, group in groups.items() if k >= len(kept) or has_value(group).sum() > kept[k].rows}
    if earlier and not groups:
        return earlier
    regimes = [likeness(groups[k], about) if k in groups else kept[k] for k in range(count)]
    groups = {k: group for k, group in groups.items() if regimes[k].rows}
    telling = _telling(regimes, groups)
    trust, centres = np.zeros((count, count)), np.zeros((count, count))
    departures = np.zeros((count, columns, DEPARTURES))
    if earlier:
        old = slice(len(kept))
        departures[old] = earlier.departures
        trust[old] = earlier.departures[..., :BEYOND].mean(axis=(1, 2))[:, None]  # for want of their rows
        trust[old, old], centres[old, old] = earlier.trust, earlier.centres
        if len(kept) > 1 and len(groups) < count:
            telling = telling | earlier.telling
    scorer = Scorer(regimes, telling)
    evidence = {k: scorer.evidence(group, k)[has_value(group)] for k, group in groups.items()}
    kin = np.concatenate([np.arange(count), (count + KIN + DEPARTURES * np.arange(columns)[:, None]).ravel()])
    means = {k: own[:, :count].mean(axis=0) for k, own in evidence.items()}
    for k, own in evidence.items():
        for other in evidence:  # a ratio that leans to one side on the rows of both is moved towards the middle
            here, there = means[k][other], -means[other][k]
            centres[k, other] = round(np.median([0, (3 * here + there) / 4, (here + 3 * there) / 4]), 2)
        own[:, :count] -= centres[k]
        weights = fair_weights(own, kin)
        tried = np.full(len(weights), len(own) / (len(own) + UNTRIED))
        tried[count + BEYOND :: DEPARTURES] = 1  # the range has its own allowance for few rows
        for way in UP, DOWN:  # a level is known only as well as independent rows tell it
            tried[count + way :: DEPARTURES] = [
                1 / (1 + FEW / independent_rows(len(own), p)) for p in regimes[k].partials
            ]
        weights = (weights * tried).round(3)
        trust[k], departures[k] = weights[:count], weights[count:].reshape(columns, DEPARTURES)
        departures[k, np.isnan(groups[k]).all(axis=0)] = 0
    np.fill_diagonal(trust, 0)
    if earlier:  # the path is then its own work, and proves nothing
        price, agreement = earlier.price, earlier.agreement
        handicaps = np.pad(earlier.handicaps, (0, count - len(kept)))
    else:
        price, handicaps, agreement = tuned(scorer, values, path)
    return Recogniser(tuple(regimes), telling, trust.round(3), centres, departures, price, handicaps, agreement)
