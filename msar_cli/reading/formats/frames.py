"""The columns of pandas as cells. Numbers and times stay what they are."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from ...errors import MsarError
from ..columns.plain import PlainTable
from ..values.cells import Cells
from ..values.dates import CALENDAR
from ..values.stored import Stored, stored_times


def from_columns(names: list[str], rows: int, cells: Callable[[int], Cells]) -> PlainTable:
    """Each column is made when it is first asked for. A row's number stands for its line."""
    if not rows or not names:
        raise MsarError("no_data", "it has no rows")
    names, lines = [name.strip() for name in names], np.arange(1, rows + 1)
    return PlainTable(names, [names] if any(names) else [], cache(cells), lambda column: lines)


def from_frame(frame: Any) -> PlainTable:
    """Without its index."""
    return from_columns(list(map(str, frame.columns)), len(frame), lambda column: as_cells(frame.iloc[:, column]))


def as_cells(column: Any, bare: bool = False) -> Cells:
    """Floats that are all whole, as Stata's years and ids are, lose their `.0`. If `bare`, each whole one does."""
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    if isinstance(column.dtype, pd.DatetimeTZDtype | np.dtype) and column.dtype.kind == "M":
        times, zone = column.dt.tz_convert(None) if column.dt.tz else column, column.dt.tz
        days = times.to_numpy().astype("M8[D]")
        times = times.where((days >= CALENDAR[0]) & (days <= CALENDAR[1])).to_numpy()
        if zone is None:
            return stored_times(times)
        return Stored(times, lambda some: np.array(pd.DatetimeIndex(some, tz="UTC").tz_convert(zone).astype(str), "S"))
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        numbers = column.to_numpy()
        if numbers.dtype in (np.float16, np.float32):  # its 1.1 is the 1.1 that was typed, not 1.100000023841858
            numbers = numbers.astype("S32").astype(float)
        if bare or not (np.abs(np.modf(numbers)[0]) > 0).any():
            return Stored(numbers, lambda some: np.array([text.removesuffix(".0") for text in map(str, some.tolist())]))
        return Stored(numbers, lambda some: some.astype("S32"))
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists and the like
        codes, distinct = pd.factorize(column.map(str))
    return Cells.of([*map(str, distinct), ""])[codes]  # a missing value has code -1
