"""The paper's distance D: the extra squared error of predicting one filter's process with another.

A centre's autocovariances are Toeplitz, so 1 + D(centre, member) is the dot product of order + 1 numbers
from each side. No matrix of all pairs is ever needed.
"""

import numpy as np

from ..arrays import Floats


def centre_terms(ar: Floats) -> Floats:
    """(filters, order + 1): autocovariances at lags 0 to order, under unit noise.

    Levinson's recursion, down to the reflection coefficients and up again, solves the Yule-Walker equations
    without the ill-conditioned matrix.
    """
    count, order = ar.shape
    stages = [ar]
    variance = np.ones(count)
    for _ in range(order):
        last, rest = stages[-1][:, -1:], stages[-1][:, :-1]
        kept = (1 - last) * (1 + last)
        variance = variance / kept[:, 0]
        stages.append((rest + last * rest[:, ::-1]) / kept)
    covariances = np.empty((count, order + 1))
    covariances[:, 0] = variance
    for lag in range(1, order + 1):
        covariances[:, lag] = np.einsum("fk,fk->f", stages[order - lag], covariances[:, :lag][:, ::-1])
    return covariances


def member_terms(ar: Floats) -> Floats:
    """(filters, order + 1): the weight of each autocovariance in a filter's squared prediction error."""
    polynomial = np.column_stack([np.ones(len(ar)), -ar])
    size = polynomial.shape[1]
    terms = np.column_stack(
        [np.einsum("fk,fk->f", polynomial[:, lag:], polynomial[:, : size - lag]) for lag in range(size)]
    )
    terms[:, 1:] *= 2
    return terms
