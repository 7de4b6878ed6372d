"""Isolated spikes: single rows that no lasting state explains, among rows that are ordinary."""

from __future__ import annotations

import functools
import math

import numpy as np

from ...arrays import Floats, Ints
from ...fitting.design import Design
from ...fitting.em import Fitter
from ...fitting.fit import Fit
from ...fitting.starts import only_states

COMMON, WIDE = 0.1, 2.5  # share of the rows; variance over the usual
MARGIN = 0.9  # standard deviations beyond the largest that normal noise would reach in this many rows
GROSS = 30.0  # standard deviations; so far out is a spike even among heavy tails
LEAP = 8.0  # times as far from the median as the series' spread, and as any nearby value
SHOULDER, SHOULDER_SHARE = (3.0, 0.01)  # normal noise has 0.3% of its rows beyond 3 deviations; heavy tails have more
NEIGHBOURS = 8  # rows on each side
CALM_ROWS, CALM = 4, 3.0  # so many rows on each side have a mean square below that; else a regime may begin here


def find_leaps(design: Design) -> Ints:
    """Spikes that need no model to be seen, as columns of the design (negative among the first lags).

    They must go first: as a lag, such a value bends a fit until its own row looks ordinary.
    """
    values = design.data.values[: design.first_row + design.rows]
    return functools.reduce(np.union1d, (_leaps_of(design, column) for column in values.reshape(len(values), -1).T))


def _leaps_of(design: Design, values: Floats) -> Ints:
    if not design.data.centres[0]:
        values = values - np.nanmedian(values)
    far = np.flatnonzero(np.abs(values) > LEAP)
    padded = np.pad(values, NEIGHBOURS, constant_values=np.nan)
    offsets = np.delete(np.arange(2 * NEIGHBOURS + 1), NEIGHBOURS)
    neighbours = np.fmax.reduce([np.abs(padded[far + offset]) for offset in offsets])
    leaps = far[np.abs(values[far]) > LEAP * neighbours] - design.first_row
    return leaps[leaps >= -design.order]


def find_spikes(fitter: Fitter, fit: Fit) -> Ints:
    """Columns of the design. A rare, wide state has no say, since it may have formed around the spikes."""
    design = fitter.design
    common = fit.holding(COMMON) | (fit.variance < WIDE * fit.usual_variance)
    ordinary = fitter.run(only_states(fit, common), math.inf, 0)
    states = fitter.smoothed(ordinary).argmax(axis=0)
    each = (np.abs(errors[states, np.arange(design.rows)]) for errors in fitter.scaled_errors(ordinary))
    return functools.reduce(np.union1d, (_spikes_of(design, sizes) for sizes in each))


def _spikes_of(design: Design, sizes: Floats) -> Ints:
    """`sizes` are one column's, in standard deviations."""
    known = sizes[(design.matrix[0, : design.rows] > 0) & ~np.isnan(sizes)]
    sizes = np.nan_to_num(sizes) / max(1.4826 * np.median(known) if known.size else 0.0, 1.0)
    echoes = np.zeros(design.rows, dtype=bool)
    found = []
    for row in np.flatnonzero(sizes > math.sqrt(2 * math.log(design.n_obs * (design.columns or 1))) + MARGIN):
        after = row + design.order + 1
        around = np.concatenate([sizes[max(row - CALM_ROWS, 0) : row], sizes[after : after + CALM_ROWS]])
        if not echoes[row] and around @ around < CALM * len(around) * max(1.0, sizes[row] / GROSS):
            found.append(row)
        echoes[row:after] = True
    spikes = np.array(found, dtype=np.int64)
    if np.count_nonzero(sizes[~echoes] > SHOULDER) > SHOULDER_SHARE * design.n_obs + 2:
        spikes = spikes[sizes[spikes] > GROSS]
    return spikes
