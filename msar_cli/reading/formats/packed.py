"""Compressed streams, and the errors of libraries that unpack."""

from __future__ import annotations

import io
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import IO, Any

from ...errors import MsarError
from ..options import BLOCK, check_size
from ..wording import quote

DECOMPRESSORS = {"bz2": "BZ2Decompressor", "lzma": "LZMADecompressor"}
PADDING = b"\0\r\n "  # that may follow a stream
FEEDS = 1000  # pieces in which a small file is fed, so that its position shows how much is done
TRIAL_BYTES = 1 << 26  # that bzip2 unpacks in a second or two
SUSPECT_RATIO = 50  # tables shrink 3 to 30 times


class Blocks(io.BufferedIOBase):
    """A stream of the blocks that `start` gives. It can only go back to its start."""

    def __init__(self, start: Callable[[], Iterator[bytes]]) -> None:
        self._start = start
        self.seek(0)

    def seek(self, offset: int, whence: int = 0) -> int:
        self._blocks, self._held = self._start(), bytearray()
        return 0

    def read(self, size: int | None = -1) -> bytes:
        size = None if size == -1 else size
        while (size is None or len(self._held) < size) and (block := next(self._blocks, None)) is not None:
            self._held += block
        taken = bytes(self._held[:size])
        del self._held[:size]
        return taken


def held(stream: IO[bytes]) -> IO[bytes]:
    whole = io.BytesIO()
    while block := stream.read(BLOCK):
        check_size(size=whole.tell() + len(block))
        whole.write(block)
    whole.seek(0)
    return whole


def unpacked(stream: IO[bytes], module: str) -> Iterator[bytes]:
    """Finding a file past a limit can take minutes, so one that swells as no table does is judged by its start."""
    packed, size, lines = stream.seek(0, io.SEEK_END), 0, 0
    stream.seek(0)
    if module == "gzip":
        blocks = iter(partial(import_module(module).open(stream).read, BLOCK), b"")
    else:
        feeds = iter(partial(stream.read, min(packed // FEEDS + 1, BLOCK)), b"")
        blocks = _streams(feeds, getattr(import_module(module), DECOMPRESSORS[module]))
    with unpacking(module):
        for block in blocks:
            size += len(block)
            if size > SUSPECT_RATIO * stream.tell():
                lines += block.count(b"\n")
                if size > TRIAL_BYTES:
                    scale = packed / stream.tell()
                    check_size(rows=lines * scale, size=size * scale, subject="to judge by its start, it")
            yield block


def _streams(feeds: Iterator[bytes], decompressor: Callable[[], Any]) -> Iterator[bytes]:
    """Every stream of a file. Python's own readers end in silence at padding, or at damage in a later one."""
    current = None
    for data in feeds:
        while data := data.lstrip(PADDING) if current is None else data:
            current = current or decompressor()
            yield current.decompress(data, BLOCK)
            while not current.eof and not current.needs_input:
                yield current.decompress(b"", BLOCK)
            data, current = (current.unused_data, None) if current.eof else (b"", current)
    if current is not None:
        raise EOFError


@contextmanager
def unpacking(module: str) -> Iterator[None]:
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
def by_library(what: str) -> Iterator[None]:
    """Libraries raise errors of every kind on a file that is not as they expect."""
    try:
        yield
    except (MsarError, MemoryError):
        raise
    except Exception as error:
        reason = quote(" ".join(str(error).split()) or type(error).__name__)
        raise MsarError("damaged_file", f"this {what} is damaged, cut short or encrypted ({reason})") from None
