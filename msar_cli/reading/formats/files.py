"""From a path to a plain table: compression, archives and formats, each known by its first bytes."""

from __future__ import annotations

import io
import re
import sys
import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from itertools import accumulate, chain
from pathlib import Path
from typing import IO, Any

from ...errors import MsarError
from ..columns.plain import PlainTable
from ..options import BLOCK, LEAST_NUMBERS, ReadOptions, check_size
from ..text.delimited import from_text
from ..text.encoding import read_text
from ..values.numbers import is_number
from .archive import choose_member
from .packed import Blocks, by_library, held, unpacked, unpacking
from .partitions import data_set_parts

MAGIC_BYTES = 16
MAX_LAYERS = 3  # such as a workbook in an archive in gzip; an archive can be made to hold itself
COMPRESSED = {  # by the standard library's module
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P)"),
    "lzma": re.compile(rb"\xfd7zXZ"),
}
ZIP, PARQUET = re.compile(rb"PK(?:\x03\x04|\x05\x06)"), re.compile(rb"PAR1\x15")
STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")  # before Stata 13: version, byte order, 1
OLD_OFFICE = re.compile(rb"\xd0\xcf\x11\xe0")
REFUSED = {
    b"%PDF-": "a PDF file; save the table as CSV",
    b"\x89HDF": "an HDF5 file; save it as CSV",
    b"\x93NUMPY": "a NumPy file; save it as CSV",
    b"ARROW1": "an Arrow file; save it as Parquet or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it",
    b"7z\xbc\xaf": "a 7z archive; unpack it",
}
NO_TABLE = ("binary_file", "empty_file", "no_data", "not_a_table", "several_files")


def read_table(source: str, options: ReadOptions, content: bytes | None = None) -> PlainTable:
    try:
        if content is None and (parts := data_set_parts(source)):
            from .parquet import read_parquet

            check_size(size=sum(part.stat().st_size for part in parts))
            with by_library("Parquet data set"):
                return read_parquet([(part.read_bytes(), part.relative_to(source).parts[:-1]) for part in parts])
        with _opened(source, content) as stream:
            return _read(stream, stream.seekable() and stream.tell() == 0, options, MAX_LAYERS)
    except FileNotFoundError:
        raise MsarError("file_not_found", "no such file") from None
    except OSError as error:
        raise MsarError("cannot_open", f"cannot be read: {error.strerror or error}") from None


def holds_table(source: str, options: ReadOptions) -> bool:
    """False for notes, pictures or a backup of many files. A damaged file may have held one."""
    try:
        return _has_numbers(read_table(source, options))
    except MsarError as error:
        return error.code not in NO_TABLE


def _has_numbers(plain: PlainTable) -> bool:
    filled = (cells[cells.filled] for cells in map(plain.cells, range(plain.width)))
    counts = accumulate(sum(map(is_number, cells.sample(LEAST_NUMBERS))) for cells in filled)
    return any(count >= LEAST_NUMBERS for count in counts)


def _opened(source: str, content: bytes | None) -> AbstractContextManager[IO[bytes]]:
    if content is not None:
        return io.BytesIO(content)
    if source == "-" and (sys.stdin is None or sys.stdin.closed):
        raise MsarError("cannot_open", "it is closed")
    try:
        return nullcontext(sys.stdin.buffer) if source == "-" else Path(source).open("rb")
    except ValueError as error:  # no system takes such a name
        raise OSError(error) from None


def _read(stream: Any, rewinds: bool, options: ReadOptions, layers: int) -> PlainTable:
    if layers < 0:
        raise MsarError("binary_file", f"it is packed more than {MAX_LAYERS} times over; unpack it")
    head = stream.read(MAGIC_BYTES)
    if rewinds:
        stream.seek(0)
    else:
        stream = Blocks(partial(chain, [head], iter(partial(stream.read, BLOCK), b"")))
    for start, what in REFUSED.items():
        if head.startswith(start):
            raise MsarError("binary_file", f"this is {what}")
    if not any(magic.match(head) for magic in (*COMPRESSED.values(), ZIP, PARQUET, STATA, OLD_OFFICE)):
        data, guessed = read_text(stream, rewinds, options.encoding)
        return replace(from_text(data, options), guessed_encoding=guessed)
    if not rewinds or layers < MAX_LAYERS:  # these are measured first, or read here and there
        stream = held(stream)
    check_size(size=stream.seek(0, io.SEEK_END))
    stream.seek(0)
    for module, magic in COMPRESSED.items():
        if magic.match(head):
            return _read(Blocks(partial(unpacked, stream, module)), True, options, layers - 1)
    if ZIP.match(head):
        return _from_zip(stream, options, layers)
    if OLD_OFFICE.match(head):
        from .workbook import from_sheets, other_sheets

        return from_sheets(other_sheets(stream.read(), "binary_file"), options)
    from .parquet import read_parquet
    from .stata import read_stata

    with by_library("Parquet file" if PARQUET.match(head) else "Stata file"):
        return read_parquet([(stream.read(), ())]) if PARQUET.match(head) else read_stata(stream.read())


def _from_zip(stream: IO[bytes], options: ReadOptions, layers: int) -> PlainTable:
    from zipfile import ZipFile

    with by_library("zip archive or workbook"):
        archive = ZipFile(stream)
        names = archive.namelist()
        is_ods = "mimetype" in names and b"spreadsheet" in archive.open("mimetype").read(BLOCK)
    if is_ods or {"xl/workbook.xml", "xl/workbook.bin"} & set(names):
        check_size(size=sum(member.file_size for member in archive.infolist()))
        return _from_workbook(stream, "xl/workbook.xml" in names, options)
    if {"mimetype", "[Content_Types].xml"} & set(names):
        raise MsarError("binary_file", "this is an office document, but no workbook; save the table as CSV")
    name, chosen = choose_member(names, options.sheet)

    def read(sheet: str | None) -> PlainTable:
        check_size(size=archive.getinfo(name).file_size)
        with by_library("zip archive"):
            member = archive.open(name)
        with unpacking("zip"), member:
            return _read(member, True, replace(options, sheet=sheet), layers - 1)

    try:
        return read(options.sheet)  # a sheet may have its workbook's name
    except MsarError as error:
        if chosen and error.code == "sheet_not_found":
            return read(None)
        raise


def _from_workbook(stream: IO[bytes], is_xlsx: bool, options: ReadOptions) -> PlainTable:
    from .workbook import from_sheets, other_sheets

    stream.seek(0)
    if not is_xlsx:
        return from_sheets(other_sheets(stream.read(), "damaged_file"), options)
    from .xlsx import xlsx_sheets

    with by_library("workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
        return from_sheets(xlsx_sheets(stream), options)
