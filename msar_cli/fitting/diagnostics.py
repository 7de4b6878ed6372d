"""Signs that a fitted model should not be trusted as it stands."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..errors import Notice
from ..model.process import root_radii
from ..preparation import Prepared
from .em import Fit, Fitter
from .spike_states import has_spike_state

MAJOR_SHARE = 0.2  # a briefer state may be explosive without the series wandering
UNIT_ROOT_ROWS = 20  # a true unit root is estimated above 1 - 20 / n in 99 of 100 series
ABSURD_ROOT = 3.0  # no series grows so for long; such a root comes from a spike
STUCK_ROWS = 10  # equal values in a row, if chance would not give half as many
CORRELATION_LAGS = 12  # a year of months, beyond the order
CORRELATION_Z = 3.09  # one false alarm in a thousand: users run thousands
LEAST_CORRELATION = 0.03  # a long series makes even less significant, but it no longer matters
CLIP = 4.0  # standard deviations; a spike should neither cause nor hide autocorrelation


def diagnose(prepared: Prepared, fitter: Fitter, fit: Fit, transform: str) -> Iterator[Notice]:
    design = fitter.design
    if fit.stop_reason == "max_iter":
        yield Notice("not_converged", f"EM had not converged after {fit.steps} steps; raise --max-iter")
    yield from _ties(prepared, fit.tied)
    if fit.floored.any():
        yield Notice(
            "exact_fit",
            "a state fits its rows exactly, or to their last digit, as with a stuck sensor or a noiseless signal; "
            "its variance is held at a floor, so the likelihood and the criteria mean little",
        )
    if has_spike_state(fit, design.order):
        yield Notice(
            "spike_state", "a state holds only a few isolated rows; --noise t or --criterion evidence may suit"
        )
    major = fit.holding(MAJOR_SHARE)
    radius = float(root_radii(fit.coefficients[major, 1 : 1 + design.order]).max())
    if 1 - min(max(UNIT_ROOT_ROWS / design.n_obs, 0.02), 0.12) < radius < ABSURD_ROOT:
        advice = {"none": "--transform diff or log-diff", "log": "--transform log-diff"}.get(transform)
        yield Notice(
            "near_unit_root",
            f"a state has a root of size {radius:.3f}, so the series may wander or trend, and the states may only "
            + (f"track its level; try {advice}" if advice else "track its level, even after --transform"),
        )
    if not fit.floored.all():
        yield from _autocorrelation(fitter, fit)


def _ties(prepared: Prepared, tied: bool) -> Iterator[Notice]:
    values = prepared.values
    if tied:
        distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
        commonest = f"{counts.max():,} of {counts.sum():,} rows are {distinct[counts.argmax()]:g}"
        found = f"the series has {len(distinct)} distinct values, and {commonest}"
    else:
        changes = np.flatnonzero(values[1:] != values[:-1])
        runs = np.diff(changes, prepend=-1, append=len(values) - 1)
        longest, start = runs.max(), int(runs[: runs.argmax()].sum())
        chance = (len(values) - longest - len(runs) + 2) / (len(values) - longest + 2)  # of a repeat, elsewhere
        if longest < STUCK_ROWS or len(values) * chance ** (longest / 2) > 1:
            return
        found = f"the series is stuck at {values[start]:g} for {longest} rows from {prepared.label(start)}"
    yield Notice("repeated_values", f"{found}, while the model assumes continuous noise")


def _autocorrelation(fitter: Fitter, fit: Fit) -> Iterator[Notice]:
    """The Ljung-Box test, on each state's standardised residuals weighted by its smoothed probability."""
    design = fitter.design
    errors = fitter.errors(fit)
    errors /= np.sqrt(fit.variance)[:, None]
    residuals = np.einsum("st,st->t", np.clip(errors, -CLIP, CLIP, out=errors), fitter.smoothed(fit))
    rows = design.n_obs
    residuals -= design.matrix[0, : design.rows] * residuals.sum() / rows
    lags = np.arange(1, min(design.order + CORRELATION_LAGS, rows // 4) + 1)
    freedom = len(lags) - design.order
    squares = np.einsum("t,t", residuals, residuals)
    if freedom < 1 or squares == 0:
        return
    correlations = np.array([np.einsum("t,t", residuals[lag:], residuals[:-lag]) for lag in lags]) / squares
    statistic = rows * (rows + 2) * (correlations**2 / (rows - lags)).sum()
    spread = 2 / (9 * freedom)  # Wilson and Hilferty's cube for the chi-squared quantile
    worst = np.abs(correlations).argmax()
    critical = freedom * (1 - spread + CORRELATION_Z * math.sqrt(spread)) ** 3
    if statistic > critical and abs(correlations[worst]) > LEAST_CORRELATION:
        yield Notice(
            "residual_autocorrelation",
            f"the residuals are still autocorrelated ({correlations[worst]:+.2f} at lag {lags[worst]}), so states "
            "may be standing in for missing lags or a season; raise --order",
        )
