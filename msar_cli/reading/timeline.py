"""The order of a series' rows, and what is odd about its times."""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools
from ..errors import MsarError, Notice
from . import dates
from .cells import Rows
from .columns import ORDERLY_SHARE, part_number
from .kinds import SUMMARY, Kind, names_time, plain_name
from .labels import Labels
from .numbers import to_numbers
from .table import SAMPLE, Table
from .wording import count, quote

STEP_TOLERANCE = 0.25  # of the usual step: months, moved holidays and clock changes are within it
STEP_SAMPLE = 1001  # steps that show the usual one
DATE_LIKE = re.compile(r"\d{4}|\d\D+\d")  # unlike `row 7`, such a label was probably meant as a time


@dataclass(frozen=True)
class Timeline:
    """The rows of one series, oldest first."""

    rows: Rows  # of the table
    labels: Labels | None = None
    times: np.ndarray | None = None
    notices: tuple[Notice, ...] = ()


class TimeColumn:
    """A table's times, read once for all its series."""

    def __init__(self, table: Table, parts: dict[str, int]) -> None:
        self.table, self.parts = table, parts
        self.readings = self._read() if parts else []
        self.labels = Labels([table.cells(column) for column in sorted(parts.values())]) if parts else None

    def _read(self) -> list[np.ndarray]:
        table, parts, date_format = self.table, self.parts, self.table.options.date_format
        main = parts.get("year", next(iter(parts.values())))
        if "year" in parts:
            readings = [self._from_parts()]
        elif date_format is not None:
            readings = [dates.formatted(table.cells(main).texts(), date_format)]
            if "clock" in parts and np.isnat(readings[0]).all():  # the format may cover both columns
                pairs = zip(table.cells(main).texts(), table.cells(parts["clock"]).texts(), strict=True)
                return [dates.formatted([f"{date} {clock}" for date, clock in pairs], date_format)]
        elif table.kind(main) is Kind.NUMBER:
            numbers = self._numbers(main)
            times = None if "index" in parts else dates.from_numbers(numbers)
            if times is None and "date" in plain_name(table.names[main]).split():
                times = dates.from_spreadsheet(numbers)
            readings = [numbers if times is None else times]
        elif table.kind(main) is Kind.DATE:
            readings = dates.readings(table.cells(main))
        else:
            return [np.full(len(table.rows), dates.NOT_A_TIME)]
        if readings[0].dtype.kind != "M":
            return readings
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
                mark = self.table.decimal_mark(column, [])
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
        fields, known = {}, np.ones(len(self.table.rows), bool)
        for part in self.parts.keys() & {"year", "quarter", "month", "week", "day", "year_day"}:
            column = self.parts[part]
            if self.table.kind(column) is Kind.NUMBER:
                numbers = self._numbers(column)
                known &= (numbers == np.rint(numbers)) & (np.abs(numbers) < 10_000)
                fields[part] = np.where(known, numbers, 0).astype(np.int64)
            else:
                fields[part] = np.array([part_number(t, part) for t in self.table.cells(column).texts()])
        if "month" not in fields and "day" in fields:
            fields["year_day"] = fields.pop("day")
        finest = next(p for p in ("day", "year_day", "week", "month", "quarter", "year") if p in fields)
        needed = ("year", "month", "day") if finest == "day" else ("year", finest)
        return dates.assemble(dates.in_months_and_days({part: fields[part] for part in needed}), known)

    def timeline(self, rows: Rows) -> Timeline:
        if self.labels is None:
            return Timeline(rows)
        labels, lines = self.labels[rows], self.table.lines[rows]
        times, known = self._likeliest([times[rows] for times in self.readings], labels, lines)
        notices = []

        def first(where: Bools, skip: int = 0) -> str:
            row = int(where.argmax()) + skip
            return f"first at line {lines[row]} ({quote(labels[row])})"

        def keep(which: Rows) -> None:
            nonlocal rows, labels, lines, times, known
            rows = np.arange(len(self.table.rows))[rows][which] if isinstance(rows, slice) else rows[which]
            labels, lines, times, known = labels[which], lines[which], times[which], known[which]

        if known.any() and not known.all():
            totals = ~known
            totals[totals] = [bool(SUMMARY.match(label)) for label in labels[totals]]
            if totals.any():
                message = f"left out {count(int(totals.sum()), 'summary row')}, {first(totals)}"
                notices.append(Notice("lines_skipped", message))
                keep(~totals)
        if not known.all():
            if (date_format := self.table.options.date_format) is not None and "year" not in self.parts:
                message = f"times do not fit --date-format {quote(date_format)}, {first(~known)}"
                raise MsarError("bad_time", message)
            name = self.table.written_names[next(iter(self.parts.values()))]
            if known.any() or names_time(name) or DATE_LIKE.search(labels[0]):
                message = f"{count(int((~known).sum()), 'label')} could not be read as times, {first(~known)}"
                advice = "" if known.any() else "; rows are taken in file order, unless you give --date-format"
                notices.append(Notice("unreadable_times", message + advice))

        if "index" not in self.parts and _runs_backwards(times if known.all() else times[known]):
            keep(slice(None, None, -1))
            notices.append(Notice("newest_first", "the rows are newest first, and were put in time order"))
        if not known.all():
            if _rises_and_falls(times[known])[1]:
                message = "some times are out of order; the rows were not sorted"
                notices.append(Notice("unordered_times", message))
            return Timeline(rows, labels, None, tuple(notices))

        steps = np.diff(_ticks(times))
        if len(steps) and 0 < steps.min() == steps.max():
            return Timeline(rows, labels, times, tuple(notices))
        if (back := steps < 0).any():
            message = f"time goes back in {count(int(back.sum()), 'row')}, {first(back, 1)}; the rows were not"
            notices.append(Notice("unordered_times", f"{message} sorted: sort the file, or see select --group-by"))
        if (same := steps == 0).any():
            message = f"the time repeats in {count(int(same.sum()), 'row')}, {first(same, 1)}"
            notices.append(Notice("repeated_times", f"{message}; if it holds several series, see select --group-by"))
        if not back.any() and (uneven := _uneven(times, steps)).any():
            message = f"times are unevenly spaced in {count(int(uneven.sum()), 'place')}, {first(uneven, 1)}"
            notices.append(Notice("uneven_times", f"{message}; each row counts as one step"))
        return Timeline(rows, labels, times, tuple(notices))

    def _likeliest(self, readings: list[np.ndarray], labels: Labels, lines: np.ndarray) -> tuple[np.ndarray, Bools]:
        """Of day-first and month-first, the reading that fits most rows, is most orderly, is most even."""
        if len(readings) > 1:
            failures = [int(np.isnat(times).sum()) for times in readings]
            readings = [times for times, n in zip(readings, failures, strict=True) if n == min(failures)]
            disorder = [min(_rises_and_falls(times[~np.isnat(times)])) for times in readings]
            readings = [times for times, n in zip(readings, disorder, strict=True) if n == min(disorder)]
            if len({_runs_backwards(times[~np.isnat(times)]) for times in readings}) > 1:
                message = f"dates like {quote(labels[0])} (line {lines[0]}) rise or fall depending on"
                advice = "give --date-format, such as %d/%m/%Y or %m/%d/%Y"
                raise MsarError("ambiguous_dates", f"{message} whether the day comes first; {advice}")
            readings.sort(key=lambda times: np.ptp(np.diff(_ticks(times[~np.isnat(times)])).tolist() or [0]))
        times = readings[0]
        known = ~np.isnan(times)
        if known.all() and times.dtype.kind == "M" and ":" in labels[0] and dates.is_clock(labels[0]):
            times = np.unwrap(_ticks(times), period=dates.DAY).view(times.dtype)  # runs on past midnight
        return times, known


def _ticks(times: np.ndarray) -> np.ndarray:
    return times.view(np.int64) if times.dtype.kind == "M" else times


def _rises_and_falls(times: np.ndarray) -> tuple[int, int]:
    ticks = _ticks(times)
    return int(np.count_nonzero(ticks[1:] > ticks[:-1])), int(np.count_nonzero(ticks[1:] < ticks[:-1]))


def _runs_backwards(times: np.ndarray) -> bool:
    rises, falls = _rises_and_falls(times)
    return falls > 0 and falls >= ORDERLY_SHARE * (rises + falls)


def _uneven(times: np.ndarray, steps: np.ndarray) -> Bools:
    """Steps unlike the usual one. Repeats are reported apart, and weekends in daily data are normal."""
    sample = np.sort(steps[:: len(steps) // STEP_SAMPLE + 1])
    sample = sample[sample > 0]
    if not len(sample):
        return np.zeros(len(steps), bool)
    usual = sample[(len(sample) - 1) // 2]
    uneven = (steps > (1 + STEP_TOLERANCE) * usual) | ((steps < (1 - STEP_TOLERANCE) * usual) & (steps > 0))
    if times.dtype.kind == "M" and uneven.any() and abs(usual / dates.DAY - 1) < STEP_TOLERANCE:
        # Counted from the first row, so that neither a time zone nor a Sunday-to-Thursday week matters.
        days = np.rint((_ticks(times) - _ticks(times)[0]) / dates.DAY).astype(np.int64)
        rest = np.bincount(days % 7, minlength=7) == 0
        for length in 1, 2:
            weekend = np.diff(days) == length + 1
            uneven &= ~(weekend & rest[(days[:-1] + 1) % 7] & rest[(days[:-1] + length) % 7])
    return uneven
