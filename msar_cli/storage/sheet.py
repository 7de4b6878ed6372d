"""Named columns of equal length, and their CSV and JSON, made a block at a time."""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..progress import SILENT, Progress
from .serialise import Document, csv_cell, plain

Columns = Mapping[str, Sequence[Any] | np.ndarray]

BLOCK = 20_000  # rows
FEW = 8  # rows, for which looking at a column as a whole costs more than it saves


def from_records(records: Sequence[Mapping[str, Any]], names: Sequence[str] | None = None) -> Columns:
    return {name: [record[name] for record in records] for name in names or records[0]}


def length(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def repeated(value: object, count: int) -> np.ndarray:
    """A column of one value, which takes no memory and is made into text once."""
    one = np.array([value], dtype=object)
    return one if count == 1 else np.broadcast_to(one, count)


def stacked(parts: Sequence[Columns], names: Sequence[str]) -> Columns:
    """One under the other, with None where a part lacks a column."""

    def column(part: Columns, name: str) -> np.ndarray:
        return np.asarray(part[name]) if name in part else repeated(None, length(part))

    return {name: np.concatenate([column(part, name) for part in parts]) for name in names}


def _blocks(columns: Columns, progress: Progress) -> Iterator[list[Any]]:
    starts = range(0, length(columns), BLOCK)
    for start in progress.track(starts, f"writing {length(columns):,} rows") if len(starts) > 1 else starts:
        yield [column[start : start + BLOCK] for column in columns.values()]


def _listed(piece: Any) -> list[Any]:
    return piece.tolist() if isinstance(piece, np.ndarray) else list(piece)


def _cells(piece: Any) -> Iterator[str]:
    if isinstance(piece, np.ndarray) and piece.strides == (0,):
        return itertools.repeat(csv_cell(piece.item(0)), len(piece))
    many = isinstance(piece, np.ndarray) and len(piece) > FEW
    all_numbers = many and piece.dtype.kind in "if" and np.isfinite(piece).all()
    return map(repr if all_numbers else csv_cell, _listed(piece))


def csv_header(names: Iterable[str]) -> str:
    return ",".join(map(csv_cell, names)) + "\n"


def csv_chunks(columns: Columns, progress: Progress = SILENT) -> Iterator[str]:
    yield csv_header(columns)
    yield from csv_rows(columns, progress)


def csv_rows(columns: Columns, progress: Progress = SILENT) -> Iterator[str]:
    for block in _blocks(columns, progress):
        yield "\n".join(map(",".join, zip(*map(_cells, block), strict=True))) + "\n"


def json_chunks(head: Document, columns: Columns, progress: Progress = SILENT) -> Iterator[str]:
    """One line: `head`, with the key `rows` added, which has an object a row."""
    yield json.dumps(head, allow_nan=False)[:-1] + ', "rows": ['
    for index, block in enumerate(_blocks(columns, progress)):
        records = [dict(zip(columns, row, strict=True)) for row in zip(*plain(list(map(_listed, block))), strict=True)]
        yield (", " if index else "") + json.dumps(records, allow_nan=False)[1:-1]
    yield "]}\n"
