"""When to doubt the choice, and which flag helps."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..errors import Notice
from ..fitting.em import Fit, Fitter
from .candidates import CandidateFits
from .criteria import Candidate, column
from .evidence.weigh import HEAVY

SHORT = 300  # rows
CLOSE_ODDS = 3.0  # a runner-up with over a third of the winner's probability
CLOSE_GAP = 1.0  # over the number of rows: half of what one more parameter costs in log error
CLOSE_SCORE = 2.0  # of AIC, BIC or HQ, the customary "barely worth a mention"
SAME_FUTURE = 0.3  # the total variation between two rows of transitions
OVERLAP = 2.2  # deviations between two states' predictions; much closer, their mixture has one peak
LISTED_SPIKES = 3


def selection_warnings(
    fitted: CandidateFits, candidates: Sequence[Candidate], choices: Mapping[str, int | None], chosen: int
) -> Iterator[Notice]:
    settings = fitted.settings
    gap_name = "gap-unit" if settings.criterion == "gap-unit" else "gap"
    if (by_gap := choices[gap_name]) not in (None, choices["evidence"]):
        found = f"Gap chooses {by_gap} and evidence {choices['evidence']}"
        advice = "" if settings.criterion == "evidence" else "; --criterion evidence returns that model"
        yield Notice("criteria_disagree", f"{found}: {_cause(fitted, by_gap or 0)}{advice}")
    if rival := _close_rival(fitted, candidates, chosen):
        yield Notice("close_call", f"{rival}; more data would help, and --states in fit-em shows either model")
    if _has_twins(fitted.evidence.leader):
        yield Notice(
            "states_without_spells",
            "two of the states that evidence counts overlap, and are followed by the same states, so they may be one "
            "regime with skewed noise; if the values are positive, try --transform log",
        )
    if chosen == len(candidates) and (chosen > 1 or settings.max_states == 1):
        advice = "raise --max-states" if chosen == settings.max_states else "more would need a longer series"
        yield Notice("largest_tried", f"the choice, {chosen}, is the largest number of states tried; {advice}")
    if len(fitted.orders) == fitted.design.order == settings.max_order > 1:
        yield Notice("largest_order", f"the order, {settings.max_order}, is the largest tried; raise --max-order")
    unsound = [str(states) for states, fit in enumerate(fitted.fits, 1) if fit is None]
    if unsound and int(unsound[0]) <= chosen + 1:
        found = f"with {', '.join(unsound)} states, every fit under {settings.noise} noise had a state collapse"
        yield Notice("no_sound_fit", f"{found} onto a few points or repeated values; Gap, AIC, BIC and HQ skip those")
    if spikes := fitted.evidence.spikes.tolist():
        places = [fitted.prepared.label(fitted.design.first_row + spike) for spike in spikes[:LISTED_SPIKES]]
        found = f"{len(spikes)} isolated spike{'s' * (len(spikes) > 1)}, at or just before {', '.join(places)}"
        yield Notice(
            "spikes",
            f"{found}{', ...' * (len(spikes) > LISTED_SPIKES)}; evidence sets spikes aside and the other criteria "
            "do not; if they are codes for missing values, name them with --na",
        )


def _has_twins(fit: Fit) -> bool:
    """Whether two states overlap and have the same future."""
    transition, counts = fit.transition, fit.sums.counts
    apart = np.abs(transition[:, None] - transition).sum(axis=2) / 2
    for a, b in zip(*np.nonzero(np.triu(apart < SAME_FUTURE, 1)), strict=True):
        pooled = fit.moments[[a, b], :-1, :-1].sum(axis=0) / (counts[a] + counts[b])
        difference = fit.coefficients[a] - fit.coefficients[b]
        squared = difference @ pooled @ difference
        if squared < OVERLAP**2 * (fit.variance[a] + fit.variance[b]) / 2:
            return True
    return False


def _cause(fitted: CandidateFits, by_gap: int) -> str:
    leader = fitted.evidence.leader
    if fitted.evidence.spikes.size:
        return "spikes distort Gap"
    if leader.states > by_gap and _differ_in_variance(fitted):
        return "the states differ mainly in variance, which Gap cannot see"
    if fitted.design.n_obs < SHORT:
        return f"the series is short ({fitted.design.n_obs} rows), so neither is sure"
    if leader.degrees_of_freedom < HEAVY:
        return "the noise has heavy tails, which only evidence allows for"
    if leader.states > by_gap:
        return "the further states predict too much like the others for Gap to count them"
    return "Gap's further states may be fitting noise"


def _differ_in_variance(fitted: CandidateFits) -> bool:
    """Whether the two states that predict most alike owe more of their divergence to variance than to the mean."""
    leader = fitted.evidence.leader
    errors = Fitter(fitted.design).errors(leader)
    pairs = []
    for a, b in zip(*np.triu_indices(leader.states, 1), strict=True):
        first, second = leader.variance[a], leader.variance[b]
        by_mean = np.median(np.square(errors[a] - errors[b])) / (first + second)
        pairs.append((by_mean, math.log((first + second) / (2 * math.sqrt(first * second)))))
    by_mean, by_variance = min(pairs)
    return bool(by_variance > by_mean)


def _close_rival(fitted: CandidateFits, candidates: Sequence[Candidate], chosen: int) -> str | None:
    criterion = fitted.settings.criterion
    if criterion != "evidence":
        values = column(candidates, criterion.replace("-", "_"))
        is_gap = criterion.startswith("gap")
        margin = CLOSE_GAP / fitted.design.n_obs if is_gap else CLOSE_SCORE
        for states, value in values.items():
            compared = abs(states - chosen) == 1 if is_gap else states != chosen
            if compared and abs(value - values[chosen]) < margin:
                return f"{criterion} barely prefers {chosen} to {states}"
    best, *others = sorted(candidates, key=lambda row: -row.probability)
    if others and others[0].probability * CLOSE_ODDS > best.probability:
        chances = [f"{row.probability:.0%} to {row.states}" for row in (best, others[0])]
        return f"the evidence is divided, about {chances[0]} and {chances[1]}"
    return None
