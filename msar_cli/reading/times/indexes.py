"""The times in a pandas index, by the rules for a file's labels. Only callers that hold one import this."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ..columns.roles import Columns
from ..columns.table import Table
from ..formats.frames import from_frame
from ..options import ReadOptions
from ..values import dates
from ..values.kinds import names_index, names_time
from ..values.order import EVEN_TOLERANCE, is_orderly
from ..wording import count
from .absent import Schedule, continued_texts
from .cadence import by_calendar
from .time_column import TimeColumn, numeric_times
from .timeline import Advice, Timeline, in_time_order, inspected

ADVICE = Advice(
    to_keep_order="an array, as from to_numpy(), is taken as it lies",
    to_separate=lambda rows: "if it holds several series, take them one by one, or give pool=True",
    to_fill="reindex() or asfreq() makes the absent rows missing values",
    to_resample="resample() it and fill forward",
)
TIME_KINDS = ("datetime64", "datetime", "date", "period", "timedelta64", "timedelta")


def index_timeline(index: Any) -> Timeline:
    """The rows oldest first. `labels` is a pandas index again."""
    levels = [_plain(index.get_level_values(level)) for level in range(index.nlevels)]
    if not len(index):
        return Timeline(slice(None), labels=levels[0])
    typed = [level for level in levels if level.inferred_type in TIME_KINDS]
    times: np.ndarray | None
    if typed:
        labels = max(typed, key=lambda level: level.nunique()) if len(typed) > 1 else typed[0]
        times = _typed_times(labels)
    elif len(levels) == 1 and levels[0].dtype.kind in "iuf":
        labels, times = levels[0], _counted_times(levels[0])
    else:
        labels, times = _spelled_times(levels)
    labels = labels if isinstance(index, pd.MultiIndex) else index
    if times is None or (unknown := np.isnan(times)).all():
        return Timeline(slice(None), labels=labels)
    line = Timeline(slice(None), None, labels, times)
    if unknown.any():
        message = f"{count(int(unknown.sum()), 'label')} could not be read as times, {line.first(unknown)}"
        line = line.noting("unreadable_times", message)
    return inspected(in_time_order(line, ADVICE), ADVICE)


def time_levels(index: Any) -> list[int]:
    """The levels of a MultiIndex that hold times; failing any, the last."""
    levels = [_plain(index.get_level_values(level)) for level in range(index.nlevels)]
    found = [number for number, level in enumerate(levels) if level.inferred_type in TIME_KINDS]
    if not found and len(index):
        parts = _time_column(levels).parts
        # Ids that count, or that differ, pass for times in a file only because they come first.
        numbered = parts.keys() == {"time"} and levels[parts["time"]].dtype.kind in "iuf"
        if not parts.keys() & {"label", "index"} and not (numbered and not _named_or_dated(levels[parts["time"]])):
            found = sorted(parts.values())
    return found or [index.nlevels - 1]


def _named_or_dated(level: Any) -> bool:
    return names_time(_name(level)) or _counted_times(level.unique().rename(None)) is not None


def _name(level: Any) -> str:
    return "" if level.name is None else str(level.name)


def _plain(level: Any) -> Any:
    if isinstance(level, pd.IntervalIndex):
        level = level.left.rename(level.name)
    if isinstance(level, pd.CategoricalIndex) or (isinstance(level.dtype, pd.ArrowDtype) and level.dtype.kind in "mM"):
        level = level.astype(object)
    return level.infer_objects() if level.dtype == object else level


def _typed_times(level: Any) -> np.ndarray:
    if level.inferred_type.startswith("timedelta"):
        return np.asarray(pd.TimedeltaIndex(level) / pd.Timedelta(seconds=1), float)
    try:
        stamps = level.to_timestamp() if isinstance(level, pd.PeriodIndex) else pd.to_datetime(level, utc=True)
    except (ValueError, OverflowError):  # beyond the years that pandas' nanoseconds reach
        counts = level.asi8 if isinstance(level, pd.PeriodIndex) else level.map(lambda day: day.toordinal())
        return np.where(level.isna(), np.nan, counts)
    return dates.from_stored(stamps.tz_localize(None).to_numpy())


def _counted_times(level: Any) -> np.ndarray | None:
    """Sorting or filtering a frame leaves row numbers in any order, so numbers need a reason to be times."""
    numbers: Floats = level.to_numpy(dtype=float, na_value=np.nan)
    known, name = numbers[np.isfinite(numbers)], _name(level)
    if len(known) < 2 or np.abs(known).max() > dates.LARGEST:
        return None
    times = numeric_times(np.where(np.isfinite(numbers), numbers, np.nan), name)
    if names_time(name) or (times.dtype.kind == "M" and is_orderly(known)):
        return times
    steps = np.diff(np.sort(known))
    even = steps.min() > 0 and np.ptp(steps) <= 2 * EVEN_TOLERANCE * steps.mean()
    if dates.YEARS[0] <= known.min() and known.max() < dates.YEARS[1]:
        return times if even or is_orderly(known) else None
    return times if even and ((known % 1).any() or (not names_index(name) and is_orderly(known))) else None


def _time_column(levels: list[Any]) -> TimeColumn:
    """As if the levels were the first columns of a file."""
    frame = pd.DataFrame(dict(enumerate(levels)) | {len(levels): 0.5})
    names = [_name(level) for level in levels]
    frame.columns = [*names, "x" if any(names) else ""]
    table = Table(from_frame(frame), ReadOptions())
    return TimeColumn(table, Columns(table, [len(levels)], [], [], slice(None)).time)


def _spelled_times(levels: list[Any]) -> tuple[Any, np.ndarray | None]:
    column = _time_column(levels)
    used = sorted(column.parts.values()) if column.parts.keys() & {"time", "year"} else list(range(len(levels)))
    labels = levels[used[0]]
    if len(used) > 1:
        labels = pd.Index([" ".join(map(str, row)) for row in zip(*(levels[n] for n in used), strict=True)])
    if not column.parts.keys() & {"time", "year"}:
        return labels, None
    if len(used) == 1 and labels.dtype.kind in "iuf":
        return labels, _counted_times(labels)
    return labels, column.all_times()


def continued(index: Any, times: np.ndarray, count: int) -> Any:
    """The next `count` labels as an index of the same kind, or None if times are not regular."""
    index = _plain(index)
    try:
        more = _continued(index, times, count)
    except (ValueError, OverflowError):  # beyond the years that the index's unit reaches
        return None
    return None if more is None else pd.Index(more, name=index.name)


def _continued(index: Any, times: np.ndarray, count: int) -> Any:
    if isinstance(index, pd.DatetimeIndex) and index.freq is not None:  # it may know holidays
        return pd.date_range(index[-1], periods=count + 1, freq=index.freq, unit=index.unit)[1:]
    if index.inferred_type not in TIME_KINDS:
        texts = continued_texts(index, times, count)
        return texts if texts is None or index.dtype.kind not in "iuf" else pd.to_numeric(pd.Index(texts))
    offsets = np.zeros(len(times), np.int64)
    if zone := getattr(index, "tz", None):
        offsets = index.tz_localize(None).to_numpy().astype(times.dtype) - times
    schedule = Schedule.of(times, offsets)
    if schedule is None or (ahead := schedule.ahead(count)) is None:
        return None
    if index.inferred_type.startswith("timedelta"):
        return pd.to_timedelta(ahead.round(9), unit="s")
    if times.dtype.kind != "M":
        return None
    stamps = pd.DatetimeIndex(ahead)
    if isinstance(index, pd.PeriodIndex):
        return stamps.to_period(index.freq)
    if zone and by_calendar(times):
        return (stamps + offsets[-1]).tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
    return (
        stamps.tz_localize("UTC").tz_convert(zone) if zone else stamps.date if index.inferred_type == "date" else stamps
    )
