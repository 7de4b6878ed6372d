"""Signs that a model is used on data that it does not describe."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from ..errors import Notice
from .process import Process

FAR = 6.0  # standard deviations of normal noise; its power 1 + 2 / nu is passed by under 0.3% of any t noise
FAR_SHARE = 0.1  # of the rows; a crash or two is no mismatch
FEWEST_FAR = 3  # rows, unless that is all of them
NARROW = 0.05  # of the calmest state's noise; percent read as fractions gives 0.01
FEWEST_NARROW = 20  # rows, for a spread to be told


def mismatch_notices(process: Process, values: Floats, distance: Floats) -> tuple[Notice, ...]:
    """`distance` is that of an Inference."""
    far = distance[distance > FAR ** min(1 + 2 / process.degrees_of_freedom, 100)]
    judged, columns = int(np.count_nonzero(~np.isnan(distance))), values.reshape(len(values), -1).T
    noises = np.sqrt(process.covariance.diagonal(axis1=1, axis2=2).min(axis=0)).tolist()
    with np.errstate(all="ignore"):
        known = [column[~np.isnan(column)] for column in columns]
        spreads = [float(column.std()) if len(column) >= FEWEST_NARROW else math.inf for column in known]
    narrowest = min(range(len(noises)), key=lambda column: spreads[column] / noises[column] or math.inf)
    spread, calmest = spreads[narrowest], noises[narrowest]
    subject = f"the data of column {narrowest + 1}" if process.columns else "the data"
    if len(far) > FAR_SHARE * judged and len(far) >= min(FEWEST_FAR, judged):
        typical = float(f"{np.median(far):.3g}")
        found = (
            f"the data lie far outside the model: {len(far):,} of {judged:,} rows are typically "
            f"{typical:,g} standard deviations from every state"
        )
    elif 0 < spread < NARROW * calmest:
        found = (
            f"{subject} vary far less than the model allows: their standard deviation is {spread:.3g}, "
            f"and the calmest state's noise has {calmest:.3g}"
        )
    else:
        return ()
    advice = "so the result means little; check the column and its units, or fit a model to this series"
    return (Notice("outside_model", f"{found}, {advice}"),)
