"""Every criterion's value for every number of states, and what each chooses."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..fitting.em import Fitter
from ..fitting.sample_size import free_parameters
from ..reference.curve import Curve, CurveKey
from .candidates import CandidateFits
from .gap import first_peak, gap, observed_error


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
    rows, fitter = design.n_obs, Fitter(design)
    penalties = {"aic": 2.0, "bic": math.log(rows), "hq": 2 * math.log(math.log(rows))}
    candidates = []
    for index, fit in enumerate(fitted.fits):
        weighed = evidence.fits[index] if evidence else None
        count = free_parameters(fitted.prepared, design.order, index + 1, settings)
        reference = {name: curves[key].log_w[index] for name, key in fitted.curve_keys.items()}
        log_likelihood = mspe = None
        scores: dict[str, float] = {}
        if fit:
            log_likelihood, mspe = (
                fit.log_likelihood + design.log_jacobian,
                observed_error(fitter, fitted.lasting[index] or fit, count * (settings.mspe == "corrected")),
            )
            scores = {name: count * penalty - 2 * log_likelihood for name, penalty in penalties.items()}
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
                probability=float(evidence.probabilities[index]) if evidence else None,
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
