"""Regimes that are the states of a switching autoregression: the shortest description for each count."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..arrays import Floats, Ints
from . import paths
from .autoregression import ROWS_A_LAG, SETTLED, Description, best_path, describe
from .one_regime import one_regime
from .states import state_paths

MAX_ORDER = 8
START_ORDER = 4
ROUNDS = 6  # of a new path and a new fit
LASTING = 0.5  # the persistence below which a state is a part of the noise
MOST_SWITCHES = 0.1  # a row
JUMP = 4.0  # scales of the noise
LEAST_ROWS = 5  # of a regime
PATIENCE = 2  # counts beyond the best
MARGIN = 3.0  # nats that each doubling of the count must save: odds of 20 to 1
SAMPLE_BLOCKS, BLOCK_ROWS = 60, 500  # a long series' starts come from a sample


def lasting(path: Ints) -> bool:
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
        self.best = {1: one_regime(values, rows)}
        self.states: dict[int, Ints] = {}

    def ranked(self) -> list[Description]:
        models = [model for model in self.best.values() if model.count > 1 or not self.several]
        return sorted(models or self.best.values(), key=lambda model: model.length + MARGIN * math.log2(model.count))

    @property
    def leader(self) -> Description:
        return self.ranked()[0]

    def polish(self, path: Ints, model: Description | None = None) -> None:
        """Alternate fits and paths, and keep what is the best so far for its count."""
        last = math.inf
        for turn in range(ROUNDS):
            if paths.count(path) == 1:
                return
            model = describe(self.values, path, self.order, self.by, model)
            rival = self.best.get(model.count)
            if turn and lasting(path) and (not rival or model.length < rival.length):
                self.best[model.count] = model
            gain, last = last - model.length, model.length
            if turn > 1 and gain < SETTLED or turn and rival and 2 * gain < model.length - rival.length:
                return
            path = _path_under(self.values, model)

    def _merged(self, model: Description) -> Ints:
        """The path in which the two regimes that differ least are one."""
        means, logs = np.bincount(model.path, self.values) / (sizes := np.bincount(model.path)), np.log(model.scales)
        spread = np.bincount(model.path, (self.values - means[model.path]) ** 2) / sizes + 1e-12
        lagged = model.coefficients[:, 1:]

        def distance(pair: tuple[int, int]) -> float:
            a, b = pair
            apart = (means[a] - means[b]) ** 2 / (spread[a] + spread[b]) + 2 * (logs[a] - logs[b]) ** 2
            return (apart + np.square(lagged[a] - lagged[b]).sum()) / (1 / sizes[a] + 1 / sizes[b])

        kept, gone = min(itertools.combinations(range(model.count), 2), key=distance)
        return paths.renumbered(np.where(model.path == gone, kept, model.path))

    def _grown(self, model: Description) -> Ints:
        """The path with a new regime for the episode or stretch that the model explains worst."""
        width = min(BLOCK_ROWS // 10, len(self.values) // 20 + 1)
        totals = np.cumsum(np.append(0.0, np.log1p(model.residuals**2)))
        first = int((totals[width:] - totals[:-width]).argmax())
        path = model.path.copy()
        path[first : first + width] = model.count
        return paths.renumbered(path)

    def _parted(self, model: Description, count: int) -> Ints:
        """The stretches between the model's switches and its jumps, grouped by level. Lags blur such steps."""
        starts = np.abs(model.residuals) > JUMP
        starts[paths.edges(model.path)[:-1]] = True
        stretch = np.cumsum(starts) - 1
        sizes, sums = np.bincount(stretch), np.bincount(stretch, self.values)
        groups = [np.argsort(sums / sizes, kind="stable")]

        def best_cut(group: Ints) -> tuple[float, int]:
            rows, totals = np.cumsum(sizes[group]), np.cumsum(sums[group])
            gains = (totals - rows * totals[-1] / rows[-1])[:-1] ** 2 * rows[-1] / (rows * (rows[-1] - rows))[:-1]
            return (gains.max(), int(gains.argmax()) + 1) if len(gains) else (-1.0, 0)

        for _ in range(min(count, len(sizes)) - 1):
            (_, cut), index = max((best_cut(group), index) for index, group in enumerate(groups))
            groups[index : index + 1] = np.split(groups[index], [cut])
        regimes = np.empty(len(sizes), np.int64)
        for regime, group in enumerate(groups):
            regimes[group] = regime
        return regimes[stretch]

    def run(self, least: int, most: int, seed: int) -> None:
        if len(self.values) > 2 * SAMPLE_BLOCKS * BLOCK_ROWS:
            self._from_sample(least, most, seed)
        else:
            self._from_states(least, most, seed)
        while (leader := self.leader).count <= most:  # the states may have missed a rare regime, or joined two
            for path in self._grown(leader), self._parted(leader, leader.count + 1):
                self.polish(path, leader)
            for count in leader.count + 1, leader.count:
                if count > 2 and count in self.best:
                    self.polish(self._merged(self.best[count]), self.best[count])
            if self.leader.length > leader.length - MARGIN:
                break

    def _from_sample(self, least: int, most: int, seed: int) -> None:
        firsts = np.linspace(0, len(self.values) - BLOCK_ROWS, SAMPLE_BLOCKS).astype(np.int64)
        rows = (firsts[:, None] + np.arange(BLOCK_ROWS)).ravel()
        sample = PlainSearch(self.values[rows], rows, self.by, self.several)
        sample.run(least, most, seed)
        for count in sorted({sample.leader.count + step for step in (-1, 0, 1)} | {least}):
            if count > 1 and count in sample.best:
                self.polish(_path_under(self.values, sample.best[count]))
        if self.best.keys() > {1}:
            self.states[0] = self.best[max(self.best)].path

    def _from_states(self, least: int, most: int, seed: int) -> None:
        ladders = {
            order: state_paths(self.values, order, most + 1, seed) for order in (0, min(START_ORDER, self.order))
        }
        for count in range(2, most + 2):
            for order, ladder in ladders.items():
                if (path := next(ladder, None)) is not None:
                    self.states[order] = path
                    self.polish(path)
            if self.several:
                self.polish(self._parted(self.best[1], count))
            if count >= max(self.leader.count, least) + PATIENCE:
                break
        for count in range(max(self.best), 2, -1):
            if count in self.best:
                self.polish(self._merged(self.best[count]), self.best[count])
