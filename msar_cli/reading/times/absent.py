"""The times and labels of rows that a series does not have: those in its gaps, and those to come."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arrays import Ints
from ..values.cells import spread
from ..values.dates import CALENDAR, DAY, zone_offsets
from ..values.order import ticks
from .cadence import Cadence, by_calendar, find_cadence
from .respelling import spell_like

EXAMPLES = 24  # labels from the end, and as many from all over, show how a file spells times
UNBROKEN_SHARE = 0.75  # of the steps must be single ones, or the next row is anyone's guess


@dataclass(frozen=True)
class Schedule:
    """A series' grid, on which days and months follow the local clock."""

    cadence: Cadence
    times: np.ndarray  # (rows,), in UTC
    offsets: Any  # (rows,), of the local clock from UTC; zeros where times are plain numbers

    @classmethod
    def of(cls, times: np.ndarray, offsets: np.ndarray) -> Schedule | None:
        cadence = find_cadence(times + offsets if by_calendar(times) else times)
        return None if cadence is None else cls(cadence, times, offsets)

    def times_at(self, places: Ints) -> np.ndarray:
        """In UTC. Labels do not say when the clocks change, so the last row's offset serves."""
        found = self.cadence.times_at(places)
        return found - self.offsets[-1] if by_calendar(self.times) else found

    def spell(self, times: np.ndarray, labels: Any) -> list[str]:
        alike = np.flatnonzero(self.offsets == self.offsets[-1])
        rows = np.union1d(alike[spread(len(alike), EXAMPLES)], alike[-EXAMPLES:])
        examples = [str(labels[row]) for row in rows.tolist()]
        return spell_like(examples, self.times[rows] + self.offsets[-1], times + self.offsets[-1])

    def ahead(self, count: int) -> np.ndarray | None:
        """The next times, unless rows come and go in a way that the grid does not know."""
        steps = np.diff(self.cadence.places)
        if np.mean(steps == 1) < UNBROKEN_SHARE or (np.count_nonzero(steps > 1) > 1 and self._has_closing_hours()):
            return None
        if self.times.dtype.kind == "M":
            step = (self.times[-1] - self.times[0]) / self.cadence.places[-1]
            if count >= (CALENDAR[1] - self.times[-1]) / step - 1:
                return None
        return self.times_at(self.cadence.places[-1] + np.arange(1, count + 1))

    def _has_closing_hours(self) -> bool:
        """Whether the gaps hold hours or weekdays at which there never is a row, as a market's do."""
        if self.times.dtype.kind != "M" or by_calendar(self.times):
            return False
        places = self.cadence.places
        before = np.flatnonzero(np.diff(places) > 1)
        middles = self.times_at((places[before] + places[before + 1]) // 2) + self.offsets[before]
        absent, present = ticks(middles), ticks(self.times + self.offsets)
        for unit, cycle in (DAY // 24, 24), (DAY, 7):
            if np.ptp(present) > unit * cycle and np.isin(absent // unit % cycle, present // unit % cycle).mean() < 0.5:
                return True
        return False


def label_offsets(labels: Any, times: np.ndarray) -> np.ndarray:
    return zone_offsets(labels) if times.dtype.kind == "M" else np.zeros(len(times))


def continued_texts(labels: Any, times: np.ndarray, count: int) -> list[str] | None:
    schedule = Schedule.of(times, label_offsets(labels, times))
    if schedule is None or (ahead := schedule.ahead(count)) is None:
        return None
    return schedule.spell(ahead, labels)
