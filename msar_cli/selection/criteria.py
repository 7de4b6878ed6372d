"""Every criterion's value for every number of states, and what each chooses."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..fitting.em import Fit, Fitter
from ..fitting.sample_size import free_parameters
from ..reference.curve import Curve, CurveKey
from .candidates import CandidateFits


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
    log_evidence: float
    probability: float
    evidence_noise: str | None  # the noise that the evidence prefers at this number of states


def _mean_squared_error(fitted: CandidateFits, fit: Fit) -> float:
    """Each state's squared residuals, weighted by the smoothed probabilities. An exact fit counts as the floor."""
    design = fitted.design
    if fit.degrees_of_freedom == math.inf:
        squares = fit.squares.sum()
    else:  # the sums of a t fit discount far points
        fitter = Fitter(design)
        squares = (np.square(fitter.errors(fit)) * fitter.smoothed(fit)).sum()
    return float(max(squares / design.n_obs, fit.variance_floor) * design.data.scales[0] ** 2)


def compare(fitted: CandidateFits, curves: Mapping[CurveKey, Curve]) -> list[Candidate]:
    design, settings, evidence = fitted.design, fitted.settings, fitted.evidence
    rows, probabilities = design.n_obs, evidence.probabilities
    penalties = {"aic": 2.0, "bic": math.log(rows), "hq": 2 * math.log(math.log(rows))}
    candidates = []
    for index, (fit, weighed) in enumerate(zip(fitted.fits, evidence.fits, strict=True)):
        count = free_parameters(fitted.prepared, design.order, index + 1, settings)
        reference = {name: curves[key].log_w[index] for name, key in fitted.curve_keys.items()}
        log_likelihood = mspe = None
        scores: dict[str, float] = {}
        if fit:
            log_likelihood, mspe = fit.log_likelihood + design.log_jacobian, _mean_squared_error(fitted, fit)
            if settings.mspe == "corrected":
                mspe *= (rows + count) / (rows - count)
            scores = {name: count * penalty - 2 * log_likelihood for name, penalty in penalties.items()}
            scores |= {name: log_w - math.log(mspe) for name, log_w in reference.items()}
        heavy = weighed is not None and (weighed.degrees_of_freedom < math.inf or evidence.spikes.size > 0)
        candidates.append(
            Candidate(
                states=index + 1,
                eligible=fit is not None or weighed is evidence.leader,
                log_likelihood=log_likelihood,
                n_parameters=count,
                mspe=mspe,
                log_reference=reference.get("gap"),
                gap=scores.get("gap"),
                gap_unit=scores.get("gap-unit"),
                aic=scores.get("aic"),
                bic=scores.get("bic"),
                hq=scores.get("hq"),
                log_evidence=evidence.log_evidence[index],
                probability=float(probabilities[index]),
                evidence_noise=("t" if heavy else "normal") if weighed else None,
            )
        )
    return candidates


def first_peak(gaps: Mapping[int, float]) -> int | None:
    """Algorithm 1: the fewest states whose gap is no smaller than the next one's."""
    counts = list(gaps)
    for states, following in zip(counts, counts[1:], strict=False):
        if gaps[states] >= gaps[following]:
            return states
    return counts[-1] if counts else None


def column(candidates: Sequence[Candidate], field: str) -> dict[int, float]:
    return {row.states: value for row in candidates if (value := getattr(row, field)) is not None}


def choose(candidates: Sequence[Candidate]) -> dict[str, int | None]:
    choices = {
        "gap": first_peak(column(candidates, "gap")),
        "gap-unit": first_peak(column(candidates, "gap_unit")),
        "evidence": max(candidates, key=lambda row: row.log_evidence).states,
    }
    for name in ("aic", "bic", "hq"):
        values = column(candidates, name)
        choices[name] = min(values, key=values.__getitem__)
    return choices
