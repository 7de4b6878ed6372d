"""Named columns of equal length, and their CSV and JSON, made a block at a time."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .serialise import Document, csv_cell, plain

Columns = Mapping[str, Sequence[Any] | np.ndarray]

BLOCK = 20_000  # rows


def from_records(records: Sequence[Mapping[str, Any]], names: Sequence[str] | None = None) -> Columns:
    return {name: [record[name] for record in records] for name in names or records[0]}


def length(columns: Columns) -> int:
    return len(next(iter(columns.values())))


def _blocks(columns: Columns) -> Iterator[list[Any]]:
    for start in range(0, length(columns), BLOCK):
        yield [column[start : start + BLOCK] for column in columns.values()]


def _listed(piece: Any) -> list[Any]:
    return piece.tolist() if isinstance(piece, np.ndarray) else list(piece)


def _cells(piece: Any) -> Iterator[str]:
    all_numbers = isinstance(piece, np.ndarray) and piece.dtype.kind in "if" and np.isfinite(piece).all()
    return map(repr if all_numbers else csv_cell, _listed(piece))


def csv_chunks(columns: Columns) -> Iterator[str]:
    yield ",".join(map(csv_cell, columns)) + "\n"
    for block in _blocks(columns):
        yield "\n".join(map(",".join, zip(*map(_cells, block), strict=True))) + "\n"


def json_chunks(head: Document, columns: Columns) -> Iterator[str]:
    """One line: `head`, with the key `rows` added, which has an object a row."""
    yield json.dumps(head, allow_nan=False)[:-1] + ', "rows": ['
    for index, block in enumerate(_blocks(columns)):
        records = [dict(zip(columns, row, strict=True)) for row in zip(*plain(list(map(_listed, block))), strict=True)]
        yield ", " * (index > 0) + json.dumps(records, allow_nan=False)[1:-1]
    yield "]}\n"
