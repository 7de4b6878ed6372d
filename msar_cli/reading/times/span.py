"""The times that `--from`, `--until` and `--exclude` name. A year, a month or a day stands for the whole of it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Bools
from ...errors import MsarError, Notice
from ...series import Series
from ..values import dates
from ..values.cells import Cells
from ..values.numbers import to_number
from ..wording import count, quote
from .timeline import Style, Timeline

# The finest field of a spelling, and how long it lasts.
LENGTHS = {
    "fraction": (1, "us"),
    "second": (1, "s"),
    "minute": (1, "m"),
    "hour": (1, "h"),
    **dict.fromkeys(("day", "first", "weekday", "year_day"), (1, "D")),
    "week": (7, "D"),
    **dict.fromkeys(("month", "name"), (1, "M")),
    "quarter": (3, "M"),
    "half_year": (6, "M"),
    **dict.fromkeys(("year", "short_year"), (12, "M")),
}
FORMAT_FIELDS = {"f": "fraction", "S": "second", "M": "minute", "H": "hour", "I": "hour", "d": "day", "j": "day"}
FORMAT_FIELDS |= {"m": "month", "b": "month", "B": "month", "Y": "year", "y": "short_year"}
PACKED_FIELDS = {6: "month", 8: "day", 12: "minute", 14: "second"}  # by the number of digits
TICK = np.timedelta64(1, "us")
PRINTED_YEAR = 0.005  # how far a decimal year may be from its month, when printed with two decimals
NO_SPAN = "none"  # given to --exclude, so that a saved model's spans are not recalled

Period = tuple[np.datetime64, np.datetime64]  # its first and its last instant


def within(line: Timeline, since: str | None, until: str | None) -> Timeline:
    """The rows that --from and --until keep."""
    inside = _between(line, since, None, "--from") & _between(line, None, until, "--until")
    if not inside.any():
        asked = " ".join(f"{flag} {quote(text)}" for flag, text in (("--from", since), ("--until", until)) if text)
        raise MsarError("no_values", f"no row is left by {asked}; {_extent(line)}")
    return line.keep(inside)


def with_excluded(series: Series, spans: Any, recalled: bool = False, style: Style | None = None) -> Series:
    """The series with these spans marked as missing, and recorded. Without times, they count rows from 1.

    `spans` is one span or a list: "2020Q1..2020Q3", a single time, a slice or, inside a list, a pair.
    Those `recalled` from a saved model need not fit this series, but the user is told where they do.
    """
    spans = [] if spans is None else spans if np.iterable(spans) and not isinstance(spans, str) else [spans]
    texts = [text for text in map(_as_text, spans) if text.lower() != NO_SPAN]
    if not texts:
        return series
    numbers = np.arange(1.0, len(series.values) + 1)
    labels: Any = numbers.astype(int) if series.labels is None else series.labels
    times = series.times
    if times is None and hasattr(labels, "dtype") and labels.dtype.kind in "iuf":
        times = np.asarray(labels, float)
    line = Timeline(slice(None), series.lines, labels, numbers if times is None else times, style=style or Style())
    if times is None and series.labels is not None and any(n.code == "unreadable_times" for n in series.notices):
        if recalled:
            return series
        raise MsarError(
            "bad_time", "some labels could not be read as times, and --exclude needs them; see --date-format"
        )
    excluded, notices = np.zeros(len(numbers), bool), []
    for text in texts:
        since, dots, until = (part.strip() for part in text.partition(".."))
        try:
            if not since and not until:
                raise MsarError("bad_option", f"--exclude {quote(text)} names no time; write FROM..UNTIL")
            rows = _between(line, since, until if dots else since, "--exclude")
        except MsarError:
            if recalled:
                continue
            raise
        excluded |= rows
        if recalled and rows.any():
            message = f"the model's --exclude {quote(text)} makes {count(int(rows.sum()), 'row')} missing"
            notices.append(Notice("rows_excluded", f"{message}; --exclude {NO_SPAN} keeps them"))
        elif not recalled and not rows.any():
            notices.append(Notice("nothing_excluded", f"--exclude {quote(text)} holds no row; {_extent(line)}"))
    if excluded.all():
        raise MsarError("no_values", f"no row is left by --exclude {quote(', '.join(texts))}; {_extent(line)}")
    reading = {**series.reading, "exclude": texts}
    return replace(series, excluded=excluded, notices=(*series.notices, *notices), reading=reading)


def _as_text(span: Any) -> str:
    ends = (span.start, span.stop) if isinstance(span, slice) else span if isinstance(span, tuple | list) else [span]
    return "..".join("" if end is None else str(end).strip() for end in ends)


def _extent(line: Timeline) -> str:
    assert line.times is not None
    return f"times run from {line.cite(int(line.times.argmin()))} to {line.cite(int(line.times.argmax()))}"


def _between(line: Timeline, since: str | None, until: str | None, flag: str) -> Bools:
    """An end that is not given is open."""
    inside = np.ones(len(line.labels), bool)
    for side, text in enumerate((since, until)):
        if text:
            if (sides := _sides(text.strip(), line)) is None:
                raise MsarError(
                    "bad_option", f"{flag} {quote(text)} is not such a time as the file has; {_extent(line)}"
                )
            inside &= ~sides[side]
    return inside


def _sides(text: str, line: Timeline) -> tuple[Bools, Bools] | None:
    """The rows before the time or period that a flag names, and those after it."""
    times, style = line.times, line.style
    assert times is not None
    if times.dtype.kind != "M" and dates.spelling(first := str(line.labels[0])) and ":" in first:
        times = dates.readings(Cells.of(map(str, line.labels)))[0]  # they were too fine for datetime64
    if times.dtype.kind != "M":
        years = dates.YEARS[0] <= times.min() and times.max() < dates.YEARS[1]
        number = to_number(text, ".") if "," not in text else to_number(text, ",")
        if number is not None:
            return times < number, (np.floor(times) if years and style.yearly and not number % 1 else times) > number
        if years and (found := period(text, 0, None, dates.NOT_A_TIME)):
            start, end = (as_year(time) - PRINTED_YEAR for time in found)
            return times < start, times > end
    if times.dtype.kind != "M" or not (found := period(text, style.way, style.date_format, times.max())):
        # Labels that span several columns, such as `1990 3`, are found as they are written.
        same = times[np.array([str(label).lower() == text.lower() for label in line.labels])]
        return (times < same.min(), times > same.max()) if len(same) else None
    if dates.is_clock(text) != dates.is_clock(str(line.labels[0])):
        return None
    if not dates.has_zone(text):  # it means the clock that the file shows
        times = times + dates.zone_offsets(line.labels)
    if dates.is_clock(text) and found[1] < times.min() and found[0] + np.timedelta64(1, "D") <= times.max():
        times = times - np.timedelta64(1, "D")  # the next morning
    return times < found[0], times > found[1]


def period(text: str, way: int, date_format: str | None, latest: np.datetime64) -> Period | None:
    """`way` is which of `dates.readings` the file's labels take, and `latest` the file's last time."""
    start, fields = _start(text, way, date_format)
    if np.isnat(start):
        return None
    if "short_year" in fields and start > latest + np.timedelta64(10 * 366, "D"):  # '30 in a file from 1926
        start = _later(start, -1200, "M")
    length = next((LENGTHS[field] for field in LENGTHS if field in fields), LENGTHS["fraction"])
    return start, _later(start, *length) - TICK


def _start(text: str, way: int, date_format: str | None) -> tuple[np.datetime64, set[str]]:
    if date_format is not None and not np.isnat(start := dates.formatted([text], date_format)[0]):
        return start, {field for code, field in FORMAT_FIELDS.items() if f"%{code}" in date_format}
    if (number := to_number(text, ".")) is not None:
        if text.isdecimal() and len(text) == len("yyyy"):
            return np.datetime64(f"{int(text):04d}", "us"), {"year"}
        numbers = np.array([number])
        if abs(number) > dates.LARGEST:
            return dates.NOT_A_TIME, set()
        if (times := dates.from_numbers(numbers)) is not None:
            return times[0], {PACKED_FIELDS.get(len(text), "fraction")}
        times = dates.from_spreadsheet(numbers)
        return dates.NOT_A_TIME if times is None else times[0], {"fraction" if number % 1 else "day"}
    found, ways = dates.spelling(text), dates.readings(Cells.of([text]))
    return ways[way % len(ways)][0], {*found.spans, *found.words} if found else set()


def _later(time: np.datetime64, number: int, unit: str) -> np.datetime64:
    if unit != "M":
        return time + np.timedelta64(number, unit)  # type: ignore[call-overload]
    month = time.astype("M8[M]")
    return (month + number).astype(time.dtype) + (time - month)


def as_year(time: np.datetime64) -> float:
    """1990.5 for the middle of 1990, in equal months, as files of decimal years count."""
    month = time.astype("M8[M]")
    start, end = month.astype(time.dtype), (month + 1).astype(time.dtype)
    return float(1970 + (month.astype(np.int64) + (time - start) / (end - start)) / 12)
