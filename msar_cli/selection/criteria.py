"""Every criterion's value for every number of states, and what each chooses."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..fitting.em import Fitter
from ..fitting.fit import Fit
from ..fitting.sample_size import information_criteria
from ..reference.curve import Curve, CurveKey
from .candidates import CandidateFits
from .gap import first_peak, gap, observed_error
from .lasting import lasting_fit

NEARLY_AS_HIGH, NEARLY_AS_HIGH_A_ROW = 5.0, 0.005  # log-likelihood; other seeds often end that much apart


@dataclass(frozen=True)
class Candidate:
    """In the data's units. The fields are the keys of the JSON; None where there is no sound fit to rest on."""

    states: int
    eligible: bool
    log_likelihood: float | None
    n_parameters: int
    mspe: float | None
    log_reference: float | None
    gap: float | None
    gap_unit: float | None
    aic: float | None
    bic: float | None
    hq: float | None
    log_evidence: float | None
    probability: float | None
    evidence_noise: str | None  # the noise that the evidence prefers at this number of states
    rough: bool  # whether this fit, or one that it grew from, was left unpolished; `fit-em` may then get higher


def compare(fitted: CandidateFits, curves: Mapping[CurveKey, Curve]) -> list[Candidate]:
    design, settings, evidence = fitted.design, fitted.settings, fitted.evidence
    rows, fitter, keys = design.n_obs, Fitter(design), fitted.curve_keys
    probabilities = evidence.probabilities.tolist() if evidence else [None] * len(fitted.fits)
    candidates = []
    for index, fit in enumerate(fitted.fits):
        weighed = evidence.fits[index] if evidence else None
        count = design.data.structure.count(design.order, index + 1, settings)
        reference = {name: curves[key].log_w[index] for name, key in keys.items()}
        log_likelihood = mspe = None
        scores: dict[str, float] = {}
        if fit:
            log_likelihood = fit.log_likelihood + design.log_jacobian
            scores = information_criteria(log_likelihood, count, rows)
        if fit and not design.columns:
            mspe = observed_error(fitter, fitted.lasting[index] or fit, count if settings.mspe == "corrected" else 0)
            scores |= {name: gap(log_w, mspe) for name, log_w in reference.items()}
        heavy = evidence and weighed and (weighed.degrees_of_freedom < math.inf or evidence.spikes.size > 0)
        candidates.append(
            Candidate(
                states=index + 1,
                eligible=fit is not None or (evidence is not None and weighed is evidence.leader),
                log_likelihood=log_likelihood,
                n_parameters=count,
                mspe=mspe,
                log_reference=reference.get("gap"),
                gap=scores.get("gap"),
                gap_unit=scores.get("gap-unit"),
                aic=scores.get("aic"),
                bic=scores.get("bic"),
                hq=scores.get("hq"),
                log_evidence=evidence.log_evidence[index] if evidence else None,
                probability=probabilities[index],
                evidence_noise=("t" if heavy else "normal") if weighed else None,
                rough=any(fit.stop_reason == "rough" for fit in filter(None, fitted.fits[: index + 1])),
            )
        )
    return candidates


def column(candidates: Sequence[Candidate], field: str) -> dict[int, float]:
    return {row.states: value for row in candidates if (value := getattr(row, field)) is not None}


def choose(candidates: Sequence[Candidate]) -> dict[str, int | None]:
    evidence = column(candidates, "log_evidence")
    choices = {
        "gap": first_peak(column(candidates, "gap")),
        "gap-unit": first_peak(column(candidates, "gap_unit")),
        "evidence": max(evidence, key=evidence.__getitem__, default=None),
    }
    for name in ("aic", "bic", "hq"):
        values = column(candidates, name)
        choices[name] = min(values, key=values.__getitem__)
    return choices


def rival_gap_choice(fitted: CandidateFits, candidates: Sequence[Candidate], field: str) -> int | None:
    """What Gap would choose instead, had the search ended at another optimum that is almost as high."""
    gaps, fitter = column(candidates, field), Fitter(fitted.design, fitted.settings.shared_variance)
    chosen, reach = first_peak(gaps), max(NEARLY_AS_HIGH, NEARLY_AS_HIGH_A_ROW * fitted.design.n_obs)
    for other in fitted.runners_up if chosen else ():
        highest, (previous, used) = fitted.fits[other.states - 1], fitted.lasting[other.states - 2 : other.states]
        if not (highest and previous and used) or other.log_likelihood < highest.log_likelihood - reach:
            continue

        def choice_with(fit: Fit, used: Fit = used) -> int | None:
            ratio = observed_error(fitter, used, 0) / observed_error(fitter, fit, 0)
            return first_peak(gaps | {fit.states: gaps[fit.states] + math.log(ratio)})

        if choice_with(other) != chosen and (rival := choice_with(lasting_fit(fitter, other, previous))) != chosen:
            return rival
    return None
