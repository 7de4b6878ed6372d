"""Saved regimes, and new rows on their scale."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import MsarError
from ..series import Series
from .recogniser import Recogniser

Time = np.datetime64 | float


@dataclass(frozen=True, eq=False)
class SavedRegimes:
    document: dict[str, Any]  # the result that they came in
    recogniser: Recogniser | None  # None in a result of release 0.2.0
    transforms: tuple[str, ...]  # one for each column
    time: Time | None  # of the last known value, if the series had times
    sureness: float  # the confidence of the result that found them

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self.document.get("columns") or ())

    @property
    def descriptions(self) -> list[str]:
        return [regime["description"] for regime in self.document["regimes"]]

    @property
    def missing(self) -> str:
        return self.document["settings"].get("missing", "skip")

    def table(self, series: Series) -> Floats:
        """A series' values as (rows, columns), in the order of these regimes' columns."""
        values = series.values.reshape(len(series.values), len(series.columns) or 1)
        if len(self.transforms) == values.shape[1] == 1 or series.columns == self.columns:
            return values
        if not self.columns:
            raise MsarError("bad_model", "the saved regimes are of one column; leave out --joint")
        places = {name.casefold(): place for place, name in enumerate(series.columns)}
        if absent := [name for name in self.columns if name.casefold() not in places]:
            raise MsarError("column_not_found", f"the series lacks the saved regimes' column {absent[0]!r}")
        return values[:, [places[name.casefold()] for name in self.columns]]


def last_time(series: Series) -> Time | None:
    return None if series.times is None else series.times[series.known_rows - 1]


def takes_logarithm(transforms: Sequence[str]) -> np.ndarray:
    return np.array([transform.startswith("log") for transform in transforms])


def scaled(table: Floats, transforms: Sequence[str], close_gaps: bool, before: Floats) -> tuple[Floats, Floats]:
    """Each column after its own transform, NaN where that is unknown; and `before` for the rows that follow.

    `before` is what the first row's change is measured from.
    """
    values = table.astype(float)
    if (logged := takes_logarithm(transforms)).any():
        values[:, logged] = np.log(np.where(values[:, logged] > 0, values[:, logged], np.nan))
    earlier = np.vstack([before, values])
    if close_gaps:
        latest = np.maximum.accumulate(np.where(np.isnan(earlier), 0, np.arange(len(earlier))[:, None]), axis=0)
        earlier = np.take_along_axis(earlier, latest, axis=0)
    with np.errstate(over="ignore"):
        values = np.where([transform.endswith("diff") for transform in transforms], values - earlier[:-1], values)
    values[np.isinf(values)] = np.nan
    return values, earlier[-1]


def whole_scaled(series: Series, table: Floats, transforms: Sequence[str], missing: str) -> Floats:
    values, _ = scaled(table, transforms, missing == "drop", np.full(len(transforms), np.nan))
    if series.excluded is not None:
        values[series.excluded] = np.nan
    return values
