"""Fitting one model of a given size."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..model.process import Process
from ..preparation import Prepared
from ..progress import Progress
from ..settings import FitSettings
from .design import build_design, standardise
from .diagnostics import diagnose
from .em import Fit, Fitter
from .kernels.layout import TRANSITION_FLOOR
from .sample_size import free_parameters, require_rows
from .search import Search
from .standard_errors import StandardErrors, standard_errors
from .student import USUAL

REVIVABLE = 1e-5  # EM multiplies a transition, so one that starts at 0 could never grow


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


def describe(prepared: Prepared, fitter: Fitter, fit: Fit, settings: FitSettings, renumber: bool = True) -> Estimate:
    design, nu = fitter.design, fit.degrees_of_freedom
    if renumber:
        order = design.to_process(fit.parameters, nu).standard_order()
        parameters = fit.parameters.picked(order)
        fit = replace(fitter.run(parameters, nu, 0), steps=fit.steps, stop_reason=fit.stop_reason)
    process = design.to_process(fit.parameters, nu)
    errors, notices = standard_errors(fitter, fit), tuple(diagnose(prepared, fitter, fit, settings.transform))
    if np.isnan(errors.coefficients).all() and fit.stop_reason == "converged":
        message = "the likelihood is flat here, so some estimates are arbitrary; a state or a regressor is redundant"
        notices += (Notice("not_identified", message),)
    return Estimate(
        process=process,
        errors=errors,
        occupancy=fit.sums.counts / fit.sums.counts.sum(),
        log_likelihood=fit.log_likelihood + design.log_jacobian,
        n_obs=design.n_obs,
        n_parameters=free_parameters(prepared, design.order, fit.states, replace(settings, noise=process.noise)),
        steps=fit.steps,
        stop_reason=fit.stop_reason,
        notices=notices,
    )


def _search(prepared: Prepared, order: int, states: int, settings: FitSettings, threads: int) -> Search:
    require_rows(prepared, order, states, settings)
    data = standardise(prepared.values, prepared.exog, prepared.series.exog_names, settings.transform)
    return Search(build_design(data, order), settings, threads)


def estimate(
    prepared: Prepared, order: int, states: int, settings: FitSettings, threads: int, progress: Progress
) -> Estimate:
    search = _search(prepared, order, states, settings, threads)
    *_, fit = progress.track(search.ladder(states), "fitting", states)
    if settings.noise == "t":
        *_, heavy = progress.track(search.ladder(states, USUAL), "fitting with t noise", states)
        fit = search.with_tails([fit, heavy])
    if fit is None:
        raise MsarError(
            "no_sound_fit",
            f"no sound fit with {states} state{'s' * (states > 1)}: from every start, a state collapsed onto a few "
            "points or repeated values; try fewer --states, another --noise, or --shared-variance",
        )
    return describe(prepared, search.fitter, fit, settings)


def refit(prepared: Prepared, start: Process, settings: FitSettings) -> Estimate:
    """EM from `start` alone. The states keep their numbers."""
    search = _search(prepared, start.order, start.states, settings, threads=1)
    parameters = search.design.to_parameters(start, REVIVABLE if settings.max_iter else TRANSITION_FLOOR)
    if settings.shared_variance:
        parameters.variance[:] = parameters.variance.mean()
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
    return describe(prepared, search.fitter, fit, settings, renumber=False)
