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
STEADY_ROWS = 200.0  # imagined residuals of the usual size in each state, if variances are alike


def shrinkage(fit: Fit, states: int) -> Prior:
    """Maximum likelihood chases chance differences between states. This pulls them towards `fit`'s average."""
    counts, moves = fit.sums.counts, fit.sums.moves
    switches = moves.sum() - moves.trace()
    spell = moves.sum() / (switches + 1) if fit.states > 1 else 40.0
    usual = fit.usual_variance
    alike = np.abs(np.log(fit.variance / usual)) < 0.3 + 3 * np.sqrt(2 / (counts + 1e-9))
    rows = STEADY_ROWS if alike.all() and states > 1 else 0.0
    spells = min(STEADY_SPELLS, (switches + 2) / states)
    return Prior(spells * max(spell - 1, 1), spells / max(states - 1, 1), rows, usual)


def refined(fitter: Fitter, start: Parameters, nu: float, prior: Prior) -> Fit:
    return fitter.run(start, nu, STEPS, PRECISION / fitter.design.n_obs, prior)


def lasting_fit(fitter: Fitter, fit: Fit, previous: Fit) -> Fit:
    """`fit` itself if it gains more than chance would; else, where a prior of spells like `previous`'s takes it."""
    if beyond_chance(fit, previous):
        return fit
    lasting = refined(fitter, fit.parameters, fit.degrees_of_freedom, shrinkage(previous, fit.states))
    return lasting if lasting.sound else fit


def lasting_fits(fitter: Fitter, highest: Sequence[Fit | None]) -> list[Fit | None]:
    fits, previous = list[Fit | None](), None
    for fit in highest:
        fits.append(lasting_fit(fitter, fit, previous) if fit and previous else fit)
        previous = fits[-1] or previous
    return fits
