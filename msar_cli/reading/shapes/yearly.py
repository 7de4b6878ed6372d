"""Tables with a year a row and its months or quarters across, folded into one series."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...errors import Notice
from ..columns.plain import PlainTable
from ..columns.table import SAMPLE, Table, find_column
from ..options import ReadOptions
from ..values.cells import Cells, Grid
from ..values.dates import MONTH_NAMES, YEARS
from ..values.kinds import CALENDAR_NAMES, names_time, part_number, plain_name
from ..values.numbers import to_number
from ..wording import quote

WIDEST_YEAR = 100  # columns: more than the months, their flags and their averages
PERIODS = {"month": 12, "quarter": 4}  # in a year
FOLDED_NAME = "value"
# The World Bank's `1960 [YR1960]`, and what R, Stata and the FAO put before a year to make it a name.
DRESSED_YEAR = re.compile(r"(?:[xyf]|yr|year)?[ _]?(\d{4})(?: \[.*\]|[.,]0)?", re.IGNORECASE)
QUARTER = re.compile(r"(?:q|qtr|quarter) ?([1-4])", re.IGNORECASE)


def folded(plain: PlainTable, options: ReadOptions) -> tuple[PlainTable, ReadOptions] | None:
    """A year a row, with its months or quarters across, as one series. Other columns hold for the whole year."""
    periods = _period_columns(plain.names) if PERIODS["quarter"] < plain.width <= WIDEST_YEAR else None
    if periods is None or options.all_columns:
        return None
    part = options.frequency if options.frequency in periods else next(iter(periods))
    columns, table = periods[part], Table(plain, options)
    # A fiscal or water year starts with another month than January, and runs on into the next calendar year.
    start = columns.index(min(columns))
    start *= columns[start:] + columns[:start] == sorted(columns)
    columns = columns[start:] + columns[:start]
    named = [column for column, name in enumerate(plain.names) if CALENDAR_NAMES.get(plain_name(name)) == "year"]
    year = next((column for column in (*named, *range(min(columns))) if _holds_years(plain.cells(column))), None)
    others = [c for c in range(plain.width) if c != year and not any(c in found for found in periods.values())]
    asked = [find_column(table, name) for name in (options.column, options.preferred_column) if name is not None]
    beside = [find_column(table, name) for name in (*options.exog, *options.transition_exog, *options.group_by)]
    if year is None or options.frequency == "year" or set(asked) - {None} or set(beside) - {None, *others}:
        return None

    years = [found[1] if (found := DRESSED_YEAR.fullmatch(text)) else text for text in plain.cells(year).texts()]
    order = np.argsort(years, kind="stable") if len(set(years)) == len(years) else np.arange(len(years))
    rows, places = np.repeat(order, len(columns)), np.tile(np.arange(len(columns)), len(order))
    values = Cells.joined([plain.cells(column) for column in columns])[places * len(years) + rows]
    kept = _without_unfilled_ends(values, len(columns), table.missing)
    rows, places = rows[kept], places[kept]
    labels = Cells.of(
        period_label(_next(years[row]) if place >= len(columns) else years[row], part, place % len(columns) + 1)
        for row, place in zip(rows, (places + start).tolist(), strict=True)
    )
    if start:
        what = f"each year starts with {quote(plain.names[columns[0]])}, which was dated in the year named"
        doubt = Notice("year_assumed", f"{what}; if years are named for their end, all labels are a year late")
        plain = replace(plain, notices=(*plain.notices, doubt))
    made = [labels, values[kept]]
    lines = np.stack([plain.lines(column) for column in columns])[places, rows]
    names = [plain.names[year] or "time", FOLDED_NAME, *(plain.names[column] for column in others)]

    def cells(column: int) -> Cells:
        return made[column] if column < len(made) else plain.cells(others[column - len(made)])[rows]

    long = replace(plain, names=names, headers=[names], cells=cells, lines=lambda column: lines, turned=False)
    moved = {
        flag: tuple(_moved(table, name, others) for name in getattr(options, flag))
        for flag in ("exog", "transition_exog", "group_by")
    }
    column = "2" if options.column in (None, FOLDED_NAME) else options.column
    return long, replace(options, column=column, time_column="1", **moved)  # type: ignore[arg-type]


def under_year_range(grid: Grid) -> PlainTable | None:
    """NOAA's climate indices: the first and last year, a row of twelve months for each, and the code for missing."""
    if grid.counts[0] != 2 or not all(len(cell) == len("yyyy") and cell.isdecimal() for cell in grid.row(0)):
        return None
    first, last = map(int, grid.row(0))
    rows = np.arange(1, last - first + 2)
    if not 0 < len(rows) < len(grid.counts) or (grid.counts[rows] != 1 + PERIODS["month"]).any():
        return None
    written, after = grid.columns(rows), grid.row(rows[-1] + 1) if rows[-1] + 1 < len(grid.counts) else []
    if written(0).texts() != list(map(str, range(first, last + 1))):
        return None
    code = to_number(after[0], ".") if len(after) == 1 else None

    def cells(column: int) -> Cells:
        found = written(column)
        coded = [code is not None and to_number(text, ".") == code for text in found.texts()]
        return Cells(found.data, found.starts, np.where(coded, found.starts, found.ends))

    names = ["year", *(month[:3].title() for month in MONTH_NAMES)]
    return PlainTable(names, [names], cells, lambda column: grid.lines[rows], (), grid.delimiter)


def has_periods_across(names: list[str]) -> bool:
    return _period_columns(names) is not None


def period_named(name: str) -> tuple[str, int] | None:
    if quarter := QUARTER.fullmatch(name):
        return "quarter", int(quarter[1])
    month = part_number(name, "month") if name else 0
    return ("month", month) if 1 <= month <= PERIODS["month"] else None


def period_label(year: str, part: str, number: int) -> str:
    return f"{year}Q{number}" if part == "quarter" else f"{year}-{number:02d}"


def _next(year: str) -> str:
    return str(int(year) + 1) if year.isdecimal() else year


def _period_columns(names: list[str]) -> dict[str, list[int]] | None:
    """The columns of the twelve months, and of the four quarters, where a header has them all."""
    numbers = [str(month) for month in range(1, PERIODS["month"] + 1)]
    if [name.lstrip("0") for name in names if name.isdecimal()] == numbers and names_time(names[0]):
        return {"month": [column for column, name in enumerate(names) if name.isdecimal()]}
    periods, found = list(map(period_named, names)), {}
    for part, size in PERIODS.items():
        if sorted(period[1] for period in periods if period and period[0] == part) == list(range(1, size + 1)):
            found[part] = [periods.index((part, number)) for number in range(1, size + 1)]
    return found or None


def _moved(table: Table, name: str, others: list[int]) -> str:
    """A position counts the columns of the file."""
    column = find_column(table, name)
    return name if column is None else str(others.index(column) + 3)


def _holds_years(cells: Cells) -> bool:
    years = map(DRESSED_YEAR.fullmatch, cells.sample(SAMPLE))
    return all(year and YEARS[0] <= int(year[1]) < YEARS[1] for year in years)


def _without_unfilled_ends(values: Cells, size: int, missing: frozenset[str]) -> slice:
    """The months before a record starts, and those still to come, are left blank or starred."""
    filled = [
        [any(map(str.isdigit, text)) or (any(map(str.isalpha, text)) and text.lower() not in missing) for text in texts]
        + [True]
        for texts in (values[:size].texts(), values[::-1][:size].texts())
    ]
    return slice(filled[0].index(True) % size, len(values) - filled[1].index(True) % size)
