"""The sheets of an .xlsx workbook, by openpyxl.

calamine is faster, but reads `#DIV/0!` as empty and a date before 1900 as 00:00, and holds every empty cell.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import IO, Any
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple

from ..options import CELL_BYTES, check_size
from .packed import Blocks
from .workbook import Sheet

PIECE = 1 << 23  # bytes: more than any list of styles, or any row
STRICT_NAMES = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")
ASIAN_DATE = re.compile(rb'(xf [^>]*?)(numFmtId="(?:2[7-9]|3[0-6]|5[0-8]|7[1-8]|81)")')  # built in, like 14
UNCOMPUTED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
FORMULA = re.compile(rb'<c r="([A-Z]+\d+)"[^>]*><f[^<]*(?:</f>)?<v>([^<]+)')


class _Mended(ZipFile):
    """With what openpyxl does not know put in the terms that it does."""

    def open(self, name: Any, *args: Any, **more: Any) -> Any:
        return Blocks(lambda: map(self._mended, iter(partial(ZipFile.open(self, name).read, PIECE), b"")))

    @staticmethod
    def _mended(xml: bytes) -> bytes:
        if b"cellXfs" in xml:
            own = b" ".join(re.findall(rb"numFmt [^>]*", xml))
            xml = ASIAN_DATE.sub(lambda found: found[0] if found[2] in own else found[1] + b'numFmtId="14"', xml)
        return STRICT_NAMES.sub(rb"http://schemas.openxmlformats.org/\1/2006/", xml)


def xlsx_sheets(stream: IO[bytes]) -> list[Sheet]:
    reader = ExcelReader(stream, read_only=True, data_only=True, keep_links=False)
    reader.archive = archive = _Mended(stream)
    for member in archive.infolist():
        if member.file_size > PIECE and "sheets/" in member.filename:
            _check_limits(ZipFile.open(archive, member))
    reader.read()
    stale = bool(UNCOMPUTED.search(archive.read("xl/workbook.xml")))

    def rows(sheet: Any) -> Iterator[Any]:
        blank = _never_computed(ZipFile.open(archive, sheet._worksheet_path).read()) if stale else {}
        sheet.reset_dimensions()  # many programs record them wrongly
        for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
            yield [None if c in blank[number] else cell for c, cell in enumerate(row, 1)] if number in blank else row

    tabs = (reader.wb[name] for name in reader.wb.sheetnames)
    return [
        Sheet(tab.title, tab.sheet_state == "visible", partial(rows, tab) if hasattr(tab, "iter_rows") else None)
        for tab in tabs
    ]


def _check_limits(xml: IO[bytes]) -> None:
    """By counting tags, which is a hundred times as fast as parsing them."""
    rows = cells = 0
    while piece := xml.read(PIECE):
        tag = b"<" + (found[1] if (found := re.search(rb"<(\w+:)(?:row|c)\b", piece[:10_000])) else b"")
        new_rows, new_cells = piece.count(tag + b"row"), piece.count(tag + b"c")
        rows, cells = rows + new_rows, cells + new_cells
        check_size(rows - 1, new_cells // (new_rows + 1), CELL_BYTES * cells)


def _never_computed(xml: bytes) -> dict[int, set[int]]:
    """By row, the columns of formulas that hold only the 0 which XlsxWriter stores until Excel computes them."""
    found = [(*coordinate_to_tuple(place.decode()), value) for place, value in FORMULA.findall(xml)]
    computed = {column for _, column, value in found if value != b"0"}
    blank = defaultdict(set)
    for row, column, _ in found:
        if column not in computed:
            blank[row].add(column)
    return blank
