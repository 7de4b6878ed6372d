"""From a path to a plain table: compression, archives and formats, each known by its first bytes."""

from __future__ import annotations

import io
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from importlib import import_module
from itertools import accumulate
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...errors import MsarError
from ..columns.plain import PlainTable
from ..options import ENDINGS, LEAST_NUMBERS, MAX_BYTES, ReadOptions
from ..text.delimited import from_text
from ..text.encoding import BLOCK, read_text
from ..values.numbers import is_number
from ..wording import listing, quote

MAGIC_BYTES = 16
MAX_LAYERS = 3  # such as a workbook in an archive in gzip; an archive can be made to hold itself
COMPRESSED = {  # by the standard library's module
    "gzip": re.compile(rb"\x1f\x8b"),
    "bz2": re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P)"),
    "lzma": re.compile(rb"\xfd7zXZ"),
}
ZIP, PARQUET = re.compile(rb"PK(?:\x03\x04|\x05\x06)"), re.compile(rb"PAR1\x15")
STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")  # before Stata 13: version, byte order, 1
REFUSED = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx or CSV",
    b"%PDF-": "a PDF file; save the table as CSV",
    b"\x89HDF": "an HDF5 file; save it as CSV",
    b"\x93NUMPY": "a NumPy file; save it as CSV",
    b"ARROW1": "an Arrow file; save it as Parquet or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it",
    b"7z\xbc\xaf": "a 7z archive; unpack it",
}
DESCRIPTION = re.compile(r"meta_?data|read_?me|licen[cs]e|codebook|notes?\.", re.IGNORECASE)

NO_TABLE = ("binary_file", "empty_file", "no_data", "not_a_table", "several_files")


def read_table(source: str, options: ReadOptions, content: bytes | None = None) -> PlainTable:
    try:
        with _opened(source, content) as stream:
            return _read(stream, stream.seekable() and stream.tell() == 0, options, MAX_LAYERS)
    except FileNotFoundError:
        raise MsarError("file_not_found", "no such file") from None
    except OSError as error:
        raise MsarError("cannot_open", f"cannot be read: {error.strerror or error}") from None


def holds_table(source: str, options: ReadOptions) -> bool:
    """False for notes, pictures or a backup of many files. A damaged file may have held one."""
    try:
        plain = read_table(source, options)
    except MsarError as error:
        return error.code not in NO_TABLE
    filled = (cells[cells.ends > cells.starts] for cells in map(plain.cells, range(plain.width)))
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


def _read(stream: IO[bytes], rewinds: bool, options: ReadOptions, layers: int) -> PlainTable:
    if layers < 0:
        raise MsarError("binary_file", f"it is packed more than {MAX_LAYERS} times over; unpack it")
    head = stream.read(MAGIC_BYTES)
    if rewinds:
        stream.seek(0)
    else:
        stream = io.BufferedReader(_Rejoined(head, stream), BLOCK)
    for module, magic in COMPRESSED.items():
        if magic.match(head):
            with _unpacking(module), import_module(module).open(stream) as inner:
                return _read(inner, rewinds, options, layers - 1)
    for start, what in REFUSED.items():
        if head.startswith(start):
            raise MsarError("binary_file", f"this is {what}")
    if any(magic.match(head) for magic in (ZIP, PARQUET, STATA)):
        if not rewinds or layers < MAX_LAYERS:  # these are read from the end, and here and there
            stream = _held(stream)
        if ZIP.match(head):
            return _from_zip(stream, options, layers)
        from .frames import read_parquet, read_stata

        with _by_library("Parquet file" if PARQUET.match(head) else "Stata file"):
            return read_parquet(stream) if PARQUET.match(head) else read_stata(stream)
    data, guessed = read_text(stream, rewinds, options.encoding)
    return replace(from_text(data, options), guessed_encoding=guessed)


class _Rejoined(io.RawIOBase):
    """A pipe with the bytes that were taken from it put back."""

    def __init__(self, head: bytes, rest: IO[bytes]) -> None:
        self._head, self._rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = self._head.read(len(buffer)) or self._rest.read(len(buffer))
        buffer[: len(block)] = block
        return len(block)


def _held(stream: IO[bytes]) -> IO[bytes]:
    held = io.BytesIO()
    while block := stream.read(BLOCK):
        if held.write(block) and held.tell() > MAX_BYTES:
            raise MsarError("file_too_large", f"it has more than {MAX_BYTES:,} bytes; split it")
    held.seek(0)
    return held


@contextmanager
def _unpacking(module: str) -> Iterator[None]:
    from lzma import LZMAError
    from zipfile import BadZipFile

    code, name = "bad_gzip" if module == "gzip" else "damaged_file", "xz" if module == "lzma" else module
    try:
        yield
    except EOFError:
        raise MsarError(code, f"the {name} data is cut short") from None
    except (OSError, zlib.error, LZMAError, BadZipFile):
        raise MsarError(code, f"the {name} data is damaged") from None


@contextmanager
def _by_library(what: str) -> Iterator[None]:
    """Libraries raise errors of every kind on a file that is not as they expect."""
    try:
        yield
    except (MsarError, MemoryError):
        raise
    except Exception as error:
        reason = quote(" ".join(str(error).split()) or type(error).__name__)
        raise MsarError("damaged_file", f"this {what} is damaged, cut short or encrypted ({reason})") from None


def _from_zip(stream: IO[bytes], options: ReadOptions, layers: int) -> PlainTable:
    from zipfile import ZipFile

    with _by_library("zip archive or workbook"):
        archive = ZipFile(stream)
    names = [member.filename for member in archive.infolist() if not member.is_dir()]
    if "xl/workbook.xml" in names:
        from .workbook import sheet_text

        if max(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise MsarError("file_too_large", f"it has more than {MAX_BYTES:,} bytes when unpacked; split it")
        with _by_library("workbook"):
            data, notices = sheet_text(stream, options.sheet)
        table = from_text(data, replace(options, delimiter=","))
        return replace(table, delimiter=None, notices=(*notices, *table.notices))
    if {"mimetype", "[Content_Types].xml"} & set(names):
        raise MsarError("binary_file", "this is an office document, but no .xlsx workbook; save it as .xlsx or CSV")
    name, chosen = _member(names, options.sheet)
    with _by_library("zip archive"):
        member = archive.open(name)
    with _unpacking("zip"), member:
        return _read(member, True, replace(options, sheet=None) if chosen else options, layers - 1)


def _member(names: list[str], wanted: str | None) -> tuple[str, bool]:
    """An archive's one file of data, or the one that --sheet names; and whether that flag chose it."""
    paths = [path for path in map(PurePosixPath, names) if not path.name.startswith((".", "~$"))]
    written = dict(zip(map(PurePosixPath, names), names, strict=True))
    for spell in str, lambda path: path.name, lambda path: path.stem:
        if wanted and len(found := [path for path in paths if spell(path).lower() == wanted.lower()]) == 1:
            return written[found[0]], True
    for likelier in (
        lambda name: name.endswith(ENDINGS),
        lambda name: not DESCRIPTION.match(name) and not name.endswith("_metadata.csv"),
    ):
        paths = [path for path in paths if likelier(path.name.lower())] or paths
    if not paths:
        raise MsarError("empty_file", "the archive is empty")
    files = listing([str(path) for path in paths])
    if len(paths) > 1 and wanted:
        raise MsarError("sheet_not_found", f"--sheet {quote(wanted)} is none of {files}")
    if len(paths) > 1:
        advice = f"choose one, as in --sheet {quote(paths[0].name)}, or unpack it and name the folder"
        raise MsarError("several_files", f"the archive holds {files}; {advice}")
    return written[paths[0]], False
