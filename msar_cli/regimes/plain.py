"""Regimes that are the states of a switching autoregression: the shortest description for each count."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from . import moves, paths
from .autoregression import ROWS_A_LAG, SETTLED, Description, best_path, describe
from .misfit import misfit
from .one_regime import one_regime
from .states import state_paths

MAX_ORDER = 8  # as in `select`
START_ORDER = 4  # of the rough fits, beside order 0
ROUNDS, FEW_ROUNDS = 6, 2  # of a new path and a new fit; the latter when states will only be proposals
HOPELESS = 20.0  # the misfit, in standard deviations of chance, that no better path will mend
LASTING = 0.5  # the persistence below which a state is a part of the noise
MOST_SWITCHES = 0.1  # a row
LEAST_ROWS = 5  # of a regime
PATIENCE = 2  # counts beyond the best
MARGIN, LATER_MARGIN = 3.0, 2.0  # nats that a second regime must save, which is odds of 20 to 1; and each later one
SAMPLE_BLOCKS, BLOCK_ROWS = 60, 500  # a long series' starts come from a sample


def _margin(count: int) -> float:
    return MARGIN + LATER_MARGIN * (count - 2) if count > 1 else 0.0


def _lasting(path: Ints) -> bool:
    return bool(paths.persistence(path).min() >= LASTING and np.bincount(path).min() >= LEAST_ROWS)


def _path_under(values: Floats, model: Description) -> Ints:
    """A switch costs what it does in the model's own path, but never so little that regimes would flicker."""
    rate = min((len(paths.edges(model.path)) - 2) / len(model.path), MOST_SWITCHES)
    return paths.renumbered(best_path(values, model, math.log((1 - rate) / rate * (model.count - 1))))


class PlainSearch:
    def __init__(self, values: Floats, rows: Ints, by: str, several: bool = False) -> None:
        """With `several`, one regime leads only if nothing else is found."""
        self.values, self.by, self.several = values, by, several
        self.order = min(MAX_ORDER, len(values) // ROWS_A_LAG)
        self._reference, self._charge = one_regime(values, rows), 0.0
        self._tested: tuple[Description, float] | None = None
        self.best = {1: self._reference.model}
        self.states: list[Ints] = []  # paths of the rough fits, with every other number of states

    def ranked(self) -> list[Description]:
        models = [model for model in self.best.values() if model.count > 1 or not self.several]
        return sorted(models or self.best.values(), key=lambda model: model.length + _margin(model.count))

    @property
    def leader(self) -> Description:
        return self.ranked()[0]

    @property
    def misfit(self) -> float:
        """The leader's."""
        leader = self.leader
        if self._tested is None or self._tested[0] is not leader:
            self._tested = leader, misfit(self.values, leader, self.by)
        return self._tested[1]

    def _hopeless(self) -> bool:
        return not self.several and self.misfit > HOPELESS

    def _polish(self, path: Ints, model: Description | None = None, rounds: int = ROUNDS) -> None:
        """Alternate fits and paths, and keep what is the best so far for its count."""
        last = math.inf
        for turn in range(rounds):
            if paths.count(path) == 1:
                return
            model = describe(self.values, path, self.order, self.by, model)
            model = replace(model, length=model.length + self._charge)
            rival = self.best.get(model.count)
            if turn and _lasting(path) and (not rival or model.length < rival.length):
                self.best[model.count] = model
            gain, last = last - model.length, model.length
            hopeless = rival and 2 * gain < model.length - rival.length  # at this pace it will not catch up
            if hopeless or (turn > 1 and gain < SETTLED):
                return
            path = _path_under(self.values, model)

    def run(self, least: int, most: int, seed: int) -> None:
        self._search(least, most, seed)
        # One regime may lead only because it was given a season, or more lags. Then several regimes get them too.
        if self.leader.count == 1 and self._reference.without_season is not None:
            self.values, self._charge = self._reference.without_season, self._reference.season_cost
            self._search(least, most, seed)
        if self.leader.count == 1 and self.leader.order > self.order:
            self.order = self.leader.order
            for model in self.ranked()[1 : 1 + PATIENCE]:
                self._polish(model.path, model)

    def _search(self, least: int, most: int, seed: int) -> None:
        if len(self.values) > 2 * SAMPLE_BLOCKS * BLOCK_ROWS:
            self._from_sample(least, most, seed)
        else:
            self._from_states(least, most, seed)
            if self._hopeless():
                return
        while (leader := self.leader).count <= most:  # the states may have missed a rare regime, or joined two
            for path in moves.grown(leader), moves.parted(self.values, leader, leader.count + 1):
                self._polish(path, leader)
            for count in leader.count + 1, leader.count:
                if count > 2 and count in self.best:
                    self._polish(moves.merged(self.values, self.best[count]), self.best[count])
            if self.leader.length > leader.length - MARGIN:
                break

    def _from_sample(self, least: int, most: int, seed: int) -> None:
        firsts = np.linspace(0, len(self.values) - BLOCK_ROWS, SAMPLE_BLOCKS).astype(np.int64)
        rows = (firsts[:, None] + np.arange(BLOCK_ROWS)).ravel()
        sample = PlainSearch(self.values[rows], rows, self.by, self.several)
        sample.run(least, most, seed)
        for count in sorted({sample.leader.count + step for step in (-1, 0, 1)} | {least}):
            if count > 1 and count in sample.best:
                self._polish(_path_under(self.values, sample.best[count]))
        self.states = [model.path for model in self.best.values() if model.count > 1]

    def _from_states(self, least: int, most: int, seed: int) -> None:
        ladders = [
            state_paths(self.values, order, most + 1, seed) for order in sorted({0, min(START_ORDER, self.order)})
        ]
        for count in range(2, most + 2):
            rounds = FEW_ROUNDS if count > 3 and self._hopeless() else ROUNDS
            for ladder in ladders:
                if (path := next(ladder, None)) is not None:
                    self.states += [path] * (count % 2)
                    self._polish(path, rounds=rounds)
            if self.several:
                self._polish(moves.parted(self.values, self.best[1], count))
            if count >= max(self.leader.count, least) + PATIENCE:
                break
        if self._hopeless():
            return
        for count in range(max(self.best), 2, -1):
            if count in self.best:
                self._polish(moves.merged(self.values, self.best[count]), self.best[count])
