"""From a file to its series."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..series import Series
from .cells import Rows
from .columns import Columns
from .numbers import INFINITY, is_number, sentinel_notices, to_number
from .options import ReadOptions
from .table import Table
from .text import FALLBACK_ENCODING
from .timeline import TimeColumn, Timeline
from .wording import listing, quote


@dataclass(frozen=True)
class Unreadable:
    """A file (`name` is None), or one column or group of it, that gave no series."""

    source: str
    name: str | None
    error: MsarError


def read_series(source: str, options: ReadOptions) -> Series:
    """The one series of a file, or of standard input if `source` is "-"."""
    item = next(read_each(source, replace(options, all_columns=False, group_by=None)))
    if isinstance(item, Unreadable):
        raise item.error
    return item


def read_each(source: str, options: ReadOptions) -> Iterator[Series | Unreadable]:
    """One item, or one for each group and column. A bad cell spoils only the series that uses it."""
    try:
        reader = _Reader(source, options)
    except MsarError as error:
        yield _unreadable(source, None, error)
    else:
        yield from reader.items()


def _unreadable(source: str, name: str | None, error: MsarError) -> Unreadable:
    file = "standard input" if source == "-" else source
    return Unreadable(source, name, MsarError(error.code, f"{file}: {error.message}"))


class _Reader:
    def __init__(self, source: str, options: ReadOptions) -> None:
        self.source, self.options = source, options
        self.table = table = Table(source, options)
        self.exog = list(dict.fromkeys(table.find(name, "--exog") for name in options.exog))
        named = [] if options.column is None else [table.find(options.column, "--column")]
        grouping = [] if options.group_by is None else [table.find(options.group_by, "--group-by")]
        taken = [*named, *grouping, *self.exog]
        if len(set(taken)) < len(taken):
            twice = quote(table.names[max(taken, key=taken.count)])
            raise MsarError("bad_option", f"{twice} can be only one of --column, --exog and --group-by")

        self.groups: dict[str | None, Rows] = {None: slice(None)}
        probe: Rows = slice(None)
        if grouping:
            members: dict[str, list[int]] = {}
            for row, text in enumerate(table.cells(grouping[0]).texts()):
                members.setdefault(text, []).append(row)
            self.groups = {text: np.array(rows) for text, rows in members.items()}
            probe = self.groups[max(members, key=lambda text: len(members[text]))]
        columns = Columns(table, named, self.exog, grouping, probe)
        self.columns = named or columns.choose()
        self.time = TimeColumn(table, columns.time)
        self.notices = list(table.notices)
        if options.all_columns and not named and (empty := columns.empty()):
            self.notices.append(Notice("empty_columns", f"empty columns were left out: {listing(empty)}"))
        self._numbers: dict[int, tuple[Floats, list[Notice]]] = {}

    def items(self) -> Iterator[Series | Unreadable]:
        for group, rows in self.groups.items():
            timeline = None
            for column in self.columns:
                name = self.table.names[column]
                if group is not None:
                    name = f"{group}/{name}" if self.options.all_columns else group
                try:
                    timeline = timeline or self.time.timeline(rows)
                    yield self._series(name, column, timeline)
                except MsarError as error:
                    yield _unreadable(self.source, name, error)

    def _series(self, name: str, column: int, timeline: Timeline) -> Series:
        table, notices = self.table, [*self.notices, *timeline.notices]
        values, *exog = (self._values(c, timeline.rows, notices) for c in (column, *self.exog))
        if np.isnan(values).all():
            raise MsarError("no_values", f"every value of {quote(table.names[column])} is missing")
        exog_names = tuple(table.names[c] for c in self.exog)
        if table.guessed_encoding and not (shown := " ".join((name, *exog_names))).isascii():
            message = f"{quote(shown)} was read as {FALLBACK_ENCODING}; if it looks garbled, give --encoding"
            notices.append(Notice("encoding_assumed", message))
        return Series(
            values=values,
            name=name,
            source=self.source,
            labels=timeline.labels,
            times=timeline.times,
            lines=table.lines[timeline.rows],
            exog=np.column_stack(exog) if exog else None,
            exog_names=exog_names,
            notices=tuple(notices),
            reading=self.options.given(),
        )

    def _values(self, column: int, rows: Rows, notices: list[Notice]) -> Floats:
        table = self.table
        numbers, doubts = self._numbers.get(column) or table.numbers(column)
        if len(self.groups) > 1 or column in self.exog:  # will be asked for again
            self._numbers[column] = numbers, doubts
        values, name = numbers[rows], quote(table.names[column])
        if (bad := np.isinf(values)).any():
            lines = table.lines[rows][bad]
            row = int(np.searchsorted(table.lines, lines.min()))
            text = table.cells(column).text(row)
            more = f" (and {len(lines) - 1:,} more)" if len(lines) > 1 else ""
            where = f"line {lines.min()}: {quote(text)} in {name}{more}"
            if INFINITY.fullmatch(text) or np.isinf(to_number(text, ".") or 0):
                raise MsarError("infinite_value", f"{where} is infinite; if it means missing, give it to --na")
            if is_number(text):
                raise MsarError("not_a_number", f"{where} does not fit the column's decimal mark; see --decimal")
            raise MsarError("not_a_number", f"{where} is not a number; if it means missing, give it to --na")
        notices += doubts + sentinel_notices(values, name)
        return values
