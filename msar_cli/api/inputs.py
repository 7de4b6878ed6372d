"""Arrays and pandas objects as series."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..series import Series
from ..settings import SettingError

Data = ArrayLike | Series
Regressors = ArrayLike | Mapping[str, ArrayLike] | None


def _is_pandas(data: object, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")  # whoever holds such an object has imported it
    return pandas is not None and isinstance(data, tuple(getattr(pandas, kind) for kind in kinds))


def _floats(data: Any, what: str) -> Floats:
    try:
        if _is_pandas(data, "Series") and data.dtype.kind not in "mMc":
            data = data.to_numpy(dtype=float, na_value=np.nan)
        if np.asarray(data).dtype.kind in "mMc":
            raise TypeError("times and complex numbers are not real numbers")
        values: Floats = np.ma.filled(np.ma.array(data, dtype=float, copy=True), np.nan)
    except (TypeError, ValueError) as error:
        raise MsarError("not_a_number", f"{what} must hold numbers: {error}") from None
    if values.ndim == 2 and values.shape[1] == 1:
        values = values[:, 0]
    if values.ndim != 1:
        raise MsarError("several_columns", f"{what} must have one dimension, and its shape is {values.shape}")
    if np.isinf(values).any():
        raise MsarError("infinite_value", f"row {np.isinf(values).argmax() + 1} of {what} is infinite")
    return values


def _regressors(exog: Any, names: tuple[str, ...]) -> dict[str, Floats]:
    """By name where they have names, else by position. `names` are those that a model expects."""
    if isinstance(exog, Mapping) or _is_pandas(exog, "DataFrame"):
        columns = {str(name): column for name, column in exog.items()}
        if absent := [name for name in names if name not in columns]:
            raise MsarError("column_not_found", f"exog lacks the model's regressor {absent[0]!r}")
        columns = {name: columns[name] for name in names or columns}
    else:
        matrix = np.asarray(exog)
        parts = list(matrix.T) if matrix.ndim == 2 else [exog]
        if len(names) != len(parts):
            own = getattr(exog, "name", None)
            names = (str(own),) if own else tuple(f"z{number}" for number in range(1, len(parts) + 1))
        columns = dict(zip(names, parts, strict=True))
    return {name: _floats(column, f"exog {name!r}") for name, column in columns.items()}


def _holds_times(index: Any) -> bool:
    """Dates, or text such as 2020-01-31 and 1959Q2, whose alphabetical order is that of time."""
    if index.inferred_type == "string":
        return bool(index.str.match(r"\d{4}(\D|$)").all()) and index.str.len().nunique() == 1
    return index.inferred_type in ("datetime64", "datetime", "date", "period")


def as_series(data: Any, exog: Any = None, exog_names: tuple[str, ...] = ()) -> Series:
    if isinstance(data, Series):
        return data
    if _is_pandas(data, "DataFrame") and data.shape[1] == 1:
        data = data.iloc[:, 0]
    values = _floats(data, "the series")
    columns = {} if exog is None else _regressors(exog, exog_names)
    if any(len(column) != len(values) for column in columns.values()):
        raise SettingError(f"exog must have a row for each of the series' {len(values)}")
    rows, name, labels, notices = slice(None), "x", None, []
    if _is_pandas(data, "Series"):
        index = data.index
        if _is_pandas(exog, "Series", "DataFrame") and not exog.index.equals(index):
            raise SettingError("exog must have the same index as the series")
        if not index.is_monotonic_increasing and _holds_times(index):
            if index.is_monotonic_decreasing:
                rows = slice(None, None, -1)
                notices.append(Notice("newest_first", "the rows were newest first, and were put in time order"))
            else:
                notices.append(Notice("unordered_times", "some times go back; the rows were not sorted"))
        name, labels = "x" if data.name is None else str(data.name), index[rows]
    matrix = np.column_stack(list(columns.values()))[rows] if columns else None
    return Series(values[rows], name, labels=labels, exog=matrix, exog_names=tuple(columns), notices=tuple(notices))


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
