"""New times, spelled as a file spells its own.

A label is cut into words and numbers, and each piece is explained by the first field of the time that gives
it in every example. So any spelling that can be read can be written, with no second table of formats.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta

import numpy as np

from ..values.dates import MONTH_NAMES, MONTHS

Field = Callable[[datetime], str]

PIECES = re.compile(r"\d+|[^\W\d_]+|[\W_]+")
RECENT = 12  # labels that decide, where a file changed its spelling on the way
DIGITS = 12  # significant ones: more are the noise of binary fractions
EPOCH, SPREADSHEET_EPOCH = datetime(1970, 1, 1), datetime(1899, 12, 30)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ENGLISH_MONTHS = tuple(names.split()[0] for names in MONTH_NAMES)
COUNTS: dict[str, Callable[[datetime], int]] = {
    "year": lambda t: t.year,
    "month": lambda t: t.month,
    "day": lambda t: t.day,
    "hour": lambda t: t.hour,
    "minute": lambda t: t.minute,
    "second": lambda t: t.second,
    "short_year": lambda t: t.year % 100,
    "quarter": lambda t: (t.month + 2) // 3,
    "half_year": lambda t: (t.month + 5) // 6,
    "week_year": lambda t: t.isocalendar().year,
    "week": lambda t: t.isocalendar().week,
    "weekday": datetime.isoweekday,
    "year_day": lambda t: t.timetuple().tm_yday,
    "dial_hour": lambda t: (t.hour - 1) % 12 + 1,
    "spreadsheet": lambda t: (t - SPREADSHEET_EPOCH).days,
    "seconds": lambda t: (t - EPOCH) // timedelta(seconds=1),
    "milliseconds": lambda t: (t - EPOCH) // timedelta(milliseconds=1),
    "microseconds": lambda t: (t - EPOCH) // timedelta(microseconds=1),
    "nanoseconds": lambda t: (t - EPOCH) // timedelta(microseconds=1) * 1000,
}
PACKED = ("%Y%m", "%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S", "%Y%j", "%y%m%d", "%d%m%Y", "%H%M", "%H%M%S")


def spell_like(labels: Sequence[str], times: np.ndarray, wanted: np.ndarray) -> list[str]:
    """`labels` are examples, oldest first, and `times` what their clocks show. Failing all else, ISO is used."""
    if times.dtype.kind != "M":
        return _numbers_like(labels, wanted)
    for start in 0, -RECENT:
        if fields := _explain(labels[start:], times[start:].tolist()):
            try:
                return ["".join([field(time) for field in fields]) for time in wanted.tolist()]
            except KeyError:  # a month that the examples do not name, in another language
                break
    unit = next(unit for unit in ("D", "s", "us") if (wanted == wanted.astype(f"M8[{unit}]")).all())
    return wanted.astype(f"M8[{unit}]").astype(str).tolist()


def _explain(labels: Sequence[str], times: list[datetime]) -> list[Field] | None:
    pieces = [PIECES.findall(label) for label in labels]
    if len(set(map(len, pieces))) > 1:
        return None
    words = {piece.lower() for piece in pieces[-1]}
    # Short examples fit several fields, of which the label's words rule some out.
    used = {"year", "month", "day"} if "w" in words else {"month", "day"} if words & {"q", "h"} else set()
    used |= {"hour"} if words & {"am", "pm"} else set()
    fields = []
    for texts in zip(*pieces, strict=True):
        for name, field in _number_fields(texts[-1]) if texts[-1].isdecimal() else _word_fields(texts, times):
            if name not in used and all(field(time) == text for time, text in zip(times, texts, strict=True)):
                used.add(name)
                break
        else:
            if len({" ".join(text.split()) for text in texts}) > 1:
                return None
            field = _constant(texts[-1])
        fields.append(field)
    return fields


def _constant(text: str) -> Field:
    return lambda time: text


def _number_fields(example: str) -> list[tuple[str, Field]]:
    def padded(count: Callable[[datetime], int], width: int) -> Field:
        return lambda time: str(count(time)).zfill(width)

    def packed(form: str) -> Field:
        return lambda time: time.strftime(form)

    width = len(example)
    fields = [(name, padded(count, digits)) for name, count in COUNTS.items() for digits in (width, 1)]
    fraction = ("fraction", lambda time: f"{time.microsecond:06d}".ljust(width, "0")[:width])
    return [*fields, *((form, packed(form)) for form in PACKED), fraction]


def _word_fields(texts: Sequence[str], times: list[datetime]) -> list[tuple[str, Field]]:
    def cased(field: Field, case: Callable[[str], str], length: int | None) -> Field:
        return lambda time: case(field(time)[:length])

    if not texts[-1].isalpha():
        return []
    words: dict[str, Field] = {
        "month": lambda time: ENGLISH_MONTHS[time.month - 1],
        "weekday": lambda time: WEEKDAYS[time.weekday()],
        "half": lambda time: "pm" if time.hour >= 12 else "am",
        "ordinal": lambda time: "th" if time.day // 10 == 1 else {1: "st", 2: "nd", 3: "rd"}.get(time.day % 10, "th"),
    }
    cases = (str.title, str.upper, str.lower)
    fields = [(name, cased(word, case, cut)) for name, word in words.items() for case in cases for cut in (3, None)]
    if all(text.lower() in MONTHS for text in texts):
        seen = {time.month: text for time, text in zip(times, texts, strict=True)}
        fields.append(("month", lambda time: seen[time.month]))
    return fields


def _numbers_like(labels: Sequence[str], wanted: np.ndarray) -> list[str]:
    parts = [re.fullmatch(r"[+-]?(\d*)(?:([.,])(\d*))?", label) for label in labels]
    numbers = [float(f"{number:.{DIGITS}g}") if number % 1 else number for number in wanted.tolist()]
    if not all(parts):
        return [f"{number:.15g}" for number in numbers]
    found = [part.groups("") for part in parts if part]
    mark = max(mark for _, mark, _ in found)
    fewest, most = (extreme(len(decimals) for *_, decimals in found) for extreme in (min, max))
    width = max(len(whole) if whole.startswith("0") else 1 for whole, *_ in found)

    def spell(number: float) -> str:
        whole, _, decimals = np.format_float_positional(abs(number), most).partition(".")
        decimals = decimals.rstrip("0").ljust(fewest, "0")
        return ("-" if number < 0 else "") + whole.zfill(width) + (mark + decimals if decimals else "")

    return list(map(spell, numbers))
