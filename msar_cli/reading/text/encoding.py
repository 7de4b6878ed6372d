"""From a stream to UTF-8 bytes with plain line ends: encodings, and the limits on size."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import IO

import numpy as np

from ...errors import MsarError
from ..options import BLOCK, MAX_LINE_BYTES, check_size
from ..wording import quote

HELD_UNCHECKED = 1 << 27  # past this, a file is checked against the limits before it is held in memory
PROBE = 4096  # bytes that tell text from binary
CONTROL_SHARE = 0.05  # random bytes have twice this share of control characters
FALLBACK_ENCODING = "cp1252"

MARKS = {  # UTF-32 first: its mark starts like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
CONTROLS = bytes([*range(9), *range(14, 26), *range(28, 32)])  # not Ctrl-Z and Escape, which text can have
MARKUP = re.compile(rb'\s*(?:<(?:!doctype|html|\?xml)|(?:\[\s*)?\{\s*"[^"\n]*"\s*:)', re.IGNORECASE)


def read_text(stream: IO[bytes], rewinds: bool, encoding: str | None) -> tuple[bytes, bool]:
    """The text, in which every line ends in a line feed, and whether its code page is a guess."""
    data = _hold(stream, rewinds, encoding)
    guessed = False
    if not data.isascii():
        data = data.replace(codecs.BOM_UTF8, b"")  # also in the middle, where files were joined
        try:
            data.decode()
        except UnicodeDecodeError:
            data, guessed = _from_code_page(data), True
        for line_end in "\x85\u2028\u2029":
            data = data.replace(line_end.encode(), b"\n")
    if b"\r" in data:
        # The first is what Python's csv module writes on Windows to a file opened as text.
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if not data.endswith(b"\n"):
        data = data.rstrip(b"\x1a\0") + b"\n"
    if MARKUP.match(data):
        raise MsarError("not_a_table", "this is HTML, XML or JSON, not a table; save it as CSV")
    return data, guessed


def _from_code_page(data: bytes) -> bytes:
    """Text that is not valid UTF-8: a Windows code page, unless only a stray byte is to blame."""
    readable = data.decode(errors="ignore")
    stray = len(data) - len(readable.encode())
    if stray < len(readable) - len(readable.encode("ascii", "ignore")):
        return data.decode(errors="replace").encode()
    return data.decode(FALLBACK_ENCODING, "replace").encode()


def _hold(stream: IO[bytes], rewinds: bool, encoding: str | None) -> bytes:
    blocks = _blocks(stream, encoding)
    held = io.BytesIO()  # grows in place, where joining blocks would need twice the memory
    for block in blocks:
        if held.tell() > HELD_UNCHECKED and rewinds:
            for _ in blocks:
                pass
            stream.seek(0)
            held.seek(0)
            held.writelines(_blocks(stream, encoding))
            held.truncate()
            break
        held.write(block)
    return held.getvalue()


def _blocks(stream: IO[bytes], encoding: str | None) -> Iterator[bytes]:
    blocks: Iterator[bytes] = iter(partial(stream.read, BLOCK), b"")
    head = next(blocks, b"")
    # A mark outranks --encoding, so that one flag serves a folder of mixed files.
    marked = next((name for mark, name in MARKS.items() if head.startswith(mark)), None)
    if not head.startswith(codecs.BOM_UTF8) and (encoding := marked or encoding or _unmarked_utf16(head)):
        blocks = _transcode(chain([head], blocks), encoding)
        head = next(blocks, b"")
    probe = head[:PROBE].rstrip(b"\0") or head[:PROBE]
    if len(probe) - len(probe.translate(None, CONTROLS)) > CONTROL_SHARE * len(probe):
        raise MsarError("binary_file", "this is not text; save it as CSV, or give its --encoding")
    return _limited(chain([head], blocks))


def _unmarked_utf16(head: bytes) -> str | None:
    """Digits and separators leave every other byte of UTF-16 zero."""
    even, odd = head[0:PROBE:2], head[1:PROBE:2]
    for high, low, name in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if 2 * (high.count(0) - low.count(0)) > len(high):
            return name
    return None


def _transcode(blocks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    try:
        "".encode(encoding)  # refuses codecs such as "hex" that do not make text
        decoder = codecs.getincrementaldecoder(encoding)()
    except (LookupError, ValueError):
        raise MsarError("bad_option", f"--encoding {quote(encoding)} is not a known encoding") from None
    line = 1
    try:
        for block in chain(blocks, [b""]):
            text = decoder.decode(block, final=not block).encode()
            line += text.count(b"\n")
            yield text
    except UnicodeError as error:
        if isinstance(error, UnicodeDecodeError):
            line += error.object[: error.start].count(b"\n")
        raise MsarError("bad_encoding", f"line {line} is not {encoding}; give the right --encoding") from None


def _limited(blocks: Iterable[bytes]) -> Iterator[bytes]:
    size = lines = open_line = 0
    for block in blocks:
        end = b"\n" if b"\n" in block else b"\r"
        first = block.find(end)
        if open_line + (first if first >= 0 else len(block)) > MAX_LINE_BYTES:
            raise MsarError("line_too_long", f"line {lines + 1} is longer than {MAX_LINE_BYTES:,} bytes")
        open_line = open_line + len(block) if first < 0 else len(block) - block.rfind(end) - 1
        lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == end[0]))
        size += len(block)
        check_size(rows=lines, size=size)
        yield block
