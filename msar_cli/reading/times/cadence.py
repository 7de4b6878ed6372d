"""The regular grid that times lie on: months, working days, or equal steps."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Ints
from ..values.dates import DAY
from ..values.order import ticks

STEP_TOLERANCE = 0.25  # of the usual step: months, moved holidays and clock changes are within it
STEP_SAMPLE = 1001  # steps that show the usual one
REGULAR_SHARE = 0.9  # of the steps of a grid are whole multiples of one; a logger may restart off the beat
SINGLE_SHARE = 0.2  # of the steps must skip no row, since any whole numbers lie on a grid of ones
SHORTEST_MONTH = 25  # days between the last working days of two months, with holidays
WEEKS_OF_REST = 3  # a weekday that is absent so often is no working day
WEEKEND = np.array([False] * 5 + [True] * 2)
THURSDAY = 3  # 1970-01-01, counted from Monday


@dataclass(frozen=True)
class Cadence:
    places: Ints  # (rows,), rising from 0: where on the grid each row is
    times_at: Callable[[Ints], np.ndarray]  # of any places from 0 up


def rises_evenly(times: np.ndarray) -> bool:
    steps = np.diff(ticks(times))
    return len(steps) > 1 and bool(0 < steps.min() == steps.max())


def usual_step(steps: np.ndarray) -> float:
    """The median of the steps forward, or 0."""
    sample = np.sort(steps[:: len(steps) // STEP_SAMPLE + 1])
    sample = sample[sample > 0]
    return sample[(len(sample) - 1) // 2].item() if len(sample) else 0


def uneven_steps(times: np.ndarray) -> Bools:
    """Steps unlike the usual one. Repeats are reported apart, and weekends in daily data are normal."""
    steps = np.diff(ticks(times))
    if not (usual := usual_step(steps)):
        return np.zeros(len(steps), bool)
    uneven = (steps > (1 + STEP_TOLERANCE) * usual) | ((steps < (1 - STEP_TOLERANCE) * usual) & (steps > 0))
    if times.dtype.kind == "M" and uneven.any() and abs(usual / DAY - 1) < STEP_TOLERANCE:
        # Counted from the first row, so that neither a time zone nor a Sunday-to-Thursday week matters.
        days = np.rint((ticks(times) - ticks(times)[0]) / DAY).astype(np.int64)
        weekdays, before = days % 7, np.flatnonzero(uneven)
        rest = np.tile(np.bincount(weekdays, minlength=7) == 0, 2)  # for two weeks
        last, skipped = weekdays[before], days[before + 1] - days[before] - 1
        uneven[before] = ~(rest[last + 1] & ((skipped == 1) | ((skipped == 2) & rest[last + 2])))
    elif times.dtype.kind == "M" and usual == 7 * DAY:  # in years of 52 weeks, as Stata's, the last has the spare days
        uneven &= (steps != 9 * DAY) | (times[1:] != times[1:].astype("M8[Y]"))
    return uneven


def gaps(times: np.ndarray) -> Bools:
    """(rows - 1,): the steps that pass over absent rows."""
    steps = np.diff(ticks(times))
    return uneven_steps(times) & (steps > usual_step(steps))


def by_calendar(times: np.ndarray) -> bool:
    """Whether steps are days or longer, and so follow the local clock rather than elapsed time."""
    return times.dtype.kind == "M" and usual_step(np.diff(ticks(times))) > (1 - STEP_TOLERANCE) * DAY


def find_cadence(times: np.ndarray) -> Cadence | None:
    """The grid of times that rise, or None."""
    steps = np.diff(ticks(times))
    if not len(steps) or steps.min() <= 0:
        return None
    if not by_calendar(times):
        return _equal_steps(times)
    usual = usual_step(steps) / DAY
    if abs(usual - 1) < STEP_TOLERANCE:
        return _working_days(times) or _equal_steps(times)
    if usual >= SHORTEST_MONTH and (steps % steps.min()).any() or usual >= 365 or len(steps) == 1:
        return _months(times) or _equal_steps(times)
    return _equal_steps(times) or _months(times)


def _equal_steps(times: np.ndarray) -> Cadence | None:
    counted = ticks(times)
    steps = np.diff(counted)
    # The shortest step is tried too, in case most rows are absent; it must then fit exactly.
    for step, tolerance in (usual_step(steps), STEP_TOLERANCE), (steps.min(), 1e-6):
        multiples = np.rint(ratios := steps / step)
        fitting = np.mean(np.abs(ratios - multiples) <= tolerance)
        if multiples.min() >= 1 and fitting >= REGULAR_SHARE and np.mean(multiples == 1) >= SINGLE_SHARE:
            break
    else:
        return None
    single = steps[multiples == 1]
    exact = np.mean(single == step)
    if times.dtype.kind != "M" or exact <= 0.5:
        step = single.mean()  # rounding and jitter cancel
    if (total := np.cumsum(np.maximum(np.rint(steps / step), 1)))[-1] > 2**53:
        return None
    places = np.concatenate([[0], total.astype(np.int64)])
    # A week keeps its weekday, though a holiday moved the last row.
    on_beat = by_calendar(times) and _keeps_beat(counted, places, step)
    if by_calendar(times) and not (steps % DAY).any() and not on_beat and exact < REGULAR_SHARE:
        return None  # such as the 1st and the 15th: dates have no jitter to excuse unequal steps
    origins = counted[0] + places * step if on_beat else counted

    def times_at(wanted: Ints) -> np.ndarray:
        before = np.searchsorted(places, wanted, "right") - 1
        ahead = (wanted - places[before]) * step
        if times.dtype.kind != "M":
            return origins[before] + ahead
        return (origins[before] + np.rint(ahead).astype(np.int64)).astype(np.int64).view(times.dtype)

    return Cadence(places, times_at)


def _keeps_beat(counted: Ints, places: Ints, step: float) -> bool:
    return bool(np.mean(counted == counted[0] + places * step) >= REGULAR_SHARE)


def _working_days(times: np.ndarray) -> Cadence | None:
    days = times.astype("M8[D]")
    numbers = days.view(np.int64)
    if np.diff(numbers).min() < 1:
        return None
    rest = np.bincount((numbers + THURSDAY) % 7, minlength=7) == 0
    span = int(numbers[-1] - numbers[0])
    if span < 7 * WEEKS_OF_REST:  # too short to show any but the usual weekend
        crossed = (np.diff(numbers) > 2).any()
        rest = WEEKEND if crossed and rest[WEEKEND].all() else np.zeros(7, bool)
    week, clock = (~rest).tolist(), times[-1] - days[-1]
    places = np.busday_count(days[0], days, weekmask=week)
    return Cadence(places, lambda wanted: np.busday_offset(days[0], wanted, weekmask=week) + clock)


def _months(times: np.ndarray) -> Cadence | None:
    days, months = times.astype("M8[D]"), times.astype("M8[M]")
    steps = np.diff(months.view(np.int64))
    if steps.min() < 1:
        return None
    step, clock = int(np.gcd.reduce(steps)), times[-1] - days[-1]
    into = np.bincount((days - months.astype("M8[D]")).astype(np.int64)).argmax()

    def first(months: np.ndarray) -> np.ndarray:
        return months.astype("M8[D]")

    def last(months: np.ndarray) -> np.ndarray:
        return first(months + 1) - 1

    rules: list[Callable[[np.ndarray], np.ndarray]] = [
        last,
        lambda months: np.minimum(first(months) + into, last(months)),
        lambda months: np.busday_offset(last(months), 0, "backward"),
        lambda months: np.busday_offset(first(months), 0, "forward"),
    ]
    day_in = max(rules, key=lambda rule: np.count_nonzero(rule(months) == days))
    if np.abs((day_in(months) - days).astype(np.int64)).max() > STEP_TOLERANCE * 30:
        return None
    places = (months - months[0]).astype(np.int64) // step
    return Cadence(places, lambda wanted: day_in(months[0] + wanted * step) + clock)
