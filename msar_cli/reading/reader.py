"""From a file to its series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..series import Series
from .cells import Rows
from .columns import Columns
from .groups import find_groups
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
    item = next(read_each(source, replace(options, all_columns=False, group_by=())))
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
        self.exog = table.find_all(options.exog, "--exog")
        self.drivers = table.find_all(options.transition_exog, "--transition-exog")
        self.regressors = list(dict.fromkeys(self.exog + self.drivers))
        named = [] if options.column is None else [table.find(options.column, "--column")]
        grouping = table.find_all(options.group_by, "--group-by")
        taken = [*named, *grouping, *self.regressors]
        if len(set(taken)) < len(taken):
            twice = max(taken, key=taken.count)
            uses = f"--column, {'--transition-exog' if twice in self.drivers else '--exog'} and --group-by"
            raise MsarError("bad_option", f"{quote(table.names[twice])} can be only one of {uses}")

        self.groups: Sequence[tuple[str | None, Rows]] = [(None, slice(None))]
        if grouping:
            self.groups = find_groups([table.cells(column) for column in grouping])
        probe = max((rows for _, rows in self.groups), key=lambda rows: len(table.lines[rows]))
        columns = Columns(table, named, self.regressors, grouping, probe)
        self.columns = named or columns.choose()
        self.time = TimeColumn(table, columns.time)
        self.notices = list(table.notices)
        if options.all_columns and not named and (empty := columns.empty()):
            self.notices.append(Notice("empty_columns", f"empty columns were left out: {listing(empty)}"))
        self._numbers: dict[int, tuple[Floats, list[Notice]]] = {}

    def items(self) -> Iterator[Series | Unreadable]:
        for group, rows in self.groups:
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
        values = self._values(column, timeline.rows, notices)
        beside = {c: self._values(c, timeline.rows, notices) for c in self.regressors}
        if np.isnan(values).all():
            raise MsarError("no_values", f"every value of {quote(table.names[column])} is missing")
        if table.guessed_encoding and not (shown := " ".join([name, *(table.names[c] for c in beside)])).isascii():
            message = f"{quote(shown)} was read as {FALLBACK_ENCODING}; if it looks garbled, give --encoding"
            notices.append(Notice("encoding_assumed", message))
        return Series(
            values=values,
            name=name,
            source=self.source,
            labels=timeline.labels,
            times=timeline.times,
            lines=table.lines[timeline.rows],
            exog=np.column_stack([beside[c] for c in self.exog]) if self.exog else None,
            exog_names=tuple(table.names[c] for c in self.exog),
            transition_exog=np.column_stack([beside[c] for c in self.drivers]) if self.drivers else None,
            transition_exog_names=tuple(table.names[c] for c in self.drivers),
            notices=tuple(notices),
            reading=self.options.given(),
        )

    def _values(self, column: int, rows: Rows, notices: list[Notice]) -> Floats:
        table = self.table
        numbers, doubts = self._numbers.get(column) or table.numbers(column)
        if len(self.groups) > 1 or column in self.regressors:  # will be asked for again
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
