"""Tables with a year a row and its months or quarters across, folded into one series."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ...errors import Notice
from ..columns.plain import PlainTable
from ..columns.table import Table
from ..options import ReadOptions
from ..values.cells import SAMPLE, Cells, Grid
from ..values.dates import MONTH_NAMES, YEARS
from ..values.kinds import CALENDAR_NAMES, names_time, part_number, plain_name
from ..values.numbers import to_number
from ..wording import quote
from .folding import fold, keeps_shape

WIDEST_YEAR = 100  # columns: more than the months, their flags and their averages
PERIODS = {"month": 12, "quarter": 4}  # in a year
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
    start = start if columns[start:] + columns[:start] == sorted(columns) else 0
    columns = columns[start:] + columns[:start]
    named = [column for column, name in enumerate(plain.names) if CALENDAR_NAMES.get(plain_name(name)) == "year"]
    year = next((column for column in (*named, *range(min(columns))) if _holds_years(plain.cells(column))), None)
    others = [c for c in range(plain.width) if c != year and not any(c in found for found in periods.values())]
    if year is None or options.frequency == "year" or keeps_shape(table, others):
        return None

    years = [found[1] if (found := DRESSED_YEAR.fullmatch(text)) else text for text in plain.cells(year).texts()]
    order = np.argsort(years, kind="stable") if len(set(years)) == len(years) else np.arange(len(years))
    if start:
        what = f"each year starts with {quote(plain.names[columns[0]])}, which was dated in the year named"
        doubt = Notice("year_assumed", f"{what}; if years are named for their end, all labels are a year late")
        table.plain = replace(plain, notices=(*plain.notices, doubt))

    def label(row: int, place: int) -> str:
        later, period = divmod(place + start, len(columns))
        return period_label(_next(years[row]) if later else years[row], part, period + 1)

    return fold(table, year, columns, others, order, label)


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
        return found.emptied(np.array(coded))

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


def _holds_years(cells: Cells) -> bool:
    years = map(DRESSED_YEAR.fullmatch, cells.sample(SAMPLE))
    return all(year and YEARS[0] <= int(year[1]) < YEARS[1] for year in years)
