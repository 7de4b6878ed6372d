"""Fitting one model of a given size."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError, Notice
from ..model.process import Process
from ..notice_order import by_importance
from ..preparation import Prepared, partial_rows
from ..progress import Progress
from ..settings import FitSettings
from .design import Design, build_design
from .diagnostics import diagnose, no_sound_fit
from .em import Fitter
from .failure import outliers_behind, redundancy
from .fit import Fit
from .kernels.layout import TRANSITION_FLOOR
from .sample_size import require_rows
from .search import Search
from .standard_errors import StandardErrors, separated_moves, standard_errors
from .standard_units import standardise_for

REVIVABLE = 1e-5  # EM multiplies a transition, so one that starts at 0 could never grow
LOST_SHARE = 0.05  # of the known rows; losing fewer widens a standard error by under 3%


@dataclass(frozen=True, eq=False)
class Estimate:
    """A fit in the data's units, with its states in their final order."""

    process: Process
    errors: StandardErrors
    occupancy: Floats  # (states,), the share of this series' rows
    log_likelihood: float
    n_obs: int
    n_parameters: int
    steps: int
    stop_reason: str
    notices: tuple[Notice, ...]  # about the fit, not about the reading


def _state_order(design: Design, fit: Fit, by: str) -> Ints:
    process = design.to_process(fit.parameters, fit.degrees_of_freedom)
    if design.columns:  # the level is the first column's, and the variance is the determinant
        moments, first = fit.moments[:, 0], design.regressors
        levels = ((moments[:, :first] * fit.coefficients[:, :first]).sum(axis=1) + moments[:, first]) / moments[:, 0]
        levels = process.means[:, 0] if np.isfinite(process.means).all() else levels
        return np.lexsort((levels, fit.variance) if by == "variance" else (fit.variance, levels))
    if by == "variance":
        return process.standard_order()
    means = process.intercept if process.form == "mean" else process.means
    if np.isfinite(means).all():
        return np.lexsort((process.variance, means))
    # A state with no mean of its own goes by the average of its rows.
    sums = fit.moments[:, 0]
    averages = ((sums[:, :-1] * fit.coefficients).sum(axis=1) + sums[:, -1]) / sums[:, 0]
    return np.lexsort((process.variance, averages))


def _own_notices(prepared: Prepared, fitter: Fitter, fit: Fit, errors: StandardErrors) -> Iterator[Notice]:
    design = fitter.design
    if errors.flat and fit.stop_reason == "converged":
        message = "the likelihood is flat here, so some estimates are arbitrary; a state or a regressor is redundant"
        yield Notice("not_identified", message)
    columns = design.data.transition_exog
    if columns and np.linalg.matrix_rank(columns.values, 1e-6) < columns.values.shape[1]:
        message = (
            "a --transition-exog column is a combination of the others, so the logits are arbitrary; leave one out"
        )
        yield Notice("not_identified", message)
    elif moves := [f"{i + 1} to {j + 1}" for i, j in np.argwhere(separated_moves(fitter, fit))]:
        yield Notice(
            "separation",
            f"the chance of moving from state {', '.join(moves[:4])}{', ...' if len(moves) > 4 else ''} is all but "
            f"0 or 1 given {', '.join(prepared.series.transition_exog_names)}, so those logits run off to infinity: "
            "their size means nothing, and they have no standard errors; "
            "use other --transition-exog columns or fewer states",
        )
    yield from partial_rows(prepared, design.order)
    known = int(
        np.count_nonzero(~np.isnan(prepared.series.values.reshape(len(prepared.series.values), -1)).all(axis=1))
    )
    if prepared.series.excluded is not None:  # those are not lost, but left out
        known -= int(prepared.series.excluded.sum())
    lost = known - design.n_obs - (design.order + 1) * len(prepared.first_rows)
    if len(prepared.rows) == len(prepared.series.values) and prepared.n_missing and lost > LOST_SHARE * known:
        yield Notice(
            "rows_lost",
            f"only {design.n_obs:,} of {len(prepared.rows):,} rows count, and {len(prepared.rows) - design.n_obs:,} "
            "are lost, since a missing value also costs the rows that lag it; if the gaps are only days off, "
            "--missing drop closes them",
        )


def describe(
    prepared: Prepared, fitter: Fitter, fit: Fit, settings: FitSettings, renumber: bool = True, fewer: Fit | None = None
) -> Estimate:
    """`fewer` is the fit with a state less, if it is at hand."""
    design, nu = fitter.design, fit.degrees_of_freedom
    if renumber:
        parameters = fit.parameters.picked(_state_order(design, fit, settings.sort_states))
        fit = replace(fitter.run(parameters, nu, 0), steps=fit.steps, stop_reason=fit.stop_reason)
    process, errors = design.to_process(fit.parameters, nu), standard_errors(fitter, fit)
    return Estimate(
        process=process,
        errors=errors,
        occupancy=fit.sums.counts / fit.sums.counts.sum(),
        log_likelihood=fit.log_likelihood + design.log_jacobian,
        n_obs=design.n_obs,
        n_parameters=design.data.structure.count(design.order, fit.states, replace(settings, noise=process.noise)),
        steps=fit.steps,
        stop_reason=fit.stop_reason,
        notices=by_importance(
            [
                *redundancy(prepared, fitter, fit, process, fewer),
                *diagnose(prepared, fitter, fit, settings, renumber),
                *_own_notices(prepared, fitter, fit, errors),
            ]
        ),
    )


def search_for(prepared: Prepared, order: int, states: int, settings: FitSettings, threads: int = 1) -> Search:
    """Refuses a model that the series has no room for."""
    require_rows(prepared, order, states, settings)
    return Search(build_design(standardise_for(prepared, settings), order), settings, threads)


def estimate(
    prepared: Prepared, order: int, states: int, settings: FitSettings, threads: int, progress: Progress
) -> Estimate:
    search = search_for(prepared, order, states, settings, threads)
    *below, fit = None, *progress.track(search.fits(states, settings.noise), "fitting", states)
    if fit is None:
        raise no_sound_fit(prepared, search.design, settings, below[1:])
    return describe(prepared, search.fitter, fit, settings, fewer=below[-1])


def fit_from(search: Search, start: Process) -> Fit:
    """EM from `start` alone. The states keep their numbers."""
    settings, design = search.settings, search.design
    # Under steep logits, a chance that is tiny at the columns' averages is large elsewhere, and must stay as it is.
    revive = settings.max_iter and start.transition_logits is None
    parameters = design.to_parameters(start, REVIVABLE if revive else TRANSITION_FLOOR)
    parameters = search.fitter.constrained(parameters)
    fit: Fit | None
    if settings.noise == "t":
        fit = search.with_tails([search.fitter.run(parameters, start.degrees_of_freedom, 0)])
    else:
        fit = search.fitter.run(parameters, np.inf, settings.max_iter, settings.tol)
    if fit is None or not fit.sound:
        raise MsarError(
            "no_sound_fit",
            "a state of the --start-from model holds too few of these rows to be refitted; "
            "include older data, or fit afresh with --states and --order",
        )
    return fit


def refit(prepared: Prepared, start: Process, settings: FitSettings) -> Estimate:
    search = search_for(prepared, start.order, start.states, settings)
    try:
        fit = fit_from(search, start)
    except MsarError as error:
        unchanged = search.fitter.run(search.design.to_parameters(start), start.degrees_of_freedom, 0)
        if advice := outliers_behind(prepared, search.design, unchanged):
            raise MsarError(error.code, f"{error.message.partition(';')[0]}; {advice}") from None
        raise
    return describe(prepared, search.fitter, fit, settings, renumber=False)
