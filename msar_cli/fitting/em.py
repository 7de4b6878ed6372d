"""One run of EM from one start, and the judgement whether its result is sound."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats
from .design import Design
from .kernels.driver import OUT_OF_STEPS, climb, new_scratch
from .kernels.layout import Paths, Rules, Sums, new_paths, new_sums
from .parameters import Parameters

STOP_REASONS = ("converged", "max_iter", "collapsed")  # indexed by the kernel's codes
ROWS_A_CALL = 10_000_000  # rows times cycles in one call of the kernel: about a second
SPARE_ROWS = 2  # a state needs this many rows beyond its coefficients
FEW_ROWS = 5  # a coefficient; with fewer, chance alone can make a state fit far better than the rest...
SUSPECT_VARIANCE = 0.03  # ...which is to say, with this share of their variance
FINE_FLOOR = 1e-4  # of the series' variance; a higher floor is coarse measurement, under which regimes can hide
PERSISTENT = 0.5  # the autocorrelation of being in a state, above which it comes in spells


class Prior(NamedTuple):
    """Pseudo-counts, as in `Rules`."""

    stay_count: float = 0.0
    move_count: float = 0.0
    variance_count: float = 0.0
    variance_guess: float = 0.0


NO_PRIOR = Prior()


@dataclass(frozen=True, eq=False)
class Fit:
    """In standard units. The likelihood and the sums are those of these very parameters."""

    parameters: Parameters
    degrees_of_freedom: float
    log_likelihood: float
    objective: float  # with the prior, if there was one
    steps: int
    stop_reason: str  # one of STOP_REASONS; or "rough", which is finished before anyone sees it
    sums: Sums
    variance_floor: float
    tied: bool  # as in `Standardised`

    @property
    def states(self) -> int:
        return self.parameters.states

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

    @property
    def usual_variance(self) -> float:
        """The geometric mean over the rows."""
        return math.exp(self.sums.counts @ np.log(self.variance) / self.sums.counts.sum())

    @property
    def floored(self) -> Bools:
        return self.variance <= self.variance_floor * (1 + 1e-6)

    @property
    def persistence(self) -> Floats:
        """1 for a state that is never left, 0 for one that is scattered at random."""
        share = self.sums.counts / self.sums.counts.sum()
        moves = self.sums.moves
        return (moves.diagonal() / (moves.sum(axis=1) + 1e-12) - share) / np.maximum(1 - share, 1e-12)

    @property
    def exact(self) -> bool:
        """Whether nothing is left to explain, as in a noiseless signal."""
        return self.degrees_of_freedom == math.inf and self.variance_floor < FINE_FLOOR and bool(self.floored.all())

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
        enough, variances = FEW_ROWS * (self.sums.moments.shape[1] - 1), self.variance.tolist()
        if min(variances) > 2 * self.variance_floor and min(self.sums.counts.tolist()) >= enough:
            return True  # the usual case, settled quickly
        few, floored = self.sums.counts < enough, self.floored
        sharp = floored | (self.variance < SUSPECT_VARIANCE * self.usual_variance)
        return not ((few & sharp) | (floored & (self.persistence < PERSISTENT))).any()


class Fitter:
    """Runs EM on one design. Threads may share it: each keeps its own work space."""

    def __init__(self, design: Design, shared_variance: bool = False) -> None:
        self.design = design
        self.shared_variance = shared_variance
        self._local = threading.local()

    def _paths(self, states: int) -> Paths:
        if getattr(self._local, "states", None) != states:
            self.release()
            self._local.paths = new_paths(self.design.matrix, states)
            self._local.scratch = new_scratch(self.design.matrix, states)
            self._local.states = states
        return self._local.paths

    def release(self) -> None:
        """Free this thread's work space, which is large for a long series."""
        self._local.__dict__.clear()

    def run(
        self, start: Parameters, nu: float, steps: int, tol: float = 0.0, prior: Prior = NO_PRIOR, done: int = 0
    ) -> Fit:
        """At most `steps` steps at `nu` degrees of freedom, after `done`. `tol` is a gain in log-likelihood a row."""
        design, states = self.design, start.states
        parameters, sums, paths = start.copy(), new_sums(design.matrix, states), self._paths(states)
        floor = design.data.variance_floor
        least = float(design.coefficients + SPARE_ROWS) if prior is NO_PRIOR else 0.0
        rules = Rules(design.rows, float(nu), floor, bool(self.shared_variance), least, *prior)
        work, left = (design.matrix, parameters.matrix, rules, paths, sums, self._local.scratch), int(steps)
        steps_a_call = 3 * max(ROWS_A_CALL // design.rows, 4)  # whole cycles; Ctrl-C is heard only between calls
        while True:
            log_likelihood, objective, taken, stop = climb(*work, min(left, steps_a_call), float(tol * design.n_obs))
            left -= taken
            if stop != OUT_OF_STEPS or not left:
                break
        done += int(steps) - left
        return Fit(parameters, nu, log_likelihood, objective, done, STOP_REASONS[stop], sums, floor, design.data.tied)

    def resume(self, fit: Fit, max_steps: int, tol: float) -> Fit:
        """Go on from `fit`, until it has had `max_steps` in all."""
        return self.run(fit.parameters, fit.degrees_of_freedom, max(max_steps - fit.steps, 0), tol, done=fit.steps)

    def smoothed(self, fit: Fit) -> Floats:
        """(states, rows); valid until this thread's next run."""
        self.run(fit.parameters, fit.degrees_of_freedom, 0)
        return self._paths(fit.states).forward[:, : self.design.rows]

    def errors(self, fit: Fit) -> Floats:
        """(states, rows): each state's residuals; 0 in rows that do not count."""
        matrix = self.design.matrix[:, : self.design.rows]
        return matrix[-1] - np.einsum("sk,kt->st", fit.coefficients, matrix[:-1])
