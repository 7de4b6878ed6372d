"""Stata's files. Dates and labels are applied here, since pandas knows only some formats, and labels all or none."""

from __future__ import annotations

import io
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..columns.plain import PlainTable
from ..options import CELL_BYTES, check_size
from ..values.cells import Cells
from .frames import as_cells, from_columns

TIME_FORMAT = re.compile(r"%-?(?:t([cCdwmqhy])|d)")
MONTHS_IN = {"m": 1, "q": 3, "h": 6}
WEEKS = 52  # in each of Stata's years: the last takes the spare days
FARTHEST = 1e15  # milliseconds; no larger count of any unit is a date


def read_stata(content: bytes) -> PlainTable:
    stream = io.BytesIO(content)  # unlike a file, it allocates nothing for a damaged length
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of text in an older encoding
        file: Any = pd.read_stata(stream, convert_dates=False, convert_categoricals=False, iterator=True)
        width = len(file.variable_labels())  # reads the header, for most of which pandas has no public names
        check_size(file._nobs, width, CELL_BYTES * file._nobs * width)
        frame, labels = file.read(), file.value_labels()

    def cells(place: int) -> Cells:
        column = frame.iloc[:, place]
        if column.dtype.kind in "iuf" and (timed := TIME_FORMAT.match(file._fmtlist[place])):
            return as_cells(pd.Series(_times(column.to_numpy(float), timed[1] or "d")))
        if column.dtype.kind not in "iuf" or not (words := labels.get(file._lbllist[place])):
            return as_cells(column)
        codes, found = as_cells(column), column.map(words)
        # A label may mark a code that is no measurement, such as 97 for "Refused". Only a dummy's codes are numbers.
        counts = found.isna() | (column.isin((0, 1)) & (words.keys() >= {0, 1}))
        spelled = as_cells(found.astype(object).where(found.notna(), pd.Series(codes.texts())))
        return replace(spelled, numbers=np.where(counts, np.asarray(codes.numbers), np.nan))

    return from_columns(list(map(str, frame.columns)), len(frame), cells)


def _times(numbers: np.ndarray, unit: str) -> np.ndarray:
    """Counted from 1960. The leap seconds that %tC counts, 27 so far, are not taken off."""
    known = np.abs(numbers) < (FARTHEST if unit in "cC" else FARTHEST**0.5)
    counts, start = np.floor(np.where(known, numbers, 0)).astype(np.int64), np.datetime64("1960", "Y")
    if unit in "cCd":
        times = start + counts.astype("m8[D]" if unit == "d" else "m8[ms]")
    elif unit == "w":
        times = start + counts // WEEKS + (7 * (counts % WEEKS)).astype("m8[D]")
    else:
        times = start + (12 * (counts - 1960) if unit == "y" else MONTHS_IN[unit] * counts).astype("m8[M]")
    return np.where(known, times.astype("M8[ms]"), np.datetime64("NaT"))
