"""A sheet of an Excel workbook as comma-separated text, line for row, so that the rules for text apply to it."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice
from typing import IO, Any

import openpyxl

from ...errors import MsarError, Notice
from ..options import LEAST_NUMBERS, MAX_BYTES, MAX_ROWS
from ..values.numbers import is_number
from ..wording import listing, quote

PREVIEW_ROWS = 200  # more than the titles and notes above a table
CELL_BYTES = 8  # that an empty cell takes in memory


def sheet_text(stream: IO[bytes], wanted: str | None) -> tuple[bytes, list[Notice]]:
    """Formulas give the values that were last computed."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
        book = openpyxl.load_workbook(stream, read_only=True, data_only=True, keep_links=False)
        sheet, notices = _first_table(book.worksheets) if wanted is None else (_named(book.worksheets, wanted), [])
        return _as_text(_rows(sheet)), notices


def _named(sheets: list[Any], wanted: str) -> Any:
    """A name outranks a position, as for columns."""
    for fold in str, lambda name: name.strip().casefold():
        for sheet in sheets:
            if fold(sheet.title) == fold(wanted):
                return sheet
    if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= len(sheets):
        return sheets[int(wanted) - 1]
    raise MsarError("sheet_not_found", f"--sheet {quote(wanted)} is none of {listing([s.title for s in sheets])}")


def _first_table(sheets: list[Any]) -> tuple[Any, list[Notice]]:
    sheets = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    if len(sheets) == 1:
        return sheets[0], []
    sizes = [min(_numbers_in(sheet), LEAST_NUMBERS) for sheet in sheets]
    first, *others = (sheet for sheet, size in zip(sheets, sizes, strict=True) if size == max(sizes))
    message = f"only the sheet {quote(first.title)} was read, and not {listing([s.title for s in others])}; see --sheet"
    return first, [Notice("second_table", message)] if others else []


def _numbers_in(sheet: Any) -> int:
    """How many a sheet starts with, apart from those that number its lines."""
    found = 0
    above: dict[int, float] = {}
    for row in islice(_rows(sheet), PREVIEW_ROWS):
        for column, value in enumerate(row):
            if type(value) in (int, float):
                found += value != above.get(column, 0) + 1
                above[column] = value
            elif isinstance(value, str):
                found += is_number(value.strip())
    return found


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    """Each without its trailing empty cells."""
    sheet.reset_dimensions()  # many programs record them wrongly
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > MAX_ROWS:
            raise MsarError("too_many_rows", f"it has more than {MAX_ROWS:,} rows; split it")
        end = len(row)
        while end and row[end - 1] in (None, ""):
            end -= 1
        yield tuple(row[:end])


def _as_text(sheet_rows: Iterator[tuple[Any, ...]]) -> bytes:
    rows: list[tuple[Any, ...]] = []
    width, height, timed = 1, 0, set()
    for row in sheet_rows:
        rows.append(row)
        if row:
            width, height = max(width, len(row)), len(rows)
            timed |= {c for c, value in enumerate(row) if isinstance(value, datetime) and value.time() != time()}
        if CELL_BYTES * width * height > MAX_BYTES:
            raise MsarError("file_too_large", f"it has more than {MAX_BYTES // CELL_BYTES:,} cells; split it")
    margin = min((next(c for c, value in enumerate(row) if value not in (None, "")) for row in rows if row), default=0)
    text = bytearray()
    for row in rows[:height]:
        cells = [_cell(value, column in timed) for column, value in enumerate(row)] + [""] * (width - len(row))
        text += ",".join(cells[margin:]).encode(errors="replace") + b"\n"
        if len(text) > MAX_BYTES:
            raise MsarError("file_too_large", f"it has more than {MAX_BYTES:,} bytes of text; split it")
    return bytes(text) or b"\n"


def _cell(value: Any, timed: bool) -> str:
    """`timed`: some dates of its column have a time of day."""
    if isinstance(value, str):
        text = " ".join(value.splitlines())
        return '"' + text.replace('"', '""') + '"' if '"' in text or "," in text else text
    if isinstance(value, datetime) and not timed:
        return value.date().isoformat()
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return "" if value is None else str(value)
