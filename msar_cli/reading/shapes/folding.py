"""Columns that follow each other in time, as a year's months or a day's hours do, folded into one."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Ints
from ..columns.plain import PlainTable
from ..columns.table import Table, find_column
from ..options import ReadOptions
from ..values.cells import Cells

FOLDED_NAME = "value"


def keeps_shape(table: Table, others: list[int]) -> bool:
    """Whether a flag asks for a column as it lies. `others` are those that would not be folded."""
    options = table.options
    asked = {find_column(table, name) for name in (options.column, options.preferred_column) if name is not None}
    beside = {find_column(table, name) for name in (*options.exog, *options.transition_exog, *options.group_by)}
    return bool(asked - {None} or beside - {None, *others})


def fold(
    table: Table, key: int, columns: list[int], others: list[int], order: Ints, label: Callable[[int, int], str]
) -> tuple[PlainTable, ReadOptions]:
    """Times, values, then the `others`. `key` is the year or day, and `label` names a row's place among `columns`."""
    plain, options = table.plain, table.options
    rows, places = np.repeat(order, len(columns)), np.tile(np.arange(len(columns)), len(order))
    values = Cells.joined([plain.cells(column) for column in columns])[places * len(order) + rows]
    kept = _without_unfilled_ends(values, len(columns), table.missing)
    rows, places = rows[kept], places[kept]
    made = [Cells.of(map(label, rows.tolist(), places.tolist())), values[kept]]
    lines = np.stack([plain.lines(column) for column in columns])[places, rows]
    names = [plain.names[key] or "time", FOLDED_NAME, *(plain.names[column] for column in others)]

    def cells(column: int) -> Cells:
        return made[column] if column < len(made) else plain.cells(others[column - len(made)])[rows]

    long = replace(plain, names=names, headers=[names], cells=cells, lines=lambda column: lines, turned=False)
    moved = {
        flag: tuple(_moved(table, name, others) for name in getattr(options, flag))
        for flag in ("exog", "transition_exog", "group_by")
    }
    column = "2" if options.column in (None, FOLDED_NAME) else options.column
    return long, replace(options, column=column, time_column="1", **moved)  # type: ignore[arg-type]


def _moved(table: Table, name: str, others: list[int]) -> str:
    """A position counts the columns of the file."""
    column = find_column(table, name)
    return name if column is None else str(others.index(column) + 3)


def _without_unfilled_ends(values: Cells, size: int, missing: frozenset[str]) -> slice:
    """The months before a record starts, and those still to come, are left blank or starred."""
    filled = [
        [any(map(str.isdigit, text)) or (any(map(str.isalpha, text)) and text.lower() not in missing) for text in texts]
        + [True]
        for texts in (values[:size].texts(), values[::-1][:size].texts())
    ]
    return slice(filled[0].index(True) % size, len(values) - filled[1].index(True) % size)
