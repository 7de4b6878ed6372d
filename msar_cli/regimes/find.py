"""From a series to its regimes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import Notice
from ..preparation import Prepared, prepare
from ..progress import SILENT, Progress
from ..reading import listing
from ..series import Series
from . import paths, placing
from .answer import LOW_CONFIDENCE, Answer, answer_of
from .blocks import FEWEST_ROWS
from .columns import Shown, shown
from .profiles import Profile, joint_profiles
from .request import RegimeSettings
from .survey import ONE_REGIME, Belief, Survey

NEARLY, MOST_ALTERNATIVES = 0.2, 2  # the chance from which another count is named


@dataclass(frozen=True)
class Alternative:
    flags: str  # that give it
    count: int
    episodes: int


@dataclass(frozen=True, eq=False)
class Sureness:
    confidence: float  # the agreement with the true regimes that is expected
    counts: Floats  # the chance of 1 regime, of 2, and so on
    starts: Ints  # (episodes, 2), the first and last row of a 90% interval for each start, from 0


@dataclass(frozen=True, eq=False)
class Finding:
    prepared: Prepared
    settings: RegimeSettings
    transforms: tuple[str, ...]  # the one applied to each column
    path: Ints  # (rows of the series,), from 0; a row without a value continues the episode before it
    profiles: tuple[Profile, ...]
    sureness: Sureness
    importance: Floats  # (columns,), each one's share in telling the regimes apart
    basis: str
    alternatives: tuple[Alternative, ...]
    notices: tuple[Notice, ...]


def _alternatives(survey: Survey, belief: Belief, settings: RegimeSettings, answer: Answer) -> tuple[Alternative, ...]:
    """Each is what its flag does give, for it is tried."""
    found, likely = paths.count(answer.placed.path), np.argsort(-answer.counts[: settings.max_count], kind="stable") + 1
    others = [int(count) for count in likely if count != found and answer.counts[count - 1] >= NEARLY]
    others = [count for count in others if count * max(settings.min_rows or 1, FEWEST_ROWS) <= survey.rows]
    tried = {count: answer_of(survey, belief, settings, count).placed.path for count in others[:MOST_ALTERNATIVES]}
    return tuple(
        Alternative(f"--count {count}", count, len(paths.edges(path)) - 1)
        for count, path in tried.items()
        if paths.count(path) == count
    )


def _notices(prepared: Prepared, view: Shown, settings: RegimeSettings, found: int, sureness: Sureness) -> list[Notice]:
    notices = []
    if sureness.confidence < LOW_CONFIDENCE:
        message = f"the confidence is only {sureness.confidence:.2f}, so other regimes are about as likely"
        notices.append(
            Notice("low_confidence", f"{message}; look at --plot, and say what you know with --by or --count")
        )
    notices += prepared.notices
    wandering = [index for index, column in enumerate(view.columns) if column.transform != "none"]
    if settings.transform == "auto" and wandering:
        what = "its changes" if view.columns[wandering[0]].transform == "diff" else "the changes in its logarithm"
        message = f"the series wanders, so the regimes are those of {what}; --transform none keeps its level"
        if len(view.columns) > 1:
            names = listing([prepared.series.columns[index] for index in wandering])
            message = f"the changes are used of columns that wander: {names}; --transform none keeps their levels"
        notices.append(Notice("differenced", message))
    if found > 1 and settings.count and sureness.counts[0] > ONE_REGIME:
        notices.append(Notice("within_chance", "one regime explains the series as well, so chance could give these"))
    if settings.count and found < settings.count:
        message = f"no episode is long enough to cut in two, so there are {found} regimes; lower --min-rows"
        notices.append(Notice("count_not_reached", message))
    elif settings.count is None and 1 < found == settings.max_count:
        notices.append(Notice("count_at_limit", f"{found} regimes is the most tried; raise --max-count"))
    return notices


def find(series: Series, settings: RegimeSettings, progress: Progress = SILENT) -> Finding:
    prepared = prepare(series, settings.missing, "none")
    for _ in progress.track([series], "comparing stretches"):
        view = shown(prepared, settings)
        belief = view.survey.belief(settings.by)
    for _ in progress.track([series], "dating the episodes"):
        answer = answer_of(view.survey, belief, settings, settings.count)
        placed, found = answer.placed, paths.count(answer.placed.path)
        alternatives = () if settings.count else _alternatives(view.survey, belief, settings, answer)
    importance = (placed.telling @ view.credit + 1e-9 * view.credit.sum(axis=0)).round(12)
    importance /= importance.sum()
    numbers, described = joint_profiles(view, placed, importance, series.columns, settings.by)
    known = prepared.rows[view.rows]
    path = numbers[placed.path][(known.searchsorted(np.arange(len(series.values)), "right") - 1).clip(0)]
    starts = placing.start_intervals(placed)
    # A start may as well lie in the gap before its row.
    starts = np.column_stack([np.append(0, known + 1)[starts[:, 0]], known[starts[:, 1]] * (starts[:, 1] > 0)])
    sureness = Sureness(answer.confidence, answer.counts, starts)
    notices = tuple(_notices(prepared, view, settings, found, sureness))
    transforms = tuple(column.transform for column in view.columns)
    return Finding(
        prepared, settings, transforms, path, described, sureness, importance, answer.basis, alternatives, notices
    )
