"""The arrays that the EM kernels share.

A design is a matrix with one column a row of the series and one row a variable: first an indicator that
is 1 where the row counts (the intercept's regressor), then lags and other regressors, in the mean form each
lag of those regressors, and last the series.
Rows that do not count, and the padding, are all zeros.

Parameters are a matrix with one row a state: coefficients, then any slopes of the transitions (by destination, then
by column), the variance, and the transitions.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...compiled.lanes import WIDTH, padded

CHUNK = 33 * WIDTH  # rows summed at a time: they fit the first-level cache and do not share its sets
TRANSITION_FLOOR = 1e-12  # keeps every state reachable, which is why the recursion cannot underflow


class Rules(NamedTuple):
    """What one run of EM holds fixed. The pseudo-counts are 0 for maximum likelihood."""

    rows: int  # columns of the design before its padding
    degrees_of_freedom: float  # infinite for normal noise
    variance_floor: float
    shared_variance: bool
    least_count: float  # a run ends when a state holds fewer rows
    with_score: bool  # whether to fill `Sums.score`
    resumable: bool  # whether the M step needs only the sums, so that a run can go on without a new E step
    stay_count: float = 0.0  # added to each diagonal transition count
    move_count: float = 0.0  # added to each other transition count
    variance_count: float = 0.0  # imagined residuals in each state...
    variance_guess: float = 0.0  # ...and their variance


class Runs(NamedTuple):
    """What the further models know of each column of the design."""

    starts: Bools  # (rows,), where the chain starts afresh
    columns: Floats  # (rows, 1 + transition columns), a 1 first


class Paths(NamedTuple):
    """Work space of the forward-backward pass."""

    density: Floats  # (states, columns), relative to each row's largest
    forward: Floats  # (states, columns), predicted weights; after a pass, smoothed probabilities
    backward: Floats  # (states, columns), density of all later rows
    scale: Floats  # (1, columns), the factor that the forward pass applied at each row
    chain: Floats  # (2 states + 1, 2 WIDTH): the transition matrix, its transpose, the first row's distribution
    chunk: Floats  # (variables + 1, CHUNK), a piece of the design with residuals, and its weights
    constants: Floats  # (2, states), each state's log normaliser and precision
    factor: Floats  # (variables, variables), for the M step
    vector: Floats  # (2, variables + states), likewise


class Sums(NamedTuple):
    """Expected sufficient statistics, and the chain's start."""

    moments: Floats  # (states, variables, variables), lower triangle; the last variable is the residual
    counts: Floats  # (states,), rows that count
    moves: Floats  # (states, states), transitions
    first: Floats  # (states,), smoothed probabilities of the first row, summed over the runs
    stationary: Floats  # (states,)
    reduced: Floats  # (states, states), what elimination left of the transition matrix
    score: Floats  # like the parameters: the likelihood's slope by each, or by the log of a variance or a transition


def design_columns(rows: int) -> int:
    """Room for one row past the end, and an odd number of cache lines so that variables do not collide."""
    return padded(rows + 1) | WIDTH


def aligned(height: int, width: int) -> Floats:
    """Zeros that start on a cache line: a vector that straddles two takes twice as long."""
    block = np.zeros(height * width + WIDTH)
    skip = -block.__array_interface__["data"][0] // block.itemsize % WIDTH
    return block[skip : skip + height * width].reshape(height, width)


def new_design(variables: int, rows: int) -> Floats:
    return aligned(variables, design_columns(rows))


def new_paths(design: Floats, states: int) -> Paths:
    variables, columns = design.shape
    return Paths(
        density=aligned(states, columns),
        forward=aligned(states, columns),
        backward=aligned(states, columns + 2 * WIDTH),
        scale=aligned(1, columns),
        chain=aligned(2 * states + 1, 2 * WIDTH),
        chunk=aligned(variables + 1, CHUNK),
        constants=np.zeros((2, states)),
        factor=np.zeros((variables, variables)),
        vector=np.zeros((2, variables + states)),
    )


def new_sums(design: Floats, parameters: Floats) -> Sums:
    """For a stack of parameters; each field gains a first axis."""
    variables, (count, states, _) = len(design), parameters.shape
    return Sums(
        moments=np.zeros((count, states, variables, variables)),
        counts=np.zeros((count, states)),
        moves=np.zeros((count, states, states)),
        first=np.zeros((count, states)),
        stationary=np.zeros((count, states)),
        reduced=np.zeros((count, states, states)),
        score=np.zeros(parameters.shape),
    )
