"""The evidence for each number of states: the best marginal likelihood found, over normal and t noise."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...fitting.em import Prior
from ...fitting.fit import Fit
from ...fitting.parameters import Parameters
from ...fitting.search import FIRST_STEPS, Search
from ...fitting.spike_states import has_spike_state
from ...fitting.starts import search_starts
from ...fitting.student import USUAL, best_degrees
from ..lasting import PRECISION, lasting_fits, refined, shrinkage
from .marginal import log_marginal
from .spikes import find_leaps, find_spikes

CHALLENGERS = 7  # starts for one state more than the leader has
DECISIVE = 20.0  # log evidence
HEAVY = 10.0  # degrees of freedom below which tails can mislead a search under normal noise


@dataclass(frozen=True, eq=False)
class Evidence:
    """Each tuple has one entry for each number of states, from 1."""

    log_evidence: tuple[float, ...]  # in the data's units
    fits: tuple[Fit | None, ...]  # None where every fit spent a state on spikes, or left one empty
    spikes: Ints  # columns of the design that were set aside, with those that lag them

    @property
    def leader(self) -> Fit:
        fit = self.fits[int(np.argmax(self.log_evidence))]
        assert fit is not None  # an entry without a fit is below the one before it
        return fit

    @property
    def probabilities(self) -> Floats:
        """Under equal prior chances."""
        weights = np.exp(np.array(self.log_evidence) - max(self.log_evidence))
        return weights / weights.sum()


class _BestFits:
    """Keeps the best fit met so far for each number of states."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.best: dict[int, tuple[float, Fit]] = {}

    @property
    def leader(self) -> Fit:
        return max(self.best.values(), key=lambda entry: entry[0])[1]

    def _adds_nothing(self, fit: Fit) -> bool:
        """Whether a fit with fewer states is as likely. Its states are then copies, with no labellings to count."""
        fewer = [other for _, other in self.best.values() if other.states < fit.states]
        rivals = [other for other in fewer if other.degrees_of_freedom >= fit.degrees_of_freedom]
        return any(abs(other.log_likelihood - fit.log_likelihood) < 2 * PRECISION for other in rivals)

    def offer(self, fit: Fit) -> None:
        if fit.sound and not has_spike_state(fit, self.search.design.order) and not self._adds_nothing(fit):
            value = log_marginal(fit, self.search.settings.shared_variance, self.search.design.data.structure)
            if value > self.best.get(fit.states, (-math.inf,))[0]:
                self.best[fit.states] = value, fit

    def run(self, start: Parameters, nu: float, prior: Prior) -> Fit:
        return refined(self.search.fitter, start, nu, prior)

    def offer_tails(self, fit: Fit) -> None:
        """Offer `fit` at its best degrees of freedom, unless a first move towards heavy tails gains nothing."""
        nu = fit.degrees_of_freedom
        if fit.tied:  # t noise would shrink onto the commonest value
            return
        if nu == math.inf:
            probe = fit.parameters.copy()
            probe.variance[:] *= 1 - 2 / 100  # the same variance at 100 degrees
            if self.search.fitter.run(probe, 100.0, 0).log_likelihood <= fit.log_likelihood:
                return
            nu = min(self.leader.degrees_of_freedom, 2 * USUAL)
        prior = shrinkage(fit, fit.states)._replace(variance_count=0.0)
        behind = max(self.leader.log_likelihood - fit.log_likelihood, 0.0)
        precision = 10 * PRECISION + behind / 20  # one far behind needs no fine tuning
        self.offer(best_degrees(lambda start, nu: self.run(start, nu, prior), fit.parameters, nu, precision))

    def refine(self, fits: Sequence[Fit | None]) -> None:
        shrunk = []
        for fit in filter(None, fits):
            if fit.states == 1 or fit.states <= self.leader.states + 2:
                shrunk.append(fit if fit.penalised else self.run(fit.parameters, math.inf, shrinkage(fit, fit.states)))
                fit = shrunk[-1]
            self.offer(fit)
        for fit in reversed(shrunk):
            if fit.states <= self.leader.states + 1:
                self.offer_tails(fit)
                if (
                    fit.states < self.leader.states and self._behind(fit.states) > DECISIVE
                ):  # with fewer states still, no tails would make up for it
                    break

    def _behind(self, states: int) -> float:
        return max(value for value, _ in self.best.values()) - self.best[states][0] if states in self.best else 0.0

    def search_with_tails(self, max_states: int) -> None:
        """Under normal noise the search spends its states on the tails, so it is run again with heavy ones."""
        nu = max(self.leader.degrees_of_freedom, 3.0)
        for states, fit in enumerate(self.search.unpolished(self.search.design).ladder(max_states, nu), 1):
            if fit and states > 1:
                self.offer_tails(fit)
            if states > self.leader.states:
                break

    def challenge(self, max_states: int) -> None:
        """Try the leader with a state more, from fresh starts, for as long as that wins."""
        leader = self.leader
        states = leader.states + 1
        if states > max_states:
            return
        rng = np.random.default_rng([self.search.settings.seed, states, 1])
        starts = search_starts(self.search.windows, leader, states, CHALLENGERS, rng)
        prior, nu = shrinkage(leader, states), leader.degrees_of_freedom
        trials = self.search.sample_fitter.trials(starts, nu, prior)
        self.search.sample_fitter.advance(trials, range(len(starts)), FIRST_STEPS, 0.0)
        winner = max(map(trials.fit, range(len(starts))), key=lambda fit: fit.objective if fit.sound else -math.inf)
        self.offer(self.run(winner.parameters, nu, prior))
        if self.leader.states == states:
            self.challenge(max_states)


def _without(search: Search, spikes: Ints) -> Search | None:
    """The search without these rows and those that lag them; None if there are none, or too many to spare."""
    design = search.design
    columns = (spikes[:, None] + np.arange(design.order + 1)).ravel()
    if not spikes.size or design.n_obs - columns.size < 3 * (design.regressors + (design.columns or 1)):
        return None
    return search.unpolished(design.without(columns.clip(0, design.rows - 1)))


def _weighed(search: Search, fits: Sequence[Fit | None]) -> _BestFits:
    best = _BestFits(search)
    best.refine(fits)
    return best


def weigh(search: Search, fits: Sequence[Fit | None], thorough: bool = True) -> Evidence:
    """`fits` are the search's fits under normal noise, for 1 state and up.

    Unless `thorough`, only the leader's states matter, so lesser spikes are named but stay in, and no rival is sought.
    """
    max_states, leaps = len(fits), find_leaps(search.design)

    def afresh(search: Search) -> _BestFits:
        return _weighed(search, lasting_fits(search.fitter, list(search.ladder(max_states)), 0.0))

    cleaner = _without(search, leaps)
    known, spikes = (afresh(cleaner), leaps) if cleaner else (_weighed(search, fits), leaps[:0])
    search = known.search
    lesser = leaps[:0] if search.design.data.tied else find_spikes(search.fitter, known.leader)
    if cleaner := _without(search, lesser):
        spikes = np.union1d(spikes, lesser)
        if thorough:
            search, known = cleaner, afresh(cleaner)
    if thorough:
        if known.leader.degrees_of_freedom < HEAVY:
            known.search_with_tails(max_states)
        known.challenge(max_states)

    values: list[float] = []
    for states in range(1, max_states + 1):
        if states in known.best:
            values.append(known.best[states][0] + search.design.log_jacobian)
        else:  # it can only be a state fewer, and one that never showed in all these rows
            values.append(values[-1] - math.log(search.design.n_obs))
    best = (known.best[states][1] if states in known.best else None for states in range(1, max_states + 1))
    return Evidence(tuple(values), tuple(best), spikes)
