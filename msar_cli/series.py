"""One series with what is known about its rows, as the reader and the Python API hand it on."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .arrays import Bools, Floats, Ints
from .errors import Notice


@dataclass(frozen=True, eq=False)
class Series:
    """Rows are oldest first, unless a notice says otherwise. Values are not transformed."""

    values: Floats  # (rows,), or (rows, len(columns)) if joint; NaN where missing, never infinite
    name: str = "x"
    source: str | None = None  # the path as the user typed it; "-" is standard input
    labels: Sequence[str] | np.ndarray | None = None  # (rows,), times as written
    times: np.ndarray | None = None  # (rows,), datetime64 or float64, where labels could be read as times
    lines: Ints | None = None  # (rows,), each row's line in the file, from 1; 0 for a row that fills a gap
    exog: Floats | None = None  # (rows, len(exog_names)), NaN where missing
    exog_names: tuple[str, ...] = ()
    notices: tuple[Notice, ...] = ()
    reading: Mapping[str, object] = field(default_factory=dict)  # the reading flags that were given
    transition_exog: Floats | None = None  # (rows, len(transition_exog_names)), NaN where missing
    transition_exog_names: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()  # the names of a joint series' columns; none for a plain series
    excluded: Bools | None = None  # (rows,), those that --exclude makes missing after any transform

    def each_column(self) -> list[Series]:
        """The plain series that a joint one is made of; a plain one gives itself."""
        own = [replace(self, values=self.values[:, c], name=name, columns=()) for c, name in enumerate(self.columns)]
        return own or [self]

    @property
    def known_rows(self) -> int:
        """How many rows there are, up to the last whose value is known."""
        known = np.flatnonzero(~np.isnan(self.values.reshape(len(self.values), len(self.columns) or 1)).all(axis=1))
        return int(known[-1]) + 1 if known.size else 0

    def place(self, row: int) -> str:
        """Where a row is, in words for a message."""
        if self.lines is not None and self.labels is not None and not self.lines[row]:
            return f"the absent row for {self.labels[row]}"
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"


def joined(members: Sequence[Series], name: str | None = None) -> Series:
    """Plain series on the same rows as one joint series. It is named by its group, if it has one."""
    first = members[0]
    return replace(
        first,
        values=np.column_stack([member.values for member in members]),
        name=name or (first.name if len(members) == 1 else f"{len(members)} columns"),
        columns=tuple(member.name for member in members),
        notices=tuple(dict.fromkeys(notice for member in members for notice in member.notices)),
    )
