"""The method: the network's division, placed on rows, unless a model of the rows credibly knows better."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from . import choice, paths, placing
from .blocks import FEWEST_ROWS
from .cleaning import as_signal
from .exact import LASTING, exact_path, extended
from .levels import level_path
from .request import RegimeSettings
from .survey import ONE_REGIME, Belief, Survey

Rival = tuple[Ints, Floats, str]  # a path, the chances of the counts, and its basis

LOW_CONFIDENCE, SURE = 0.6, 0.75
ONE_THOUGH_ASKED = 1 / 2  # for ONE_REGIME under --by, which shows that the user expects regimes
WARY = 0.8  # of a division's confidence is set against that chance, since a false regime is worse than a missed one
CREDIBLE = 0.6  # of the network's confidence in its own path; an autoregression also fits the phases of a cycle
EXCERPT, STRETCHES = 6400, 4  # rows of a long series, and the parts that they come in


@dataclass(frozen=True, eq=False)
class Answer:
    placed: placing.Placing  # of the survey's rows
    confidence: float
    counts: Floats
    basis: str


def _by_likelihood(signal: Floats, answer: Answer, settings: RegimeSettings, count: int | None) -> Rival | None:
    """What a model of the rows themselves finds, from the network's answer; and the chances of the counts after it."""
    path, counts, shortest = answer.placed.path, answer.counts, settings.min_rows or 1
    if settings.by == "level" and answer.confidence < SURE:
        found = level_path(signal, paths.count(path), shortest)
        return (found, counts, "levels") if paths.count(found) == paths.count(path) else None
    allowed = counts[: settings.max_count] + 1e-6
    if count:  # one regime is still weighed, for the warning that chance could give these
        allowed = np.array([allowed[0], *[0] * (count - 2), 1 - counts[0] + 1e-6])
    suits = settings.by == "all" and np.bincount(path).min() >= LASTING  # it would drop a briefer regime
    if not suits or not (exact := exact_path(signal, path, allowed, shortest)):
        return None
    others = counts[1:] * (1 - exact[1][0]) / (counts[1:].sum() + 1e-12) if count else exact[1][1:]
    return exact[0], np.concatenate([exact[1][:1], others, 0 * counts])[: len(counts)], "states"


def _by_excerpt(signal: Floats, belief: Belief, settings: RegimeSettings, count: int | None) -> Answer | None:
    """For episodes so many that even the finest blocks blur them. None unless an excerpt clearly shows such."""
    firsts = np.linspace(0, len(signal) - EXCERPT // STRETCHES, STRETCHES).astype(np.int64)
    rows = (firsts[:, None] + np.arange(EXCERPT // STRETCHES)).ravel()
    survey = Survey([as_signal(signal[rows])])
    answer = answer_of(survey, survey.belief(settings.by), settings, count)
    if answer.confidence < SURE or len(paths.edges(answer.placed.path)) < 3 * STRETCHES:
        return None
    path = extended(signal, rows, answer.placed.path, max(settings.min_rows or 1, FEWEST_ROWS))
    return replace(answer, placed=placing.weighed([signal], path, belief.blocks, settings.by))


def answer_of(survey: Survey, belief: Belief, settings: RegimeSettings, count: int | None) -> Answer:
    signals, counts = survey.signals, belief.counts
    if count and count > 1:
        belief = survey.belief(settings.by, count)
    whole = np.zeros(belief.blocks.count, np.int64)
    division = choice.best_division(belief, count, settings.max_count) if count or counts[0] < SURE else whole
    placed = placing.placed(signals, belief, division, settings.by, settings.min_rows or 1, count)
    answer = Answer(placed, choice.confidence(belief, placed.path), counts, "network")
    if len(signals) == 1 and placed.path.any() and (rival := _by_likelihood(signals[0], answer, settings, count)):
        path, later, basis = rival
        if (confidence := choice.confidence(belief, path)) >= CREDIBLE * answer.confidence:
            # The network's confidence includes its doubt that there are regimes at all, which the rows have now moved.
            confidence = confidence if count else min(confidence * (1 - later[0]) / (1 - counts[0] + 1e-9), 1)
            answer = Answer(placing.weighed(signals, path, belief.blocks, settings.by), confidence, later, basis)
    least = ONE_REGIME if settings.by == "all" else ONE_THOUGH_ASKED
    if not count and answer.counts[0] > max(least, WARY * answer.confidence):
        one = placing.placed(signals, belief, whole, settings.by, 1, None)
        answer = Answer(one, float(counts[0]), counts, "network")
    unclear = answer.confidence < LOW_CONFIDENCE or not answer.placed.path.any()
    if unclear and len(signals) == 1 and survey.rows > 2 * EXCERPT and (count or settings.max_count) > 1:
        return _by_excerpt(signals[0], belief, settings, count) or answer
    return answer
