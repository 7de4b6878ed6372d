"""One series under watch: its new rows go to the watcher, and changes come back with their times."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..series import Series
from .bookmark import Bookmark, comparable, rows_until
from .kernels.rows import START
from .likeness import has_value
from .saved import SavedRegimes, scaled, takes_logarithm
from .watcher import WARM_UP, Change, Watcher


@dataclass(frozen=True)
class Announcement:
    change: Change
    time: str
    start: str


def renewal(file: str | None, path: str) -> MsarError:
    found = "the saved regimes are from msar 0.2.0, which saved too little to keep false alarms rare"
    return MsarError("old_model", f"{found}; renew them: msar regimes {file or 'FILE'} --model {path} -o {path}")


class Follower:
    """Rows count on from one run to the next, whatever becomes of the file."""

    def __init__(self, saved: SavedRegimes, false_alarm_rows: int, missing: str | None = None) -> None:
        if saved.recogniser is None:
            raise renewal(saved.document.get("source"), "SAVED")
        last, columns = saved.document["episodes"][-1], len(saved.transforms)
        self.saved, self.missing = saved, missing or saved.missing
        self.watcher = Watcher(saved.recogniser, false_alarm_rows, last["regime"] - 1)
        self.start: str = last["start"]  # of the regime that holds
        self.as_of: str | None = None
        self.watching = False  # whether the history is over
        self.labels: dict[int, str] = {}  # of the rows on which a change may turn out to have begun
        self.before = np.full(columns, np.nan)  # what the next row's change is measured from
        self.earlier: Bookmark | None = None  # where the last run ended, until this one gets there
        self.here = Bookmark(np.empty((0, columns)), np.empty((0, columns)))
        self.ended = False
        self.notices: list[Notice] = []

    def take(self, series: Series, whole: bool = True) -> list[Announcement]:
        """A whole file, or the next rows of a stream."""
        stop = len(series.values)
        if whole and not series.known_rows:
            raise MsarError("no_values", "the series has no values")
        if whole:  # values still to come, and a step that is not over with the row after it, wait for the next run
            stop = max(series.known_rows - (2 if series.reading.get("resample") else 0), 0)
        table = self.saved.table(series)[:stop]
        table, times = np.where(np.isnan(table), np.nan, table), None if series.times is None else series.times[:stop]
        old = self._pass_old_rows(table, times, whole)
        if self.earlier or old == stop:
            return []
        self._check(series, table, old)
        values, self.before = scaled(table[old:], self.saved.transforms, self.missing == "drop", self.before)
        if series.excluded is not None:
            values[series.excluded[old:stop]] = np.nan
        self.here = self.here.after(table[old:], None if times is None else times[old:])
        history, shift = self._history(series, old, stop, whole), old - self.watcher.seen
        if history:
            self.watcher.remember(values[:history])
            self.watcher.since = max(self.watcher.seen - self.saved.document["episodes"][-1]["rows"], 0)
        self.watching = self.watching or history < len(values)
        changes = self.watcher.watch(values[history:])
        return self._dated(changes, series.labels, old, shift, np.flatnonzero(has_value(table[old:])))

    def _dated(self, changes: list[Change], labels: Any, old: int, shift: int, known: Any) -> list[Announcement]:
        """`shift` leads from the watcher's rows to those of `labels`, where the first `old` are not new."""

        def label(row: int) -> str:
            if labels is None or row + shift < old:
                return self.labels.get(row, str(row + 1))
            return str(labels[row + shift])

        found = [Announcement(change, label(change.row), label(change.first_row)) for change in changes]
        self.start = found[-1].start if found else self.start
        self.as_of = label(old + int(known[-1]) - shift) if len(known) else self.as_of
        seen = self.watcher.seen
        wanted = {*range(max(seen - WARM_UP, 0), seen), *map(int, self.watcher.tally[:, START].tolist())} - {seen}
        self.labels = {} if labels is None else {row: label(row) for row in sorted(wanted)}
        return found

    def _pass_old_rows(self, table: Floats, times: np.ndarray | None, whole: bool) -> int:
        earlier = self.earlier
        if not earlier:
            return 0
        old = earlier.old_rows(self.here, table, times, whole)
        self.here = self.here.after(table[:old], None if times is None else times[:old])
        if old < len(table) or (len(table) and not earlier.is_ahead_of(self.here)):
            news = earlier.news(self.here)
            if news and self.here.rows:  # or a revision would show as a change in the next row
                unknown = np.full(table.shape[1], np.nan)
                self.before = scaled(self.here.closing, self.saved.transforms, self.missing == "drop", unknown)[1]
            self.notices += news
            self.earlier = None
        elif whole:
            self.end()
        return old

    def end(self) -> None:
        """No more rows will come."""
        if self.earlier and not self.ended:
            self.ended = True
            found = f"it ends before {self.as_of}, which was seen already, so nothing is new"
            self.notices.append(Notice("file_revised", f"{found}; if its times began again, give another --state"))

    def _history(self, series: Series, old: int, stop: int, whole: bool) -> int:
        """How many of the rows from `old` on are no later than the saved regimes."""
        time, as_of = self.saved.time, self.saved.document.get("as_of")
        if self.watching or time is None or series.labels is None:
            return 0
        if series.times is not None and comparable(series.times, time):
            if whole and series.times[series.known_rows - 1] < time:
                message = f"it ends before {as_of}, where the saved regimes end, so no row is watched"
                self.notices.append(Notice("before_model", message))
            return rows_until(series.times[old:stop], time)
        labels = list(map(str, series.labels[old:stop]))
        if as_of in labels:
            return labels.index(as_of) + 1
        message = f"its times cannot be compared with {as_of}, where the saved regimes end, so every row is watched"
        self.notices.append(Notice("times_differ", message))
        return 0

    def _check(self, series: Series, table: Floats, old: int) -> None:
        if self.missing == "error" and (absent := np.isnan(table[old:]).any(axis=1)).any():
            place = series.place(old + int(np.argmax(absent)))
            raise MsarError("missing_values", f"a value is missing in {place}; --missing skip accepts that")
        if (bad := ((table[old:] <= 0) & takes_logarithm(self.saved.transforms)).any(axis=1)).any():
            found = f"{series.place(old + int(np.argmax(bad)))}: the saved transform needs positive values"
            self.notices.append(Notice("not_positive", f"{found}, so others are taken as missing"))
