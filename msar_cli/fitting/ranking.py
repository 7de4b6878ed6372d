"""Which of several optima with the same number of states is the better."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable

from .fit import Fit

Merit = Callable[[Fit], float]

SAME_OPTIMUM = 0.01  # log-likelihood; of two such fits only one goes on
CHANCE_GAIN = 2.0  # log-likelihood for each added parameter; the best of many chance optima seldom gains more
LASTING = 0.9  # persistence
SCATTER_COST = 7.0  # log-likelihood, for a state with no persistence at all
ERROR_COST = 0.2  # of the log-likelihood that a fall in the squared error would be worth, were it real


def likelihood(fit: Fit) -> float:
    return fit.log_likelihood


def beyond_chance(fit: Fit, previous: Fit) -> bool:
    moves = (fit.states * (fit.states - 1) - previous.states * (previous.states - 1)) * (
        1 + fit.parameters.slopes.shape[2]
    )
    added = (fit.states - previous.states) * (fit.own_coefficients + 1) + moves
    return fit.log_likelihood - previous.log_likelihood > CHANCE_GAIN * added


def sceptical(previous: Fit) -> Merit:
    """The likelihood, unless what a fit gains over `previous`, which has fewer states, is within chance.

    A needless state has many optima of nearly equal height. The highest tends to cut one state's noise into
    scattered halves: that lowers the error weighted by smoothed probabilities without predicting any better,
    and Gap would count it. Among such optima, this prefers lasting states and an unchanged error.
    """
    rows, squares = previous.sums.counts.sum(), previous.squares.sum()

    def merit(fit: Fit) -> float:
        if beyond_chance(fit, previous):
            return fit.log_likelihood
        scatter = sum(max(1 - persistence / LASTING, 0.0) for persistence in fit.persistence.tolist())
        left = fit.squares.sum()
        fall = rows / 2 * math.log(squares / left) if 0 < left < squares else 0.0
        return fit.log_likelihood - SCATTER_COST * scatter - ERROR_COST * fall

    return merit


def ranked(fits: Iterable[Fit], merit: Merit = likelihood) -> list[Fit]:
    """The sound ones, best first, without repeats."""
    kept: list[Fit] = []
    for fit in sorted((fit for fit in fits if fit.sound), key=merit, reverse=True):
        if not kept or abs(kept[-1].log_likelihood - fit.log_likelihood) > SAME_OPTIMUM:
            kept.append(fit)
    return kept
