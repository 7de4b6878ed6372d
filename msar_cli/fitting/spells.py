"""States that come and go too quickly to be what people mean by regimes."""

from __future__ import annotations

import numpy as np

from ..preparation import Prepared
from ..settings import FitSettings
from .em import Fitter
from .fit import Fit

MANY_SWITCHES = 25  # with fewer, a few brief spells can be the events of interest, as recessions are
FLICKER_ROWS = 5.0  # a mean spell
BRIEF_ROWS = 10.0  # likewise, where the model also fits badly
SAME_FUTURE = 0.3  # the total variation between two rows of transitions
OVERLAP = 2.2  # deviations between two states' predictions; much closer, their mixture has one peak


def flicker(fit: Fit, fits_badly: bool) -> str | None:
    """How the states flicker, in words that follow "the states"; None if they last."""
    moves = fit.sums.moves
    switches = moves.sum() - moves.trace()
    spell = moves.sum() / (switches + 1)
    if switches < MANY_SWITCHES or spell >= (BRIEF_ROWS if fits_badly else FLICKER_ROWS):
        return None
    return (
        f"switch about {float(f'{switches:.2g}'):,.0f} times, every {spell:.1f} rows, so they are not lasting regimes"
    )


def skew(prepared: Prepared, fitter: Fitter, fit: Fit, settings: FitSettings) -> str | None:
    """In words, if two states overlap and have the same future."""
    apart = np.abs(fit.transition[:, None] - fit.transition).sum(axis=2) / 2
    for a, b in zip(*np.nonzero(np.triu(apart < SAME_FUTURE, 1)), strict=True):
        errors = fitter.errors(fit)
        squared = np.average(np.square(errors[a] - errors[b]), weights=fitter.smoothed(fit)[[a, b]].sum(axis=0))
        if squared < OVERLAP**2 * (fit.variance[a] + fit.variance[b]) / 2:
            values = prepared.values
            logs_help = np.nanmin(values) > 0 and np.nanmean(values) > np.nanmedian(values)
            advice = "; try --transform log" * bool(logs_help and settings.transform == "none")
            return f"two overlap and have the same future, as if they were one regime with skewed noise{advice}"
    return None
