"""The cheap half of a selection: the choice, its model and the warnings. It is handed its reference curves."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ..errors import Notice
from ..fitting.estimate import Estimate, describe
from ..fitting.fit import Fit
from ..fitting.search import Search
from ..notice_order import by_importance
from ..reference.curve import Curve, CurveKey
from .candidates import CandidateFits, evidence_reason
from .criteria import Candidate, choose, compare
from .warnings import selection_warnings


@dataclass(frozen=True, eq=False)
class Choice:
    fitted: CandidateFits
    candidates: tuple[Candidate, ...]
    choices: Mapping[str, int | None]
    estimate: Estimate
    notices: tuple[Notice, ...]

    @property
    def evidence_reason(self) -> str | None:
        return evidence_reason(self.fitted.prepared, self.fitted.settings)


def _fit_by_evidence(fitted: CandidateFits, search: Search, heavy: bool) -> Fit:
    """What `fit-em` gives for the states and the noise that the evidence prefers; failing that, the evidence's own."""
    assert fitted.evidence is not None
    settings, leader = fitted.settings, fitted.evidence.leader
    fit = listed = fitted.fits[leader.states - 1]
    if heavy and settings.noise == "normal":
        *_, fit = search.fits(leader.states, "t", fitted.fits[: leader.states])
    if fit is None and (heavy or settings.noise == "t"):
        fit = search.with_tails([leader])
    elif fit is None:
        fit = search.fitter.run(leader.parameters, math.inf, settings.max_iter, settings.tol)
    if fit and fit.sound:
        return fit
    # Without its prior a state collapses, so the evidence's own fit is the only sound one.
    own = search.fitter.run(leader.parameters, leader.degrees_of_freedom, 0)
    return listed or replace(own, stop_reason="penalised")


def conclude(fitted: CandidateFits, curves: Mapping[CurveKey, Curve]) -> Choice:
    settings = fitted.settings
    candidates = compare(fitted, curves)
    choices = choose(candidates)
    chosen = choices[settings.criterion]
    assert chosen is not None  # the settings refuse Gap at order 0
    search = Search(fitted.design, settings)
    fit = fitted.fits[chosen - 1]
    if settings.criterion == "evidence" or fit is None:
        fit = _fit_by_evidence(fitted, search, candidates[chosen - 1].evidence_noise == "t")
    if fit.stop_reason == "rough":
        finished = search.fitter.resume(fit, settings.max_iter, settings.tol)
        fit = finished if finished.sound else replace(fit, stop_reason="max_iter")
    fewer = fitted.fits[chosen - 2] if chosen > 1 and fit.stop_reason != "penalised" else None
    estimate = describe(fitted.prepared, search.fitter, fit, settings, fewer=fewer)
    search.fitter.release()
    notices = (
        *fitted.prepared.notices,
        *fitted.notices,
        *selection_warnings(fitted, candidates, choices, chosen),
        *estimate.notices,
    )
    return Choice(fitted, tuple(candidates), choices, estimate, by_importance(notices))
