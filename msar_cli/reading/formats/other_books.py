"""A script that reads an .xls, .xlsb or .ods workbook from standard input, by calamine, and pickles its sheets.

It runs in a process of its own, since calamine aborts where a damaged file claims more memory than there is.
"""

import io
import pickle
import sys
from contextlib import suppress
from typing import Any

MEMORY = 3 << 30  # bytes


def _rows(sheet: Any) -> list[list[Any]]:
    rows = sheet.to_python(skip_empty_area=False)
    return [[int(cell) if type(cell) is float and cell % 1 == 0 else cell for cell in row] for row in rows]


def main() -> None:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum, load_workbook

    with suppress(ImportError, ValueError, OSError):  # not every system has such a limit, and it may be lower already
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    book = load_workbook(io.BytesIO(sys.stdin.buffer.read()))
    sheets = []
    for tab in book.sheets_metadata:
        rows = _rows(book.get_sheet_by_name(tab.name)) if tab.typ == SheetTypeEnum.WorkSheet else None
        sheets.append((tab.name, tab.visible == SheetVisibleEnum.Visible, rows))
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    main()
