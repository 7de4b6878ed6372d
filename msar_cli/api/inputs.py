"""Arrays, and the objects of pandas and polars, as series: by the rules that the reader has for files."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..reading import Timeline, quote, sentinel_notices, with_excluded
from ..series import Series, joined
from ..settings import SettingError, check, check_joint
from .foreign import (
    as_floats,
    is_frame,
    is_pandas,
    missing_codes,
    named_columns,
    own_name,
    regressor_columns,
    unnamed_columns,
)
from .panels import index_groups, members_of, rows_of, shares_of

Data = ArrayLike | Series
Regressors = ArrayLike | Mapping[str, ArrayLike] | None
Codes = float | str | Sequence[float | str] | None  # that stand for a missing value
Spans = str | int | slice | Sequence[Any] | None  # such as 2020, "2020Q1..2020Q3", or a list of those or of pairs


@dataclass(frozen=True, eq=False)
class Inputs:
    """The keywords that come with the data, and say how to take them."""

    exog: Regressors = None
    transition_exog: Regressors = None
    na: Codes = ()
    exclude: Spans = None
    pool: bool = False
    joint: bool = False

    def __post_init__(self) -> None:
        check(pool=self.pool, joint=self.joint)
        if self.joint:
            check_joint({"pool": self.pool, "transition_exog": self.transition_exog is not None})


def as_data(
    data: Any, inputs: Inputs, columns: tuple[str, ...] = (), **names: tuple[str, ...]
) -> Series | list[Series]:
    """What the caller gave, as one series or as a pool's. The names are those that a model expects."""
    beside: dict[str, Any] = {"exog": inputs.exog, "transition_exog": inputs.transition_exog, "na": inputs.na, **names}
    if inputs.pool:
        return [with_excluded(series, inputs.exclude) for series in as_pool(data, **beside)]
    series = as_joint(data, columns, **beside) if inputs.joint else as_series(data, **beside)
    return with_excluded(series, inputs.exclude)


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
    codes = missing_codes(na)
    if is_frame(data) and len(columns := named_columns(data, "the series")) == 1:
        (data,) = columns.values()
    name = own_name(data) or "x"
    values = as_floats(data, "the series", codes)
    index = data.index if is_pandas(data, "Series") else None
    regressors = regressor_columns(exog, exog_names, "exog", index, len(values), codes)
    drivers = regressor_columns(transition_exog, transition_exog_names, "transition_exog", index, len(values), codes)
    line = Timeline(slice(None))
    if index is not None:
        from ..reading.times.indexes import index_timeline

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


def as_joint(data: Any, columns: tuple[str, ...] = (), **beside: Any) -> Series:
    """A frame, a mapping or an array of (rows, columns) as one series. `beside` is what `as_series` takes.

    `columns` are those that a model expects: they pick named columns, and name the others.
    """
    if isinstance(data, Series):
        return data if data.columns else joined([data])
    if isinstance(data, Mapping) or is_frame(data):
        found = named_columns(data, "the series")
        if absent := [name for name in columns if name not in found]:
            raise MsarError("column_not_found", f"the series lacks the model's column {absent[0]!r}")
        found = {name: found[name] for name in columns or found}
    else:
        parts = unnamed_columns(data, "the series")
        if columns and len(columns) != len(parts):
            raise SettingError(f"the model has {len(columns)} columns, and the series {len(parts)}")
        names = columns or [own_name(part) or f"x{number}" for number, part in enumerate(parts, 1)]
        found = dict(zip(names, parts, strict=True))
    if not found:
        raise MsarError("no_values", "the series has no columns")
    members = []
    for name, column in found.items():
        try:
            members.append(replace(as_series(column, **beside), name=name))
        except SettingError:
            raise
        except MsarError as error:
            raise MsarError(error.code, f"column {quote(name)}: {error.message}") from None
    labels: list[Any] = [member.labels for member in members]
    for member, own in zip(members, labels, strict=True):
        if len(member.values) != len(members[0].values) or not np.array_equal(own, labels[0]):
            raise SettingError(f"{quote(member.name)} must have the same rows as {quote(members[0].name)}")
    return joined(members)


def as_pool(data: Any, exog: Any = None, transition_exog: Any = None, **beside: Any) -> list[Series]:
    """Several series: a list, a mapping by name, the columns of a frame, or the groups of a MultiIndex.

    Regressors are common to all, or come in a list or mapping as the series do, or on the same MultiIndex.
    `beside` is what `as_series` takes.
    """
    if isinstance(data, Series):
        return [data]
    if is_pandas(data, "DataFrame") and data.shape[1] == 1:
        data = data.iloc[:, 0]
    if is_pandas(data, "Series") and data.index.nlevels > 1:
        groups = index_groups(data.index)
        members = [(name, rows_of(data, rows, data.index, ids)) for name, rows, ids in groups]
        shares = [
            [rows_of(given, rows, data.index, ids) for _, rows, ids in groups] for given in (exog, transition_exog)
        ]
    else:
        members = members_of(data)
        shares = [shares_of(given, [name for name, _ in members]) for given in (exog, transition_exog)]
    if not members:
        raise SettingError("a pool needs at least one series")
    pool = []
    for (name, member), regressors, drivers in zip(members, *shares, strict=True):
        try:
            series = as_series(member, regressors, transition_exog=drivers, **beside)
        except MsarError as error:
            message = f"{quote(name)} of the pool: {error.message}"
            raise SettingError(message) if isinstance(error, SettingError) else MsarError(error.code, message) from None
        own = isinstance(member, Series) and not isinstance(data, Mapping)
        pool.append(series if own else replace(series, name=name))
        # The first series names the regressors, so that a later one's are picked by name.
        exog_names, transition_exog_names = pool[0].exog_names, pool[0].transition_exog_names
        beside |= {"exog_names": exog_names, "transition_exog_names": transition_exog_names}
        if (len(series.exog_names), len(series.transition_exog_names)) != (len(exog_names), len(transition_exog_names)):
            raise SettingError(f"{quote(name)} of the pool has other regressors than {quote(pool[0].name)}")
    return pool


def as_columns(given: Any, names: tuple[str, ...], what: str) -> tuple[Floats | None, tuple[str, ...]]:
    """Regressors without a series, in the order of their rows, and their names."""
    columns = regressor_columns(given, names, what, None, None, ())
    return np.column_stack(list(columns.values())) if columns else None, tuple(columns)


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
