"""Lists, arrays, mappings and the objects of pandas, polars and Arrow, as named columns of floats."""

from __future__ import annotations

import contextlib
import numbers
import sys
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import MsarError
from ..reading import missing_texts, quote
from ..settings import SettingError


def is_pandas(data: object, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")  # whoever holds such an object has imported it
    return pandas is not None and isinstance(data, tuple(getattr(pandas, kind) for kind in kinds))


def _column_names(data: Any) -> Any:
    """Of a frame of pandas, polars or Arrow, or of a structured array; else None."""
    if is_pandas(data, "Series") or isinstance(data, type):  # there, attributes may be labels of rows
        return None
    if isinstance(data, np.ndarray):
        return data.dtype.names
    if is_pandas(data, "DataFrame") or not hasattr(data, "column_names"):
        return data.columns if hasattr(data, "shape") and hasattr(data, "columns") else None
    return data.column_names


def is_frame(data: Any) -> bool:
    return _column_names(data) is not None


def own_name(data: Any) -> str:
    name = getattr(data, "name", None)
    return "" if name is None or callable(name) else str(name)


def named_columns(data: Any, what: str) -> dict[str, Any]:
    names = list(data if isinstance(data, Mapping) else _column_names(data))
    for name, times in Counter(map(str, names)).items():
        if times > 1:
            raise MsarError(
                "ambiguous_column", f"{what} has {times} columns named {quote(name)}; give each its own name"
            )
    if is_pandas(data, "DataFrame"):
        return {str(name): column for name, column in data.items()}
    return {str(name): data[name] for name in names}


def missing_codes(na: Any) -> tuple[str, ...]:
    """As --na would hold them."""
    several = isinstance(na, list | tuple | set | frozenset) or (isinstance(na, np.ndarray) and na.ndim == 1)
    codes = [] if na is None else list(na) if several else [na]
    if not all(isinstance(code, str | numbers.Real) and not isinstance(code, bool) for code in codes):
        raise SettingError("--na must be a number, a text, or a list of them")
    return tuple(sorted(map(str, codes)) if isinstance(na, set | frozenset) else map(str, codes))


def as_floats(data: Any, what: str, codes: tuple[str, ...]) -> Floats:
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


def regressor_columns(
    given: Any, names: tuple[str, ...], what: str, index: Any, length: int | None, codes: tuple[str, ...]
) -> dict[str, Floats]:
    """By name where they have names, else by position."""
    if given is None:
        return {}
    if isinstance(given, Mapping) or is_frame(given):
        columns = named_columns(given, what)
        # Release 0.1.0 took only pandas' columns by name, and so numbered those of other frames in its models.
        numbered = names == _numbered(len(columns)) and not columns.keys() & set(names)
        if numbered and not isinstance(given, Mapping) and not is_pandas(given, "DataFrame"):
            columns = dict(zip(names, columns.values(), strict=True))
        if absent := [name for name in names if name not in columns]:
            raise MsarError("column_not_found", f"{what} lacks the model's regressor {absent[0]!r}")
        columns = {name: columns[name] for name in names or columns}
    else:
        parts = unnamed_columns(given, what)
        if len(names) != len(parts):
            own = own_name(given) if len(parts) == 1 else ""
            names = (own,) if own else _numbered(len(parts))
        columns = dict(zip(names, parts, strict=True))
    found = {}
    for name, column in columns.items():
        if is_pandas(column, "Series"):
            index = column.index if index is None else index  # beside an array, they must agree with each other
            column = aligned(column, index, f"{what} {name!r}")
        found[name] = as_floats(column, f"{what} {name!r}", codes)
        length = len(found[name]) if length is None else length
        if len(found[name]) != length:
            raise SettingError(f"{what} must have a row for each of the series' {length}")
    return found


def _numbered(count: int) -> tuple[str, ...]:
    return tuple(f"z{number}" for number in range(1, count + 1))


def unnamed_columns(given: Any, what: str) -> list[Any]:
    if isinstance(given, list | tuple) and any(is_pandas(part, "Series") and part.name is not None for part in given):
        raise SettingError(f"{what} is a list of pandas Series; give a DataFrame, or a mapping of names to columns")
    try:
        if isinstance(given, list | tuple) and any(value is np.ma.masked for value in given):
            return [given]
        masked_rows = isinstance(given, list | tuple) and any(map(np.ma.isMaskedArray, given))
        matrix = np.ma.array(given) if masked_rows or np.ma.isMaskedArray(given) else np.asarray(given)
    except (TypeError, ValueError):
        raise SettingError(f"the rows of {what} must all have the same length") from None
    return list(matrix.T) if matrix.ndim == 2 else [given]


def aligned(column: Any, index: Any, what: str) -> Any:
    if not column.index.equals(index):
        raise SettingError(f"{what} must have the same index as the series, in the same order; see reindex()")
    return column
