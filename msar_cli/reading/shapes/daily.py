"""Tables with a day a row and its intervals across, as meters are read out, folded into one series."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...errors import Notice
from ..columns.plain import PlainTable
from ..columns.table import Table
from ..options import ReadOptions
from ..values.cells import SAMPLE, Cells
from ..values.dates import spelling
from ..wording import quote
from .folding import fold, keeps_shape

MINUTES = 24 * 60
LEAST_INTERVALS = 8  # fewer times of day are more often series of their own
NUMBERED_COUNTS = (24, 48, 96, 144, 288)  # of hours, down to five minutes
CLOCK = re.compile(
    r"(?:[^\W\d]+[ _])?(\d\d?):(\d\d)(?::00)? ?(?:([ap])m)?(?: ?(?:-|–|to|bis) ?\d[\d:apm ]+)?(?: \D+)?", re.I
)
NUMBERED = re.compile(r"(?:h|he|hh|hr|hour|p|period|interval)?[ _]?(\d{1,3})h?", re.IGNORECASE)
MIDNIGHT = re.compile(r"[ T]0?0:00(?::00)?$")


def by_intervals(plain: PlainTable, options: ReadOptions) -> tuple[PlainTable, ReadOptions] | None:
    """Other columns hold for the whole day."""
    if plain.width <= LEAST_INTERVALS or options.all_columns:
        return None
    minutes = (clocks := _clocks(plain.names)) or _numbered(plain.names)
    day = next((column for column in range(min(minutes, default=0)) if _holds_days(plain.cells(column))), None)
    others = [column for column in range(plain.width) if column != day and column not in minutes]
    if day is None or keeps_shape(table := Table(plain, options), others):
        return None
    if not clocks:
        message = f"the {len(minutes)} columns from {quote(plain.names[min(minutes)])} on were read as parts of a day"
        doubt = Notice("header_in_doubt", f"{message}; if they are series, give --column or --all-columns")
        table.plain = replace(plain, notices=(*plain.notices, doubt))
    days = [MIDNIGHT.sub("", text) for text in plain.cells(day).texts()]
    times = [f"{minute // 60:02d}:{minute % 60:02d}" for minute in minutes.values()]
    long, options = fold(table, day, list(minutes), others, np.arange(len(days)), lambda r, p: f"{days[r]} {times[p]}")
    return long, replace(options, date_format=options.date_format and f"{options.date_format} %H:%M")


def _clocks(names: list[str]) -> dict[int, int]:
    """The minute of the day of each column named like `00:15` or `00:15-00:30`, if they rise evenly."""
    minutes: dict[int, int] = {}
    for column, name in enumerate(names):
        if found := CLOCK.fullmatch(name):
            hour = int(found[1]) if not found[3] else int(found[1]) % 12 + (12 if found[3].lower() == "p" else 0)
            minutes[column] = 60 * hour + int(found[2]) or (MINUTES if minutes else 0)  # a last 00:00 ends the day
    steps = set(np.diff(list(minutes.values())).tolist())
    return minutes if len(minutes) >= LEAST_INTERVALS and len(steps) == 1 and min(steps) > 0 else {}


def _numbered(names: list[str]) -> dict[int, int]:
    """The same for a whole day's numbers, such as `H1` to `H24`. Each is labelled by its start."""
    numbers = {column: int(found[1]) for column, name in enumerate(names) if (found := NUMBERED.fullmatch(name))}
    size, listed = len(numbers), list(numbers.values())
    if size not in NUMBERED_COUNTS or listed not in (list(range(size)), list(range(1, size + 1))):
        return {}
    return {column: place * MINUTES // size for place, column in enumerate(numbers)}


def _holds_days(cells: Cells) -> bool:
    found = [spelling(MIDNIGHT.sub("", text)) for text in cells.sample(SAMPLE)]
    return all(day and day.spans.keys() & {"day", "first"} and "hour" not in day.spans for day in found)
