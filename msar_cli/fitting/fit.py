"""Where one run of EM ended, and the judgement whether that is sound."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from .joint_parameters import covariances, factors
from .kernels.joint_layout import LEAST_SHARE
from .kernels.layout import Sums
from .parameters import Parameters

FEW_ROWS = 5  # a coefficient; with fewer, chance alone can make a state fit far better than the rest...
SUSPECT_VARIANCE = 0.03  # ...which is to say, with this share of their variance
PERSISTENT = 0.5  # the autocorrelation of being in a state, above which it comes in spells
AT_THE_FLOOR, NEAR_THE_FLOOR = 1e-6, 1e-3  # relative; a joint model's floor itself moves a little with each step


def plainly_sound(variances: list[float], counts: list[float], variance_floor: float, own_coefficients: int) -> bool:
    """The usual case, settled quickly."""
    none_sharp = min(variances) > SUSPECT_VARIANCE * max(variances)
    return min(variances) > 2 * variance_floor and (none_sharp or min(counts) >= FEW_ROWS * max(own_coefficients, 1))


@dataclass(frozen=True, eq=False)
class Fit:
    """In standard units. The likelihood and the sums are those of these very parameters."""

    parameters: Parameters
    degrees_of_freedom: float
    log_likelihood: float
    objective: float  # with the prior, if there was one
    steps: int
    stop_reason: str  # "converged", "max_iter" or "collapsed"; or "rough", which is finished before anyone sees it
    sums: Sums
    variance_floor: float
    tied: bool  # as in `Standardised`
    own_coefficients: int  # those that each state has for itself; if joint, in the regression of its last column
    longest_leap: float  # how far a resumed run may extrapolate at first
    floors: Floats | None = None  # as in `Standardised`

    @property
    def states(self) -> int:
        return len(self.parameters.matrix)

    @property
    def own_parameters(self) -> int:
        """About how many a state adds, beside its transitions."""
        columns = 1 if self.floors is None else len(self.floors)
        return columns * (self.own_coefficients + 1) - columns * (columns - 1) // 2

    @property
    def penalised(self) -> bool:
        return self.objective != self.log_likelihood

    @property
    def coefficients(self) -> Floats:
        return self.parameters.coefficients

    @property
    def variance(self) -> Floats:
        return self.parameters.variance

    @property
    def transition(self) -> Floats:
        return self.parameters.transition

    @property
    def moments(self) -> Floats:
        """(states, variables, variables), whole: the kernel sums only the lower triangles."""
        lower = np.tril(self.sums.moments)
        return lower + np.tril(lower, -1).transpose(0, 2, 1)

    @property
    def squares(self) -> Floats:
        """(states,), each state's weighted sum of squared residuals. Under t noise, far points weigh less."""
        return self.sums.moments[:, -1, -1]

    @functools.cached_property
    def usual_variance(self) -> float:
        """The geometric mean over the rows."""
        return math.exp(self.sums.counts @ np.log(self.variance) / self.sums.counts.sum())

    @functools.cached_property
    def column_variances(self) -> Floats:
        """(states, columns): each one's, given the columns before it. One series is one column."""
        return self.variance[:, None] if self.floors is None else factors(self.parameters, self.floors)[1]

    @functools.cached_property
    def floored_columns(self) -> Bools:
        """(states, columns)"""
        if self.floors is None:
            return self.column_variances <= self.variance_floor * (1 + AT_THE_FLOOR)
        whole = covariances(self.parameters, self.floors).diagonal(axis1=1, axis2=2)
        return self.column_variances <= np.maximum(self.floors, LEAST_SHARE * whole) * (1 + NEAR_THE_FLOOR)

    @property
    def floored(self) -> Bools:
        return np.asarray(self.floored_columns.any(axis=1))

    @property
    def persistence(self) -> Floats:
        """1 for a state that is never left, 0 for one that is scattered at random."""
        share = self.sums.counts / self.sums.counts.sum()
        moves = self.sums.moves
        return (moves.diagonal() / (moves.sum(axis=1) + 1e-12) - share) / np.maximum(1 - share, 1e-12)

    def holding(self, share: float) -> Bools:
        """The states with at least this share of the rows; the largest is always among them."""
        counts = self.sums.counts
        return counts >= min(share * counts.sum(), counts.max())

    @property
    def sound(self) -> bool:
        """False if a state has collapsed: it fits a few points, or scattered ties, all but exactly.

        Such a state can raise the likelihood without bound. A long exact spell, such as a stuck sensor's,
        is a real regime and passes.
        """
        if self.stop_reason == "collapsed":
            return False
        if self.states == 1:
            return self.degrees_of_freedom == math.inf or not self.floored[0]
        if self.tied and self.persistence.min() < PERSISTENT:
            return False  # such a state only marks some of the values
        counts, own = self.sums.counts, self.own_coefficients
        if self.floors is None and plainly_sound(self.variance.tolist(), counts.tolist(), self.variance_floor, own):
            return True
        few, floored = counts < FEW_ROWS * max(own, 1), self.floored
        usual = np.exp(counts @ np.log(self.column_variances) / counts.sum())
        sharp = floored | (self.column_variances < SUSPECT_VARIANCE * usual).any(axis=1)
        return not ((few & sharp) | (floored & (self.persistence < PERSISTENT))).any()
