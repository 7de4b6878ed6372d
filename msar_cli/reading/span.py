"""The times that `--from` and `--until` name. A year, a month or a day stands for the whole of it."""

from __future__ import annotations

import numpy as np

from . import dates
from .cells import Cells
from .numbers import to_number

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

Period = tuple[np.datetime64, np.datetime64]  # its first and its last instant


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
