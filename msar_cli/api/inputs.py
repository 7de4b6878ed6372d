"""Arrays, and the objects of pandas and polars, as series: by the rules that the reader has for files."""

from __future__ import annotations

import contextlib
import numbers
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..reading.numbers import missing_texts, sentinel_notices
from ..reading.timeline import Timeline
from ..reading.wording import quote
from ..series import Series
from ..settings import SettingError

Data = ArrayLike | Series
Regressors = ArrayLike | Mapping[str, ArrayLike] | None
Codes = float | str | Sequence[float | str] | None  # that stand for a missing value


def as_series(
    data: Any,
    exog: Any = None,
    exog_names: tuple[str, ...] = (),
    *,
    transition_exog: Any = None,
    transition_exog_names: tuple[str, ...] = (),
    na: Any = (),
) -> Series:
    """The names are those that a model expects: they pick named columns, and name the others."""
    if isinstance(data, Series):
        return data
    codes = _codes(na)
    if _is_frame(data) and len(columns := _named_columns(data, "the series")) == 1:
        (data,) = columns.values()
    name = _own_name(data) or "x"
    values = _floats(data, "the series", codes)
    index = data.index if _is_pandas(data, "Series") else None
    regressors = _regressors(exog, exog_names, "exog", index, len(values), codes)
    drivers = _regressors(transition_exog, transition_exog_names, "transition_exog", index, len(values), codes)
    line = Timeline(slice(None))
    if index is not None:
        from ..reading.indexes import index_timeline

        line = index_timeline(index)
    notices: list[Notice] = list(line.notices)
    for title, column in (name, values), *(regressors | drivers).items():
        notices += sentinel_notices(column, quote(title))

    def matrix(columns: dict[str, Floats]) -> Floats | None:
        return np.column_stack(list(columns.values()))[line.rows] if columns else None

    return Series(
        values[line.rows],
        name,
        labels=line.labels,
        times=line.times,
        exog=matrix(regressors),
        exog_names=tuple(regressors),
        transition_exog=matrix(drivers),
        transition_exog_names=tuple(drivers),
        notices=tuple(notices),
        reading={"na": codes} if codes else {},
    )


def as_pool(
    data: Any,
    exog: Any = None,
    exog_names: tuple[str, ...] = (),
    *,
    transition_exog: Any = None,
    transition_exog_names: tuple[str, ...] = (),
    na: Any = (),
) -> list[Series]:
    """Several series: a list, a mapping by name, the columns of a frame, or the groups of a MultiIndex.

    Regressors are common to all, or come in a list or mapping as the series do, or on the same MultiIndex.
    """
    if isinstance(data, Series):
        return [data]
    if _is_pandas(data, "DataFrame") and data.shape[1] == 1:
        data = data.iloc[:, 0]
    if _is_pandas(data, "Series") and data.index.nlevels > 1:
        groups = _groups(data.index)
        members = [(name, _rows_of(data, rows, data.index, ids)) for name, rows, ids in groups]
        shares = [
            [_rows_of(given, rows, data.index, ids) for _, rows, ids in groups] for given in (exog, transition_exog)
        ]
    else:
        members = _members(data)
        shares = [_shares(given, data, [name for name, _ in members]) for given in (exog, transition_exog)]
    if not members:
        raise SettingError("a pool needs at least one series")
    pool = []
    for (name, member), regressors, drivers in zip(members, *shares, strict=True):
        try:
            series = as_series(
                member,
                regressors,
                exog_names,
                transition_exog=drivers,
                transition_exog_names=transition_exog_names,
                na=na,
            )
        except MsarError as error:
            message = f"{quote(name)} of the pool: {error.message}"
            raise SettingError(message) if isinstance(error, SettingError) else MsarError(error.code, message) from None
        own = isinstance(member, Series) and not isinstance(data, Mapping)
        pool.append(series if own else replace(series, name=name))
        # The first series names the regressors, so that a later one's are picked by name.
        exog_names, transition_exog_names = pool[0].exog_names, pool[0].transition_exog_names
        if (len(series.exog_names), len(series.transition_exog_names)) != (len(exog_names), len(transition_exog_names)):
            raise SettingError(f"{quote(name)} of the pool has other regressors than {quote(pool[0].name)}")
    return pool


def as_columns(given: Any, names: tuple[str, ...], what: str) -> tuple[Floats | None, tuple[str, ...]]:
    """Regressors without a series, in the order of their rows, and their names."""
    columns = _regressors(given, names, what, None, None, ())
    return np.column_stack(list(columns.values())) if columns else None, tuple(columns)


def _is_pandas(data: object, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")  # whoever holds such an object has imported it
    return pandas is not None and isinstance(data, tuple(getattr(pandas, kind) for kind in kinds))


def _column_names(data: Any) -> Any:
    """Of a frame of pandas, polars or Arrow, or of a structured array; else None."""
    if _is_pandas(data, "Series") or isinstance(data, type):  # there, attributes may be labels of rows
        return None
    if isinstance(data, np.ndarray):
        return data.dtype.names
    if _is_pandas(data, "DataFrame") or not hasattr(data, "column_names"):
        return data.columns if hasattr(data, "shape") and hasattr(data, "columns") else None
    return data.column_names


def _is_frame(data: Any) -> bool:
    return _column_names(data) is not None


def _own_name(data: Any) -> str:
    name = getattr(data, "name", None)
    return "" if name is None or callable(name) else str(name)


def _named_columns(data: Any, what: str) -> dict[str, Any]:
    names = list(data if isinstance(data, Mapping) else _column_names(data))
    for name, times in Counter(map(str, names)).items():
        if times > 1:
            raise MsarError(
                "ambiguous_column", f"{what} has {times} columns named {quote(name)}; give each its own name"
            )
    if _is_pandas(data, "DataFrame"):
        return {str(name): column for name, column in data.items()}
    return {str(name): data[name] for name in names}


def _codes(na: Any) -> tuple[str, ...]:
    """As --na would hold them."""
    several = isinstance(na, list | tuple | set | frozenset) or (isinstance(na, np.ndarray) and na.ndim == 1)
    codes = [] if na is None else list(na) if several else [na]
    if not all(isinstance(code, str | numbers.Real) and not isinstance(code, bool) for code in codes):
        raise SettingError("--na must be a number, a text, or a list of them")
    return tuple(sorted(map(str, codes)) if isinstance(na, set | frozenset) else map(str, codes))


def _floats(data: Any, what: str, codes: tuple[str, ...]) -> Floats:
    """NaN where a value is missing, masked or one of the codes."""
    try:
        if isinstance(data, Mapping | set | frozenset | Iterator):
            raise TypeError(f"a {type(data).__name__} is no list or array")
        masked = isinstance(data, list | tuple) and any(value is np.ma.masked for value in data)
        array = np.asarray([None if value is np.ma.masked else value for value in data] if masked else data)
        if array.dtype.kind in "mMcV":
            raise TypeError("times, records and complex numbers are not real numbers")
        if np.ma.is_masked(data):
            array = np.where(data.mask, np.nan if array.dtype.kind in "biuf" else np.array(None), array)
        if array.dtype.kind in "OUST":
            missing = missing_texts(codes)
            values = np.array([_float(value, missing) for value in array.ravel().tolist()]).reshape(array.shape)
        else:
            values = array.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise MsarError("not_a_number", f"{what} must hold numbers: {error}") from None
    for code in codes:
        with contextlib.suppress(ValueError), np.errstate(over="ignore"):  # -99.99 in 32 bits is another number
            values[values == (array.dtype.type(code) if array.dtype.kind == "f" else float(code))] = np.nan
    if values.shape[1:] == (1,):
        values = values[:, 0]
    if values.ndim != 1:
        raise MsarError("several_columns", f"{what} must have one dimension, and its shape is {values.shape}")
    if np.isinf(values).any():
        raise MsarError("infinite_value", f"row {np.isinf(values).argmax() + 1} of {what} is infinite")
    return values


def _float(value: Any, missing: frozenset[str]) -> float:
    if isinstance(value, np.datetime64 | np.timedelta64 | np.complexfloating):
        raise TypeError("times and complex numbers are not real numbers")
    if value is None or (not isinstance(value, numbers.Real) and str(value).strip().lower() in missing):
        return np.nan
    return float(value)


def _regressors(
    given: Any, names: tuple[str, ...], what: str, index: Any, length: int | None, codes: tuple[str, ...]
) -> dict[str, Floats]:
    """By name where they have names, else by position."""
    if given is None:
        return {}
    if isinstance(given, Mapping) or _is_frame(given):
        columns = _named_columns(given, what)
        # Release 0.1.0 took only pandas' columns by name, and so numbered those of other frames in its models.
        numbered = names == _numbered(len(columns)) and not columns.keys() & set(names)
        if numbered and not isinstance(given, Mapping) and not _is_pandas(given, "DataFrame"):
            columns = dict(zip(names, columns.values(), strict=True))
        if absent := [name for name in names if name not in columns]:
            raise MsarError("column_not_found", f"{what} lacks the model's regressor {absent[0]!r}")
        columns = {name: columns[name] for name in names or columns}
    else:
        parts = _unnamed_columns(given, what)
        if len(names) != len(parts):
            own = _own_name(given) if len(parts) == 1 else ""
            names = (own,) if own else _numbered(len(parts))
        columns = dict(zip(names, parts, strict=True))
    found = {}
    for name, column in columns.items():
        if _is_pandas(column, "Series"):
            index = column.index if index is None else index  # beside an array, they must agree with each other
            column = _aligned(column, index, f"{what} {name!r}")
        found[name] = _floats(column, f"{what} {name!r}", codes)
        length = len(found[name]) if length is None else length
        if len(found[name]) != length:
            raise SettingError(f"{what} must have a row for each of the series' {length}")
    return found


def _numbered(count: int) -> tuple[str, ...]:
    return tuple(f"z{number}" for number in range(1, count + 1))


def _unnamed_columns(given: Any, what: str) -> list[Any]:
    if isinstance(given, list | tuple) and any(_is_pandas(part, "Series") and part.name is not None for part in given):
        raise SettingError(f"{what} is a list of pandas Series; give a DataFrame, or a mapping of names to columns")
    try:
        if isinstance(given, list | tuple) and any(value is np.ma.masked for value in given):
            return [given]
        masked_rows = isinstance(given, list | tuple) and any(map(np.ma.isMaskedArray, given))
        matrix = np.ma.array(given) if masked_rows or np.ma.isMaskedArray(given) else np.asarray(given)
    except (TypeError, ValueError):
        raise SettingError(f"the rows of {what} must all have the same length") from None
    return list(matrix.T) if matrix.ndim == 2 else [given]


def _aligned(column: Any, index: Any, what: str) -> Any:
    if not column.index.equals(index):
        raise SettingError(f"{what} must have the same index as the series, in the same order; see reindex()")
    return column


def _members(data: Any) -> list[tuple[str, Any]]:
    if isinstance(data, Mapping) or _is_frame(data):
        return list(_named_columns(data, "the pool").items())
    if not isinstance(data, list | tuple) or any(np.isscalar(member) for member in data):
        raise SettingError("a pool is a list or mapping of series, a DataFrame of them, or a Series with a MultiIndex")
    names = [_own_name(member) for member in data]
    named = all(names) and len(set(names)) == len(names)
    return [(names[place] if named else f"series {place + 1}", member) for place, member in enumerate(data)]


def _shares(given: Any, data: Any, names: list[str]) -> list[Any]:
    """The regressors of each series."""
    if isinstance(given, Mapping) and set(map(str, given)) >= set(names):
        by_name = _named_columns(given, "exog")
        return [by_name[name] for name in names]
    if isinstance(given, list | tuple) and len(given) == len(names) and not any(map(np.isscalar, given)):
        return list(given)
    return [given] * len(names)


def _groups(index: Any) -> list[tuple[str, Any, list[int]]]:
    """The name and the rows of each series on a MultiIndex, and the levels that tell them apart."""
    from ..reading.indexes import time_levels

    times = time_levels(index)
    ids = [level for level in range(index.nlevels) if level not in times]
    rows: dict[tuple[str, ...], list[int]] = {}
    for row, key in enumerate(zip(*(map(str, index.get_level_values(level)) for level in ids), strict=True)):
        rows.setdefault(key, []).append(row)
    return [("/".join(key), members, ids) for key, members in rows.items()] if ids else [("x", slice(None), ids)]


def _rows_of(given: Any, rows: Any, index: Any, ids: list[int]) -> Any:
    """One group's part of something that has a row for each of `index`."""
    if given is None:
        return None
    if isinstance(given, Mapping):
        return {name: _rows_of(column, rows, index, ids) for name, column in given.items()}
    if _is_pandas(given, "Series", "DataFrame"):
        return _aligned(given, index, "exog").iloc[rows].droplevel(ids)
    if _is_frame(given):
        return _rows_of(_named_columns(given, "exog"), rows, index, ids)
    parts = [_floats(part, "exog", ()) for part in _unnamed_columns(given, "exog")]
    if not parts or len(parts[0]) != len(index):
        raise SettingError(f"exog must have a row for each of the series' {len(index)}")
    return np.column_stack(parts)[rows]


@contextlib.contextmanager
def naming(series: Series) -> Iterator[None]:
    """Errors about a series from a file say which file and which column."""
    try:
        yield
    except MsarError as error:
        if series.source is None or isinstance(error, SettingError):
            raise
        file = "standard input" if series.source == "-" else series.source
        raise MsarError(error.code, f"{file}, {series.name[:80]!r}: {error.message}") from None
