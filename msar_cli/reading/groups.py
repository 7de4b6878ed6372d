"""The rows of each series of a long table."""

import unicodedata

import numpy as np

from ..arrays import Ints
from .cells import WIDEST, Cells, Rows, as_run


def find_groups(columns: list[Cells]) -> list[tuple[str, Rows]]:
    """The name and the rows of each combination of cells, in order of first appearance."""
    codes, _ = distinct_cells(columns[0])
    for cells in columns[1:]:
        more, texts = distinct_cells(cells)
        codes = np.unique(codes * len(texts) + more, return_inverse=True)[1]
    order = codes.astype(np.min_scalar_type(codes.max())).argsort(kind="stable")  # small integers sort in one pass
    members = sorted(np.split(order, np.cumsum(np.bincount(codes))[:-1]), key=lambda rows: rows[0])
    return [("/".join(cells.text(rows[0]) for cells in columns), as_run(rows)) for rows in members]


def distinct_cells(cells: Cells) -> tuple[Ints, list[str]]:
    """Each cell's place among the distinct texts, and those texts in order of first appearance."""
    if (cells.ends - cells.starts).max() > WIDEST:
        heads = np.arange(len(cells))
        keys = [cells.data[start:end] for start, end in zip(cells.starts.tolist(), cells.ends.tolist(), strict=True)]
    else:  # one look at each run of equal cells
        chars = cells.matrix()
        written = chars.view(f"S{chars.shape[1]}")[:, 0]
        heads = np.flatnonzero(np.concatenate([[True], written[1:] != written[:-1]]))
        keys = written[heads].tolist()
    places: dict[str, int] = {}
    code = {key: places.setdefault(_text(key), len(places)) for key in dict.fromkeys(keys)}
    codes = np.fromiter(map(code.__getitem__, keys), np.int64, len(keys))
    return np.repeat(codes, np.diff(heads, append=len(cells))), list(places)


def _text(cell: bytes) -> str:
    """An accent may be a character of its own or part of its letter, and both look the same."""
    return unicodedata.normalize("NFC", cell.decode().strip().replace('""', '"'))
