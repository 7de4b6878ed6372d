"""The series of a pool, and the regressors that go with each."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..settings import SettingError
from .foreign import (
    aligned,
    as_floats,
    is_frame,
    is_pandas,
    named_columns,
    own_name,
    unnamed_columns,
)


def members_of(data: Any) -> list[tuple[str, Any]]:
    if isinstance(data, Mapping) or is_frame(data):
        return list(named_columns(data, "the pool").items())
    if not isinstance(data, list | tuple) or any(np.isscalar(member) for member in data):
        raise SettingError("a pool is a list or mapping of series, a DataFrame of them, or a Series with a MultiIndex")
    names = [own_name(member) for member in data]
    named = all(names) and len(set(names)) == len(names)
    return [(names[place] if named else f"series {place + 1}", member) for place, member in enumerate(data)]


def shares_of(given: Any, names: list[str]) -> list[Any]:
    """The regressors of each series."""
    if isinstance(given, Mapping) and set(map(str, given)) >= set(names):
        by_name = named_columns(given, "exog")
        return [by_name[name] for name in names]
    if isinstance(given, list | tuple) and len(given) == len(names) and not any(map(np.isscalar, given)):
        return list(given)
    return [given] * len(names)


def index_groups(index: Any) -> list[tuple[str, Any, list[int]]]:
    """The name and the rows of each series on a MultiIndex, and the levels that tell them apart."""
    from ..reading.times.indexes import time_levels

    times = time_levels(index)
    ids = [level for level in range(index.nlevels) if level not in times]
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*(map(str, index.get_level_values(level)) for level in ids), strict=True)):
        rows.setdefault(key, []).append(row)
    return [("/".join(key), members, ids) for key, members in rows.items()] if ids else [("x", slice(None), ids)]


def rows_of(given: Any, rows: Any, index: Any, ids: list[int]) -> Any:
    """One group's part of something that has a row for each of `index`."""
    if given is None:
        return None
    if isinstance(given, Mapping):
        return {name: rows_of(column, rows, index, ids) for name, column in given.items()}
    if is_pandas(given, "Series", "DataFrame"):
        return aligned(given, index, "exog").iloc[rows].droplevel(ids)
    if is_frame(given):
        return rows_of(named_columns(given, "exog"), rows, index, ids)
    parts = [as_floats(part, "exog", ()) for part in unnamed_columns(given, "exog")]
    if not parts or len(parts[0]) != len(index):
        raise SettingError(f"exog must have a row for each of the series' {len(index)}")
    return np.column_stack(parts)[rows]
