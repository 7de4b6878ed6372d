"""From a series to its regimes: the scale to work on, the choice, and what was nearly as good."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..errors import Notice
from ..preparation import Prepared
from ..progress import SILENT, Progress
from ..series import Series
from . import paths
from .analysis import SAME_PATH, Analysis, Choice
from .profiles import Profile, profiles
from .request import RegimeSettings
from .transform import analysed

MOST_ALTERNATIVES, MOST_TRIED = 2, 4


@dataclass(frozen=True)
class Alternative:
    flags: str  # that give it
    count: int
    episodes: int


@dataclass(frozen=True, eq=False)
class Finding:
    prepared: Prepared
    settings: RegimeSettings
    transform: str  # the one applied
    path: Ints  # (rows of the series,), from 0; a row without a value continues the episode before it
    profiles: tuple[Profile, ...]
    basis: str  # as in `Choice`
    alternatives: tuple[Alternative, ...]
    notices: tuple[Notice, ...]


def _alternatives(analysis: Analysis, choice: Choice) -> tuple[Alternative, ...]:
    """Each is what its flags do give, for they are tried."""
    settings, count = analysis.settings, paths.count(choice.path)
    episodes, shortest = len(paths.edges(choice.path)) - 1, int(np.diff(paths.edges(choice.path)).min())
    asks: dict[str, tuple[int | None, int | None]] = {}
    for rival in choice.rivals:
        lengths = np.diff(rival.episodes[1])
        if rival.count != count and settings.count is None:
            asks.setdefault(f"--count {rival.count}", (rival.count, settings.min_rows))
        elif rival.count == count and not 1 / 2 < len(lengths) / episodes < 2:
            least = int(lengths.min())
            least -= least % 10 ** (len(str(least)) - 1)
            if (least > shortest) == (len(lengths) < episodes):
                asks.setdefault(f"--min-rows {least}", (settings.count, least))
    found, seen = [], [choice.path]
    for flags, ask in list(asks.items())[:MOST_TRIED]:
        path = analysis.choose(*ask).path
        alike = (paths.count(other) == paths.count(path) and paths.agreement(other, path) > SAME_PATH for other in seen)
        if not any(alike):
            seen.append(path)
            found.append(Alternative(flags, paths.count(path), len(paths.edges(path)) - 1))
    return tuple(found[:MOST_ALTERNATIVES])


def _notices(analysis: Analysis, choice: Choice) -> tuple[Notice, ...]:
    found = paths.count(choice.path)
    settings, notices = analysis.settings, list(analysis.prepared.notices)
    if settings.transform == "auto" and analysis.transform != "none":
        what = "its changes" if analysis.transform == "diff" else "the changes in its logarithm"
        message = f"the series wanders, so the regimes are those of {what}; --transform none keeps its level"
        notices.append(Notice("differenced", message))
    if found > 1 and (settings.count or choice.basis == "levels") and analysis.is_one_regime:
        notices.append(Notice("within_chance", "one regime explains the series as well, so chance could give these"))
    if settings.count and found < settings.count:
        message = f"no episode is long enough to cut in two, so there are {found} regimes; lower --min-rows"
        notices.append(Notice("count_not_reached", message))
    elif settings.count is None and 1 < found == settings.max_count:
        notices.append(Notice("count_at_limit", f"{found} regimes is the most tried; raise --max-count"))
    return tuple(notices)


def find(series: Series, settings: RegimeSettings, progress: Progress = SILENT) -> Finding:
    for _ in progress.track([series], "fitting autoregressions"):
        analysis = analysed(series, settings)
        step = "dating the episodes" if analysis.fits else "comparing time scales"
    for _ in progress.track([series], step):
        choice = analysis.choose(settings.count, settings.min_rows)
        alternatives = _alternatives(analysis, choice)
    numbers, described = profiles(analysis.values, choice.path, analysis.transform, settings.by)
    known = analysis.prepared.rows[analysis.rows]
    latest = (np.searchsorted(known, np.arange(len(series.values)), "right") - 1).clip(0)
    path, notices = numbers[choice.path][latest], _notices(analysis, choice)
    return Finding(
        analysis.prepared, settings, analysis.transform, path, described, choice.basis, alternatives, notices
    )
