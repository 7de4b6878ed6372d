"""Which columns are time, which are a mere index, and which could be the series."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats
from ...errors import MsarError
from .dates import LARGEST, MONTHS, YEARS, from_numbers, is_clock
from .kinds import CALENDAR_NAMES, INDEX_NAME, TIME_NAME, Kind, plain_name
from .numbers import to_numbers
from .table import SAMPLE, Table
from .wording import listing, quote

PROBE_ROWS = 500  # consecutive rows that show whether a column counts
ORDERLY_SHARE = 0.9  # of a time column's steps go one way, even in a file with a few rows astray
EVEN_TOLERANCE = 0.05  # of a step: times printed with few digits are not exactly even
LEAST_STEPS = 3  # fewer equal steps happen by chance
MAX_STATE = 99  # `msar simulate` numbers its states from 1
PART_RANGES = {"quarter": 4, "month": 12, "week": 53, "day": 31, "year_day": 366, "hour": 24, "minute": 59}
PART_RANGES |= {"second": 60}


@dataclass(frozen=True)
class Roles:
    # By part: "time" alone, "index" alone, "label" alone, or "year", "month" and so on; then maybe "clock".
    time: dict[str, int]
    candidates: list[int]
    empty: list[int]


def find_roles(table: Table, taken: set[int], probe: np.ndarray | slice) -> Roles:
    """`taken` are the columns that flags gave another use; `probe` are the rows of one series."""
    options = table.options
    time: dict[str, int] = {}
    if options.time_column is not None:
        time["time"] = table.find(options.time_column, "--time-column")
    free = [column for column in range(table.width) if column not in taken]
    names = {column: plain_name(table.written_names[column]) for column in free}
    if options.column is not None:  # only columns that could be time need a look
        free = [
            c for rank, c in enumerate(free) if rank < SAMPLE or _is_time_name(names[c]) or c in time.values()
        ]
    kinds = {column: table.kind(column) for column in free}
    filled = [column for column in free if kinds[column] is not Kind.MISSING]
    numeric = [column for column in filled if kinds[column] is Kind.NUMBER]

    def numbers(column: int) -> Floats:
        cells = table.cells(column)[probe][:PROBE_ROWS]
        readings = (to_numbers(cells, mark, ()) for mark in options.decimal or ".,")
        return max((values[np.isfinite(values)] for values in readings), key=len)

    dates = [column for column in filled if kinds[column] is Kind.DATE]
    clocks = [column for column in dates if _is_clock(table, column)]
    dates = [column for column in dates if column not in clocks]
    # A lone column is the series, whatever it is called and however it counts.
    alone = options.column is None and len(free) == 1 and not time
    parts = {} if alone else _calendar_parts(table, filled, names, numbers)
    counters: dict[int, str] = {}
    for column in [] if alone else numeric:
        leading = column == filled[0] and (column == 0 or column - 1 in taken or not table.headers)
        if column not in parts.values() and (
            leading or _is_time_name(names[column]) or _is_index(table, column)
        ):
            dated = bool(dates or time or "year" in parts)
            if role := _counter_role(table, column, names[column], numbers(column), leading, dated):
                counters[column] = role

    if time:
        if time["time"] == parts.get("year"):
            time = parts
    elif dates:
        time = {"time": next((c for c in dates if _is_time_name(names[c])), dates[0])}
    elif "year" in parts and (len(parts) > 1 or "time" not in counters.values()):
        time = parts
    elif timed := [column for column, role in counters.items() if role == "time"]:
        time = {"time": timed[0]}
    elif clocks:
        time = {"time": clocks[0]}
    elif labels := [c for c in filled if kinds[c] is Kind.TEXT and _is_label(table, c, names[c], probe)]:
        time = {"label": labels[0]}
    elif counters:
        time = {"index": next(iter(counters))}
    if list(time) == ["year"]:
        time = {"time": time["year"]}
    if "time" in time and time["time"] not in clocks and "hour" in parts and not clocks:
        time |= {part: parts[part] for part in ("hour", "minute", "second") if part in parts}
    elif clocks and ("day" in time or time.get("time", clocks[0]) not in clocks):
        time = time | {"clock": clocks[0]}

    used = {*time.values(), *parts.values(), *counters}
    candidates = [column for column in numeric if column not in used]
    if [names[column] for column in candidates] == ["x", "state"] and "t" in names.values():
        states = numbers(candidates[1])
        if _whole(states) and states.min(initial=0) >= 0 and states.max(initial=0) <= MAX_STATE:
            candidates.pop()
    if not candidates:
        # `date,n` has a series, even if it looks like an index. So has `t,x` with text in x: an error.
        spare = [
            column for column in filled if column not in time.values() and kinds[column] is not Kind.DATE
        ]
        spare = (
            [column for column in spare if column > min(time.values(), default=-1)]
            if len(free) > 1
            else spare
        )
        candidates = spare if len(spare) == 1 and (spare[0] not in used or len(filled) == len(free)) else []
    empty = [column for column in free if kinds[column] is Kind.MISSING and table.written_names[column]]
    return Roles(time, candidates, empty)


def choose(table: Table, roles: Roles) -> list[int]:
    """The columns to read when none is named."""
    options, candidates = table.options, roles.candidates
    if not candidates:
        empty = f" ({listing([table.names[column] for column in roles.empty])}: empty)" if roles.empty else ""
        message = f"none of {listing(table.names)} is a column of numbers apart from time{empty}"
        raise MsarError("no_numeric_column", f"{message}; give --column or --delimiter")
    if options.all_columns or len(candidates) == 1:
        return candidates
    if options.preferred_column is not None:
        for fold in str, str.casefold:
            preferred = [c for c in candidates if fold(table.names[c]) == fold(options.preferred_column)]
            if len(preferred) == 1:
                return preferred
    names = listing([table.names[column] for column in candidates])
    example = quote(table.names[candidates[0]]) if table.headers else candidates[-1] + 1
    message = f"several columns hold numbers: {names}; choose one, as in --column {example}"
    raise MsarError("several_columns", f"{message}, or give select --all-columns")


def _is_time_name(name: str) -> bool:
    return name in CALENDAR_NAMES or bool(TIME_NAME.fullmatch(name))


def _is_index(table: Table, column: int) -> bool:
    return bool(table.headers and INDEX_NAME.fullmatch(plain_name(table.written_names[column])))


def _is_clock(table: Table, column: int) -> bool:
    return any(":" in text and is_clock(text) for text in table.cells(column).sample(SAMPLE))


def _is_label(table: Table, column: int, name: str, probe: np.ndarray | slice) -> bool:
    texts = table.cells(column)[probe].sample(SAMPLE)
    return _is_time_name(name) or (column == 0 and table.width > 1 and 2 * len(set(texts)) > len(texts))


def _whole(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())


def _orderly(values: Floats) -> bool:
    rises, falls = np.count_nonzero(values[1:] > values[:-1]), np.count_nonzero(values[1:] < values[:-1])
    return bool(max(rises, falls) >= ORDERLY_SHARE * (rises + falls))


def _counter_role(
    table: Table, column: int, name: str, values: Floats, leading: bool, dated: bool
) -> str | None:
    """Whether a numeric column is "time", an "index", or neither. `dated` says that another is time."""
    if not len(values) or np.abs(values).max() > LARGEST:
        return None
    steps = np.diff(values)
    strict = len(steps) > 0 and bool((steps > 0).all() or (steps < 0).all())
    orderly = _orderly(values) and bool(steps.any())
    if _is_time_name(name):
        # T may be a temperature, and `time` a duration.
        return "time" if orderly or (leading and not dated and (_whole(values) or name != "t")) else None
    even = strict and len(steps) >= LEAST_STEPS and np.ptp(steps) <= 2 * EVEN_TOLERANCE * abs(steps.mean())
    years = _whole(values) and YEARS[0] <= values.min() and values.max() < YEARS[1]
    calendar = orderly and from_numbers(values) is not None
    if _is_index(table, column):
        if leading and not dated and (calendar or (even and (years or not _whole(values)))):
            return "time"
        unnamed = leading and (not name or name.startswith("unnamed"))
        return "index" if (unnamed and (_whole(values) or strict)) or (_whole(values) and even) else None
    if dated:
        return "index" if even and abs(steps[0]) == 1 and _whole(values) else None
    if not table.headers:
        return "time" if even or calendar or (strict and _whole(values)) else None
    # Under another name, large rising numbers may well be data, so epoch numbers must be evenly spaced.
    return "time" if even or (calendar and _whole(values) and values.max() < 1e8) else None


def _calendar_parts(
    table: Table, filled: list[int], names: dict[int, str], numbers: Callable[[int], Floats]
) -> dict[str, int]:
    """Columns that each hold one field of a date: by name, or without a header a year, a month and a day."""

    def holds(column: int, part: str) -> bool:
        if table.kind(column) is not Kind.NUMBER:
            texts = table.cells(column).sample(SAMPLE)
            return table.kind(column) is Kind.TEXT and part_number(texts[len(texts) // 2], part) > 0
        values = numbers(column)
        low, high = YEARS if part == "year" else (0, PART_RANGES[part])
        return len(values) > 0 and _whole(values) and low <= values.min() and values.max() <= high

    parts: dict[str, int] = {}
    for column in filled:
        part = CALENDAR_NAMES.get(names[column])
        if part and part not in parts and holds(column, part):
            parts[part] = column
    if (
        not any(names.values())
        and len(filled) > 2
        and holds(filled[0], "year")
        and _orderly(numbers(filled[0]))
    ):
        columns = iter(filled[:-1])
        parts = {"year": next(columns)}
        for part, column in zip(("month", "day", "hour"), columns, strict=False):
            if _repeats([numbers(c) for c in parts.values() if table.kind(c) is Kind.NUMBER]) and holds(
                column, part
            ):
                if (
                    part == "month"
                    and table.kind(column) is Kind.NUMBER
                    and set(numbers(column)) == {1, 2, 3, 4}
                    and len(set(numbers(filled[0]))) > 1
                ):
                    parts["quarter"] = column
                    break
                parts[part] = column
            else:
                break
        return parts if len(parts) > 1 else {}
    if (
        "year" not in parts
        and table.width - len(parts) < 3
        and not any(table.kind(c) is Kind.DATE for c in filled)
    ):
        # `week,x` counts weeks; it is not a part of anything.
        return {} if len(parts) == 1 else parts
    return parts


def _repeats(columns: list[Floats]) -> bool:
    """Whether these fields leave most rows at the same time as the row before, so that another must follow."""
    if len({len(values) for values in columns}) > 1:
        return False
    same = np.all([values[1:] == values[:-1] for values in columns], axis=0)
    return bool(2 * same.sum() > len(same))


def part_number(text: str, part: str) -> int:
    """`Jan`, `M01` or `Q1` in a column of its own as a number, or 0."""
    text = text.lower().rstrip(".")
    if text[:1] == part[0] and text[1:].isdecimal() and len(text) <= 3:
        return int(text[1:])
    return MONTHS.get(text, 0) if part == "month" else 0
