"""When to doubt the choice. A cause is named only where it is shown, and a flag only where it helps."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..errors import Notice
from ..fitting.data_warnings import level_shifts, places
from ..fitting.diagnostics import absorbed_steps, level_notice, level_root
from ..fitting.em import Fitter
from ..fitting.failure import gains_nothing, outliers_behind
from ..fitting.fit import Fit
from ..fitting.levels import level_steps
from ..fitting.residuals import Residuals, residuals_of
from ..fitting.spells import flicker, skew
from ..fitting.spike_states import RARE, has_spike_state
from ..settings import GAP_CRITERIA, SelectSettings
from .candidates import CandidateFits
from .criteria import Candidate, column, rival_gap_choice
from .evidence.weigh import HEAVY, Evidence

SHORT = 300  # rows
CLOSE_ODDS = 3.0  # a runner-up with over a third of the winner's probability
CLOSE_GAP = 1.0  # over the number of rows: half of what one more parameter costs in log error
CLOSE_SCORE = 2.0  # of AIC, BIC or HQ, the customary "barely worth a mention"
LASTING = 0.9  # persistence
BURST_ROWS = 12
AROUND = 5  # rows on each side of a spike, which show whether the series comes back


def selection_warnings(
    fitted: CandidateFits, candidates: Sequence[Candidate], choices: Mapping[str, int | None], chosen: int
) -> Iterator[Notice]:
    settings, evidence = fitted.settings, fitted.evidence
    trusted = True  # whether evidence counts the states of a model that describes the series
    patching = False  # whether its states only patch a model that does not, so that a larger one would not help
    if evidence:
        leader, fitter = evidence.leader, Fitter(fitted.design)
        residuals = residuals_of(fitter, leader)
        misfit = residuals.misfit is not None
        brief = _without_spells(fitted, fitter, leader, misfit)
        tracking = _tracks_the_level(fitted, leader, residuals)
        trusted = not (misfit or brief or tracking)
        patching = tracking or (not trusted and leader.states > 1 and leader.persistence.min() < LASTING)
        if misfit:
            yield _poor_fit(residuals, patching)
        returned = fitted.fits[chosen - 1] or leader
        if brief and not flicker(fitter, returned, misfit):  # or else the chosen model's own warning says it
            yield brief
        by_gap = choices["gap-unit" if settings.criterion == "gap-unit" else "gap"]
        if by_gap and by_gap != evidence.leader.states:
            yield _disagreement(fitted, evidence, by_gap, chosen, trusted)
        yield from _spikes(fitted, evidence)
    if settings.criterion in GAP_CRITERIA and (
        other := rival_gap_choice(fitted, candidates, settings.criterion.replace("-", "_"))
    ):
        found = f"Gap chooses {chosen}, but would choose {other} at another optimum that is almost as high"
        yield Notice("unsteady_gap", f"{found}, so its choice may change with --seed; go by another --criterion")
    if rival := _close_rival(fitted, candidates, chosen) or (evidence and trusted and _divided(candidates)):
        yield Notice("close_call", f"{rival}; --states in fit-em shows either model")
    yield from _next_failed(fitted, chosen)
    yield from _at_the_limits(fitted, choices["evidence"], chosen, patching)
    unsound = [str(states) for states, fit in enumerate(fitted.fits, 1) if fit is None]
    if unsound and int(unsound[0]) <= chosen + 1:
        found = f"with {', '.join(unsound)} states, every fit under {settings.noise} noise had a state collapse"
        yield Notice("no_sound_fit", f"{found} onto a few points or repeated values; Gap, AIC, BIC and HQ skip those")


def _next_failed(fitted: CandidateFits, chosen: int) -> Iterator[Notice]:
    """That a state more gains nothing is the usual reason for a choice, and a failure only beside outliers."""
    if chosen == len(fitted.fits) or not (fit := fitted.fits[chosen - 1]):
        return
    more = fitted.fits[chosen]
    found = gains_nothing(more, fit) if more else f"a state collapsed from every start with {chosen + 1}"
    if found and (advice := outliers_behind(fitted.prepared, fitted.design, fit)):
        yield Notice("redundant_state", f"the choice rests on a fit that failed: {found}; {advice}")


def _tracks_the_level(fitted: CandidateFits, leader: Fit, residuals: Residuals) -> bool:
    """Whether the states may be mere stretches of a series that wanders."""
    notice = leader.states > 1 and level_notice(fitted.prepared, leader, residuals, fitted.settings)
    if fitted.design.columns:
        return bool(notice)
    return bool(notice and notice.code == "near_unit_root" and not _differ_in_variance(fitted, leader))


def _poor_fit(residuals: Residuals, patching: bool) -> Notice:
    order = None if patching else residuals.whitening_order()
    if order and order < (residuals.gross_lag or math.inf):  # those lags would not reach what is wrong
        order = None
    return Notice(
        "poor_fit",
        f"even in the model that evidence prefers, the residuals {residuals.misfit}, so its probabilities mean "
        f"little; {f'try --order {order}, or ' if order else ''}for lasting regimes use msar regimes",
    )


def _without_spells(fitted: CandidateFits, fitter: Fitter, leader: Fit, misfit: bool) -> Notice | None:
    how = flicker(fitter, leader, misfit)
    twins = None if misfit else skew(fitted.prepared, fitter, leader, fitted.settings)
    subject = f"the {leader.states} states that evidence counts"
    if how:
        advice = "" if misfit else f"; {twins or 'msar regimes looks for those'}"
        return Notice("states_without_spells", f"{subject} {how}{advice}")
    return Notice("states_without_spells", f"of {subject}, {twins}") if twins else None


def _disagreement(fitted: CandidateFits, evidence: Evidence, by_gap: int, chosen: int, trusted: bool) -> Notice:
    message = f"Gap chooses {by_gap} and evidence {evidence.leader.states}"
    if trusted and (cause := _cause(fitted, evidence, by_gap)):
        message += f": {cause}"
    if trusted and chosen != evidence.leader.states:
        message += "; --criterion evidence returns that model"
    return Notice("criteria_disagree", message)


def _cause(fitted: CandidateFits, evidence: Evidence, by_gap: int) -> str | None:
    design, leader, fit = fitted.design, evidence.leader, fitted.fits[by_gap - 1]
    if leader.states > by_gap:
        if fit and absorbed_steps(fitted.prepared, level_root(fit, design.order, design.n_obs)).size:
            return "a root near 1 already predicts the shifts of level, so Gap cannot see them"
        widest = int(leader.variance.argmax())
        if leader.states == by_gap + 1 and (rows := leader.sums.counts[widest]) < min(BURST_ROWS, RARE * design.n_obs):
            return f"evidence gives a state to a burst of outliers, about {rows:.0f} rows"
        if _differ_in_variance(fitted, leader):
            return "the states differ mainly in variance, which Gap cannot see"
    elif fit and has_spike_state(fit, design.order):
        return "Gap spends a state on spikes"
    elif leader.degrees_of_freedom < HEAVY and fitted.settings.noise == "normal":
        return "the noise has heavy tails, which only evidence allows for"
    return f"the series is short ({design.n_obs} rows), so neither is sure" if design.n_obs < SHORT else None


def _differ_in_variance(fitted: CandidateFits, leader: Fit) -> bool:
    """Whether the two states that predict most alike owe more of their divergence to variance than to the mean."""
    errors = Fitter(fitted.design).errors(leader)
    pairs = []
    for a, b in zip(*np.triu_indices(leader.states, 1), strict=True):
        first, second = leader.variance[a], leader.variance[b]
        by_mean = np.median(np.square(errors[a] - errors[b])) / (first + second)
        pairs.append((by_mean, math.log((first + second) / (2 * math.sqrt(first * second)))))
    by_mean, by_variance = min(pairs)
    return bool(by_variance > by_mean)


def _spikes(fitted: CandidateFits, evidence: Evidence) -> Iterator[Notice]:
    """The rows that evidence set aside: spikes if the series comes back, and jumps if it stays."""
    prepared, settings = fitted.prepared, fitted.settings
    rows = evidence.spikes + fitted.design.first_row
    if not rows.size:
        return
    if fitted.design.columns:
        found = f"{len(rows)} {'row holds' if len(rows) == 1 else 'rows hold'} an isolated spike or jump"
        yield Notice(
            "spikes", f"{found}, at or just before {places(prepared, rows)}; only evidence sets such rows aside"
        )
        return
    padded = np.pad(prepared.values, AROUND, constant_values=np.nan)
    before, after = (
        np.ma.median(np.ma.masked_invalid(padded[rows[:, None] + np.arange(AROUND) + shift]), axis=1).filled(np.nan)
        for shift in (0, AROUND + 1)
    )
    stays = np.abs(after - before) > np.abs(prepared.values[rows] - before) / 2
    if stays.any() and (steps := level_steps(prepared.values)).size:
        yield level_shifts(prepared, steps)
        rows, stays = rows[~stays], stays[~stays]
        if not rows.size:
            return
    kinds = [
        kind + ("s" if len(rows) > 1 else "") for kind, found in (("spike", ~stays), ("jump", stays)) if found.any()
    ]
    message = f"{len(rows)} isolated {' or '.join(kinds)}, at or just before {places(prepared, rows)}; "
    message += f"evidence sets {'them' if len(rows) > 1 else 'it'} aside and the other criteria do not"
    read = prepared.series.values[prepared.rows[rows[~stays]]]
    if len(read) and (read == read[0]).all() and (len(read) > 1 or read[0] == 0):
        message += f"; if {read[0]:g} stands for a missing value, give --na {read[0]:g}"
    elif settings.criterion != "evidence" and settings.noise == "normal":
        message += "; --noise t limits the pull on the estimates"
    yield Notice("spikes", message)


def _at_the_limits(fitted: CandidateFits, by_evidence: int | None, chosen: int, patching: bool) -> Iterator[Notice]:
    settings, largest = fitted.settings, len(fitted.fits)
    if largest in (chosen, by_evidence) and (largest > 1 or settings.max_states == 1):
        whose = "the choice" if chosen == largest else "evidence's choice"
        advice = "; raise --max-states" if largest == settings.max_states else "; more would need a longer series"
        found = f"{whose}, {largest}, is the largest number of states tried"
        yield Notice("largest_tried", found + (advice if not patching or largest < SelectSettings.max_states else ""))
    if fitted.orders and fitted.design.order == settings.max_order > 1:
        found = f"the order, {settings.max_order}, is the largest tried"
        lowered = settings.max_order < SelectSettings.max_order
        yield Notice("largest_order", found + ("; raise --max-order" if not patching or lowered else ""))


def _close_rival(fitted: CandidateFits, candidates: Sequence[Candidate], chosen: int) -> str | None:
    criterion = fitted.settings.criterion
    if criterion == "evidence":
        return None
    values = column(candidates, criterion.replace("-", "_"))
    is_gap = criterion.startswith("gap")
    margin = CLOSE_GAP / fitted.design.n_obs if is_gap else CLOSE_SCORE
    for states, value in values.items():
        compared = abs(states - chosen) == 1 if is_gap else states != chosen
        if compared and abs(value - values[chosen]) < margin:
            return f"{criterion} barely prefers {chosen} to {states}"
    return None


def _divided(candidates: Sequence[Candidate]) -> str | None:
    best, *others = sorted(column(candidates, "probability").items(), key=lambda entry: -entry[1])
    if others and others[0][1] * CLOSE_ODDS > best[1]:
        chances = [f"{probability:.0%} to {states}" for states, probability in (best, others[0])]
        return f"the evidence is divided, about {chances[0]} and {chances[1]}"
    return None
