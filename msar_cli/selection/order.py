"""The choice of order: by evidence, with every order on the same rows.

A full run at each order would cost too much. Instead a quick search at one order finds the states, every
order is scored from those states, and the search is repeated at the winner until the winner stays.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools
from ..fitting.design import Design, build_design
from ..fitting.em import Fitter
from ..fitting.fit import Fit
from ..fitting.parameters import Parameters, pack
from ..fitting.sample_size import affordable_states
from ..fitting.search import UNPOLISHED, Search
from ..fitting.standard_units import Standardised
from ..preparation import Prepared, usable_rows
from ..settings import SelectSettings
from .evidence.marginal import log_marginal
from .evidence.spikes import LEAP
from .evidence.weigh import weigh
from .lasting import PRECISION, shrinkage

FIRST_GUESS = 3
ROUNDS = 3
QUICK_STARTS, QUICK_STEPS = 5, 30
SAMPLE_BLOCKS, BLOCK_ROWS = 50, 1000  # enough rows to see a coefficient of 0.02
SCORING_STEPS = 6
NEARBY = 2  # later rounds score only orders this near to their own
MOST_SPARED = 0.1  # of the rows; far values that cost more are a state's own
PATIENCE = 2  # further states that gain less than half of BIC's penalty, before the quick search stops
ORDER_PATIENCE = 4  # a year of quarters; each further order doubles the mean form's work


@dataclass(frozen=True)
class OrderScore:
    order: int
    states: int  # of the best fit met at this order
    log_evidence: float | None  # in the data's units, on the rows that all orders share
    bic: float | None = None  # decides where a model has no evidence

    @property
    def merit(self) -> float:
        return -(self.bic or 0.0) if self.log_evidence is None else self.log_evidence


def _sampled(data: Standardised, max_order: int) -> Standardised:
    """Evenly spread blocks of a long series, with a gap between them so that no lag crosses over."""
    counting = np.flatnonzero(data.usable(max_order))
    if len(counting) <= 2 * SAMPLE_BLOCKS * BLOCK_ROWS:
        return data
    starts = counting[np.arange(SAMPLE_BLOCKS) * len(counting) // SAMPLE_BLOCKS] - max_order
    rows = starts[:, None] + np.arange(max_order + BLOCK_ROWS + 1)
    values = data.values[rows]
    values[:, -1] = np.nan
    columns = data.transition_exog and replace(data.transition_exog, values=data.transition_exog.values[rows.ravel()])
    return replace(
        data, values=np.concatenate(values), exog=data.exog[rows.ravel()], first_rows=(0,), transition_exog=columns
    )


def _quick(settings: SelectSettings) -> SelectSettings:
    return replace(settings, init="search", starts=QUICK_STARTS, max_iter=QUICK_STEPS, tol=UNPOLISHED)


def _quick_ladder(search: Search, max_states: int) -> list[Fit | None]:
    design = search.design
    fits: list[Fit | None] = []
    best, best_states = -math.inf, 1
    for states, fit in enumerate(search.ladder(max_states), 1):
        fits.append(fit)
        score = fit.log_likelihood - states * design.coefficients * math.log(design.n_obs) / 2 if fit else -math.inf
        if score > best:
            best, best_states = score, states
        if states >= best_states + PATIENCE:
            break
    return fits[: best_states + 1]


def _kept_columns(design: Design, order: int) -> list[int]:
    return [*range(order + 1), *range(design.order + 1, design.coefficients)]


def _widened(fit: Fit, order: int, top: Design) -> Parameters:
    coefficients = np.zeros((fit.states, top.coefficients))
    coefficients[:, _kept_columns(top, order)] = fit.coefficients
    return pack(coefficients, fit.variance, fit.transition)


def _narrowed(wide: Fit, order: int, top: Design) -> Parameters:
    """Each state's regression at a lower order, from the sums at the top one."""
    kept, size = _kept_columns(top, order), top.coefficients
    moments = wide.moments
    # The residual without the higher lags, as a combination of the regressors and the present residual.
    weights = np.column_stack([wide.coefficients, np.ones(wide.states)])
    weights[:, kept] = 0.0
    cross = np.einsum("sij,sj->si", moments, weights)
    inner = moments[:, kept][:, :, kept]
    inner = inner + np.eye(len(kept)) * (1e-10 * inner + 1e-10)
    change = np.linalg.solve(inner, cross[:, kept, None])[:, :, 0]
    squares = (cross * weights).sum(axis=1) - (change * cross[:, kept]).sum(axis=1)
    variance = np.maximum(squares / np.maximum(wide.sums.counts, size), wide.variance_floor)
    return pack(wide.coefficients[:, kept] + change, variance, wide.transition)


def score_orders(
    data: Standardised, max_order: int, max_states: int, settings: SelectSettings, threads: int
) -> list[OrderScore]:
    """One score for each order from 1."""
    quick, data = _quick(settings), _sampled(data, max_order)
    usable, shared = data.usable(max_order), settings.shared_variance
    scores: dict[int, OrderScore] = {}
    guess, tried = min(FIRST_GUESS, max_order), set[int]()
    while guess not in tried and len(tried) < ROUNDS:
        tried.add(guess)
        search = Search(build_design(data, guess, usable), quick, threads)
        evidence = weigh(search, _quick_ladder(search, max_states), thorough=False)
        if not scores and evidence.spikes.size:  # later rounds must keep these rows, to stay comparable
            spared = usable.copy()
            for spike in evidence.spikes + search.design.first_row:
                spared[spike : spike + max_order + 1] = False
            usable = spared if 2 * spared.sum() > usable.sum() else usable
        del search
        top = Fitter(build_design(data, max_order, usable), shared)
        leader = evidence.leader
        wides = [top.run(_widened(leader, guess, top.design), leader.degrees_of_freedom, 0)]
        if not scores and leader.states > 1:  # many lags in one state can rival few lags in several
            single = top.run(pack(wides[0].coefficients[:1], leader.variance[:1], np.ones((1, 1))), math.inf, 2)
            if single.log_likelihood + top.design.log_jacobian > max(evidence.log_evidence):
                wides.append(single)
        top.release()
        for order in [order for order in range(1, max_order + 1) if not scores or abs(order - guess) <= NEARBY]:
            fitter = Fitter(build_design(data, order, usable), shared)
            for wide in wides:
                start, prior = _narrowed(wide, order, top.design), shrinkage(wide, wide.states)
                fit = fitter.run(start, wide.degrees_of_freedom, SCORING_STEPS, PRECISION / top.design.n_obs, prior)
                value = (
                    log_marginal(fit, shared, data.structure) + fitter.design.log_jacobian if fit.sound else -math.inf
                )
                if order not in scores or value > scores[order].merit:
                    scores[order] = OrderScore(order, fit.states, value)
        guess = best_order(list(scores.values()))
    return list(scores.values())


def _without_far_rows(data: Standardised, usable: Bools, max_order: int) -> Bools:
    """As lags, a few far values spoil more rows at each higher order, and so would decide for order 0."""
    far = np.abs(data.values) > LEAP
    spared = usable & usable_rows(np.where(far.any(axis=1, keepdims=True), np.nan, data.values), data.exog, max_order)
    return spared if spared.sum() > (1 - MOST_SPARED) * usable.sum() else usable


def search_each_order(
    prepared: Prepared, data: Standardised, max_order: int, settings: SelectSettings, threads: int
) -> list[OrderScore]:
    """A quick search at each order, until several more have gained nothing.

    Models with no evidence go by BIC, from order 1. Joint ones go by evidence, from order 0, which Gap does not bar.
    """
    data, columns = _sampled(data, max_order), data.structure.columns
    usable, scores = data.usable(max_order), list[OrderScore]()
    usable = _without_far_rows(data, usable, max_order) if columns else usable
    for order in range(0 if columns else 1, max_order + 1):
        design = build_design(data, order, usable)
        states = affordable_states(prepared, order, design.n_obs, settings)
        if scores:  # the lags of a higher order leave less for states to do
            states = min(states, max(score.states for score in scores[-2 if columns else 0 :]) + 1)
        own = []
        for fit in filter(None, Search(design, _quick(settings), threads).ladder(states)):
            penalty = data.structure.count(order, fit.states, settings) * math.log(design.n_obs)
            evidence = (
                log_marginal(fit, settings.shared_variance, data.structure) + design.log_jacobian if columns else None
            )
            own.append(
                OrderScore(order, fit.states, evidence, penalty - 2 * (fit.log_likelihood + design.log_jacobian))
            )
            if fit.states >= max(own, key=lambda score: score.merit).states + PATIENCE:
                break
        scores.append(max(own, key=lambda score: score.merit))
        if order >= best_order(scores) + ORDER_PATIENCE:
            break
    return scores


def best_order(scores: list[OrderScore]) -> int:
    return max(scores, key=lambda score: score.merit).order
