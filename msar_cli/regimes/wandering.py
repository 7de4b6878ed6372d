"""Whether a series wanders, as a price does, or only steps."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats
from .mixes import running
from .views import autocorrelations

UNIT_ROOT = -3.43  # the augmented Dickey-Fuller test's critical value at 1%
LEAST_AUTOCORRELATION = 0.5  # below it the series jumps about, whatever its lags add up to
MOST_LAGS = 16
NEIGHBOURS = 16  # moves on each side, which say what is usual there
SUDDEN = 6.0  # times the usual move
STEPS_EXPLAIN = 0.75  # of the variance; they explain so much of 1 walk in 50 that has very heavy tails
FEWEST_BLOCKS, MOST_BLOCKS = 24, 25_000


def may_wander(values: Floats) -> bool:
    """Whether the augmented Dickey-Fuller test leaves a unit root standing. It does for most steps, too."""
    if autocorrelations(values, 1)[1] < LEAST_AUTOCORRELATION:
        return False
    lags = min(int(4 * (len(values) / 100) ** 0.25), len(values) // 10, MOST_LAGS)
    changes = sliding_window_view(np.diff(values), lags + 1)
    regressors = np.column_stack([values[lags:-1], np.ones(len(changes)), changes[:, :-1]])
    inverse = np.linalg.pinv(regressors.T @ regressors, hermitian=True)
    slopes = inverse @ (changes[:, -1] @ regressors)
    # White's standard error, since a price moves more when it is high.
    influences = (regressors @ inverse[0]) * (changes[:, -1] - regressors @ slopes)
    return bool(slopes[0] >= UNIT_ROOT * np.sqrt(influences @ influences))


def _explained_by_steps(means: Floats) -> float:
    moves = np.pad(means[2:] - means[:-2], 1)  # across each block, since a step may fall inside one
    sizes = np.abs(moves)
    sides = np.median(sliding_window_view(np.pad(sizes, NEIGHBOURS + 1, "reflect"), NEIGHBOURS), axis=1)
    usual = np.maximum(sides[: len(sizes)], sides[NEIGHBOURS + 3 :])
    steps = np.flatnonzero((sizes > SUDDEN * usual) & (sizes > np.roll(sizes, 1)) & (sizes >= np.roll(sizes, -1)))
    if not steps.size:
        return 0.0
    edges = np.concatenate([[0], steps, [len(means)]])
    levels = np.diff(running(means)[edges]) / np.diff(edges)
    shifts = np.diff(levels)
    # A walk's stretches differ in level too, but not by the moves that part them.
    sudden = (moves[steps] * shifts).clip(0, shifts**2).sum() / max(shifts @ shifts, 1e-18)
    return float(np.repeat(levels, np.diff(edges)).var() / max(means.var(), 1e-18) * sudden)


def is_steps(values: Floats) -> bool:
    """Whether sudden moves explain most of the series, at any time scale."""
    totals, blocks = running(values), FEWEST_BLOCKS
    while blocks <= min(len(values), MOST_BLOCKS):
        bounds = np.arange(blocks + 1) * len(values) // blocks
        if _explained_by_steps(np.diff(totals[bounds]) / np.diff(bounds)) > STEPS_EXPLAIN:
            return True
        blocks *= 2
    return False
