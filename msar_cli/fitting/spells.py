"""States that come and go too quickly to be what people mean by regimes."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats
from ..preparation import Prepared
from ..settings import FitSettings
from .em import Fitter
from .fit import Fit

MANY_SWITCHES = 25  # with fewer, a few brief spells can be the events of interest, as recessions are
FLICKER_ROWS = 5.0  # a mean spell
BRIEF_ROWS = 10.0  # likewise, where the model also fits badly
SAME_FUTURE = 0.3  # the total variation between two rows of transitions
OVERLAP = 2.2  # deviations between two states' predictions; much closer, their mixture has one peak
SKEW_LEFT = 1 / 3  # of the skewness; if logs leave more, states form around that instead


def flicker(fitter: Fitter, fit: Fit, fits_badly: bool) -> str | None:
    """How the states flicker, in words that follow "the states"; None if they last."""
    moves = fit.sums.moves
    switches = moves.sum() - moves.trace()
    spell = moves.sum() / (switches + 1)
    if switches < MANY_SWITCHES or spell >= (BRIEF_ROWS if fits_badly else FLICKER_ROWS):
        return None
    if np.count_nonzero(np.diff(fitter.smoothed(fit).argmax(axis=0))) < MANY_SWITCHES:
        return None  # most of the expected switches are mere doubt, and the plot shows a few spells
    return (
        f"switch about {float(f'{switches:.2g}'):,.0f} times, every {spell:.1f} rows, so they are not lasting regimes"
    )


def _skewness(values: Floats) -> float:
    centred = values - values.mean()
    return float(np.mean((centred / centred.std()) ** 3))


def _about_logs(values: Floats) -> str:
    known = values[~np.isnan(values)]
    if known.min() <= 0 or (before := _skewness(known)) <= 0:
        return ""
    after = _skewness(np.log(known))
    if abs(after) < SKEW_LEFT * before:
        return "; try --transform log"
    return "; --transform log would skew it the other way" if after < 0 else ""


def skew(prepared: Prepared, fitter: Fitter, fit: Fit, settings: FitSettings) -> str | None:
    """In words, if two states overlap and have the same future."""
    if prepared.series.columns:
        return None
    apart = np.abs(fit.transition[:, None] - fit.transition).sum(axis=2) / 2
    for a, b in zip(*np.nonzero(np.triu(apart < SAME_FUTURE, 1)), strict=True):
        errors = fitter.errors(fit)
        squared = np.average(np.square(errors[a] - errors[b]), weights=fitter.smoothed(fit)[[a, b]].sum(axis=0))
        if squared < OVERLAP**2 * (fit.variance[a] + fit.variance[b]) / 2:
            found = "two overlap and have the same future, as in one regime whose noise is skewed or not normal"
            return found + (_about_logs(prepared.values) if settings.transform == "none" else "")
    return None
