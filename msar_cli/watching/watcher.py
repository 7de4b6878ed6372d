"""Changes of regime, announced as the rows come, by one likelihood ratio.

Every other saved regime, and every way of departing from the present one, bets against it from every row on. While
nothing changes the bets are fair, so their sum grows by at most 1 a row on average, and takes N rows or more to
reach N (Shiryaev and Roberts). However the rows are cut into pieces, the result is the same.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .kernels import rows
from .kernels.rows import BEST, BEYOND, CENTRE, DEPARTURES, ODDS, PRIOR, START, TRUST
from .likeness import Likeness, likeness
from .recogniser import Recogniser, Scorer

RECENT = 256  # rows that are kept, to name a change and to learn what is new
# The stakes on all saved regimes and on each departure. They add up to less than 1, for a false alarm costs two lines.
SAVED_PRIOR = 0.2
DEPARTURE_PRIORS = np.array([0.02, 0.02, 0.4, 0.01, 0.1])  # a wider spread is the slowest to show, and matters most
UNLIKE = 3.0  # log odds of a departure, above which rows are not taken for a saved regime
ALIKE = -3.0  # and below which something new turns out to be a saved regime after all
SETTLED = 12  # rows after which something new is known well enough to be left for something else new
RIVAL_ROWS = 50  # with so many, evidence against something new gets half its weight
WARM_UP = 40  # rows of history that are gone through; more than the most lags


@dataclass(frozen=True)
class Change:
    """Rows and regimes count from 0. None is something like no saved regime."""

    row: int
    first_row: int
    old: int | None
    new: int | None


class Watcher:
    def __init__(self, recogniser: Recogniser, false_alarm_rows: float, regime: int | None) -> None:
        self.recogniser, self.limit = recogniser, float(false_alarm_rows)
        self.regime, self.since = regime, 0  # the row on which it began
        self.seen = 0  # rows
        self.recent = np.empty((0, len(recogniser.telling)))
        self.stranger: Likeness | None = None  # what holds, while that is no saved regime
        self.review = 0  # `seen` at which the stranger is learned again
        self.memory: Floats | None = None  # None until the first row that is not history
        self.tally = np.empty((0, rows.TALLY))
        self.scorer = recogniser.scorer

    def remember(self, values: Floats) -> None:
        """Rows that are only history."""
        self.recent = np.concatenate([self.recent, values[-RECENT:]])[-RECENT:]
        self.seen += len(values)

    def watch(self, values: Floats) -> list[Change]:
        """`values` is (rows, columns), after the transforms."""
        changes: list[Change | None] = []
        values = np.array(values, float, order="C")
        if len(values) and self.memory is None:
            self._begin()
        while len(values):
            piece = values[: self.review - self.seen] if self.stranger else values
            alarm = self._follow(piece, self.seen, self.limit)
            taken = alarm + 1 if alarm >= 0 else len(piece)
            self.remember(values[:taken])
            values = values[taken:]
            if alarm >= 0:
                changes.append(self._answer_alarm())
            if self.stranger and self.seen >= self.review:
                changes.append(self._look_again())
        return [change for change in changes if change]

    def probability(self) -> float:
        """That the announced regime still holds on the last row."""
        if not len(self.recent):
            return 1.0
        if self.memory is None:
            self._begin()
        costs = self.scorer.costs(self.recent).with_handicaps(self.recogniser.handicaps)
        among_known = costs.chances(self.recogniser.price)[-1, self._now]
        leaving = self.tally[self.scorer.regimes :]
        return float(among_known / (1 + (leaving[:, PRIOR] * leaving[:, ODDS]).sum() / self.limit))

    @property
    def _now(self) -> int:
        return len(self.recogniser.regimes) if self.regime is None else self.regime

    def _since(self, row: float) -> Floats:
        return self.recent[-max(self.seen - int(row), 1) :]

    def _follow(self, values: Floats, first: int, limit: float) -> int:
        scorer = self.scorer
        work = np.empty((scorer.regimes, scorer.columns, rows.SAID)), np.empty((2, scorer.alternatives))
        limits = np.array([limit, math.log(self.limit / DEPARTURE_PRIORS[BEYOND]) / 2.5])  # two rows are never enough
        assert self.memory is not None
        return rows.follow(values, np.array([self._now, first]), limits, scorer.model, self.memory, work, self.tally)

    def _begin(self) -> None:
        """A change may have begun in the last rows of the history, so their evidence counts."""
        if self.regime is None:  # under an earlier model; this one may know it
            self.regime = self._likest(dict.fromkeys(range(len(self.recogniser.regimes)), self.since), UNLIKE)
        self._settle(self.regime)
        if self.regime is not None and self.seen > self.since:
            self.memory, history = self.scorer.blank_memory(), self._since(self.since)[-WARM_UP:]
            self._follow(history.copy(), self.seen - len(history), math.inf)

    def arm(self) -> None:
        """Set up the bets against the regime that holds, with no evidence yet."""
        known, saved = self.recogniser, len(self.recogniser.regimes)
        self.scorer = Scorer([*known.regimes, self.stranger], known.telling) if self.stranger else known.scorer
        self.tally = tally = np.zeros((self.scorer.alternatives, rows.TALLY))
        departures = tally[self.scorer.regimes :]
        if self.stranger:
            # A few rows are a poor rival to a saved regime, unless they lie outside its range.
            terms, levels = known.scorer.model[0], self.stranger.terms[:, rows.LEVEL]
            inside = ((terms[..., rows.LOW] <= levels) & (levels <= terms[..., rows.HIGH])).all(axis=1)
            tried = np.where(inside, self.stranger.rows / (self.stranger.rows + RIVAL_ROWS), 1)
            tally[:saved, TRUST] = known.departures[..., :BEYOND].mean(axis=(1, 2)) * tried
            departures[BEYOND::DEPARTURES, TRUST] = 1
        else:
            tally[:saved, TRUST], tally[:saved, CENTRE] = known.trust[self.regime], known.centres[self.regime]
            departures[:, TRUST] = known.departures[self.regime].ravel()
        tally[:saved, PRIOR] = SAVED_PRIOR / max(self.scorer.regimes - 1, 1)
        departures[:, PRIOR] = np.tile(DEPARTURE_PRIORS, self.scorer.columns) / self.scorer.columns
        tally[:, START] = self.seen

    def _settle(self, regime: int | None) -> None:
        self.regime, self.stranger = regime, None
        if regime is None:
            saved = self.recogniser.scorer.model[0]
            self.stranger = likeness(self._since(self.since), self.recogniser.surroundings)
            # A few rows do not show how far it may roam, so it gets a saved regime's range on top of its own.
            leeway = np.median(saved[..., rows.HIGH] - saved[..., rows.LOW], axis=0) / 2
            self.stranger.terms[:, [rows.LOW, rows.HIGH]] += np.outer(leeway, [-1, 1])
            self.review = self.seen + min(max(self.seen - self.since, 1), RECENT // 2)
        self.arm()
        self.memory = self.scorer.blank_memory()
        for _ in self.scorer.blocks(self._since(self.since)[-WARM_UP:], memory=self.memory):
            pass

    def _likest(self, starts: dict[int, int], bound: float) -> int | None:
        """Of the saved regimes that the rows since their start do not depart from, the likeliest."""
        known = self.recogniser
        fitting = [k for k, start in starts.items() if known.unlikeness(self._since(start), k) < bound]
        if len(fitting) < 2:
            return fitting[0] if fitting else None
        costs = known.scorer.costs(self._since(min(starts[k] for k in fitting))).stay.sum(axis=0)
        return min(fitting, key=lambda k: costs[k])

    def _change(self, regime: int | None, start: int) -> Change:
        change = Change(self.seen - 1, start, self.regime, regime)
        self.since = start
        self._settle(regime)
        return change

    def _answer_alarm(self) -> Change | None:
        tally, saved, first = self.tally, len(self.recogniser.regimes), self.scorer.regimes
        odds = tally[:, PRIOR] * tally[:, ODDS]
        # A saved regime is in question if it has half the evidence of the best bet, each at its own weight.
        gains = np.divide(tally[:, BEST], tally[:, TRUST], out=np.zeros(len(tally)), where=tally[:, TRUST] > 0)
        starts = {
            k: int(tally[k, START]) for k in range(saved) if gains[k] > 0 and gains[k] >= gains[odds.argmax()] / 2
        }
        if (regime := self._likest(starts, UNLIKE)) is not None:
            return self._change(regime, starts[regime])
        beyond = first + BEYOND + DEPARTURES * int(tally[first + BEYOND :: DEPARTURES, BEST].argmax())
        stepped = tally[beyond, BEST] > rows.MOST_BEYOND
        start = int(tally[beyond if stepped else odds.argmax(), START])
        if self.regime is not None or (odds.argmax() == beyond and start - self.since >= SETTLED):
            return self._change(None, start)
        if odds.argmax() >= first:
            self._settle(None)
        else:  # likelier than what is new, and yet unlike it
            tally[:first, ODDS] = tally[:first, BEST] = 0
        return None

    def _look_again(self) -> Change | None:
        """With more rows, what seemed new is known better, or is seen to be a saved regime."""
        start = max(self.since, self.seen - RECENT)
        if self.seen - start >= 2 * SETTLED:
            regime = self._likest(dict.fromkeys(range(len(self.recogniser.regimes)), start), ALIKE)
            if regime is not None:
                return self._change(regime, min(int(self.tally[regime, START]), self.seen - 1))
        gathered = self.tally[:, ODDS:]
        self._settle(None)
        self.tally[:, ODDS:] = gathered
        return None
