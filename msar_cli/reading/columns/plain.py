"""The plain table that every format and shape is turned into: named columns of cells, and a row for each time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ...arrays import Ints
from ...errors import Notice
from ..values.cells import Cells


@dataclass(frozen=True)
class PlainTable:
    names: list[str]  # (columns,), empty where a column has none
    headers: list[list[str]]  # each (columns,): every row of names by which a flag may find a column
    cells: Callable[[int], Cells]  # of a column
    lines: Callable[[int], Ints]  # where in the file each cell of a column is, from 1
    notices: tuple[Notice, ...] = ()
    delimiter: str | None = None  # None where numbers were stored as numbers
    header_line: int = 1
    guessed_encoding: bool = False
    turned: bool = False  # each column was a row of the file
    ids: int = 0  # so many of the last columns name the parts of a data set, and are no series

    @property
    def width(self) -> int:
        return len(self.names)
