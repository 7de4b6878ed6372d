"""All that is needed to recognise regimes again, and what it makes of some rows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..regimes.blocks import FEWEST_ROWS
from .kernels import chain, rows
from .kernels.rows import DEPARTURES, MOST
from .likeness import Likeness, Surroundings, t_constant

BLOCK_CELLS = 100_000  # rows times regimes times columns that are scored at once
SHIFTS = 0.6, 1.5  # scales of noise: the least and most that a departure in level is expected to move the errors
USUAL_PRICE = 6.0  # nats for a switch, where the densities are right and episodes last some hundred rows


class Scorer:
    """Some regimes as the kernels take them."""

    def __init__(self, regimes: Sequence[Likeness], telling: Bools) -> None:
        self.regimes, self.columns = len(regimes), len(telling)
        lags = max(regime.partials.shape[1] for regime in regimes)
        terms = np.zeros((self.regimes, self.columns, rows.TERMS))
        partials = np.zeros((self.regimes, self.columns, lags + 1))
        for k, regime in enumerate(regimes):
            terms[k, :, : rows.ORDER], partials[k, :, : regime.partials.shape[1]] = regime.terms, regime.partials
        unexplained = np.sqrt(np.cumprod(1 - partials[..., ::-1] ** 2, axis=2)[..., ::-1])
        terms[..., rows.ORDER] = np.where(partials != 0, np.arange(1, lags + 2), 0).max(axis=2)
        terms[..., rows.CONSTANT] = [list(map(t_constant, own)) for own in terms[..., rows.DEGREES].tolist()]
        # What a step of one standard deviation in the level leaves in the errors.
        effect = (1 - partials).prod(axis=2) / unexplained[..., 0] / np.sqrt(1 - terms[..., rows.LINK] ** 2)
        terms[..., rows.SHIFT] = (2 * effect).clip(*SHIFTS)
        terms[..., rows.PLAY] = SHIFTS[1] / 2 * (effect - 1).clip(0)
        terms[..., rows.TELLING] = telling
        self.model = terms, partials, np.ascontiguousarray(terms[..., rows.SCALE, None] / unexplained)
        self.alternatives = self.regimes + self.columns * DEPARTURES

    def blank_memory(self) -> Floats:
        memory = np.zeros((self.regimes, self.columns, rows.LAGS + self.model[1].shape[2]))
        memory[..., rows.CALM] = rows.ALONE
        return memory

    def blocks(self, values: Floats, now: int = 0, memory: Floats | None = None) -> Iterator[tuple[Floats, Floats]]:
        """What the rows say, (rows, regimes, columns, SAID), and their evidence against `now`, (rows, alternatives)."""
        memory = self.blank_memory() if memory is None else memory
        step = max(BLOCK_CELLS // (self.regimes * self.columns), 1)
        for first in range(0, len(values), step):
            block = np.array(values[first : first + step], float, order="C")
            said = np.empty((len(block), self.regimes, self.columns, rows.SAID))
            evidence = np.empty((len(block), 2, self.alternatives))
            rows.score(block, now, self.model, memory, said, evidence)
            yield said, evidence[:, 0]

    def evidence(self, values: Floats, now: int) -> Floats:
        return np.concatenate([evidence for _, evidence in self.blocks(values, now)])

    def costs(self, values: Floats) -> Costs:
        telling, parts = self.model[0][0, :, rows.TELLING] > 0, []
        for said, _ in self.blocks(values):
            going = said[..., rows.DENSITY][:, :, telling]
            both = np.stack([going, going + said[..., rows.FRESH][:, :, telling]])
            both = np.minimum(both[1].max(axis=1, keepdims=True) - both, 2 * MOST).sum(axis=3)
            outside = said[..., rows.OUTSIDE][:, :, telling].sum(axis=2) > 0
            stay = np.minimum(both[0] - both[0].min(axis=1, keepdims=True), MOST)
            enter = np.clip(both[1] - both[0].min(axis=1, keepdims=True), -MOST, MOST)
            parts.append((stay, enter, outside & ~outside.all(axis=1, keepdims=True)))
        return Costs(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Costs:
    """Each is (rows, regimes)."""

    stay: Floats  # nats by which a row is less likely than in its likeliest regime
    enter: Floats  # the same, if the regime begins there
    outside: Bools  # whether it is outside this regime's range, and inside another's

    def with_handicaps(self, handicaps: Floats) -> Costs:
        """Regimes past the last of them have none."""
        added = np.pad(handicaps, (0, self.stay.shape[1] - len(handicaps)))
        return Costs(self.stay + added, self.enter + added, self.outside) if added.any() else self

    def priced(self, price: float) -> tuple[Floats, Floats]:
        """Whatever the price, the fewest rows outside a regime's range pay for leaving it and coming back."""
        penalty = self.outside * max(2.2 * price / FEWEST_ROWS - MOST, 0)
        return self.stay + penalty, self.enter + penalty + price

    def path(self, price: float) -> Ints:
        path = np.empty(len(self.stay), np.int64)
        chain.cheapest(*self.priced(price), np.empty(self.stay.shape), path)
        return path

    def tempered(self, price: float) -> tuple[Floats, Floats]:
        """A high price says that the densities overstate what rows tell, and by how much."""
        stay, enter = self.priced(price)
        return stay * min(USUAL_PRICE / price, 1), enter * min(USUAL_PRICE / price, 1)

    def chances(self, price: float) -> Floats:
        found = np.empty_like(self.stay)
        chain.chances(*self.tempered(price), np.empty((2, found.shape[1])), found)
        return found


@dataclass(frozen=True, eq=False)
class Recogniser:
    regimes: tuple[Likeness, ...]
    telling: Bools  # (columns,), those that tell the regimes apart
    trust: Floats  # (regimes, regimes), from 0 to 1: the weight of evidence for the second while the first holds
    centres: Floats  # (regimes, regimes), the evidence of a row that favours neither
    departures: Floats  # (regimes, columns, DEPARTURES), the weight of evidence for each
    price: float  # nats for a switch, with hindsight
    handicaps: Floats  # (regimes,), nats a row that hindsight adds to each, where one density flatters itself
    agreement: float  # of its own labels with those that it was learned from

    @cached_property
    def scorer(self) -> Scorer:
        return Scorer(self.regimes, self.telling)

    @cached_property
    def surroundings(self) -> Surroundings:
        """For learning something new."""
        terms, _, scales = self.scorer.model
        return Surroundings(np.median(scales[..., 0], axis=0), np.zeros(len(self.telling)), terms[0, :, : rows.ORDER])

    def unlikeness(self, values: Floats, regime: int) -> float:
        """The log odds that these rows, taken together, depart from a regime in some way."""
        trust = self.departures[regime].ravel()
        gains = self.scorer.evidence(values, regime)[:, len(self.regimes) :].sum(axis=0)
        tried = (trust > 0) & (gains != 0)
        return float((trust * gains)[tried].max(initial=-np.inf) - np.log(len(self.telling)))
