"""The rows of each series of a long table."""

import unicodedata
from collections import Counter

import numpy as np

from ...arrays import Ints
from ..values.cells import WIDEST, WORD, Cells, Rows, as_run

MIXER = 0x9E3779B97F4A7C15  # 2**64 over the golden ratio, as in Fibonacci hashing


def find_groups(columns: list[Cells]) -> list[tuple[str, Rows]]:
    """The name and the rows of each combination of cells, in order of first appearance."""
    codes = combinations(columns)
    order = codes.astype(np.min_scalar_type(codes.max())).argsort(kind="stable")  # small integers sort in one pass
    members = sorted(np.split(order, np.cumsum(np.bincount(codes))[:-1]), key=lambda rows: rows[0])
    ids = [[cells.text(rows[0]) for cells in columns] for rows in members]
    repeats = Counter(map("/".join, ids))
    # `a/b` with `c`, and `a` with `b/c`, must not share a name, and so a model.
    names = ["/".join(own if repeats["/".join(own)] == 1 else map(repr, own)) for own in ids]
    return list(zip(names, map(as_run, members), strict=True))


def combinations(columns: list[Cells]) -> Ints:
    """A number from 0 for each row, which rows share if all their cells are alike."""
    codes, _ = distinct_cells(columns[0])
    for cells in columns[1:]:
        more, texts = distinct_cells(cells)
        codes = np.unique(codes * len(texts) + more, return_inverse=True)[1]
    return codes


def distinct_cells(cells: Cells) -> tuple[Ints, list[str]]:
    """Each cell's place among the distinct texts, and those texts in order of first appearance.

    An accent may be a character of its own or part of its letter: both look the same, and so are one text.
    """
    rows = np.arange(len(cells), dtype=np.int32)
    if (cells.ends - cells.starts).max() > WIDEST:
        seen: dict[bytes, int] = {}
        spans = enumerate(zip(cells.starts.tolist(), cells.ends.tolist(), strict=True))
        first = np.array([seen.setdefault(cells.data[start:end], row) for row, (start, end) in spans])
    else:
        first = _first_alike(cells.matrix(), rows)
    heads = np.flatnonzero(first == rows)
    places: dict[str, int] = {}
    codes = np.empty(len(cells), np.int64)
    codes[heads] = [places.setdefault(unicodedata.normalize("NFC", text), len(places)) for text in cells[heads].texts()]
    return codes[first], list(places)


def _first_alike(chars: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """For each row of bytes, the first one that equals it. Rows that lose their slot to another try a new hash."""
    if spare := -chars.shape[1] % WORD:
        chars = np.pad(chars, ((0, 0), (0, spare)))
    words, first, mixer = chars.view(np.uint64), np.empty_like(rows), MIXER
    left, own = rows, words
    while len(left):
        hashes = np.zeros(len(left), np.uint64)
        for word in own.T:
            hashes ^= word
            hashes *= np.uint64(mixer)
        bits = len(left).bit_length()
        slots = (hashes >> np.uint64(64 - bits)).view(np.int64)
        table = np.full(1 << bits, len(rows), rows.dtype)
        np.minimum.at(table, slots, left)
        first[left] = found = table[slots]
        lost = (words.take(found, axis=0) != own).any(axis=1)
        left, own, mixer = left[lost], own[lost], mixer * MIXER % 2**64
    return first
