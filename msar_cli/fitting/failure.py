"""Fits whose last state adds nothing, and the outliers behind those and other failures."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..errors import Notice
from ..model.process import Process
from ..model.redundancy import COINCIDE, coinciding, nearest_states, outlier_advice, redundant_state
from ..preparation import Prepared
from .design import Design
from .em import Fitter
from .fit import Fit
from .spike_states import RARE
from .starts import only_states

NO_GAIN = 0.5  # log-likelihood: what a single useless parameter gains on average
ALIKE = 0.25  # divergence a row; states that differ more cannot stand in for each other
MERGING_STEPS, MERGING_PRECISION = 60, 0.01  # enough to settle a gain near NO_GAIN


def outliers_behind(prepared: Prepared, design: Design, fit: Fit) -> str | None:
    """In words, with the flags to give. A rare state has no say, since it may have formed around them."""
    from ..model.decode import infer

    process = design.to_process(fit.parameters, fit.degrees_of_freedom).renumbered(np.flatnonzero(fit.holding(RARE)))
    return outlier_advice(prepared, infer(process, prepared.values, prepared.exog, last=1).distance)


def gains_nothing(fit: Fit, fewer: Fit) -> str | None:
    """In words, if so."""
    gain = max(fit.log_likelihood - fewer.log_likelihood, 0.0)
    if gain >= NO_GAIN:
        return None
    return f"{fit.states} states fit no better than {fewer.states} (the log-likelihood gains {gain:.2f})"


def redundancy(prepared: Prepared, fitter: Fitter, fit: Fit, process: Process, fewer: Fit | None) -> Iterator[Notice]:
    """`fewer` is the search's fit with a state less. A refit has none, and is set beside itself less a state."""
    design, nu = fitter.design, fit.degrees_of_freedom
    if fit.states == 1:
        return
    stop = design.first_row + design.rows
    known = prepared.values[:stop], prepared.exog[:stop]
    first, second, divergence = nearest_states(process, *known, COINCIDE if fewer else ALIKE)
    if fewer is None and COINCIDE <= divergence < ALIKE:
        kept = np.arange(fit.states) != min(first, second, key=fit.sums.counts.__getitem__)
        fewer = fitter.run(only_states(fit, kept), nu, MERGING_STEPS, MERGING_PRECISION / design.n_obs)
    found = None
    if divergence < COINCIDE:
        found = coinciding(first, second)
    elif fewer and fewer.sound and fit.stop_reason == "converged":
        found = gains_nothing(fit, fewer)
    if found:
        yield redundant_state(found, fit.states, outliers_behind(prepared, design, fit))
