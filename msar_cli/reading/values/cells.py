"""Text cut into cells. A cell is a pair of offsets, so a million rows need no Python objects."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Ints
from ..options import MAX_COLUMNS
from .chunks import in_chunks

Offsets = NDArray[np.int32]
Bytes = NDArray[np.uint8]
Rows = np.ndarray | slice

SPACES = " "  # as a delimiter: any run of spaces and tabs
NO_DELIMITER = "\n"  # one column
WIDEST = 64  # bytes of a cell that array code looks at; no number or time is longer
SAMPLE = 16  # cells that show what a column holds
WORD = 8  # bytes that NumPy moves and computes on as one integer
CHUNK = 1 << 16  # cells whose temporaries stay in the processor's cache
SCANNED = 1 << 20  # bytes of which the same holds
NEWLINE, QUOTE, SPACE, TAB = b'\n" \t'


@dataclass(eq=False)
class Cells:
    """Some cells of a text, without their quotes and padding. What a file stores with a type is kept beside them."""

    data: bytes
    starts: Offsets  # (cells,)
    ends: Offsets  # (cells,)
    numbers: np.ndarray | None = None  # (cells,), NaN where a cell is no stored number
    times: np.ndarray | None = None  # (cells,), NaT where it is no stored time

    @classmethod
    def of(cls, texts: Iterable[str]) -> Cells:
        written = [text.strip().replace('"', '""').encode(errors="replace") for text in texts]
        lengths = np.fromiter(map(len, written), np.int32, len(written))
        ends = np.cumsum(lengths + 1, dtype=np.int32) - 1
        return cls(b"\n".join(written) + b"\n", ends - lengths, ends)

    @classmethod
    def joined(cls, columns: list[Cells]) -> Cells:
        """One column after another."""
        texts = {id(cells.data): cells.data for cells in columns}
        shifts = dict(zip(texts, accumulate(map(len, texts.values()), initial=0), strict=False))
        starts = np.concatenate([cells.starts + shifts[id(cells.data)] for cells in columns])
        ends = np.concatenate([cells.ends + shifts[id(cells.data)] for cells in columns])
        numbers = [np.full(len(cells), np.nan) if cells.numbers is None else cells.numbers for cells in columns]
        stored = any(cells.numbers is not None for cells in columns)
        return cls(b"".join(texts.values()), starts, ends, np.concatenate(numbers) if stored else None)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: Rows) -> Cells:
        numbers, times = (None if stored is None else stored[which] for stored in (self.numbers, self.times))
        return Cells(self.data, self.starts[which], self.ends[which], numbers, times)

    @property
    def filled(self) -> Bools:
        return self.ends > self.starts

    def emptied(self, which: Bools) -> Cells:
        numbers = None if self.numbers is None else np.where(which, np.nan, self.numbers)
        times = None if self.times is None else np.where(which, np.datetime64("NaT"), self.times)
        return Cells(self.data, self.starts, np.where(which, self.starts, self.ends), numbers, times)

    def written(self) -> Cells:
        """Those that must be parsed to give a number."""
        return self if self.numbers is None else self[np.isnan(self.numbers) & self.filled]

    def text(self, index: int | np.integer) -> str:
        return self.data[self.starts[index] : self.ends[index]].decode().strip().replace('""', '"')

    def texts(self) -> list[str]:
        data, spans = self.data, zip(self.starts.tolist(), self.ends.tolist(), strict=True)
        return [data[start:end].decode().strip().replace('""', '"') for start, end in spans]

    def sample(self, size: int) -> list[str]:
        return self[spread(len(self), size)].texts()

    def holding(self, marks: bytes) -> Cells:
        """The cells with any of these bytes in them."""
        chars = self.matrix()
        return self[find_bytes(chars.ravel(), marks) // chars.shape[1]]

    def matrix(self) -> Bytes:
        """(cells, width): the first WIDEST bytes of each cell, filled up with zeros."""
        lengths = np.minimum(self.ends - self.starts, WIDEST)
        width = int(lengths.max(initial=WORD))
        chars = windows(self.data, self.starts, width)
        if lengths.min(initial=width) < width:
            chars &= _leading_masks(width).take(lengths).view(np.uint8).reshape(-1, width)
        return chars


@dataclass(frozen=True)
class Grid:
    """Every row of a text, blank ones included. Rows may differ in length."""

    cells: Cells
    delimiter: str
    firsts: Ints  # (rows,), the index of each row's first cell
    counts: Ints  # (rows,), at least 1
    lines: Ints  # (rows,), from 1

    def row(self, row: int, limit: int = MAX_COLUMNS) -> list[str]:
        first = self.firsts[row]
        return self.cells[first : first + min(self.counts[row], limit)].texts()

    def line(self, row: int) -> str:
        first = self.firsts[row]
        start, end = self.cells.starts[first], self.cells.ends[first + self.counts[row] - 1]
        return self.cells.data[start:end].decode()

    def columns(self, rows: np.ndarray) -> Callable[[int], Cells]:
        """From a position to the cells of these rows (in rising order) there; empty where a row is short."""
        firsts, counts = self.firsts[as_run(rows)], self.counts[as_run(rows)]
        rectangle = isinstance(as_run(rows), slice) and counts.min() == counts.max()

        def column(position: int) -> Cells:
            if rectangle and position < counts[0]:  # needs no copy
                return self.cells[firsts[0] + position : firsts[-1] + counts[0] : counts[0]]
            present = counts > position
            return self.cells[firsts + position * present].emptied(~present)

        return column


def as_run(rows: np.ndarray) -> Rows:
    """Rising indexes as a slice if they have no gaps, so that indexing makes no copy."""
    return slice(rows[0], rows[-1] + 1) if len(rows) and rows[-1] - rows[0] + 1 == len(rows) else rows


def spread(length: int, size: int) -> np.ndarray:
    """Up to `size` indexes from first to last."""
    size = min(size, length)
    return np.arange(size) * (length - 1) // max(size - 1, 1)


def windows(data: bytes, offsets: np.ndarray, width: int) -> Bytes:
    """(offsets, width): the bytes from each offset on. Those outside the text are zero."""
    last = len(data) - width
    if last >= 0:
        view = np.ndarray(last + 1, f"V{width}", data, strides=(1,))
        if offsets.min(initial=0) >= 0 and offsets.max(initial=0) <= last:
            return view[offsets].view(np.uint8).reshape(-1, width)
        chars = view[offsets.clip(0, last)].view(np.uint8).reshape(-1, width)
    else:
        chars = np.empty((len(offsets), width), np.uint8)
    for index in np.flatnonzero((offsets < 0) | (offsets > last)):
        start = int(offsets[index])
        piece = bytes(max(-start, 0)) + data[max(start, 0) : max(start + width, 0)]
        chars[index] = np.frombuffer(piece.ljust(width, b"\0"), np.uint8)
    return chars


@cache
def _leading_masks(width: int) -> np.ndarray:
    """(width + 1,): item n has its first n bytes set."""
    return (np.tri(width + 1, width, -1, dtype=np.uint8) * np.uint8(255)).view(f"V{width}")[:, 0]


def find_bytes(chars: Bytes, wanted: bytes) -> Offsets:
    def find(piece: slice) -> Offsets:
        hits = chars[piece] == wanted[0]
        for byte in wanted[1:]:
            hits |= chars[piece] == byte
        return np.flatnonzero(hits).astype(np.int32) + piece.start

    return np.concatenate([np.empty(0, np.int32), *in_chunks(find, len(chars), SCANNED)])
