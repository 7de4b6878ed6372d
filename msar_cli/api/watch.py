"""`watch` and its result."""

from __future__ import annotations

import contextlib
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import Notice
from ..series import Series
from ..settings import check
from ..storage.documents import head, warnings
from ..storage.serialise import Document
from ..storage.state_file import AGAIN, StateFile, state_line
from ..storage.watch_state import resume, state_of
from ..watching.follower import Follower
from ..watching.request import FALSE_ALARM_ROWS, check_false_alarm_rows
from ..watching.saved import SavedRegimes
from .inputs import Codes, Data, naming
from .saved_regimes import as_saved, series_under
from .stored import file_name

if TYPE_CHECKING:
    import pandas

CHANGE_SCHEMA, STATUS_SCHEMA = "msar.change/1", "msar.status/1"
CHANGE_KEYS = ("source", "series", "row", "time", "first_row", "start", "from", "to", "description")
UNKNOWN = "like no saved regime"


class Post:
    """One series under watch, with what it gives as documents."""

    def __init__(self, saved: SavedRegimes, false_alarm_rows: int, missing: str | None, line: bytes | None) -> None:
        """`line` is the series' own in a state file."""
        self.follower = Follower(saved, false_alarm_rows, missing)
        try:
            if line:
                resume(self.follower, json.loads(line)["state"])
        except (LookupError, TypeError, ValueError, OverflowError):
            self.follower = Follower(saved, false_alarm_rows, missing)
            self.follower.notices.append(Notice("damaged_state", f"its state is damaged, so it starts {AGAIN}"))

    def _regime(self, regime: int | None) -> tuple[int | None, str]:
        return (None, UNKNOWN) if regime is None else (regime + 1, self.follower.saved.descriptions[regime])

    def changes(self, series: Series, whole: bool = True) -> list[Document]:
        with naming(series):
            found = self.follower.take(series, whole)
        lines = []
        for one in found:
            when = one.change.row + 1, one.time, one.change.first_row + 1, one.start
            values = series.source, series.name, *when, self._regime(one.change.old)[0], *self._regime(one.change.new)
            lines.append(head(CHANGE_SCHEMA) | dict(zip(CHANGE_KEYS, values, strict=True)))
        return lines

    def line(self, file: str | None, name: str) -> bytes:
        return state_line(file, name, state_of(self.follower))

    def status(self, series: Series) -> Document:
        follower = self.follower
        probability = round(follower.watcher.probability(), 4)
        regime, description = self._regime(follower.watcher.regime)
        whose = {"source": series.source, "series": series.name, "status": "ok", "as_of": follower.as_of}
        now = {"regime": regime, "description": description, "start": follower.start, "probability": probability}
        said = {"stale": False, "warnings": warnings([*follower.notices, *series.notices])}
        return head(STATUS_SCHEMA) | whose | now | said


@dataclass(frozen=True, eq=False)
class Watch:
    """What `msar watch` prints, without and with --status. Regimes and rows are numbered from 1."""

    changes: list[dict[str, Any]]
    status: dict[str, Any]
    warnings: tuple[Notice, ...]

    def __repr__(self) -> str:
        return f"<Watch changes={len(self.changes)} regime={self.status['regime']} as_of={self.status['as_of']}>"

    def to_frame(self) -> pandas.DataFrame:
        """A row a change."""
        import pandas

        return pandas.DataFrame(self.changes, columns=CHANGE_KEYS).astype({"from": "Int64", "to": "Int64"})


def watch(
    data: Data,
    model: Any,
    *,
    false_alarm_rows: int = FALSE_ALARM_ROWS,
    state: str | os.PathLike[str] | None = None,
    missing: str | None = None,
    na: Codes = (),
    joint: bool = False,
) -> Watch:
    """Announce changes of regime without hindsight. Keywords are the flags of `msar watch`.

    `model` is a result of `find_regimes`, its dict or its file. In the file `state`, a series goes by its name.
    """
    check(missing=missing, joint=joint)
    check_false_alarm_rows(false_alarm_rows)
    saved = as_saved(model)
    series = series_under(saved, data, na, joint)
    with contextlib.nullcontext() if state is None else StateFile(Path(file_name(state))).opened(True) as file:
        post = Post(saved, false_alarm_rows, missing, file.of(series.source).get(series.name) if file else None)
        changes = post.changes(series)
        if file:
            file.of(series.source)[series.name] = post.line(file.file_of(series.source), series.name)
            file.save()
    return Watch(changes, post.status(series), (*(file.notices if file else ()), *post.follower.notices))
