"""Text cut into a grid of cells at its delimiters and line ends."""

import re

import numpy as np

from ...arrays import Bools
from ...errors import MsarError
from ..options import MAX_COLUMNS
from ..values.cells import CHUNK, NEWLINE, QUOTE, SPACE, SPACES, TAB, WIDEST, Bytes, Cells, Grid, Offsets, find_bytes
from ..values.chunks import in_chunks

MAX_QUOTED_LINES = 100  # a quote still open after so many lines is a stray one


def split(data: bytes, delimiter: str) -> Grid:
    """Cut a text that ends in a line feed."""
    chars = np.frombuffer(data, np.uint8)
    marks = b" \t" if delimiter == SPACES else delimiter.encode()
    ends = find_bytes(chars, b"\n" + marks)
    line_ends = None
    if quoted := b'"' in data:
        outside = np.searchsorted(_quote_pairs(data, marks), ends) % 2 == 0
        if (chars[ends[~outside]] == NEWLINE).any():
            line_ends = ends[chars[ends] == NEWLINE]
        ends = ends[outside]
    starts = np.empty_like(ends)
    starts[0] = 0
    np.add(ends[:-1], 1, out=starts[1:])
    closes_row = np.concatenate(in_chunks(lambda piece: chars.take(ends[piece]) == NEWLINE, len(ends), CHUNK))
    if delimiter == SPACES:
        starts, ends, closes_row = _merge_spaces(starts, ends, closes_row)

    bounds = np.flatnonzero(np.concatenate([[True], closes_row]))
    firsts, counts = bounds[:-1], np.diff(bounds)
    lines = np.arange(1, len(bounds)) if line_ends is None else np.searchsorted(line_ends, starts[firsts]) + 1
    if counts.max() > MAX_COLUMNS:
        raise MsarError("too_many_columns", f"line {lines[counts.argmax()]} has more than {MAX_COLUMNS:,} cells")

    padded = b" " in data or b"\t" in data
    if padded:
        _trim(chars, starts, ends)
    if quoted:
        wrapped = (chars[starts] == QUOTE) & (chars[ends - 1] == QUOTE) & (ends - starts > 1)
        starts += wrapped
        ends -= wrapped
        if padded:
            _trim(chars, starts, ends)
    return Grid(Cells(data, starts, ends), delimiter, firsts, counts, lines)


def _quote_pairs(data: bytes, marks: bytes) -> Offsets:
    """Offsets of opening and closing quotes in turn. A stray one, as in `5" pipe`, is plain text."""
    chars = np.frombuffer(data, np.uint8)
    quotes = find_bytes(chars, b'"')
    border = np.zeros(256, bool)
    border[list(b'\n"' + marks)] = True
    if len(quotes) % 2 == 0 and border[chars[quotes[::2] - 1]].all() and border[chars[quotes[1::2] + 1]].all():
        return quotes
    edge = re.escape(marks) + rb"\n"
    inside = rb'(?:[^"\n]++|"")*+'
    field = rb'(?<![^%s]) {0,%d}+"%s(?:\n%s){0,%d}+"(?= *[%s])'
    pattern = field % (edge, 0 if b" " in marks else WIDEST, inside, inside, MAX_QUOTED_LINES, edge)
    return np.array([(m.start(), m.end() - 1) for m in re.finditer(pattern, data)], np.int32).ravel()


def _merge_spaces(starts: Offsets, ends: Offsets, closes_row: Bools) -> tuple[Offsets, Offsets, Bools]:
    """Drop the empty cells between spaces, but leave a blank line one."""
    rows = np.cumsum(closes_row, dtype=np.int32) - closes_row
    keep = ends > starts
    blank = np.ones(rows[-1] + 1, bool)
    blank[rows[keep]] = False
    keep |= closes_row & blank[rows]
    return starts[keep], ends[keep], np.diff(rows[keep], append=-1) != 0


def _trim(chars: Bytes, starts: Offsets, ends: Offsets) -> None:
    for edge, inward, look in (starts, 1, 0), (ends, -1, -1):
        byte = chars.take(edge + look)
        active = np.flatnonzero(((byte == SPACE) | (byte == TAB)) & (ends > starts))
        for _ in range(4 * WIDEST):  # Cells.texts strips what is left of still wider padding
            if not len(active):
                break
            edge[active] += inward
            byte = chars[edge[active] + look]
            active = active[((byte == SPACE) | (byte == TAB)) & (ends[active] > starts[active])]
