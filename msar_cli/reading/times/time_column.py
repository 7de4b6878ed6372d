"""A table's labels as times, and the rows that each series keeps of them."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import MsarError
from ..columns.groups import distinct_cells
from ..columns.table import NEIGHBOURS, Table
from ..values import dates
from ..values.cells import SAMPLE, Cells, Rows
from ..values.kinds import SUMMARY, Kind, names_time, part_number, plain_name
from ..values.numbers import to_numbers
from ..values.order import is_orderly, rises_and_falls, runs_backwards, ticks
from ..wording import count, quote
from . import span
from .cadence import rises_evenly
from .frequencies import AVERAGES, check_frequency, label_lengths, period_lengths
from .labels import Labels
from .resampling import resampled
from .timeline import FLAGS, Style, Timeline, in_time_order, inspected, with_gaps_filled

DATE_LIKE = re.compile(r"\d{4}|\d\D+\d")  # unlike `row 7`, such a label was probably meant as a time


def numeric_times(numbers: Floats, name: str) -> np.ndarray:
    """Dates if the numbers spell or count them, and else the numbers."""
    times = dates.from_numbers(numbers)
    if times is None and "date" in plain_name(name).split():
        times = dates.from_spreadsheet(numbers)
    return numbers if times is None else times


class TimeColumn:
    """A table's times, read once for all its series. `parts` are those of `Columns.time`."""

    def __init__(self, table: Table, parts: dict[str, int]) -> None:
        self.table, self.parts, self.options = table, parts, table.options
        self.lengths = self._lengths()  # (rows,), the months in each row's period, where frequencies are stacked
        self.readings = self._read() if parts else []
        self.labels = Labels([table.cells(column) for column in sorted(parts.values())]) if parts else None
        asked = {"--from": self.options.since, "--until": self.options.until, "--fill-gaps": self.options.fill_gaps}
        asked["--resample"] = self.options.resample
        self.needed_by = next((flag for flag, value in asked.items() if value), None)
        if not parts and (flag := self.needed_by or (self.options.frequency and "--frequency")):
            raise MsarError("no_times", f"{flag} needs a column of times, and none was found; give --time-column")

    def _lengths(self) -> np.ndarray | None:
        table, parts = self.table, self.parts
        if parts.keys() in ({"time"}, {"label"}) and self.options.date_format is None:
            return label_lengths(table.cells(*parts.values()))
        for part in "month", "quarter":
            if parts.keys() == {"year", part} and table.kind(parts[part]) is Kind.TEXT:
                return period_lengths(table.cells(parts[part]), part)
        return None

    def _read(self) -> list[np.ndarray]:
        table, parts, date_format = self.table, self.parts, self.table.options.date_format
        main = parts.get("year", next(iter(parts.values())))
        stored = table.cells(main).times
        if "year" in parts:
            readings = [self._from_parts()]
        elif stored is not None and np.array_equal(~np.isnat(stored), table.cells(main).filled):
            readings = [dates.from_stored(stored)]
        elif date_format is not None:
            readings = [dates.formatted(table.cells(main).texts(), date_format)]
            if "clock" in parts and np.isnat(readings[0]).all():  # the format may cover both columns
                pairs = zip(table.cells(main).texts(), table.cells(parts["clock"]).texts(), strict=True)
                return [dates.formatted([f"{date} {clock}" for date, clock in pairs], date_format)]
        elif self.lengths is not None:  # a year alone is a date here
            codes, texts = distinct_cells(table.cells(main))
            spelled = Cells.of([f"{text}-01" if text.isdecimal() else text for text in texts])
            readings = [times[codes] for times in dates.readings(spelled)]
        elif table.kind(main) is Kind.NUMBER:
            numbers = self._numbers(main)
            readings = [numbers if "index" in parts else numeric_times(numbers, table.names[main])]
        elif table.kind(main) is Kind.DATE:
            readings = dates.readings(table.cells(main))
        else:
            return [np.full(table.height, dates.NOT_A_TIME)]
        if readings[0].dtype.kind != "M":
            return readings
        if stored is not None and "year" not in parts:  # a sheet may have dates both stored and written
            readings = [np.where(np.isnat(stored), times, stored.astype(times.dtype)) for times in readings]
        if "clock" in parts:
            clock = self._clock(parts["clock"])
            return [times + clock for times in readings]
        for part, seconds in ("hour", 3600), ("minute", 60), ("second", 1):
            if part in parts:
                shift = (self._numbers(parts[part]).clip(0, 60) * seconds).astype("m8[s]")
                readings = [times + shift for times in readings]
        return readings

    def _numbers(self, column: int) -> np.ndarray:
        """--na and doubt about the decimal mark are matters for values, not for times."""
        cells = self.table.cells(column)
        mark = self.table.options.decimal or "."
        if not "".join(cells.sample(SAMPLE)).isdecimal():
            with suppress(MsarError):
                mark = self.table.decimal_mark(column, cells, [])
        numbers = to_numbers(cells, mark, ())
        numbers[(numbers > dates.LARGEST) | (numbers < -dates.LARGEST)] = np.nan
        return numbers

    def _clock(self, column: int) -> np.ndarray:
        """The time since midnight, from cells like 10:30, 1030 or 103000."""
        cells = self.table.cells(column)
        if self.table.kind(column) is not Kind.NUMBER:
            return dates.readings(cells)[0] - np.datetime64(0, "us")
        packed = self._numbers(column).clip(0, 240_000) * (100 if len(cells.text(0)) == len("hhmm") else 1)
        return (packed // 10_000 * 3600 + packed // 100 % 100 * 60 + packed % 100).astype("m8[s]")

    def _from_parts(self) -> np.ndarray:
        fields, known = {}, np.ones(self.table.height, bool)
        for part in self.parts.keys() & {"year", "quarter", "month", "week", "day", "year_day"}:
            column = self.parts[part]
            if self.table.kind(column) is Kind.NUMBER:
                numbers = self._numbers(column)
                known &= (numbers == np.rint(numbers)) & (np.abs(numbers) < 10_000)
                fields[part] = np.where(known, numbers, 0).astype(np.int64)
            else:
                codes, texts = distinct_cells(self.table.cells(column))
                fields[part] = np.array([1 if AVERAGES.fullmatch(t) else part_number(t, part) for t in texts])[codes]
        if "month" not in fields and "day" in fields:
            fields["year_day"] = fields.pop("day")
        finest = next(p for p in ("day", "year_day", "week", "month", "quarter", "year") if p in fields)
        needed = ("year", "month", "day") if finest == "day" else ("year", finest)
        return dates.assemble(dates.in_months_and_days({part: fields[part] for part in needed}), known)

    def timeline(self, rows: Rows) -> Timeline:
        """These rows, oldest first, as far as the flags keep them."""
        if self.labels is None:
            return Timeline(rows)
        options, first = self.options, next(iter(self.parts.values()))
        line = Timeline(rows, self.table.lines(first)[rows], self.labels[rows])
        way = self._likeliest([times[rows] for times in self.readings], line)
        times = _past_midnight(self.readings[way][rows], line.labels[0])
        yearly = bool({"year", "date"} & set(plain_name(self.table.names[first]).split()))
        line = replace(line, times=times, style=Style(way, options.date_format, yearly))
        if rises_evenly(times) and not (options.frequency or self.needed_by):
            return line  # as most files do, which then need no further pass
        line = self._with_unreadable(line)
        if options.frequency and self.lengths is None:
            check_frequency(times, options.frequency)
        if options.resample:
            return resampled(line, options)
        if options.since or options.until:
            line = span.within(line, options.since, options.until)
        if "index" not in self.parts and not options.keep_order:
            line = in_time_order(line)
        advice = replace(FLAGS, to_separate=self._to_separate)
        return with_gaps_filled(line, advice) if options.fill_gaps else inspected(line, advice)

    def _to_separate(self, rows: Rows) -> str:
        """The flags that would give each time one row, if columns of text tell those rows apart."""
        table = self.table
        ids: list[str] = []
        codes = np.unique(ticks(self.readings[0][rows]), return_inverse=True)[1]
        for column in range(min(table.width, NEIGHBOURS)):
            if column not in self.parts.values() and table.kind(column) is Kind.TEXT:
                more, texts = distinct_cells(table.cells(column)[rows])
                finer = np.unique(codes * len(texts) + more, return_inverse=True)[1]
                if finer.max() > codes.max() and 2 * len(texts) <= len(codes):  # else notes, not ids
                    codes, ids = finer, [*ids, table.names[column]]
        if not ids or codes.max() + 1 < len(codes):
            return FLAGS.to_separate(rows)
        return "it holds several series: add " + " ".join(f"--group-by {quote(name)}" for name in ids)

    def all_times(self) -> np.ndarray:
        """Of every row, as the rows lie."""
        assert self.labels is not None
        way = self._likeliest(self.readings, Timeline(slice(None), None, self.labels))
        return _past_midnight(self.readings[way], self.labels[0])

    def _likeliest(self, readings: list[np.ndarray], line: Timeline) -> int:
        """Of day-first and month-first, the reading that fits most rows, is most orderly, is most even."""
        if len(readings) == 1:
            return 0
        known = [times[~np.isnat(times)] for times in readings]
        ways = [way for way, times in enumerate(known) if len(times) == max(map(len, known))]
        if len(ways) == 1:
            return ways[0]
        if any(is_orderly(known[way]) for way in ways):
            disorder = {way: min(rises_and_falls(known[way])) for way in ways}
            ways = [way for way in ways if disorder[way] == min(disorder.values())]
            orders: set[object] = {runs_backwards(known[way]) for way in ways}
        else:  # shuffled rows, which will be sorted unless times repeat
            distinct = len(np.unique(known[ways[0]])) == len(line.labels)
            orders = {known[way].argsort().tobytes() for way in ways if distinct}
        if len(orders) > 1 and not self.options.keep_order:
            message = f"dates like {line.cite(0)} rise or fall depending on whether the day comes first"
            raise MsarError("ambiguous_dates", f"{message}; give --date-format, such as %d/%m/%Y or %m/%d/%Y")
        return min(ways, key=lambda way: np.ptp(np.diff(np.unique(ticks(known[way]))).tolist() or [0]))

    def _with_unreadable(self, line: Timeline) -> Timeline:
        """Without summary rows, and with a notice of other labels that are no times."""
        assert line.times is not None
        unknown = np.isnan(line.times)
        if unknown.any() and not unknown.all():
            totals = unknown.copy()
            totals[totals] = [bool(SUMMARY.match(label)) for label in line.labels[totals]]
            if totals.any():
                message = f"left out {count(int(totals.sum()), 'summary row')}, {line.first(totals)}"
                line, unknown = line.noting("lines_skipped", message).keep(~totals), unknown[~totals]
        if not unknown.any():
            return line
        if (date_format := self.options.date_format) is not None and "year" not in self.parts:
            raise MsarError("bad_time", f"times do not fit --date-format {quote(date_format)}, {line.first(unknown)}")
        message = f"{count(int(unknown.sum()), 'label')} could not be read as times, {line.first(unknown)}"
        if self.needed_by:
            raise MsarError("bad_time", f"{message}, and {self.needed_by} needs them; see --date-format")
        name = self.table.written_names[next(iter(self.parts.values()))]
        if not unknown.all():
            return line.noting("unreadable_times", message)
        if names_time(name) or DATE_LIKE.search(line.labels[0]):
            advice = "rows are taken in file order, unless you give --date-format"
            return line.noting("unreadable_times", f"{message}; {advice}")
        return line


def _past_midnight(times: np.ndarray, label: str) -> np.ndarray:
    """Times of day without a date run on into the next day, unless they are shuffled."""
    if times.dtype.kind != "M" or ":" not in label or not dates.is_clock(label) or np.isnat(times).any():
        return times
    unwrapped = np.unwrap(ticks(times), period=dates.DAY).view(times.dtype)
    return unwrapped if is_orderly(unwrapped) else times
