"""Signs that a fitted model should not be trusted as it stands."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from ..arrays import Ints
from ..errors import MsarError, Notice
from ..model.process import equation_parts, roots
from ..preparation import Prepared
from ..settings import FitSettings, SelectSettings
from .data_warnings import (
    differencing,
    level_shifts,
    places,
    regressors_in_levels,
    repeated_values,
    wandering_regressors,
)
from .design import Design
from .em import Fitter
from .failure import outliers_behind
from .fit import Fit
from .joint_parameters import equations
from .levels import level_steps, lingers, root_margin, wanders
from .residuals import SIGNIFICANT, Residuals, residuals_of
from .spells import flicker, skew
from .spike_states import has_spike_state
from .standard_units import standardise

MAJOR_SHARE = 0.2  # a briefer state may be explosive without the series wandering
ABSURD_ROOT = 3.0  # no series grows so for long; such a root comes from a spike
ABSORBING_ROOT = 0.85  # from here on, the lags follow a step in level within a few rows
LEVELS_APART = 1.0  # between two states' averages, in deviations of their rows, for the level to tell them apart


def diagnose(
    prepared: Prepared, fitter: Fitter, fit: Fit, settings: FitSettings, renumbered: bool = True
) -> Iterator[Notice]:
    """`renumbered` is False where the states keep the numbers of an earlier model."""
    if fit.stop_reason == "max_iter":
        yield Notice("not_converged", f"EM had not converged after {fit.steps} steps; raise --max-iter")
    names = prepared.series.columns
    if names:
        yield from _of_the_columns(prepared, settings)
    else:
        yield from regressors_in_levels(prepared, settings)
        yield from repeated_values(prepared, settings, fit.tied)
    if fit.floored.any():
        exact = [f"{name!r:.80}" for name, floored in zip(names, fit.floored_columns.T, strict=False) if floored.any()]
        what = f"{', '.join(exact)} exactly, or to the" if exact else "its rows exactly, or to their"
        yield Notice(
            "exact_fit",
            f"a state fits {what} last digit, as with a stuck sensor or a noiseless signal; "
            "its variance is held at a floor, so the likelihood and the criteria mean little",
        )
    if fit.floored_columns.all():
        return
    residuals = residuals_of(fitter, fit)
    misfit = residuals.misfit is not None
    if has_spike_state(fit, fitter.design.order):
        advice = "" if misfit else _spike_advice(fit, settings)
        if outliers := outliers_behind(prepared, fitter.design, fit):
            advice += f"; {outliers}"
        yield Notice("spike_state", f"a state holds only a few isolated rows{advice}")
    level = level_notice(prepared, fit, residuals, settings)
    if level:
        yield level
    if residuals.autocorrelated:
        yield _autocorrelation(prepared, fitter, residuals, explained=level is not None)
    if how := flicker(fitter, fit, misfit):
        advice = (not misfit and skew(prepared, fitter, fit, settings)) or "msar regimes looks for those"
        yield Notice("states_without_spells", f"the states {how}; {advice}")
    elif renumbered and not (level or misfit or names):
        yield from _numbering(fitter, fit, settings)


def _of_the_columns(prepared: Prepared, settings: FitSettings) -> Iterator[Notice]:
    """What would be said of each column alone, once for each code."""
    found: dict[str, list[str]] = {}
    for one in prepared.each_column():
        tied = standardise(one.values, one.exog[:, :0]).tied
        for notice in (*regressors_in_levels(one, settings), *repeated_values(one, settings, tied)):
            found.setdefault(notice.code, []).append(f"column {one.series.name!r:.80}: {notice.message}")
    for code, (first, *others) in found.items():
        yield Notice(code, f"{first} (likewise in {len(others)} more)" if others else first)


def no_sound_fit(prepared: Prepared, design: Design, settings: FitSettings, below: Sequence[Fit | None]) -> MsarError:
    """With what there is left to try. `below` has the fits with fewer states, from 1."""
    remedies = [f"--noise {'normal' if settings.noise == 't' else 't'}"]
    if below:
        variances = "a variance for each state" if settings.shared_variance else "--shared-variance"
        remedies = ["fewer --states", *remedies, variances]
    advice = f"try {', or '.join(remedies)}"
    if below and below[-1] and (outliers := outliers_behind(prepared, design, below[-1])):
        advice = f"{outliers}; or {advice}"
    states = f"{len(below) + 1} states" if below else "1 state"
    found = "from every start, a state collapsed onto a few points or repeated values"
    return MsarError("no_sound_fit", f"no sound fit with {states}: {found}; {advice}")


def _spike_advice(fit: Fit, settings: FitSettings) -> str:
    if isinstance(settings, SelectSettings):
        return "" if settings.criterion == "evidence" else "; --criterion evidence sets spikes aside"
    return "; try fewer --states" + (", with --noise t" if fit.degrees_of_freedom == math.inf else "")


def level_root(fit: Fit, order: int, rows: int) -> float:
    """The largest root of a major state that acts on the level. A cycle's roots are complex, and do not count."""
    if not order:
        return 0.0
    major = fit.coefficients[fit.holding(MAJOR_SHARE)]
    found = roots(equation_parts(major if fit.floors is None else equations(major, len(fit.floors)), order)[1])
    slow = (np.abs(found.imag) < root_margin(rows)) & (found.real < ABSURD_ROOT)
    return float(found.real[slow].max(initial=0.0))


def absorbed_steps(prepared: Prepared, root: float) -> Ints:
    """The steps in level, if it is they and not the noise between them that bring this root near 1."""
    none = np.empty(0, dtype=np.int64)
    if root < ABSORBING_ROOT:
        return none
    steps = level_steps(prepared.values)
    if not steps.size or root > 1 - root_margin(len(prepared.values)):
        return steps
    stretches = [stretch[~np.isnan(stretch)] for stretch in np.split(prepared.values, steps)]
    moves = sum(np.square(np.diff(stretch)).sum() for stretch in stretches)
    spread = sum(len(stretch) * stretch.var() for stretch in stretches)
    return steps if moves > 2 * spread * 2 * (1 - root) else none  # the noise forgets twice as fast as the root


def _wandering_columns(prepared: Prepared, root: float, residuals: Residuals, settings: FitSettings) -> Notice | None:
    if not (root > 1 - root_margin(residuals.rows) if residuals.order else residuals.autocorrelated):
        return None
    each = prepared.each_column()
    names = [f"{one.series.name!r:.80}" for one in each if wanders(one.values) and not level_steps(one.values).size]
    if not names:
        return None
    found = f"{', '.join(names)} {'wanders or trends' if len(names) == 1 else 'wander or trend'}"
    flags = differencing(prepared, settings, regressors_too=False)
    advice = f"; try {flags}, which applies to all columns, or msar regimes --joint" if flags else ""
    return Notice("near_unit_root", f"{found}, and states may only track the level{advice}")


def level_notice(prepared: Prepared, fit: Fit, residuals: Residuals, settings: FitSettings) -> Notice | None:
    root = level_root(fit, residuals.order, residuals.rows)
    if prepared.series.columns:
        return _wandering_columns(prepared, root, residuals, settings)
    if (steps := absorbed_steps(prepared, root)).size:
        return level_shifts(prepared, steps)
    regressors = wandering_regressors(prepared)
    if root > 1 - root_margin(residuals.rows) and lingers(prepared.values):
        found = f"a state has a root of size {root:.3f}, so the series may wander or trend"
    elif regressors and wanders(prepared.values):  # the regressors then take the place of the root
        found = f"the series wanders or trends, as {', '.join(regressors)} do{'es' if len(regressors) == 1 else ''}"
    elif not residuals.order and residuals.autocorrelated and wanders(prepared.values):
        if level_steps(prepared.values).size:
            return None
        found = "the series wanders or trends"
    else:
        return None
    flags = differencing(prepared, settings, bool(regressors))
    advice = f"; try {flags}" + (", or msar regimes if the level moves in steps" if not regressors else "")
    advice = advice if flags else f", even after --transform {settings.transform}"
    return Notice("near_unit_root", f"{found}, and states may only track its level{advice}")


def _autocorrelation(prepared: Prepared, fitter: Fitter, residuals: Residuals, explained: bool) -> Notice:
    """`explained`: another warning has named the cause."""
    lag = residuals.worst_lag
    whose = f" of {prepared.series.columns[residuals.column]!r:.80}" if prepared.series.columns else ""
    message = f"the residuals{whose} are still autocorrelated ({residuals.correlations[lag - 1]:+.2f} at lag {lag})"
    if explained:
        pass
    elif count := len(residuals.outliers):
        where = places(prepared, residuals.outliers + fitter.design.first_row)
        subject = "an outlier bends" if count == 1 else f"{count} outliers bend"
        message += f", and {subject} the estimates (at {where}); try --noise t"
    elif order := residuals.whitening_order():
        message += f", so states may be standing in for missing lags or a season; try --order {order}"
    return Notice("residual_autocorrelation", message)


def _levels_apart(fitter: Fitter, fit: Fit) -> bool:
    """Whether numbering by level would be firm: every state's average stands clear of the next, and not by chance."""
    design, counts = fitter.design, np.maximum(fit.sums.counts, 1.0)
    values, weights = design.matrix[-1, : design.rows], fitter.smoothed(fit) * design.matrix[0, : design.rows]
    levels = np.einsum("st,t->s", weights, values) / counts
    spreads = np.einsum("st,t->s", weights, values**2) / counts - levels**2
    pull = np.maximum(1 - fit.coefficients[:, 1 : 1 + design.order].sum(axis=1), 1 / counts)
    chance = np.minimum(fit.variance / pull**2 / counts, spreads)  # the variance of an average of lingering rows
    low, high = (rising := levels.argsort())[:-1], rising[1:]
    needed = np.maximum(
        LEVELS_APART**2 * (spreads[low] + spreads[high]) / 2, SIGNIFICANT**2 * (chance[low] + chance[high])
    )
    return bool(((levels[high] - levels[low]) ** 2 > needed).all())


def _numbering(fitter: Fitter, fit: Fit, settings: FitSettings) -> Iterator[Notice]:
    """States are numbered by variance, which is chance where the variances are alike."""
    if settings.sort_states != "variance":
        return
    counts = np.maximum(fit.sums.counts, 1.0)
    steps = np.diff(np.log(fit.variance))  # exactly 0 if the variance is shared, and the level then decides
    alike = (steps != 0) & (np.abs(steps) < SIGNIFICANT * np.sqrt(2 / counts[1:] + 2 / counts[:-1]))
    if alike.any() and _levels_apart(fitter, fit):
        state = int(alike.argmax()) + 1
        yield Notice(
            "state_order",
            f"states {state} and {state + 1} have like variances, so their numbers may swap on other data; "
            "--sort-states mean numbers them by level",
        )
