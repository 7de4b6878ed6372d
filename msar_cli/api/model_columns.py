"""The columns that a saved model needs: a joint one's own, and the regressors of a forecast or a simulation."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError, Notice
from ..preparation import Prepared, transformed
from ..series import Series
from ..settings import SettingError
from .inputs import Regressors, as_columns


def in_order(series: Series, wanted: tuple[str, ...]) -> Series:
    """A joint series with its columns as a model has them: by name in any letter case, or else as they were given."""
    if series.columns == wanted:
        return series
    if len(series.columns) != len(wanted):
        raise SettingError(f"the model's columns are: {', '.join(wanted)}; --column must give exactly as many")
    own, theirs = ([name.casefold() for name in names] for names in (series.columns, wanted))
    if len(set(own)) == len(own) and set(own) == set(theirs):
        return replace(series, values=series.values[:, [own.index(name) for name in theirs]], columns=wanted)
    pairs = [
        f"{given!r:.80} for {name!r:.80}" for given, name in zip(series.columns, wanted, strict=True) if given != name
    ]
    notice = Notice("other_series", f"columns go by position here, with {', '.join(pairs)}; check --model and --column")
    return replace(series, notices=(*series.notices, notice))


def columns_at(series: Series, rows: Ints, exog_transform: str) -> tuple[Floats, Floats]:
    """The regressors and transition columns of these rows, as the model takes them."""
    exog, columns = (
        np.empty((len(rows), 0)) if part is None else part[rows] for part in (series.exog, series.transition_exog)
    )
    return transformed(exog, exog_transform, lambda row: series.place(rows[row]), "--exog-transform"), columns


def future_columns(prepared: Prepared, stop: int, horizon: int, exog_transform: str) -> tuple[Floats, Floats]:
    """Those of the `horizon` rows from `stop`, which must all be known."""
    series, rows = prepared.series, np.arange(stop, min(stop + horizon, len(prepared.series.values)))
    names = dict.fromkeys(series.exog_names + series.transition_exog_names)
    if not names:
        return np.empty((horizon, 0)), np.empty((horizon, 0))
    before = prepared.rows[-1:]  # a difference needs it
    exog, columns = (part[len(before) :] for part in columns_at(series, np.append(before, rows), exog_transform))
    complete = int(np.append(np.isnan(np.hstack([exog, columns])).any(axis=1), True).argmax())
    if complete < horizon:
        raise MsarError(
            "future_exog_missing",
            f"--horizon {horizon} needs that many future values of {', '.join(names)}, and there are "
            f"{complete}; add rows at the end that have the regressors and an empty series",
        )
    return exog, columns


def blank_series(
    exog: Regressors, exog_names: tuple[str, ...], transition_exog: Regressors, transition_exog_names: tuple[str, ...]
) -> Series:
    """A series of zeros that carries the columns for a simulation."""
    regressors, names = as_columns(exog, exog_names, "exog")
    columns, column_names = as_columns(transition_exog, transition_exog_names, "transition_exog")
    lengths = {len(part) for part in (regressors, columns) if part is not None}
    if len(lengths) != 1:
        raise SettingError("exog and transition_exog must have columns, all with the same number of rows")
    series = Series(np.zeros(lengths.pop()), exog=regressors, exog_names=names)
    return replace(series, transition_exog=columns, transition_exog_names=column_names)
