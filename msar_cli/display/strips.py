"""A series' episodes as spans of time, which a batch's table and plot set one under the other."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median_low

import numpy as np

from ..arrays import Floats, Ints
from ..series import Series
from ..storage.serialise import Document
from .regime_text import when
from .time_axis import gaps, is_dated, places_in_time

# Of a shared axis, what the median series must cover. Below that, as with a file a day, strips would be specks.
LEAST_COVER = 0.1


@dataclass(frozen=True, eq=False)
class Strip:
    """It covers only rows with a value, so that a late start, an early end and a long gap stay blank."""

    axis: str  # "date", in days from 1970; "time", for plain numbers; or "row"
    starts: Floats  # (spans,)
    stops: Floats  # (spans,)
    regimes: Ints  # (spans,), from 1
    ends: tuple[str, str]  # the first and the last time, as written

    @property
    def length(self) -> float:
        return self.stops[-1] - self.starts[0]


@dataclass(frozen=True, eq=False)
class Glance:
    """What a batch shows of one result of `regimes`."""

    strip: Strip
    n_regimes: int
    confidence: float | None
    now: Document  # the current regime's `regime`, `description` and `new`
    since: str
    warnings: list[Document]


def _places(series: Series, rows: Ints) -> tuple[str, Floats]:
    places = places_in_time(series, rows)
    if places is None or np.array_equal(places, rows + 1):  # rows that are numbered go with those that are not
        return "row", rows.astype(float) + 1
    return "date" if is_dated(series) else "time", places


def strip_of(series: Series, episodes: Sequence[Document]) -> Strip:
    rows = np.flatnonzero(~np.isnan(series.values.reshape(len(series.values), -1)).all(axis=1))
    axis, places = _places(series, rows)
    regimes, first_rows = np.array([(episode["regime"], episode["first_row"]) for episode in episodes]).T
    path = regimes[np.searchsorted(first_rows[1:], rows + 1, "right")]
    steps, after_gaps = np.diff(places), gaps(places)
    step = float(np.median(steps[steps > 0])) if steps.any() else 1.0
    firsts = np.union1d([0, *after_gaps], np.flatnonzero(np.diff(path)) + 1)
    reach = np.append(places[1:], places[-1] + step)  # a row lasts until the next, or for one step
    reach[after_gaps - 1] = places[after_gaps - 1] + step
    first, last = (str(row + 1 if series.labels is None else series.labels[row]) for row in (rows[0], rows[-1]))
    return Strip(axis, places[firsts], reach[np.append(firsts[1:], len(rows)) - 1], path[firsts], (first, last))


def glance(series: Series, document: Document) -> Glance:
    last = document["episodes"][-1]
    regime = next(regime for regime in document["regimes"] if regime["regime"] == last["regime"])
    return Glance(
        strip=strip_of(series, document["episodes"]),
        n_regimes=document["n_regimes"],
        confidence=document.get("confidence"),
        now={key: regime.get(key) for key in ("regime", "description", "new")},
        since=when(document, last["start"], last["first_row"]),
        warnings=document["warnings"],
    )


def shared_span(strips: Sequence[Strip]) -> tuple[float, float] | None:
    """The ends of one axis for them all, if there is a useful one."""
    if len({strip.axis for strip in strips}) != 1:
        return None
    start, stop = min(strip.starts[0] for strip in strips), max(strip.stops[-1] for strip in strips)
    cover = median_low(strip.length for strip in strips)
    return (start, stop) if cover >= LEAST_COVER * (stop - start) else None


def in_cells(strip: Strip, span: tuple[float, float] | None, count: int) -> Ints:
    """(count,), each cell's regime, or 0 where the series has no rows. Without `span`, over its own.

    A cell goes to the regime that holds most of it. But the last is the current one's, and an episode too brief to
    win any takes one from a longer run: always if episodes are few, and else if its regime has none.
    """
    start, stop = span or (strip.starts[0], strip.stops[-1])
    knots, edges = np.column_stack([strip.starts, strip.stops]).ravel(), np.linspace(start, stop, count + 1)
    regimes = np.unique(strip.regimes)

    def held(regime: int) -> Floats:
        lengths = np.where(strip.regimes == regime, strip.stops - strip.starts, 0)
        totals = np.cumsum(lengths)
        return np.diff(np.interp(edges, knots, np.column_stack([totals - lengths, totals]).ravel()))

    shares = np.array([held(regime) for regime in regimes])
    covered = shares.sum(axis=0) > 0
    cells = np.where(covered, regimes[shares.argmax(axis=0)], 0)
    last = count - 1 - int(covered[::-1].argmax())
    cells[last] = strip.regimes[-1]
    lows, highs = np.searchsorted(edges, strip.starts, "right") - 1, np.searchsorted(edges, strip.stops)
    for index in np.argsort(strip.starts - strip.stops, kind="stable"):  # the longest first
        regime, touched = strip.regimes[index], np.arange(lows[index], min(highs[index], count))
        if regime in (cells[touched] if 2 * len(strip.regimes) <= count else cells):
            continue
        alike = np.pad(np.diff(cells) == 0, 1)
        spare = touched[(alike[:-1] | alike[1:])[touched] & (touched < last)]
        if spare.size:
            cells[spare[shares[regimes == regime][0, spare].argmax()]] = regime
    return cells
