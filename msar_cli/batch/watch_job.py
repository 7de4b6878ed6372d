"""`watch` on files: each series travels with its saved regimes and its line of the state."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..api.watch import Post
from ..reading import TEXT_ENDINGS, Unreadable
from ..series import Series
from ..storage.documents import warnings
from ..storage.state_file import StateFile
from ..watching.follower import renewal
from .feed import Feed
from .job import Context, Report
from .saved_models import SavedModel
from .task import File, Item, Outcome, identify, read

STALE_STEPS = 5  # of its own, by which a series may end before the others; a long weekend is 4
STEPS_MEASURED = 100


@dataclass(frozen=True, eq=False)
class Watched(SavedModel):
    file: str | None = None  # as the state names it
    lines: Mapping[str, bytes] = field(default_factory=dict)  # of the state, by the series' names

    def model(self) -> Any:
        return super().model(), self


@dataclass(frozen=True)
class Ending:
    """Where a series ends, and its usual step: in seconds if it is `dated`."""

    dated: bool
    time: float
    step: float


def _ending(series: Series) -> Ending | None:
    if series.times is None:
        return None
    times, dated = series.times[: series.known_rows][-STEPS_MEASURED:], series.times.dtype.kind == "M"
    numbers = times.astype("M8[us]").astype(np.int64) / 1e6 if dated else times
    steps = np.diff(np.unique(numbers))
    return Ending(dated, float(numbers[-1]), float(np.median(steps)) if len(steps) else 0.0)


def stale(endings: Sequence[Ending | None]) -> list[bool]:
    """The others end where a quarter of all have got to, so that one wrong date makes nothing stale."""
    ends = {kind: sorted(one.time for one in endings if one and one.dated == kind) for kind in (False, True)}
    usual = {kind: times[len(times) * 3 // 4] for kind, times in ends.items() if times}
    return [one is not None and usual[one.dated] - one.time > STALE_STEPS * one.step for one in endings]


def work(series: Series, context: Context, false_alarm_rows: int, missing: str | None, status: bool) -> Report:
    """The detail is the status' ending, or else the state's new line."""
    saved, watched = context.model
    if saved.recogniser is None:
        raise renewal(series.source, watched.path)
    post = Post(saved, false_alarm_rows, missing, watched.lines.get(series.name))
    changes = post.changes(series)
    if status:
        return Report(post.status(series), {}, detail=_ending(series))
    document = {"changes": changes, "warnings": warnings(post.follower.notices)}
    return Report(document, {}, detail=watched.file and post.line(watched.file, series.name))


def _finished_lines(source: str) -> bytes | None:
    """A text file without its last line, if that has no end yet."""
    with contextlib.suppress(OSError, ValueError):
        path = Path(source)
        if path.suffix.lower() in (*TEXT_ENDINGS, ".log", "") and path.is_file():
            with path.open("rb") as stream:
                stream.seek(-1, os.SEEK_END)
                if stream.read(1) not in b"\n\r\0":  # the last is how UTF-16 ends a line
                    stream.seek(0)
                    text = stream.read()
                    if b"\0" not in text:
                        return text[: text.rfind(b"\n") + 1] or None
    return None


def items(feed: Feed, files: Sequence[str], state: StateFile | None, waits: bool) -> Iterator[Item | Outcome]:
    """`waits` says that a half-written last line is left for the next run."""
    assert feed.models
    found: Iterator[Item | Outcome]
    contents = ((source, _finished_lines(source) if waits else None) for source in files)
    for whole, run in itertools.groupby(contents, lambda pair: pair[1] is None):
        if whole:
            found = feed.items([source for source, _ in run])
        else:
            shortened = (File(source, feed.models.options(feed.options, source), text) for source, text in run)
            found = (item_of(feed, series) for file in shortened for series in read(file))
        yield from (with_state(item, state) for item in found)


def item_of(feed: Feed, series: Series | Unreadable) -> Item | Outcome:
    assert feed.models
    if isinstance(series, Unreadable):
        return Outcome(series.source, series.name, error=series.error)
    if saved := feed.models.find(series.source, series.name):
        return feed.item(series, saved)
    return Outcome(series.source, series.name, error=feed.models.lacking(series))


def with_state(item: Item | Outcome, state: StateFile | None) -> Item | Outcome:
    if isinstance(item, Outcome):
        return item
    whose = identify(item.data)
    lines = state.of(whose.source) if state else {}
    own = {name: lines[name] for name in ([whose.name] if whose.name is not None else lines) if name in lines}
    return replace(
        item, model=Watched(**vars(item.model), file=state.file_of(whose.source) if state else None, lines=own)
    )
