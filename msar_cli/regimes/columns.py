"""From a series to what the network is shown: each column on its scale, without those that can say nothing."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError
from ..fitting.standard_units import standardise
from ..preparation import Prepared, transformed
from .blocks import FEWEST_ROWS
from .cleaning import as_signal
from .companions import companions
from .request import RegimeSettings
from .survey import Survey
from .transform import chosen

FEWEST_KNOWN = 12  # rows of a column
MOST_COLUMNS = 256  # the search for a pair that moves together takes their square
THINNED_ROWS = 3000  # wandering shows as well in every k-th value of a long series
MOST_SHOWN = 12  # columns, to the network; the others count through the two companions


@dataclass(frozen=True, eq=False)
class Column:
    transform: str
    values: Floats  # (prepared rows,), after it
    signal: Floats | None = None  # the same without units; None if it is constant, or too little of it is known
    survey: Survey | None = None  # of it alone, on its known rows, if one was made on this scale
    promise: float = 0.0  # how much of regimes it shows alone


@dataclass(frozen=True, eq=False)
class Shown:
    columns: list[Column]
    rows: Ints  # those of the prepared rows in which some column is known
    survey: Survey  # on those rows
    credit: Floats  # (the survey's signals, columns): to whom each owes what it tells
    pair: tuple[int, int] | None = None  # the columns whose product is the last signal


def _on_scale(prepared: Prepared, index: int, transform: str) -> Column:
    series = prepared.series
    whose = f" of {series.columns[index]!r}" if series.columns else ""
    raw = (series.values[:, index] if series.columns else series.values)[prepared.rows]
    values = transformed(raw, transform, lambda row: series.place(int(prepared.rows[row])) + whose)
    if series.excluded is not None:
        values[series.excluded[prepared.rows]] = np.nan
    known = values[~np.isnan(values)]
    if len(known) < FEWEST_KNOWN:
        return Column(transform, values)
    try:
        standardise(known, np.empty((len(known), 0)), transform=transform)
    except MsarError as error:
        if error.code != "constant_series":
            raise MsarError(error.code, error.message + whose.replace(" of", ", in")) from None
        return Column(transform, values)
    return Column(transform, values, as_signal(values))


def _column(prepared: Prepared, index: int, transform: str, among: int) -> Column:
    column = _on_scale(prepared, index, "none" if transform == "auto" else transform)
    if column.signal is None or (transform != "auto" and among <= MOST_SHOWN):
        return column
    known = column.signal[~np.isnan(column.signal)]
    every = len(known) // THINNED_ROWS if len(known) > 3 * THINNED_ROWS else 1
    survey = Survey([as_signal(known[::every]) if every > 1 else known])
    alone = survey.first_look
    promise = float((1 - alone.counts[0]) * alone.same.var())
    if transform == "auto" and (scale := chosen(column.values, alone.motion)) != "none":
        changes = _on_scale(prepared, index, scale)
        if changes.signal is not None:  # else it is a straight line, or gaps leave too few changes
            return replace(changes, promise=promise)
    return replace(column, survey=survey if among == every == 1 else None, promise=promise)


def _refusal(columns: list[Column], least: int, settings: RegimeSettings) -> MsarError:
    known, column = max(((int((~np.isnan(one.values)).sum()), one) for one in columns), key=lambda pair: pair[0])
    if known >= least:
        after = "" if column.transform == "none" else f" after --transform {column.transform}"
        whose = "the series" if len(columns) == 1 else "every column"
        return MsarError("constant_series", f"{whose}{after} is constant, so it has no regimes to find")
    flags = "--count or --min-rows" if settings.min_rows else "--count"
    advice = f"; lower {flags}" if least > FEWEST_KNOWN else ""
    return MsarError("too_few_points", f"{known} usable rows, and regimes need {least}{advice}")


def shown(prepared: Prepared, settings: RegimeSettings) -> Shown:
    width = len(prepared.series.columns) or 1
    if width > MOST_COLUMNS:
        message = f"{width:,} columns, and --joint takes up to {MOST_COLUMNS}; choose some with --column"
        raise MsarError("too_many_columns", message)
    columns = [_column(prepared, index, settings.transform, width) for index in range(width)]
    # Copies count once. Sorted by what they hold, the columns give the same answer in any order.
    alike: dict[bytes, list[int]] = {}
    for index, column in enumerate(columns):
        if column.signal is not None:
            alike.setdefault((np.nan_to_num(column.signal, nan=np.inf).round(5) + 0.0).tobytes(), []).append(index)
    groups = [alike[key] for key in sorted(alike)]
    signals = [signal for group in groups if (signal := columns[group[0]].signal) is not None]
    rows = np.flatnonzero(~np.isnan(signals).all(axis=0)) if signals else np.arange(0)
    asked = settings.count * max(settings.min_rows or 1, FEWEST_ROWS) if settings.count and settings.count > 1 else 0
    if len(rows) < (least := max(FEWEST_KNOWN, asked)):
        raise _refusal(columns, least, settings)
    signals, credit = [signal[rows] for signal in signals], np.zeros((len(groups), width))
    for own, group in zip(credit, groups, strict=True):
        own[group] = 1 / len(group)
    if len(signals) == 1:
        return Shown(columns, rows, columns[groups[0][0]].survey or Survey(signals), credit)
    made = companions(signals)
    best = sorted(np.argsort([-columns[group[0]].promise for group in groups], kind="stable")[:MOST_SHOWN])
    # The component repeats what its columns tell, so it earns them credit only for those that are not shown.
    unshown = np.square(made.weights) * ~np.isin(np.arange(len(groups)), best)
    credit = np.vstack([credit[best], unshown @ credit, credit[list(made.pair)].mean(axis=0)])
    survey = Survey([signals[index] for index in best] + made.signals)
    return Shown(columns, rows, survey, credit, (groups[made.pair[0]][0], groups[made.pair[1]][0]))
