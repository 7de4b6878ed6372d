"""Rows at equal steps from a log whose values each hold until the next row."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...errors import MsarError
from ..options import MAX_ROWS, ReadOptions
from ..values.dates import DAY, SECOND, has_zone, zone_offsets
from ..values.order import ticks
from ..values.stored import Stored, stored_times
from ..wording import quote
from .labels import Labels
from .span import within
from .timeline import Timeline, is_on_change

STEP = re.compile(r"(\d{1,9}(?:\.\d+)?|\.\d+)? ?([a-zA-Z]*)")
UNITS = {"ms": SECOND // 1000, "w": 7 * DAY}  # not `m`, which may be minutes or months
UNITS |= dict.fromkeys(("s", "sec", "second", "seconds"), SECOND)
UNITS |= dict.fromkeys(("min", "minute", "minutes"), 60 * SECOND)
UNITS |= dict.fromkeys(("h", "hour", "hours"), 3600 * SECOND) | dict.fromkeys(("d", "day", "days"), DAY)
MONDAY = 4 * DAY  # the first of 1970, on which steps of weeks start
ROUNDING = 1e-9  # of a step: 0.3 is three steps of 0.1


def resampled(line: Timeline, options: ReadOptions) -> Timeline:
    """Steps start on round times of the file's clock, and are labelled by their starts. All times must be known."""
    assert line.times is not None
    line = line.keep(line.times.argsort(kind="stable"))
    assert line.times is not None
    dated, moments = line.times.dtype.kind == "M", ticks(line.times)
    step, ahead, zone = _step(str(options.resample), dated), 0, ""
    if dated and has_zone(line.labels[-1]):
        if step % DAY:
            ahead = int(zone_offsets(line.labels[-1:]).view(np.int64)[0])
            zone = "{}{:02d}:{:02d}".format("-" if ahead < 0 else "+", *divmod(abs(ahead) // (60 * SECOND), 60))
        else:  # days follow the local clock
            moments = np.maximum.accumulate(moments + zone_offsets(line.labels).view(np.int64))
    origin = (MONDAY if dated and not step % (7 * DAY) else 0) - ahead
    first, last = (moments[[0, -1]] - origin) // step if dated else np.floor(moments[[0, -1]] / step + ROUNDING)
    if is_on_change(steps := np.diff(moments)) and steps.max() > step and moments[-1] > origin + step * last:
        last += 1  # its last row tells what holds now, which the mean of that step would hide
    if last - first >= MAX_ROWS:
        raise MsarError("too_many_rows", f"--resample would make more than {MAX_ROWS:,} rows; give a longer step")
    edges = origin + step * (first + np.arange(last - first + 2, dtype=moments.dtype))
    times = edges[:-1].view(line.times.dtype)
    labels = stored_times(times, zone, ahead) if dated else Stored(times, lambda some: np.strings.mod("%.15g", some))
    grid = replace(line, rows=np.arange(len(times)), lines=None, labels=Labels([labels]), times=times)
    if options.since or options.until:  # a value from before the span holds into it
        grid = within(grid, options.since, options.until)
        edges = edges[np.asarray(grid.rows)[0] :][: len(grid.labels) + 1]
    used = slice(max(np.searchsorted(moments, edges[0], "right") - 1, 0), np.searchsorted(moments, edges[-1]))
    moments = moments[used]
    return replace(
        grid,
        rows=np.asarray(line.rows)[used],
        places=np.maximum(np.searchsorted(moments, edges[:-1], "right") - 1, 0),
        means=_averager(moments, edges),
    )


def _step(text: str, dated: bool) -> int | float:
    """In microseconds or, where times are plain numbers, in their own unit."""
    found = STEP.fullmatch(text.strip())
    if found and dated and (step := round(float(found[1] or 1) * UNITS.get(found[2].lower(), 0))) and step < 1e5 * DAY:
        return step
    if found and not dated and not found[2] and float(found[1] or 0):
        return float(found[1])
    wanted = "a step such as 30s, 5min, 1h or 1d" if dated else "a plain number, as this file's times are"
    raise MsarError("bad_option", f"--resample {quote(text)} is not {wanted}")


def _averager(moments: np.ndarray, edges: np.ndarray) -> Callable[[Floats], Floats]:
    """Means over the time in each step for which a value is known. The last value holds to the end of its step."""
    cuts = np.sort(np.concatenate([moments[moments > edges[0]], edges]), kind="stable")
    cuts = cuts[np.append(np.diff(cuts) > 0, True)]
    rows, starts = np.searchsorted(moments, cuts[:-1], "right"), np.searchsorted(cuts, edges[:-1])

    def means(values: Floats) -> Floats:
        holding = np.concatenate([[np.nan], values])[rows]
        weights = np.where(np.isnan(holding), 0.0, np.diff(cuts))
        totals = np.repeat(np.add.reduceat(weights, starts), np.diff(starts, append=len(weights)))
        with np.errstate(invalid="ignore", over="ignore"):
            found = np.add.reduceat(np.nan_to_num(holding) * (weights / totals), starts)
        return found.clip(np.fmin.reduceat(holding, starts), np.fmax.reduceat(holding, starts))  # steady stays exact

    return means
