"""Series from a pipe, a few rows at a time as its lines arrive.

The new lines are read like any file, behind the heading and some lines that were read before. Those keep the
reader's choices of column, decimal mark and date format the same from one piece to the next.
"""

from __future__ import annotations

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..errors import MsarError
from ..reading import ReadOptions, Unreadable, quote, read_each
from ..series import Series

PIECE_BYTES, LONGEST_LINE = 1 << 18, 1 << 22
FIRST_ROWS = 3  # that show what the columns are; no change is announced on fewer
HEADING_LINES = 100  # by which a table must have begun
KEPT_LINES = 20  # of the first rows, and of the latest
FEW_LINES = 5  # by which a wrong flag is plain
TRIED_HEADINGS = KEPT_LINES, HEADING_LINES, 2 * FEW_LINES, FEW_LINES  # titles may be long, or a cell bad
WRONG_FLAGS = ("bad_option", "column_not_found", "ambiguous_column", "several_columns")
SAID_LINES = 10  # that are left out with a warning; a broken logger must not fill the disk with more

Found = list[Series | Unreadable]


def _after(series: Series, known: int, count: int) -> Series:
    """Without the rows of its first `known` lines, and with the others numbered from `count` + 1."""
    assert series.lines is not None
    new = slice(int(np.searchsorted(series.lines, known, "right")), None)
    parts: dict[str, Any] = {name: getattr(series, name) for name in ("values", "labels", "times", "excluded")}
    parts = {name: part[new] for name, part in parts.items() if part is not None}
    return replace(series, **parts, lines=series.lines[new] - known + count)


def _lines_of(series: list[Series]) -> set[int]:
    return {line for one in series if one.lines is not None for line in one.lines.tolist()}


def _runs_forward(series: Series) -> bool:
    if series.lines is None or (np.diff(series.lines) <= 0).any():
        return False
    return series.times is None or not series.times[-1] < series.times[0]


def _is_table(found: Found) -> bool:
    series = [item for item in found if isinstance(item, Series)]
    return len(series) == len(found) and len(_lines_of(series)) >= FIRST_ROWS


class Live:
    def __init__(self, stream: Any, options: ReadOptions, waits: bool) -> None:
        """`stream` has `read1`. `waits` says that a last line without its end is left for a later run."""
        self._stream, self._given, self._waits = stream, options, waits
        self._options = replace(options, keep_order=True, fill_gaps=False, resample=None)  # as the rows arrive
        self._unfinished, self._ended = b"", False
        self._heading: list[bytes] = []  # with the first rows
        self._latest: list[bytes] = []
        self._count = self._left_out = 0  # lines

    def pieces(self) -> Iterator[tuple[Found, bool]]:
        """The new rows of each series, and whether that is all of the input."""
        lines: list[bytes] = []
        while not self._heading:
            lines += self._next_lines()
            if self._ended or not self._may_be_log(lines):
                text = b"".join(lines) + self._unfinished + (b"" if self._ended else self._stream.read())
                yield list(read_each("-", self._given, text)), True
                return
        if self._given.fill_gaps or self._given.resample:
            raise MsarError("bad_option", "--fill-gaps and --resample need the whole file; name it in place of -")
        self._count = len(self._heading)
        yield self._read(self._heading, self._options), False
        lines = lines[self._count :]
        while lines or not self._ended:
            yield from ((found, False) for found in self._take(lines))
            lines = [] if self._ended else self._next_lines()

    def _next_lines(self) -> list[bytes]:
        piece = self._stream.read1(PIECE_BYTES)
        text, self._ended = self._unfinished + piece, not piece
        end = len(text) if self._ended and not self._waits else text.rfind(b"\n") + 1
        self._unfinished = text[end:]
        if len(self._unfinished) > LONGEST_LINE:
            raise MsarError("line_too_long", f"standard input: a line is longer than {LONGEST_LINE:,} bytes")
        return text[:end].splitlines(keepends=True)

    @staticmethod
    def _read(lines: list[bytes], options: ReadOptions) -> Found:
        """A series that has no value in these lines may get one later."""
        found = read_each("-", options, b"".join(lines))
        return [item for item in found if isinstance(item, Series) or item.error.code != "no_values"]

    def _may_be_log(self, lines: list[bytes]) -> bool:
        """False for a file in another format or order, which is then read whole. Finds the heading, if it is there."""
        if b"\0" in b"".join([*lines[:HEADING_LINES], self._unfinished]):
            return False
        errors = []
        for length in dict.fromkeys(min(len(lines), most) for most in TRIED_HEADINGS):
            found = self._read(lines[:length], replace(self._options, since=None, until=None))
            if _is_table(found):
                series = [item for item in found if isinstance(item, Series)]
                if not all(map(_runs_forward, series)):
                    return False
                self._heading = lines[: max(_lines_of(series))]
                unit: Any = series[0].reading.get("unit") if len(series) == 1 else None  # later lines may say s for ms
                self._options = replace(self._options, unit=self._options.unit or unit)
                return True
            errors += [item.error for item in found if isinstance(item, Unreadable)]
        if errors and errors[0].code in ("binary_file", "damaged_file", "bad_gzip"):
            return False
        if errors and len(lines) >= (FEW_LINES if errors[0].code in WRONG_FLAGS else HEADING_LINES):
            raise errors[0]
        return True

    def _take(self, lines: list[bytes]) -> Iterator[Found]:
        """Lines that cannot be read are found by halving, and left out."""
        if not lines:
            return
        known = self._heading + self._latest
        found = self._read(known + lines, self._options)
        series = [item for item in found if isinstance(item, Series)]
        failed = len(series) < len(found)
        new = [] if failed else [_after(one, len(known), self._count) for one in series]
        read, sifted = _lines_of(new), bool(self._given.since or self._given.until or self._given.group_by)
        # The reader takes what follows a line of words for a footer, or for a second table.
        cut_short = any(notice.code == "second_table" for one in series for notice in one.notices)
        cut_short = cut_short or (not sifted and self._count + len(lines) not in read)
        if (failed or cut_short) and len(lines) > 1:
            yield from self._take(lines[: len(lines) // 2])
            yield from self._take(lines[len(lines) // 2 :])
            return
        for number, line in enumerate(lines, self._count + 1):
            if number in read:
                self._latest.append(line)
            elif failed or not sifted:
                self._leave_out(number, line)
        self._latest, self._count = self._latest[-KEPT_LINES:], self._count + len(lines)
        yield [one for one in new if len(one.values)]

    def _leave_out(self, number: int, line: bytes) -> None:
        if line.strip() and line not in self._heading:  # which comes again when a log is rotated
            self._left_out += 1
            text = quote(line.strip().decode(errors="replace"))
            last = "; others will not be named" if self._left_out == SAID_LINES else ""
            if self._left_out <= SAID_LINES:
                message = "standard input: line %d is no row of numbers and was left out: %s; see --na%s"
                logging.getLogger("msar").warning(message, number, text, last)
