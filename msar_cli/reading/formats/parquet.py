"""A Parquet file, or the parts of a partitioned one. A column is unpacked only when it is asked for."""

from __future__ import annotations

from dataclasses import replace
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd

from ...errors import MsarError
from ..columns.plain import PlainTable
from ..options import CELL_BYTES, check_size
from ..values.cells import Cells
from .frames import as_cells, from_columns
from .packed import by_library

LONGEST_CELL = 10_000  # bytes, on average: longer ones are documents or pictures, and no ids
NO_KEY = "__HIVE_DEFAULT_PARTITION__"


def read_parquet(parts: list[tuple[bytes, tuple[str, ...]]]) -> PlainTable:
    """Each part is its bytes and its folders, such as `year=2020`, which become the last columns."""
    try:
        import pyarrow.parquet
    except ImportError:
        raise MsarError("parquet_missing", "Parquet needs pyarrow: pip install 'msar-cli[parquet]'") from None
    pyarrow.array(pd.period_range("2000", periods=1, freq="D"))  # makes pandas register its types
    files = [_opened(content) for content, _ in parts]
    keys = [dict(unquote(folder).split("=", 1) for folder in folders) for _, folders in parts]
    heights = [file.metadata.num_rows for file in files]
    sizes = [_sizes(file) for file in files]
    unpacked = sum(sum(own.values()) for own in sizes)
    check_size(sum(heights), size=max(unpacked, CELL_BYTES * sum(heights) * len(sizes[0])))
    first = set(files[0].schema_arrow.names)
    fields = _fields(files[0]) | {name: name for own in sizes for name in own if name not in first}
    width = len(fields)
    fields |= {key: key for own in keys for key in own if key not in fields}
    check_size(columns=len(fields))

    def piece(part: int, field: str | range) -> Any:
        if isinstance(field, range):
            return pd.Series(np.array(field))
        if field not in sizes[part] and field not in files[part].schema_arrow.names:
            return pd.Series([keys[part].get(field, NO_KEY)] * heights[part], dtype=object).replace(NO_KEY, None)
        if field not in sizes[part]:
            return pd.Series(["[...]"] * heights[part], dtype=object)
        column = files[part].read([field], use_threads=False).column(field)
        if column.type == pyarrow.float32():  # as `as_cells` would, but several times as fast
            column = column.cast(pyarrow.string()).cast(pyarrow.float64())
        return column.to_pandas(use_threads=False, date_as_object=False, integer_object_nulls=True)

    def cells(column: int) -> Cells:
        with by_library("Parquet file"):
            pieces = [piece(part, order[column]) for part, height in enumerate(heights) if height]
            if list(map(len, pieces)) != list(filter(None, heights)):
                raise ValueError("a column lacks rows")
            return as_cells(pd.concat(pieces, ignore_index=True), bare=True)

    order = [field for field in fields if len(parts) == 1 or not isinstance(field, range)]
    plain = from_columns([fields[field] for field in order], sum(heights), cells)
    return replace(plain, ids=len(fields) - width)


def _opened(content: bytes) -> Any:
    import pyarrow.parquet

    about = pyarrow.parquet.read_metadata(source := pyarrow.BufferReader(content))
    texts = [column.path for column in about.schema if column.physical_type == "BYTE_ARRAY"]  # each is then held once
    return pyarrow.parquet.ParquetFile(source, metadata=about, read_dictionary=texts, coerce_int96_timestamp_unit="us")


def _sizes(file: Any) -> dict[str, int]:
    """The unpacked bytes of each column that could hold values, times or ids. Lists and the like are never read."""
    about = file.metadata
    sizes = dict.fromkeys((field.name for field in file.schema_arrow if not field.type.num_fields), 0)
    for group in map(about.row_group, range(about.num_row_groups)):
        for column in map(group.column, range(group.num_columns)):
            if column.path_in_schema in sizes:
                sizes[column.path_in_schema] += column.total_uncompressed_size
    return {name: size for name, size in sizes.items() if size <= LONGEST_CELL * max(about.num_rows, 1)}


def _fields(file: Any) -> dict[str | range, str]:
    """The name of each stored column, after those of a pandas index. One that just counts is stored as a range."""
    schema = file.schema_arrow
    frame, levels = schema.empty_table().to_pandas(), (schema.pandas_metadata or {}).get("index_columns", [])
    fields: dict[str | range, str] = {}
    rows, indexed = file.metadata.num_rows, set()
    for level, name in zip(levels, frame.index.names, strict=False):
        field = level
        if isinstance(level, dict):
            field, name = range(level["start"], level["stop"], level["step"]), level["name"]
        indexed.add(field)
        fits = len(field) == rows if isinstance(field, range) else field in schema.names
        if fits and (name or len(levels) > 1 or not _counts_rows(file, field)):
            fields[field] = str(name or "")
    names = ["/".join(filter(None, map(str, name))) if isinstance(name, tuple) else str(name) for name in frame]
    return fields | dict(zip((name for name in schema.names if name not in indexed), names, strict=True))


def _counts_rows(file: Any, field: str | range) -> bool:
    if isinstance(field, range):
        return field == range(len(field))
    index = file.read([field], use_threads=False).column(field)
    return index.type == "int64" and np.array_equal(index.to_numpy(), np.arange(len(index)))
