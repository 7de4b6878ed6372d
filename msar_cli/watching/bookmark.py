"""How far a series has been read, and which rows of today's file are therefore old."""

from __future__ import annotations

import zlib
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import Notice
from .saved import Time

SAMPLE = 8  # rows at each end, by which a file is known again


def comparable(times: np.ndarray | None, time: Time | None) -> bool:
    return times is not None and time is not None and (times.dtype.kind == "M") == isinstance(time, np.datetime64)


def rows_until(times: np.ndarray, time: Time | None) -> int:
    """Up to the last that is no later than `time`."""
    return int(np.flatnonzero(times <= time).max(initial=-1)) + 1


def _differ(one: Floats, other: Floats) -> list[bool]:
    return [a.tobytes() != b.tobytes() for a, b in zip(one, other, strict=False)]


@dataclass(frozen=True, eq=False)
class Bookmark:
    """Of one file or stream, from its first row. Values are as they were read."""

    opening: Floats  # (at most SAMPLE, columns)
    closing: Floats
    rows: int = 0
    checksum: int = 0
    first_time: Time | None = None
    time: Time | None = None

    def after(self, table: Floats, times: np.ndarray | None) -> Bookmark:
        if not len(table):
            return self
        return Bookmark(
            np.concatenate([self.opening, table[:SAMPLE]])[:SAMPLE],
            np.concatenate([self.closing, table[-SAMPLE:]])[-SAMPLE:],
            self.rows + len(table),
            zlib.crc32(table.tobytes(), self.checksum),
            self.first_time if self.rows or times is None else times[0],
            self.time if times is None else times[-1],
        )

    def old_rows(self, here: Bookmark, table: Floats, times: np.ndarray | None, whole: bool) -> int:
        """How many of the rows that follow `here` were read before. `whole` says that no more will come."""
        left = self.rows - here.rows
        if times is not None and comparable(times, self.time):
            # Times may repeat or go back, so the place counts if it can.
            return left if 0 < left <= len(times) and times[left - 1] == self.time else rows_until(times, self.time)
        if here.rows:
            return min(left, len(table))
        differing = _differ(self.opening, table) + _differ(self.closing, table[left - len(self.closing) :])
        is_another = 2 * sum(differing) >= len(differing) or (whole and len(table) < left and any(differing))
        return 0 if is_another else min(left, len(table))

    def is_ahead_of(self, here: Bookmark) -> bool:
        if self.time is not None and type(self.time) is type(here.time):
            return bool(
                here.time < self.time or (here.time == self.time and self._same_start(here) and here.rows < self.rows)
            )
        return 0 < here.rows < self.rows

    def _same_start(self, here: Bookmark) -> bool:
        return type(self.first_time) is not type(here.first_time) or bool(self.first_time == here.first_time)

    def news(self, here: Bookmark) -> list[Notice]:
        """What has become of the rows that were read before, now that `here` is past them."""
        if not here.rows:
            return [Notice("file_rotated", "none of the rows seen before is there; these are taken to follow them")]
        if self._same_start(here):
            revised = (here.rows, here.checksum) != (self.rows, self.checksum)
        else:  # a window that has moved on
            revised = any(_differ(self.closing[::-1], here.closing[::-1]))
        message = "rows seen before have changed; what was announced stands, and only later rows are watched"
        return [Notice("file_revised", message)] if revised else []
