"""Rough fits of the switching autoregression. This is the one file of the folder that uses `fitting`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..fitting.design import build_design
from ..fitting.search import Search
from ..fitting.standard_units import standardise
from ..settings import FitSettings
from .paths import renumbered

FEWEST_STARTS, MOST_STARTS, STARTS_BUDGET = 4, 10, 10_000  # the last is rows times starts
STEPS, TOLERANCE = 30, 1e-4  # the states only start a search, or describe rows
ROWS_A_COEFFICIENT = 8


def state_paths(values: Floats, order: int, most: int, seed: int) -> Iterator[Ints]:
    """Each row's likeliest state, under 2 states, then 3, and so on while there are rows for them."""
    most = min(most, len(values) // (ROWS_A_COEFFICIENT * (order + 1)))
    if most < 2:
        return
    design = build_design(standardise(values, np.empty((len(values), 0))), order)
    starts = min(max(STARTS_BUDGET // len(values), FEWEST_STARTS), MOST_STARTS)
    search = Search(design, FitSettings(starts=starts, max_iter=STEPS, tol=TOLERANCE, seed=seed))
    for fit in search.ladder(most):
        if fit and fit.states > 1:
            yield renumbered(np.pad(search.fitter.smoothed(fit).argmax(axis=0), (order, 0), "edge"))


def require_variation(values: Floats, transform: str) -> None:
    """Refuse what no model is fitted to: a constant, or numbers too large to square."""
    standardise(values, np.empty((len(values), 0)), transform=transform)
