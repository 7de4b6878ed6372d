"""All that is computed for one series on one scale, and the choice of its regimes from that."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..preparation import Prepared
from . import levels, mixes, moves, paths, vote, wandering
from .autoregression import Form
from .cleaning import as_signal, without_glitches
from .cycles import Cycle, find_cycle
from .mixes import Proposal
from .one_regime import is_noiseless
from .plain import MARGIN, PlainSearch
from .request import RegimeSettings
from .views import View, views_of

FITS, PLAINLY_MISFITS = 4.0, 20.0  # standard deviations of chance
ONE_SLUMP = 12  # rows
SAME_PATH = 0.8  # agreement


@dataclass(frozen=True, eq=False)
class Choice:
    path: Ints  # over the known rows
    basis: str  # "states" of the autoregression, lasting "mixes" of states, or "levels" without lags
    rivals: tuple[Proposal, ...] = ()  # nearly as good, the best first


class Analysis:
    def __init__(self, prepared: Prepared, transform: str, settings: RegimeSettings) -> None:
        self.prepared, self.transform, self.settings = prepared, transform, settings
        self.rows = np.flatnonzero(~np.isnan(prepared.values))
        self.values = prepared.values[self.rows]
        self.signal, self.unit = as_signal(self.values, settings.seed)
        self.most = max(settings.max_count, settings.count or 1)

    @functools.cached_property
    def may_wander(self) -> bool:
        return wandering.may_wander(self.signal)

    @functools.cached_property
    def steps(self) -> bool:
        """Whether it has steps that one regime would pass off as a root near 1 with heavy tails."""
        return self.may_wander and wandering.is_steps(self.signal)

    @functools.cached_property
    def plain(self) -> PlainSearch:
        search = PlainSearch(self.signal, self.rows, self.settings.by, self.steps and self.settings.by != "variance")
        search.run(self.settings.count or 1, self.most, self.settings.seed)
        return search

    @functools.cached_property
    def fits(self) -> bool:
        """Whether the switching autoregression describes the series, so that its states are the regimes."""
        leader = self.plain.leader
        if leader.count == 1:
            return self.plain.misfit < PLAINLY_MISFITS
        only_steps = leader.form == Form("mean", own_lags=False)  # which no smooth cycle is, however regular they are
        return self.plain.misfit < FITS and (only_steps or not self._is_cycle(self._proposal(leader.path)))

    @functools.cached_property
    def _views(self) -> list[View]:
        values = without_glitches(self.values - np.median(self.values)) / self.unit
        return views_of(values, self.plain.best[1].residuals, self.plain.states, self.settings.by)

    @functools.cached_property
    def _cycle(self) -> Cycle | None:
        return find_cycle(self.signal)

    @functools.cached_property
    def _row_bounds(self) -> Ints:
        return np.arange(len(self.rows) + 1)

    def _proposal(self, path: Ints) -> Proposal:
        return Proposal(path, self._row_bounds)

    def _is_cycle(self, proposal: Proposal) -> bool:
        return self._cycle is not None and self._cycle.explains(proposal)

    @functools.cached_property
    def _scales(self) -> list[mixes.Scale]:
        return mixes.scales_of(self._views)

    @functools.cached_property
    def _proposals(self) -> list[Proposal]:
        found = [self._proposal(model.path) for model in self.plain.best.values() if model.count > 1]
        for index, scale in enumerate(self._scales):
            for step, price in enumerate(mixes.PRICES):
                found += mixes.proposals(
                    scale, price, self.most, np.random.default_rng([self.settings.seed, index, step])
                )
        return [proposal for proposal in found if proposal.count <= self.most]

    @property
    def is_one_regime(self) -> bool:
        """Whether nothing in the series is beyond chance."""
        return self.plain.leader.count == 1 if self.fits else self._mixes(None, None) is None

    def choose(self, count: int | None, min_rows: int | None) -> Choice:
        """The path has fewer than `count` regimes only if no episode is long enough to be cut in two."""
        one = np.zeros(len(self.rows), np.int64)
        if (count or self.most) == 1 or (count is None and is_noiseless(self.values)):
            return Choice(one, "states")
        if choice := self._levels(count, min_rows or 1) or (self.fits and self._states(count, min_rows or 1)):
            return choice
        choice = self._mixes(count, min_rows)
        if choice and count in (None, paths.count(choice.path)):
            return choice
        if count is None:
            return Choice(one, "mixes")
        fewer = self.choose(count - 1, min_rows)
        path = moves.halved(self.signal, fewer.path, min_rows or 1)
        return Choice(fewer.path if path is None else path, fewer.basis)

    def _levels(self, count: int | None, min_rows: int) -> Choice | None:
        sizes = np.bincount(self.plain.leader.path)
        # One deep slump must not hide the others by being a regime of its own.
        found = int((sizes > min(levels.TAIL * sizes.sum(), ONE_SLUMP)).sum())
        if self.settings.by != "level" or found >= (count or 2) or not (self.fits or found < len(sizes)):
            return None
        path = levels.level_path(self.signal, count) if count else levels.departures(self.signal)
        if path is None or paths.count(path := paths.lengthened(path, min_rows)) < (count or 2):
            return None
        return Choice(path, "levels")

    def _states(self, count: int | None, min_rows: int) -> Choice | None:
        leader = self.plain.leader
        models = [model for model in self.plain.ranked() if model.count <= self.most]
        model = next((model for model in models if count in (None, model.count)), None)
        if not model or (model.count < leader.count and model.length > leader.length + 2 * MARGIN):
            return None  # too few states do not fit, so a mix must join some
        path = paths.lengthened(model.path, min_rows)
        if paths.count(path) < model.count or paths.agreement(path, model.path) < SAME_PATH:
            return None
        near = [other for other in models if other is not model and other.length < model.length + MARGIN]
        return Choice(path, "states", tuple(self._proposal(other.path) for other in near))

    def _mixes(self, count: int | None, min_rows: int | None) -> Choice | None:
        lengthened = [mixes.lengthened(proposal, min_rows or 1) for proposal in self._proposals]
        proposals = [proposal for proposal in lengthened if proposal.count > 1]
        lasting = [proposal for proposal in proposals if not self._is_cycle(proposal)]
        if count and not any(proposal.count == count for proposal in lasting):
            lasting = proposals
        ranked = vote.ranked(lasting, self._scales, count, prefer_long=min_rows is None)
        if not ranked or (count is None and not vote.beyond_chance(ranked[0], self._scales)):
            return None
        winner, *rivals = (entry.proposal for entry in ranked)
        return Choice(mixes.on_rows(winner, self._views, min_rows or 1), "mixes", tuple(rivals))
