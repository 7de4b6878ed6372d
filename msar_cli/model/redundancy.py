"""A state that adds nothing to a model, and the outliers that can be the cause."""

from __future__ import annotations

import itertools
import math
import shlex
from dataclasses import replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import Notice
from ..preparation import Prepared
from .means import path_means
from .process import Process

COINCIDE = 1e-4  # divergence a row: predictions 0.014 deviations apart, or variances 2%
COMPARED_ROWS = 200  # the latest; an average over more would not differ much
GROSS = 7.0  # robust deviations; the deepest of ordinary recessions reach 5
FAR = 4.0  # the model's own deviations, which the outliers have widened
FEW = 0.01  # of the rows, and two more; any more are the noise's nature
NEAR_ROWS = 3  # outliers so close are one event
LISTED = 3  # events in a message


def nearest_states(process: Process, values: Floats, exog: Floats, within: float = COINCIDE) -> tuple[int, int, float]:
    """The two states that predict the latest rows most alike, and the mean of their two divergences a row.

    That may be infinite if it is not `within` the bound. Most cases are settled quickly by what the variances and the
    first lag, which always holds one fresh shock, add to it.
    """
    if not process.columns:
        lags = process.ar[:, :1].sum(axis=1).tolist()
        pairs = itertools.combinations(zip(process.variance.tolist(), lags, strict=True), 2)
        if all((v / w + w / v - 2) / 4 + (a - b) * (a - b) / 2 >= within for (v, a), (w, b) in pairs):
            return 0, 0, math.inf
    values, exog = values[-COMPARED_ROWS:], exog[-COMPARED_ROWS:]
    states, covariance = process.states, process.covariance
    with np.errstate(all="ignore"):
        if process.memory:  # the means and the filters must each agree
            levels = process.levels(exog)
            filters = replace(process, form="intercept", intercept=np.zeros(states), exog=0 * process.exog)
            means = np.stack([levels, path_means(filters, values - levels.mean(axis=1), exog)], axis=1)
        else:
            means = path_means(process, values, exog)[:, None]
        means = means.reshape(*means.shape[:3], process.columns or 1)
        means = means[np.isfinite(means).all(axis=(1, 2, 3))]
        apart = means[:, :, :, None] - means[:, :, None]
        spread = np.einsum("tpabi,tpabj->abij", apart, apart) / len(means) + covariance[:, None]
        one_way = (np.einsum("abij,bij->ab", spread, np.linalg.inv(covariance)) - covariance.shape[1]) / 2
    divergence = (one_way + one_way.T) / 2
    divergence[np.isnan(divergence) | np.eye(states, dtype=bool)] = np.inf
    first, second = divmod(int(divergence.argmin()), states)
    return first, second, float(divergence[first, second])


def coinciding(first: int, second: int) -> str:
    return f"states {first + 1} and {second + 1} coincide"


def _outliers(distance: Floats) -> Ints:
    known = distance[~np.isnan(distance)]
    if not known.size:
        return np.empty(0, dtype=np.int64)
    far = np.flatnonzero(distance > max(FAR, GROSS * 1.4826 * np.median(known)))
    return far if len(far) <= FEW * len(known) + 2 else far[:0]


def outlier_advice(prepared: Prepared, distance: Floats) -> str | None:
    """Their times and the flags that leave them out, if there are a few. `distance` is that of an Inference."""
    rows = _outliers(distance)
    if not rows.size:
        return None
    events = np.split(rows, np.flatnonzero(np.diff(rows) > NEAR_ROWS) + 1)
    events = sorted(sorted(events, key=lambda event: -distance[event].max())[:LISTED], key=lambda event: event[0])
    ends = [dict.fromkeys(event[[0, -1]].tolist()) for event in events]
    places = ", ".join(" to ".join(map(prepared.label, pair)) for pair in ends)
    places += ", ..." if sum(map(len, events)) < len(rows) else ""
    labels = prepared.labels
    flags = " ".join("--exclude " + shlex.quote("..".join(str(labels[row]) for row in pair)) for pair in ends)
    subject, them = ("an outlier", "it") if len(rows) == 1 else (f"{len(rows)} outliers", "them")
    # A pool's labels begin with the series' name, and so are no times.
    return f"{subject} (at {places}) may be the cause; fit without {them}: {'--exclude' if prepared.members else flags}"


def redundant_state(found: str, states: int, advice: str | None) -> Notice:
    advice = advice or f"these data show no more than {states - 1} of this kind"
    return Notice("redundant_state", f"the fit failed: {found}, so the states mean little; {advice}")
