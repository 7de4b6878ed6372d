"""The cheap half of a selection: the choice, its model and the doubts. It is handed its reference curves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..errors import Notice
from ..fitting.estimate import Estimate, describe
from ..markov.em import Fit
from ..markov.search import Search
from ..markov.spikes import has_spike_state
from ..reference.curve import Curve, CurveKey
from .criteria import Candidate, choose, compare
from .doubts import doubts
from .survey import Survey


@dataclass(frozen=True, eq=False)
class Verdict:
    survey: Survey
    candidates: tuple[Candidate, ...]
    choices: Mapping[str, int | None]
    estimate: Estimate
    notices: tuple[Notice, ...]


def _fit_by_evidence(survey: Survey, search: Search, heavy: bool) -> Fit:
    """The maximum-likelihood fit, on all rows, of the states and the noise that the evidence prefers."""
    settings, leader = survey.settings, survey.evidence.leader
    listed = survey.fits[leader.states - 1]
    if listed and (not heavy or settings.noise == "t") and not has_spike_state(listed, survey.design.order):
        return listed
    if heavy or settings.noise == "t":
        fit = search.with_tails([leader])
    else:
        fit = search.fitter.run(leader.parameters, math.inf, settings.max_iter, settings.tol)
    if fit and fit.sound:
        return fit
    # Without its prior a state collapses, so the evidence's own fit is the only sound one.
    return listed or replace(
        search.fitter.run(leader.parameters, leader.degrees_of_freedom, 0), stop_reason="penalised"
    )


def conclude(survey: Survey, curves: Mapping[CurveKey, Curve]) -> Verdict:
    settings = survey.settings
    candidates = compare(survey, curves)
    choices = choose(candidates)
    chosen = choices[settings.criterion]
    assert chosen is not None  # the settings refuse Gap at order 0
    search = Search(survey.design, settings)
    fit = survey.fits[chosen - 1]
    if settings.criterion == "evidence" or fit is None:
        fit = _fit_by_evidence(survey, search, candidates[chosen - 1].evidence_noise == "t")
    if fit.stop_reason == "rough":
        finished = search.fitter.resume(fit, settings.max_iter, settings.tol)
        fit = finished if finished.sound else replace(fit, stop_reason="max_iter")
    estimate = describe(survey.prepared, search.fitter, fit, settings)
    search.fitter.release()
    notices = (
        *survey.prepared.notices,
        *survey.notices,
        *doubts(survey, candidates, choices, chosen),
        *estimate.notices,
    )
    return Verdict(survey, tuple(candidates), choices, estimate, notices)
