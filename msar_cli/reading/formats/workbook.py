"""A sheet as a table. Titles and footers are found as in text, but numbers and dates stay as they are stored."""

from __future__ import annotations

import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MsarError, Notice
from ..columns.plain import PlainTable
from ..options import CELL_BYTES, LEAST_NUMBERS, MAX_ROWS, ReadOptions, check_size
from ..text.delimited import from_grid
from ..text.split import split
from ..values.cells import Grid
from ..values.dates import NOT_A_TIME
from ..values.numbers import is_number
from ..wording import listing, quote

PREVIEW_ROWS = 200  # more than the titles and notes above a table
SPARSE, LARGE = 20, 1_000_000  # a large sheet with so many cells for each that is filled has strays far out
SECOND_DAYS = (date(1900, 1, 1), date(1904, 1, 2))  # on which 24:00 falls, in Excel's two calendars
ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f])_")  # of a control character, such as the return in a name of two lines

Filled = dict[int, dict[int, Any]]  # by row and column, from 0


@dataclass(frozen=True)
class Sheet:
    name: str
    visible: bool
    rows: Callable[[], Iterable[Sequence[Any]]] | None  # None for a chart


def other_sheets(content: bytes, code: str) -> list[Sheet]:
    """Of an .xls, .xlsb or .ods workbook. `code` is the error's, should it be none."""
    script = Path(__file__).with_name("other_books.py")
    done = subprocess.run([sys.executable, "-P", script], input=content, capture_output=True, check=False)
    if done.returncode:
        reason = quote(done.stderr.decode(errors="replace").strip().rpartition("\n")[2].rpartition("Error: ")[2])
        raise MsarError(code, f"this is no workbook, or is damaged, encrypted or too large ({reason}); save it as CSV")
    return [Sheet(name, shown, None if rows is None else rows.copy) for name, shown, rows in pickle.loads(done.stdout)]


def from_sheets(tabs: list[Sheet], options: ReadOptions) -> PlainTable:
    if not (sheets := [tab for tab in tabs if tab.rows]):
        raise MsarError("no_data", "it has no sheet of cells")
    sheet, notices = _first_table(sheets) if options.sheet is None else _named(sheets, tabs, options.sheet)
    table = from_grid(_grid(_filled(sheet, MAX_ROWS + 1)), options)
    return replace(table, delimiter=None, notices=(*notices, *table.notices))


def _named(sheets: list[Sheet], tabs: list[Sheet], wanted: str) -> tuple[Sheet, list[Notice]]:
    """A name outranks a position, as for columns."""
    for fold in str, lambda name: name.strip().casefold():
        for sheet in sheets:
            if fold(sheet.name) == fold(wanted):
                return sheet, []
    if not (wanted.isdecimal() and len(wanted) < 10 and 1 <= (place := int(wanted)) <= len(sheets)):
        raise MsarError("sheet_not_found", f"--sheet {quote(wanted)} is none of {listing([s.name for s in sheets])}")
    sheet = sheets[place - 1]
    if [tab for tab in tabs if tab.visible][place - 1 : place] == [sheet]:
        return sheet, []
    message = f"--sheet {place} is the sheet {quote(sheet.name)}: hidden sheets count, and charts do not"
    return sheet, [Notice("sheet_by_position", message)]


def _first_table(sheets: list[Sheet]) -> tuple[Sheet, list[Notice]]:
    sheets = [sheet for sheet in sheets if sheet.visible] or sheets
    if len(sheets) == 1:
        return sheets[0], []
    sizes = [min(_numbers_in(sheet), LEAST_NUMBERS) for sheet in sheets]
    first, *others = (sheet for sheet, size in zip(sheets, sizes, strict=True) if size == max(sizes))
    message = f"only the sheet {quote(first.name)} was read, and not {listing([s.name for s in others])}; see --sheet"
    return first, [Notice("second_table", message)] if others else []


def _numbers_in(sheet: Sheet) -> int:
    """How many a sheet starts with, apart from those that number its lines."""
    found = 0
    above: dict[int, float] = {}
    for row in _filled(sheet, PREVIEW_ROWS).values():
        for column, value in row.items():
            if type(value) in (int, float):
                found += value != above.get(column, 0) + 1
                above[column] = value
            elif isinstance(value, str):
                found += is_number(value.strip())
    return found


def _filled(sheet: Sheet, height: int) -> Filled:
    assert sheet.rows is not None
    filled, size, number = {}, 0, 0
    for number, row in enumerate(islice(sheet.rows(), height)):
        if row and (cells := {c: value for c, value in enumerate(row) if value is not None and value != ""}):
            filled[number] = cells
            size += sum(len(value) if isinstance(value, str) else CELL_BYTES for value in cells.values())
            check_size(columns=len(row), size=size)
    check_size(rows=number + 1)
    return filled


def _grid(filled: Filled) -> Grid:
    """A line for each row. Where strays would make the sheet vast, its empty cells are left out as far as can be."""
    used, height = sorted({column for row in filled.values() for column in row}) or [0], max(filled, default=0) + 1
    room = max(SPARSE * sum(map(len, filled.values())), LARGE)
    compact = height * (used[-1] - used[0] + 1) <= room
    places = {column: column - used[0] if compact else place for place, column in enumerate(used)}
    width = places[used[-1]] + 1
    widths = {n: width if len(filled) * width <= room else places[max(row)] + 1 for n, row in filled.items()}
    check_size(size=CELL_BYTES * sum(widths.values()))
    every = [(number, places[column], value) for number, row in filled.items() for column, value in row.items()]
    timed = {place for _, place, value in every if isinstance(value, datetime) and value.time() != time()}
    clocks = {place for _, place, value in every if isinstance(value, time)}
    lines = ["," * (width - 1) if compact else ""] * height
    numbers, times = {}, {}
    for number, row in filled.items():
        texts = [""] * widths[number]
        for column, value in row.items():
            place = places[column]
            value = _typed(value, place in clocks)
            texts[place] = _spelled(value, place in timed)
            if type(value) in (int, float):
                numbers[number, place] = float(texts[place]) if abs(value) > sys.float_info.max else value
            elif isinstance(value, datetime):
                times[number, place] = value
        lines[number] = ",".join(texts)
    grid = split("\n".join([*lines, ""]).encode(errors="replace"), ",")

    def spread(values: dict[tuple[int, int], Any], absent: Any) -> np.ndarray:
        whole, (rows, columns) = np.full(len(grid.cells), absent), np.array(list(values), int).reshape(-1, 2).T
        whole[grid.firsts[rows] + columns] = list(values.values())
        return whole

    return replace(grid, cells=replace(grid.cells, numbers=spread(numbers, np.nan), times=spread(times, NOT_A_TIME)))


def _typed(value: Any, among_clocks: bool) -> Any:
    if type(value) is date:
        value = datetime.combine(value, time())
    if among_clocks and isinstance(value, datetime) and value.date() in SECOND_DAYS:
        return f"{24 + value.hour}:{value:%M:%S}"
    return value.total_seconds() if isinstance(value, timedelta) else value


def _spelled(value: Any, timed: bool) -> str:
    """`timed`: some dates of its column have a time of day."""
    if isinstance(value, str):
        text = " ".join(ESCAPE.sub(lambda code: chr(int(code[1], 16)), value).splitlines())
        return '"' + text.replace('"', '""') + '"' if '"' in text or "," in text else text
    return value.date().isoformat() if isinstance(value, datetime) and not timed else str(value)
