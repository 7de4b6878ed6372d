"""Forecasts one row ahead, each from a model that was fitted to earlier rows alone.

A fit sees a copy of the series that ends at its origin, so that its scaling and floors cannot look ahead either.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..fitting.estimate import Estimate, describe, estimate, fit_from, search_for
from ..model.decode import infer
from ..model.process import Process
from ..pooling import prepare_for
from ..preparation import Prepared
from ..progress import SILENT, Progress
from ..series import Series
from ..settings import FitSettings, SettingError

LEVELS = (0.05, 0.95)


@dataclass(frozen=True)
class Schedule:
    train: int
    refit_every: int
    rolling: bool

    def start(self, origin: int) -> int:
        return origin - self.train if self.rolling else 0


@dataclass(frozen=True, eq=False)
class Forecasts:
    """For the rows after the training rows; in a pool, series by series."""

    filtered: Floats  # (rows, states), given this row and earlier ones
    prediction: Floats  # (rows,), given earlier rows, like the rest; NaN where a lag or a regressor is unknown
    quantiles: Floats  # (rows, LEVELS)
    log_score: Floats  # (rows,), the log density of the value


@dataclass(frozen=True, eq=False)
class Walk:
    forecasts: Forecasts
    refits: int  # tried, after the first fit
    failed: tuple[tuple[int, MsarError], ...]  # each origin at which the last model was kept, and why
    last: Estimate
    last_rows: Prepared  # those that it was fitted to


def _cut(series: Series, start: int, stop: int, labelled: bool) -> Series:
    """Labels are slow to copy, and only warnings need them."""
    rows = np.arange(start, min(stop, len(series.values)))
    by_row = ("values", "lines", "exog", "transition_exog", "excluded")
    parts: dict[str, Any] = {name: getattr(series, name) for name in by_row}
    parts["labels"] = series.labels if labelled else None
    parts = {name: None if part is None else part[rows] for name, part in parts.items()}
    if labelled and start and series.labels is None and series.lines is None:
        parts["labels"] = np.char.add("row ", (rows + 1).astype(str))
    return replace(series, **parts, times=None, notices=())


def _known_at(
    data: Series | Sequence[Series], origin: int, schedule: Schedule, settings: FitSettings, labelled: bool = False
) -> Prepared:
    start = schedule.start(origin)
    if isinstance(data, Series):
        return prepare_for(_cut(data, start, origin, labelled), settings)
    return prepare_for([_cut(one, start, origin, labelled) for one in data if len(one.values) > start], settings)


def _forecasts(process: Process, prepared: Prepared, origin: int, schedule: Schedule) -> Iterator[tuple[Floats, ...]]:
    start, first, stop = np.searchsorted(prepared.rows, (schedule.start(origin), origin, origin + schedule.refit_every))
    if first < stop:
        values, exog, columns = (
            part[start:stop] for part in (prepared.values, prepared.exog, prepared.transition_exog)
        )
        found = infer(process, values, exog, columns if columns.size else None, levels=LEVELS, last=int(stop - first))
        yield found.filtered, found.prediction, found.quantiles, found.log_density


def require_common_times(members: Sequence[Series]) -> None:
    """A pool is cut by row, so a series that began later would show the others their future."""
    longest = max(members, key=lambda series: len(series.values))
    for series in members:
        if series.times is not None and longest.times is not None:
            alike = series.times.dtype.kind == longest.times.dtype.kind
            if not (alike and np.array_equal(series.times, longest.times[: len(series.times)])):
                raise SettingError(
                    f"backtest --pool needs the same times in every series, and {series.name!r} differs from "
                    f"{longest.name!r}; align them with --from and --fill-gaps, or leave out --pool"
                )


def walk(
    data: Series | Sequence[Series],
    members: Sequence[Prepared],
    order: int,
    states: int,
    schedule: Schedule,
    settings: FitSettings,
    threads: int,
    progress: Progress,
) -> Walk:
    """`members` are the series of `data`, each prepared whole: no transform looks ahead."""
    origins = range(schedule.train, max(len(member.series.values) for member in members), schedule.refit_every)
    last_rows = _known_at(data, schedule.train, schedule, settings, labelled=True)
    try:
        last = estimate(last_rows, order, states, settings, threads, SILENT)
    except SettingError:
        raise
    except MsarError as error:
        raise MsarError(error.code, f"in the first {schedule.train:,} rows (--train), {error.message}") from None
    process, latest, failed = last.process, None, []
    blocks: list[list[tuple[Floats, ...]]] = [[] for _ in members]
    for origin in progress.track(
        origins, "refitting 1 state" if states == 1 else f"refitting {states} states", len(origins)
    ):
        if origin > schedule.train:
            try:
                search = search_for(_known_at(data, origin, schedule, settings), order, states, settings)
                fit = fit_from(search, process)
                process, latest = (
                    search.design.to_process(fit.parameters, fit.degrees_of_freedom),
                    (origin, search, fit),
                )
            except MsarError as error:
                failed.append((origin, error))
        for own, member in zip(blocks, members, strict=True):
            own.extend(_forecasts(process, member, origin, schedule))
    if latest:
        last_rows = _known_at(data, latest[0], schedule, settings, labelled=True)
        last = describe(last_rows, latest[1].fitter, latest[2], settings, renumber=False)
    parts = zip(*(block for own in blocks for block in own), strict=True)
    return Walk(Forecasts(*map(np.concatenate, parts)), len(origins) - 1, tuple(failed), last, last_rows)


def refit_notices(found: Walk, whose: str, longest: Series) -> Iterator[Notice]:
    if found.failed:
        origin, error = found.failed[0]
        where = longest.place(origin) if longest.labels is None else longest.labels[origin]
        why = "a state held too few rows" if error.code == "no_sound_fit" else error.message.split(";")[0]
        yield Notice(
            "refit_failed",
            f"{len(found.failed)} of {found.refits} refits of {whose} failed, and the last model was kept; "
            f"the first was before {where}, where {why}",
        )
