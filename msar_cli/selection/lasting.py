"""Fits with lasting states, on which Gap measures its error and from which the evidence starts.

A needless state has many optima of nearly equal height. The highest tends to cut one state's noise into scattered
halves: that lowers the error weighted by smoothed probabilities without predicting any better, and Gap would count it.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..fitting.em import Fitter, Prior
from ..fitting.fit import Fit
from ..fitting.parameters import Parameters
from ..fitting.search import beyond_chance

STEPS = 18  # of each refinement; most starts are optima already
PRECISION = 0.05  # log-likelihood; finer changes no choice
STEADY_SPELLS = 8.0  # imagined spells, of the fit's usual length, in each state
USUAL_SPELL = 40.0  # rows, where one state gives no hint
GAP_SPELL = 12.0  # rows; spells as brief as those of states that flicker would leave scattered halves as they are
STEADY_ROWS = 200.0  # imagined residuals of the usual size in each state, if variances are alike


def _spell(fit: Fit) -> float:
    moves = fit.sums.moves
    return float(moves.sum() / (moves.sum() - moves.trace() + 1)) if fit.states > 1 else USUAL_SPELL


def shrinkage(fit: Fit, states: int, least_spell: float = 0.0) -> Prior:
    """Maximum likelihood chases chance differences between states. This pulls them towards `fit`'s average."""
    counts, moves = fit.sums.counts, fit.sums.moves
    switches, spell = moves.sum() - moves.trace(), max(_spell(fit), least_spell)
    usual = fit.usual_variance
    alike = np.abs(np.log(fit.variance / usual)) < 0.3 + 3 * np.sqrt(2 / (counts + 1e-9))
    rows = STEADY_ROWS if alike.all() and states > 1 and fit.floors is None else 0.0  # none for covariances
    spells = min(STEADY_SPELLS, (switches + 2) / states)
    return Prior(spells * max(spell - 1, 1), spells / max(states - 1, 1), rows, usual)


def refined(fitter: Fitter, start: Parameters, nu: float, prior: Prior) -> Fit:
    return fitter.run(start, nu, STEPS, PRECISION / fitter.design.n_obs, prior)


def lasting_fit(fitter: Fitter, fit: Fit, previous: Fit, least_spell: float = GAP_SPELL) -> Fit:
    """`fit` itself if it gains more than chance would; else, where a prior of spells like `previous`'s takes it."""
    if beyond_chance(fit, previous):
        return fit
    lasting = refined(fitter, fit.parameters, fit.degrees_of_freedom, shrinkage(previous, fit.states, least_spell))
    return lasting if lasting.sound else fit


def lasting_fits(fitter: Fitter, highest: Sequence[Fit | None], least_spell: float = GAP_SPELL) -> list[Fit | None]:
    fits, previous = list[Fit | None](), None
    for fit in highest:
        fits.append(lasting_fit(fitter, fit, previous, least_spell) if fit and previous else fit)
        previous = fits[-1] or previous
    return fits


def evidence_starts(
    fitter: Fitter, highest: Sequence[Fit | None], lasting: Sequence[Fit | None]
) -> Sequence[Fit | None]:
    """The same, except that the evidence lets true states flicker."""
    if all(_spell(fit) >= GAP_SPELL for fit in lasting[:-1] if fit):
        return lasting
    return lasting_fits(fitter, highest, 0.0)
