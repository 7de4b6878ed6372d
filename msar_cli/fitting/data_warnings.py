"""Signs that the series or its regressors, as given, do not suit the model."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..errors import Notice
from ..preparation import Prepared
from ..settings import FitSettings
from .levels import correlation, tamed, wanders
from .residuals import SIGNIFICANT

LISTED = 3  # places in a message
STUCK_ROWS = 10  # equal values in a row, if chance would not give half as many
HEAP_SHARE, HEAP_ROWS = 0.05, 10  # one value this common is a heap...
HEAP_RATIO = 4.0  # ...if it is this much commoner than the values next to it, which rounding alone does not do
DUMMY_VALUES = 12  # a regressor with no more is a flag or a category, however seldom it changes


def places(prepared: Prepared, rows: Ints) -> str:
    return ", ".join(prepared.label(row) for row in rows[:LISTED].tolist()) + (", ..." if len(rows) > LISTED else "")


def level_shifts(prepared: Prepared, steps: Ints) -> Notice:
    times = "once" if len(steps) == 1 else f"{len(steps)} times"
    return Notice(
        "level_shifts",
        f"the level shifts and stays, {times} (at {places(prepared, steps)}), which an autoregression takes for "
        "memory rather than for states; msar regimes finds the levels",
    )


def differencing(prepared: Prepared, settings: FitSettings, regressors_too: bool) -> str | None:
    """The flags that difference what wanders; None if the series is differenced already."""
    if settings.transform.endswith("diff"):
        return None
    if settings.transform == "log":
        flags = "--transform log-diff"
    else:
        flags = "--transform diff" + (" or log-diff" if np.nanmin(prepared.values) > 0 else "")
    if regressors_too and not settings.exog_transform.endswith("diff"):
        flags += ", and the same for --exog-transform"
    return flags


def wandering_regressors(prepared: Prepared) -> dict[str, Floats]:
    """By name. Flags, categories and time trends are left out: their levels are what is meant."""
    columns = zip(prepared.series.exog_names, prepared.exog.T, strict=True)
    return {name: column for name, column in columns if wanders(column) and _is_measured(column)}


def _is_measured(column: Floats) -> bool:
    known = column[~np.isnan(column)]
    changes = np.diff(known)
    return len(np.unique(known)) > DUMMY_VALUES and not np.allclose(changes, np.median(changes), rtol=0.05, atol=0)


def regressors_in_levels(prepared: Prepared, settings: FitSettings) -> Iterator[Notice]:
    """A series of changes beside a regressor that is a level, as returns beside a price."""
    levels = wandering_regressors(prepared)
    if not levels or settings.exog_transform.endswith("diff") or wanders(prepared.values):
        return
    differenced, suspects = settings.transform.endswith("diff"), []
    for name, column in levels.items():
        changes = np.diff(column, prepend=np.nan)
        known = ~np.isnan(changes + prepared.values)
        values, root = tamed(prepared.values[known]), math.sqrt(known.sum())
        by_level, by_change = (abs(correlation(values, tamed(each[known]))) * root for each in (column, changes))
        if by_change > max(by_level, SIGNIFICANT) or (differenced and by_level < SIGNIFICANT):
            suspects.append(name)
    if suspects:
        logs = settings.exog_transform == "log" or settings.transform == "log-diff"
        positive = settings.exog_transform == "log" or np.nanmin(prepared.exog) > 0
        subject = (
            f"--transform {settings.transform} applies only to the series" if differenced else "the series is steady"
        )
        yield Notice(
            "exog_not_transformed",
            f"{subject}, while {', '.join(suspects)} wander{'s' if len(suspects) == 1 else ''} like a price; "
            f"to regress on changes, give --exog-transform {'log-diff' if logs and positive else 'diff'}",
        )


def repeated_values(prepared: Prepared, settings: FitSettings, tied: bool) -> Iterator[Notice]:
    values = prepared.values
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    top = int(counts.argmax())
    beside = np.delete(counts[max(top - 1, 0) : top + 2], min(top, 1)).max(initial=0)
    commonest = f"{counts[top]:,} of {counts.sum():,} rows are exactly {distinct[top]:g}"
    advice = ""
    if tied:
        found = f"the series has {len(distinct):,} distinct values, and {commonest}"
    elif stuck := _stuck(prepared):
        found = stuck
    elif counts[top] >= max(HEAP_SHARE * counts.sum(), HEAP_ROWS, HEAP_RATIO * beside):
        found = commonest
        if distinct[top] == 0 and settings.transform.endswith("diff"):
            advice = "; if those rows only repeat the last value, as on closed days, leave them out of the file"
    else:
        return
    yield Notice("repeated_values", f"{found}, while the model assumes continuous noise{advice}")


def _stuck(prepared: Prepared) -> str | None:
    values = prepared.values
    changes = np.flatnonzero(values[1:] != values[:-1])
    runs = np.diff(changes, prepend=-1, append=len(values) - 1)
    longest, start = runs.max(), int(runs[: runs.argmax()].sum())
    chance = (len(values) - longest - len(runs) + 2) / (len(values) - longest + 2)  # of a repeat, elsewhere
    if longest < STUCK_ROWS or len(values) * chance ** (longest / 2) > 1:
        return None
    return f"the series is stuck at {values[start]:g} for {longest} rows from {prepared.label(start)}"
