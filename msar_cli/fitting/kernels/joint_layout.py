"""The work space of a joint model, whose rows are vectors.

Its design ends in one variable for each column, in which an unknown cell is NaN. Lags go by lag, then by column.

A state's coefficients are each column's equation in turn, and then a lower triangle, row by row, that gives the
covariance. Below the diagonal it is A, which has ones on the diagonal and makes the residuals e into uncorrelated
u = A e. On the diagonal it has the log of each u's variance over the state's `variance`, their geometric mean.
Any such numbers give a covariance, so they can be averaged, extrapolated and pushed about like the coefficients.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...compiled.lanes import WIDTH
from .layout import CHUNK, Paths, aligned, new_paths

assert CHUNK % (3 * WIDTH) == 0  # the kernels take three vectors at a time

LEAST_SHARE = 1e-10  # of a column's variance, that the columns before it must leave; else rounding breaks the matrix
WEIGHT, SQUARES, KNOWN, SHIFT = range(4)  # the rows of a chunk after the variables


class JointWork(NamedTuple):
    paths: Paths
    floors: Floats  # (columns,), of the variances of u
    known: Floats  # (1, design's columns), how many cells of each row are known
    partial: Ints  # the rows that count and lack some cells, rising, and then one past all rows
    firsts: Ints  # for each chunk, where its rows begin in `partial`
    own: Ints  # the regressors whose coefficients switch
    shared: Ints
    fixed: Ints  # at 0
    whitening: Floats  # (states, columns, columns), lower triangles that make residuals standard
    precision: Floats  # (states, columns, columns)
    square: Floats  # (2, columns, columns), for any step
    swept: Floats  # (states + 1, variables, variables), for the M step
    changes: Floats  # (6, columns, regressors), likewise

    @property
    def density(self) -> Floats:
        return self.paths.density


def new_joint_work(design: Floats, states: int, floors: Floats, switching: Bools, no_level: bool) -> JointWork:
    variables, columns = len(design), len(floors)
    paths = new_paths(design, states)._replace(chunk=aligned(variables + SHIFT + 1, CHUNK))
    lacking = np.isnan(design[-columns:]).sum(axis=0)
    partial, fixed = np.flatnonzero(lacking), np.arange(int(no_level))
    return JointWork(
        paths=paths,
        floors=floors,
        known=design[:1] * (columns - lacking),
        partial=np.append(partial, design.shape[1]),
        firsts=partial.searchsorted(np.arange(0, design.shape[1], CHUNK)),
        own=np.flatnonzero(switching),
        shared=np.flatnonzero(~switching)[len(fixed) :],
        fixed=fixed,
        whitening=np.zeros((states, columns, columns)),
        precision=np.zeros((states, columns, columns)),
        square=np.zeros((2, columns, columns)),
        swept=np.zeros((states + 1, variables, variables)),
        changes=np.zeros((6, columns, variables - columns)),
    )
