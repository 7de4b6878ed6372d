"""From a file to its series."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError, Notice
from ..series import Series, joined
from .columns.groups import find_groups
from .columns.roles import Columns
from .columns.table import Numbers, Table
from .columns.units import in_one_unit
from .formats.files import read_table
from .options import ReadOptions
from .shapes.across import turned
from .shapes.daily import by_intervals
from .shapes.merged import unmerged
from .shapes.side_by_side import date_columns, own_dates
from .shapes.yearly import folded
from .text.encoding import FALLBACK_ENCODING
from .times.frequencies import choose_frequency
from .times.span import with_excluded
from .times.time_column import TimeColumn
from .times.timeline import Timeline
from .values.cells import Rows
from .values.kinds import Kind
from .values.numbers import INFINITY, is_number, sentinel_notices, to_number
from .wording import count, listing, quote


@dataclass(frozen=True)
class Unreadable:
    """A file (`name` is None), or one column or group of it, that gave no series."""

    source: str
    name: str | None
    error: MsarError


def read_series(source: str, options: ReadOptions, content: bytes | None = None) -> Series:
    """The one series of a file, or of standard input if `source` is "-"."""
    item = next(read_each(source, replace(options, all_columns=False, group_by=()), content))
    if isinstance(item, Unreadable):
        raise item.error
    return item


def read_each(source: str, options: ReadOptions, content: bytes | None = None) -> Iterator[Series | Unreadable]:
    """One item, or one for each group and column. A bad cell spoils only the series that uses it.

    `content` is the file's bytes, where they were read elsewhere; `source` is then only its name.
    """
    try:
        reader = _Reader(source, options, content)
    except MsarError as error:
        yield _unreadable(source, None, error)
    else:
        yield from reader.items()


def _unreadable(source: str, name: str | None, error: MsarError) -> Unreadable:
    file = "standard input" if source == "-" else source
    return Unreadable(source, name, MsarError(error.code, f"{file}: {error.message}"))


class _Reader:
    def __init__(self, source: str, options: ReadOptions, content: bytes | None) -> None:
        self.source, self.given = source, options.given()
        if options.joint:
            options = replace(options, all_columns=True)
        plain = unmerged(read_table(source, options, content), options)
        for reshape in turned, folded, by_intervals:  # the flags then speak of the new table's columns
            plain, options = reshape(plain, options) or (plain, options)
        self.table = table = Table(plain, options)
        self.options = options
        self.exog = table.find_all(options.exog, "--exog")
        self.drivers = table.find_all(options.transition_exog, "--transition-exog")
        self.regressors = list(dict.fromkeys(self.exog + self.drivers))
        named = [] if options.column is None else [table.find(options.column, "--column")]
        named += table.find_all(options.columns, "--column")
        grouping = table.find_all(options.group_by, "--group-by")
        taken = [*named, *grouping, *self.regressors]
        if len(set(taken)) < len(taken):
            twice = max(taken, key=taken.count)
            uses = f"--column, {'--transition-exog' if twice in self.drivers else '--exog'} and --group-by"
            raise MsarError("bad_option", f"{quote(table.names[twice])} can be only one of {uses}")

        self.groups: Sequence[tuple[str | None, Rows]] = [(None, slice(None))]
        if grouping:
            self.groups = find_groups([table.cells(column) for column in grouping])
        probe = max((rows for _, rows in self.groups), key=lambda rows: len(table.lines(0)[rows]))
        columns = Columns(table, named, self.regressors, grouping, probe)
        self.columns = named or columns.choose()
        self.time = TimeColumn(table, columns.time)
        self.dates = date_columns(table, columns.time)
        self.notices = list(table.plain.notices)
        if options.all_columns and not named and (empty := columns.empty()):
            self.notices.append(Notice("empty_columns", f"empty columns were left out: {listing(empty)}"))
        self._numbers: dict[int, Numbers] = {}

    def items(self) -> Iterator[Series | Unreadable]:
        for group, rows in self.groups:
            if self.options.joint:
                yield self._joint(group, list(self._each_column(None, rows)))
            else:
                yield from self._each_column(group, rows)

    def _each_column(self, group: str | None, rows: Rows) -> Iterator[Series | Unreadable]:
        timelines: dict[tuple[TimeColumn, int], Timeline] = {}  # by times and frequency
        for column in self.columns:
            name = self.table.names[column]
            if group is not None:
                name = f"{group}/{name}" if self.options.all_columns else group
            try:
                time, dated = self._dated(column, rows)
                months, kept, notices = self._one_frequency(time, column, dated)
                if (key := (time, months)) not in timelines:
                    timelines[key] = time.timeline(kept)
                yield self._series(name, column, timelines[key], notices)
            except MsarError as error:
                yield _unreadable(self.source, name, error)

    def _joint(self, group: str | None, found: list[Series | Unreadable]) -> Series | Unreadable:
        """A column without values is left out, since no row would be whole with it."""
        members = [item for item in found if isinstance(item, Series)]
        failed = [item for item in found if isinstance(item, Unreadable)]
        if fatal := [item for item in failed if item.error.code != "no_values" or not members]:
            return replace(fatal[0], name=group)
        first = members[0]
        for item in members:
            if item.labels is not first.labels and not np.array_equal(
                np.asarray(item.labels), np.asarray(first.labels)
            ):
                message = f"{quote(item.name)} has other times than {quote(first.name)}; choose with --column"
                return _unreadable(self.source, group, MsarError("bad_time", message))
        series = joined(members, group)
        if not failed:
            return series
        message = f"columns without values were left out: {listing([str(item.name) for item in failed])}"
        return replace(series, notices=(*series.notices, Notice("columns_left_out", message)))

    def _dated(self, column: int, rows: Rows) -> tuple[TimeColumn, Rows]:
        """A column's times, and its rows: of series side by side, the shorter ones end in rows without a date."""
        if not self.dates:
            return self.time, rows
        own = own_dates(self.table, self.dates, column, self.regressors)
        if self.time.parts != {"time": own}:
            self.time = TimeColumn(self.table, {"time": own})
        cells, rows = self.table.cells(own), np.arange(self.table.height)[rows]
        dated = cells.filled[rows]
        return self.time, rows[: len(rows) - dated[::-1].argmax()]

    def _one_frequency(self, time: TimeColumn, column: int, rows: Rows) -> tuple[int, Rows, list[Notice]]:
        """Each series has its own, since a table may hold monthly series beside quarterly ones."""
        if time.lengths is None:
            return 0, rows, []
        lengths, filled = time.lengths[rows], ~np.isnan(self._column(column).values[rows])
        months, notices = choose_frequency(lengths, filled, self.options.frequency)
        kept = (lengths == months) | (lengths == 0) | (months == 0)  # a label that is no period is reported later
        return months, np.arange(self.table.height)[rows][kept], notices

    def _series(self, name: str, column: int, timeline: Timeline, notices: list[Notice]) -> Series:
        table, notices = self.table, [*self.notices, *notices, *timeline.notices]
        usual = None if self.options.joint else self.options.unit and str(self.options.unit)
        values, unit = self._values(column, timeline, notices, usual)
        beside = {c: self._values(c, timeline, notices)[0] for c in self.regressors}
        if np.isnan(values).all():
            raise MsarError("no_values", f"every value of {quote(table.names[column])} is missing")
        if (
            table.plain.guessed_encoding
            and not (shown := " ".join([name, *(table.names[c] for c in beside)])).isascii()
        ):
            message = f"{quote(shown)} was read as {FALLBACK_ENCODING}; if it looks garbled, give --encoding"
            notices.append(Notice("encoding_assumed", message))
        series = Series(
            values=values,
            name=name,
            source=self.source,
            labels=timeline.labels,
            times=timeline.times,
            lines=timeline.spread_out(table.lines(column)[timeline.rows], 0),
            exog=np.column_stack([beside[c] for c in self.exog]) if self.exog else None,
            exog_names=tuple(table.names[c] for c in self.exog),
            transition_exog=np.column_stack([beside[c] for c in self.drivers]) if self.drivers else None,
            transition_exog_names=tuple(table.names[c] for c in self.drivers),
            notices=tuple(notices),
            reading=self.given | {"unit": unit} if unit and not self.options.joint else self.given,
        )
        return with_excluded(series, self.options.exclude, self.options.exclude_recalled, timeline.style)

    def _column(self, column: int) -> Numbers:
        if column not in self._numbers:
            if len(self.groups) == 1:  # of a wide table's columns, only the regressors are asked for again
                self._numbers = {c: found for c, found in self._numbers.items() if c in self.regressors}
            self._numbers[column] = self.table.numbers(column)
        return self._numbers[column]

    def _values(
        self, column: int, timeline: Timeline, notices: list[Notice], unit: str | None = None
    ) -> tuple[Floats, str | None]:
        """In the `unit` asked for, if cells have units; and the unit that they are in."""
        table, found, name = self.table, self._column(column), quote(self.table.names[column])
        values = found.values[timeline.rows]
        if (bad := np.isinf(values)).any():
            raise self._refusal(column, np.arange(table.height)[timeline.rows][bad])
        if found.flagged is not None and (flagged := found.flagged[timeline.rows]).any():
            cells, lines, row = table.cells(column)[timeline.rows], table.lines(column)[timeline.rows], flagged.argmax()
            message = f"flags were left off {count(int(flagged.sum()), 'value')} of {name}, first in line {lines[row]}"
            notices.append(Notice("flagged_values", f"{message}: {quote(cells.text(row))} was read as {values[row]:g}"))
        notices += found.notices + sentinel_notices(values, name)
        if found.units is not None:
            values, unit, told = in_one_unit(values, found.units[timeline.rows], name, unit)
            notices += told
        return timeline.spread_out(values, np.nan), unit

    def _refusal(self, column: int, rows: Ints) -> MsarError:
        """Why the cells in these rows are no numbers."""
        table, name, row = self.table, quote(self.table.names[column]), int(rows.min())
        text, line = table.cells(column).text(row), table.lines(column)[row]
        if table.kind(column) is Kind.DATE:
            advice = (
                "for a trend, give it a column that counts the rows" if column in self.regressors else "see --column"
            )
            return MsarError("not_a_number", f"{name} holds times, not numbers (line {line}: {quote(text)}); {advice}")
        where = f"line {line}: {quote(text)} in {name}"
        if len(rows) > 1:
            where += f" (and {len(rows) - 1:,} more)"
        if INFINITY.fullmatch(text) or np.isinf(to_number(text, ".") or 0):
            return MsarError("infinite_value", f"{where} is infinite; if it means missing, give it to --na")
        if is_number(text):
            return MsarError("not_a_number", f"{where} does not fit the column's decimal mark; see --decimal")
        return MsarError("not_a_number", f"{where} is not a number; if it means missing, give it to --na")
