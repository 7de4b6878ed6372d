"""From a series as read to the numbers that are modelled: missing values, then the transform."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import Bools, Floats, Ints
from .errors import MsarError, Notice
from .series import Series


@dataclass(frozen=True, eq=False)
class Prepared:
    series: Series
    rows: Ints  # (n,), which rows of the series these are
    values: Floats  # (n,), or (n, columns) if joint; transformed, NaN where unknown
    exog: Floats  # (n, regressors)
    n_missing: int
    notices: tuple[Notice, ...]
    transition_exog: Floats  # (n, columns), never transformed
    members: tuple[str, ...] = ()  # the names of a pool's series, which stand end to end with a missing row between
    first_rows: tuple[int, ...] = (0,)  # where each run of the chain starts

    @property
    def labels(self) -> np.ndarray:
        """Times as written, or else row numbers from 1."""
        labels: Any = self.series.labels
        return self.rows + 1 if labels is None else labels[self.rows]

    def each_column(self) -> list[Prepared]:
        """The plain ones that a joint series is made of; a plain one gives itself."""
        if not self.series.columns:
            return [self]
        pairs = zip(self.series.each_column(), self.values.T, strict=True)
        return [replace(self, series=series, values=values) for series, values in pairs]

    def label(self, index: int) -> str:
        """A row's time as written, or else its place."""
        row = int(self.rows[index])
        return self.series.place(row) if self.series.labels is None else str(self.series.labels[row])


def scale_name(name: str, transform: str) -> str:
    """What the modelled values are, in words."""
    words = {"none": "{}", "diff": "the change in {}", "log": "log({})", "log-diff": "the change in log({})"}
    return words[transform].format(name)


def transformed(values: Floats, transform: str, place: Callable[[int], str], flag: str = "--transform") -> Floats:
    """Along the first axis. `place` says where a row is."""
    if transform.startswith("log"):
        if (bad := np.argwhere(values <= 0)).size:
            raise MsarError(
                "not_positive",
                f"{place(int(bad[0, 0]))}: {flag} {transform} needs positive values, and this one "
                f"is {values[tuple(bad[0])]:g}; try {flag} diff, or --na if it marks a missing value",
            )
        values = np.log(values)
    if transform.endswith("diff"):
        with np.errstate(over="ignore"):
            values = np.diff(values, axis=0, prepend=np.nan)
    return values


def prepare(
    series: Series, missing: str, transform: str, stop: int | None = None, exog_transform: str = "none"
) -> Prepared:
    """`stop` leaves out the rows from there on."""
    values = series.values[:stop]
    exog, transition_exog = (
        np.empty((len(values), 0)) if columns is None else columns[:stop]
        for columns in (series.exog, series.transition_exog)
    )
    rows = np.arange(len(values))
    unknown = np.isnan(values).any(axis=1) if series.columns else np.isnan(values)
    absent = unknown | np.isnan(exog).any(axis=1) | np.isnan(transition_exog).any(axis=1)
    count = int(absent.sum())
    notices = series.notices
    if count:
        first = series.place(int(absent.argmax()))
        found = f"{count} missing value{'s' if count > 1 else ''} (first: {first})"
        if missing == "error":
            raise MsarError("missing_values", f"{found}; --missing skip or --missing drop accepts them")
        handling = "the chain runs on through the gaps" if missing == "skip" else "those rows were dropped"
        notices += (Notice("missing_values", f"{found}; {handling}"),)
        if missing == "drop":
            kept = ~absent
            rows, values, exog, transition_exog = rows[kept], values[kept], exog[kept], transition_exog[kept]

    def place(index: int) -> str:
        return series.place(int(rows[index]))

    values, exog = transformed(values, transform, place), transformed(exog, exog_transform, place, "--exog-transform")
    if series.excluded is not None:
        values = values.copy()
        values[series.excluded[rows]] = np.nan
    return Prepared(series, rows, values, exog, count, notices, transition_exog)


def usable_rows(values: Floats, exog: Floats, order: int) -> Bools:
    """Those whose lags and regressors are known, and whose value is, or some cell of it."""
    index, unknown = np.arange(len(values)), np.isnan(values)
    if values.ndim == 1:
        lagged = index - np.maximum.accumulate(np.where(unknown, index, -1)) > order
    else:
        last_gap = np.maximum.accumulate(np.append(-1, np.where(unknown.any(axis=1), index, -1)))[:-1]
        lagged = (index - last_gap > order) & ~unknown.all(axis=1)
    return lagged & ~np.isnan(exog).any(axis=1)


def partial_rows(prepared: Prepared, order: int) -> tuple[Notice, ...]:
    """What became of the known cells in rows that lack others."""
    if not prepared.series.columns:
        return ()
    unknown = np.isnan(prepared.values)
    if not (partial := unknown.any(axis=1) & ~unknown.all(axis=1)).any():
        return ()
    count, worst = int(partial.sum()), prepared.series.columns[unknown.sum(axis=0).argmax()]
    message = f"{'1 row lacks' if count == 1 else f'{count:,} rows lack'} some cells, most often {worst!r:.80}"
    filled = np.where(np.reshape(partial, (-1, 1)), 0.0, prepared.values)
    lost = int(
        usable_rows(filled, prepared.exog, order).sum() - usable_rows(prepared.values, prepared.exog, order).sum()
    )
    cost = f", but a row that lags a missing cell does not, which costs {lost:,}" if lost else ""
    return (Notice("partial_rows", f"{message}; the known cells count{cost}"),)
