"""Parquet and Stata files, and any pandas frame, as plain tables. Their cells are what a CSV export would hold."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import cache
from typing import IO, Any

import numpy as np
import pandas as pd

from ...errors import MsarError
from ..columns.plain import PlainTable
from ..options import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from ..values.cells import Cells

CELL_BYTES = 8  # that a value takes in memory, however well the file packs it


def read_parquet(stream: IO[bytes]) -> PlainTable:
    try:
        import pyarrow.parquet
    except ImportError:
        raise MsarError("parquet_missing", "Parquet needs pyarrow: pip install 'msar-cli[parquet]'") from None
    file = pyarrow.parquet.ParquetFile(stream)
    about = file.metadata
    unpacked = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    _check_size(about.num_rows, about.num_columns, max(unpacked, CELL_BYTES * about.num_rows * about.num_columns))
    if "pandas.period" in str(file.schema_arrow.to_string(show_field_metadata=True)):
        pyarrow.array(pd.period_range("2000", periods=1, freq="D"))  # makes pandas register that type
        file = pyarrow.parquet.ParquetFile(stream)
    frame = file.read(use_threads=False).to_pandas(use_threads=False)
    frame.columns = ["/".join(filter(None, map(str, name))) if isinstance(name, tuple) else name for name in frame]
    if frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame))):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    return from_frame(frame, _arrow_cells)


def read_stata(stream: IO[bytes]) -> PlainTable:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of text in an older encoding, and of dates with leap seconds
        try:
            frame = pd.read_stata(stream, order_categoricals=False)
        except ValueError:  # two values share a label
            stream.seek(0)
            frame = pd.read_stata(stream, convert_categoricals=False)
    _check_size(len(frame), len(frame.columns), 0)
    return from_frame(frame)


def _check_size(rows: int, columns: int, size: int) -> None:
    if rows > MAX_ROWS:
        raise MsarError("too_many_rows", f"it has more than {MAX_ROWS:,} rows; split it")
    if columns > MAX_COLUMNS:
        raise MsarError("too_many_columns", f"it has more than {MAX_COLUMNS:,} columns")
    if size > MAX_BYTES:
        raise MsarError("file_too_large", f"it has more than {MAX_BYTES:,} bytes when unpacked; split it")
    if not rows or not columns:
        raise MsarError("no_data", "it has no rows")


def from_frame(frame: Any, number_cells: Callable[[np.ndarray], Cells] | None = None) -> PlainTable:
    """Without its index. A row's number stands for its line."""
    names = [str(name).strip() for name in frame.columns]
    lines = np.arange(1, len(frame) + 1)
    cells = cache(lambda column: _cells(frame.iloc[:, column], number_cells or _number_cells))
    return PlainTable(names, [names] if any(names) else [], cells, lambda column: lines)


def _cells(column: Any, number_cells: Callable[[np.ndarray], Cells]) -> Cells:
    if column.dtype.kind == "m":
        column = column.dt.total_seconds()
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return number_cells(column.to_numpy())
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists and the like
        codes, distinct = pd.factorize(column.map(str))
    texts = distinct.astype(str) if distinct.dtype.kind == "M" else map(str, distinct)
    return Cells.of([*texts, ""])[codes]  # a missing value has code -1


def _number_cells(numbers: np.ndarray) -> Cells:
    """The shortest text that gives each number back. Stata stores years and ids as floats: they lose their `.0`."""
    known = ~np.isnan(numbers)
    whole = numbers.dtype.kind == "f" and (np.abs(numbers[known]) < 2**24).all() and not (numbers[known] % 1).any()
    texts = (np.where(known, numbers, 0).astype(np.int64) if whole else numbers).astype("S32")
    starts = np.arange(0, texts.nbytes, texts.itemsize, dtype=np.int32)
    return Cells(texts.tobytes() + b"\n", starts, starts + (np.strings.str_len(texts) * known).astype(np.int32))


def _arrow_cells(numbers: np.ndarray) -> Cells:
    """The same, several times as fast."""
    import pyarrow

    _, offsets, text = pyarrow.array(numbers, from_pandas=True).cast(pyarrow.string()).buffers()
    bounds = np.frombuffer(offsets, np.int32, len(numbers) + 1).copy()
    return Cells(text.to_pybytes()[: bounds[-1]] + b"\n", bounds[:-1], bounds[1:])
