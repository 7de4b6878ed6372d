"""From a series as read to the numbers that are modelled: missing values, then the transform."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .arrays import Bools, Floats, Ints
from .errors import MsarError, Notice
from .series import Series
from .settings import FitSettings, SettingError


@dataclass(frozen=True, eq=False)
class Prepared:
    series: Series
    rows: Ints  # (n,), which rows of the series these are
    values: Floats  # (n,), transformed, NaN where unknown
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
    absent = np.isnan(values) | np.isnan(exog).any(axis=1) | np.isnan(transition_exog).any(axis=1)
    count = int(absent.sum())
    notices = series.notices
    if count:
        first = series.place(int(absent.argmax()))
        found = f"{count} missing value{'s' * (count > 1)} (first: {first})"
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
    return Prepared(series, rows, values, exog, count, notices, transition_exog)


def prepare_for(data: Series | Sequence[Series], settings: FitSettings) -> Prepared:
    """Several series are a pool."""
    if isinstance(data, Series):
        if settings.exog_transform != "none" and not data.exog_names:
            raise SettingError("--exog-transform applies to regressors, and there are none; add --exog")
        return prepare(data, settings.missing, settings.transform, exog_transform=settings.exog_transform)
    members = []
    for series in data:
        try:
            members.append(prepare_for(series, settings))
        except SettingError:
            raise
        except MsarError as error:
            raise MsarError(error.code, f"{_title(series)}: {error.message}") from None
    return _pooled(members)


def _title(series: Series) -> str:
    return ", ".join(filter(None, [series.source, repr(series.name[:80])]))


def _pooled(members: list[Prepared]) -> Prepared:
    if not members:
        raise MsarError("no_values", "--pool needs at least one series")
    first = members[0].series
    widths = len(first.exog_names), len(first.transition_exog_names)
    for series in (member.series for member in members):
        if (len(series.exog_names), len(series.transition_exog_names)) != widths:
            raise SettingError(f"--pool needs the same regressors in every series, and {_title(series)} has others")

    def joined(parts: list[np.ndarray], gap: object = np.nan) -> np.ndarray:
        between = np.full((1, *parts[0].shape[1:]), gap)
        return np.concatenate([piece for part in parts for piece in (between, part)][1:])

    values = joined([member.values for member in members])
    exog = joined([member.exog for member in members])
    transition_exog = joined([member.transition_exog for member in members])
    sources, own_names = ({getattr(member.series, key) for member in members} for key in ("source", "name"))
    distinct = len(own_names) == len(members)
    names = tuple(member.series.name if distinct else _title(member.series) for member in members)
    labels = [
        np.char.add(f"{name} ", np.asarray(one.labels).astype(str)) for name, one in zip(names, members, strict=True)
    ]
    series = replace(
        first,
        values=values,
        name=first.name if len(own_names) == 1 else f"{len(members)} series",
        source=first.source if len(sources) == 1 else None,
        labels=joined(labels, ""),
        times=None,
        lines=None,
        exog=exog if first.exog_names else None,
        transition_exog=transition_exog if first.transition_exog_names else None,
        notices=_pooled_notices(members),
    )
    first_rows = tuple(np.cumsum([0, *(len(member.values) + 1 for member in members[:-1])]).tolist())
    missing = sum(member.n_missing for member in members)
    rows = np.arange(len(values))
    return Prepared(series, rows, values, exog, missing, series.notices, transition_exog, names, first_rows)


def _pooled_notices(members: list[Prepared]) -> tuple[Notice, ...]:
    """One for each code."""
    found: dict[str, list[str]] = {}
    for member in members:
        for notice in member.notices:
            found.setdefault(notice.code, []).append(f"{_title(member.series)}: {notice.message}")
    return tuple(
        Notice(code, first + f" (likewise in {len(others)} more series)" * bool(others))
        for code, (first, *others) in found.items()
    )


def usable_rows(values: Floats, exog: Floats, order: int) -> Bools:
    index = np.arange(len(values))
    last_gap = np.maximum.accumulate(np.where(np.isnan(values), index, -1))
    return (index - last_gap > order) & ~np.isnan(exog).any(axis=1)
