"""The order of a series' rows, and what is odd about its times. Files and pandas objects share these rules."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import MsarError, Notice
from ..options import MAX_ROWS
from ..values.cells import Rows
from ..values.dates import DAY, SECOND
from ..values.order import rises_and_falls, runs_backwards, ticks
from ..wording import count, quote
from .absent import Schedule, label_offsets
from .cadence import STEP_TOLERANCE, by_calendar, find_cadence, gaps, uneven_steps, usual_step

HOLIDAY_SHARE, CHRISTMAS = 0.08, 2  # markets close on 3% to 8% of weekdays, and any short run may have two more
LONGEST_HOLIDAY = 7  # working days, as at the Chinese New Year
FORTNIGHT = 14  # days that show which ones are the weekend
LONG_SILENCE = 10  # usual steps
HOUR = 3600 * SECOND
SUNDAY_NIGHT = (3 * DAY, 3 * DAY + 4 * HOUR)  # when clocks go back, in weeks that start on Thursday as 1970 did


@dataclass(frozen=True)
class Style:
    """How labels were read, and so how a time in a flag is."""

    way: int = 0  # which of `dates.readings` they take
    date_format: str | None = None
    yearly: bool = True  # whether numbers like 1990.5 may be years, so that 1990 stands for all of one


@dataclass(frozen=True)
class Timeline:
    """The rows of one series."""

    rows: Rows  # of the table
    lines: Ints | None = None  # of the labels; None where there is no file
    labels: Any = None
    times: np.ndarray | None = None  # NaT or NaN where a label is no time
    notices: tuple[Notice, ...] = ()
    places: Ints | None = None  # where gaps were filled: where among `labels` and `times` each of `rows` is
    style: Style = Style()
    means: Callable[[Floats], Floats] | None = None  # where resampled; `places` then has each step's first of `rows`

    def keep(self, which: Rows) -> Timeline:
        assert self.times is not None
        rows = self.rows
        if isinstance(rows, slice):
            start, step = rows.start or 0, rows.step or 1
            rows = start + step * np.arange(len(self.times))
        lines = None if self.lines is None else self.lines[which]
        return replace(self, rows=rows[which], lines=lines, labels=self.labels[which], times=self.times[which])

    def noting(self, code: str, message: str) -> Timeline:
        return replace(self, notices=(*self.notices, Notice(code, message)))

    def cite(self, row: int) -> str:
        place = f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"
        return f"{place} ({quote(str(self.labels[row]))})"

    def first(self, where: Bools, skip: int = 0) -> str:
        return f"first at {self.cite(int(where.argmax()) + skip)}"

    def spread_out(self, values: np.ndarray, absent: float) -> np.ndarray:
        """What `rows` hold, with `absent` in the rows that fill gaps. Resampling averages values, and picks lines."""
        if self.places is None:
            return values
        if self.means is not None:
            return self.means(values) if values.dtype.kind == "f" else values[self.places]
        filled = np.full(self.places[-1] + 1, absent, values.dtype)
        filled[self.places] = values
        return filled


@dataclass(frozen=True)
class Advice:
    """What a user can do, which differs between a command and Python."""

    to_keep_order: str
    to_separate: Callable[[Rows], str]  # the rows whose times repeat
    to_fill: str
    to_resample: str


FLAGS = Advice(
    to_keep_order="--keep-order takes them as they lie",
    to_separate=lambda rows: "if it holds several series, see --group-by",
    to_fill="--fill-gaps makes the absent rows missing values",
    to_resample="give --resample with a step, such as 5min",
)


def in_time_order(line: Timeline, advice: Advice = FLAGS) -> Timeline:
    """Oldest first, as far as the times settle the order."""
    assert line.times is not None
    known = ~np.isnan(line.times)
    times = line.times if known.all() else line.times[known]
    rises, falls = rises_and_falls(times)
    if not falls:
        return line
    if rises and known.all() and not _clocks_went_back(times):
        order = times.argsort(kind="stable")
        if np.diff(ticks(times)[order]).all():
            astray = line.first(np.diff(ticks(times)) * (1 if rises >= falls else -1) < 0, 1)
            message = f"the rows are out of order, {astray}, and were sorted by time; {advice.to_keep_order}"
            return line.keep(order).noting("rows_sorted", message)
    if runs_backwards(times):
        message = "the rows are newest first, and were put in time order"
        return line.keep(slice(None, None, -1)).noting("newest_first", message)
    return line


def _clocks_went_back(times: np.ndarray) -> bool:
    """Whether time goes back only as summer time ends. Sorting would shuffle those two hours together."""
    if times.dtype.kind != "M":
        return False
    steps = np.diff(ticks(times))
    back = np.flatnonzero(steps < 0)
    in_week = ticks(times)[back + 1] % (7 * DAY)
    about_an_hour = (steps[back] >= -HOUR) & (steps[back] < -HOUR / 2)
    return bool((about_an_hour & (in_week >= SUNDAY_NIGHT[0]) & (in_week < SUNDAY_NIGHT[1])).all())


def inspected(line: Timeline, advice: Advice) -> Timeline:
    """With notices of times that go back, repeat or are uneven, and without `times` unless all are known."""
    times = line.times
    assert times is not None
    if (unknown := np.isnan(times)).any():
        if rises_and_falls(times[~unknown])[1]:
            line = line.noting("unordered_times", "some times are out of order; the rows were not sorted")
        return replace(line, times=None)
    steps = np.diff(ticks(times))
    if (back := steps < 0).any():
        message = f"time goes back in {count(int(back.sum()), 'row')}, {line.first(back, 1)}; the rows were not sorted"
        if not np.diff(np.sort(ticks(times))).all():
            message += f", since times repeat; {advice.to_separate(line.rows)}"
        line = line.noting("unordered_times", message)
    if (same := steps == 0).any():
        message = f"the time repeats in {count(int(same.sum()), 'row')}, {line.first(same, 1)}"
        line = line.noting("repeated_times", f"{message}; {advice.to_separate(line.rows)}")
    if not back.any() and (uneven := uneven_steps(times)).any() and not _are_holidays(times, uneven):
        message = f"times are unevenly spaced in {count(int(uneven.sum()), 'place')}, {line.first(uneven, 1)}"
        message += "; each row counts as one step"
        usual = usual_step(steps)
        if (skips := uneven & (steps > usual)).any():
            row = int(np.where(skips, steps, 0).argmax())
            length = _duration(steps[row]) if times.dtype.kind == "M" else f"{steps[row] / usual:,.3g} steps"
            message += f", even the longest gap, of {length} after {quote(str(line.labels[row]))}"
            if regular := find_cadence(times):
                message += f"; {advice.to_fill}"
            if not by_calendar(times) and (not regular or is_on_change(steps)):
                message += f"; if rows are written only when the value changes, {advice.to_resample}"
        line = line.noting("uneven_times", message)
    return line


def is_on_change(steps: np.ndarray) -> bool:
    """Whether most of the time passes in long silences, as in a log that is written only when its value changes."""
    return bool(2 * steps[steps > LONG_SILENCE * usual_step(steps)].sum() > steps.sum())


def _are_holidays(times: np.ndarray, uneven: Bools) -> bool:
    """Whether the rows are working days, and those that are absent are as few as a market's holidays."""
    if times.dtype.kind != "M" or abs(usual_step(np.diff(ticks(times))) / DAY - 1) > STEP_TOLERANCE:
        return False
    days = np.rint((ticks(times) - ticks(times)[0]) / DAY).astype(np.int64)
    working = np.bincount(days % 7, minlength=7) > 0
    absent = np.diff(days // 7 * working.sum() + np.cumsum(working)[days % 7])[uneven] - 1
    few = absent.sum() <= HOLIDAY_SHARE * len(times) + CHRISTMAS
    return bool(
        not working.all() and days[-1] > FORTNIGHT and few and 0 <= absent.min() <= absent.max() <= LONGEST_HOLIDAY
    )


def _duration(microseconds: int) -> str:
    for unit, size in ("year", 365.25 * DAY), ("day", DAY), ("hour", HOUR), ("minute", 60 * SECOND):
        if microseconds >= 1.99 * size:
            return count(round(microseconds / size), unit)
    return f"{microseconds / SECOND:.3g} seconds"


def with_gaps_filled(line: Timeline, advice: Advice) -> Timeline:
    """With a row for every time of the grid. All times must be known."""
    times = line.times
    assert times is not None
    if (stuck := np.diff(ticks(times)) <= 0).any():
        message = f"--fill-gaps needs times that rise, and they repeat or go back, {line.first(stuck, 1)}"
        raise MsarError("irregular_times", f"{message}; {advice.to_separate(line.rows)}")
    if len(times) < 2:
        return line
    schedule = Schedule.of(times, label_offsets(line.labels, times))
    if schedule is None:
        odd = uneven_steps(times) & ~gaps(times)
        where = line.first(odd if odd.any() else uneven_steps(times), 1)
        raise MsarError("irregular_times", f"--fill-gaps needs times on a regular grid, and some are off it, {where}")
    places = schedule.cadence.places
    if (length := int(places[-1]) + 1) == len(times):
        return line
    longest = line.cite(int(np.diff(places).argmax()))
    if length > MAX_ROWS:
        message = f"--fill-gaps would make more than {MAX_ROWS:,} rows; the longest gap follows {longest}"
        raise MsarError("too_many_rows", f"{message}; see --from and --until")
    added = np.ones(length, bool)
    added[places] = False
    all_times, labels = np.empty(length, times.dtype), np.empty(length, object)
    all_times[places], all_times[added] = times, schedule.times_at(np.flatnonzero(added))
    labels[places], labels[added] = list(line.labels), schedule.spell(all_times[added], line.labels)
    message = f"--fill-gaps added {count(length - len(times), 'row')}; the longest gap follows {longest}"
    return replace(line, labels=labels, times=all_times, places=places).noting("gaps_filled", message)
