"""Runs of EM on one design, for every form of the model."""

from __future__ import annotations

import math
import threading
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .design import Design
from .fit import Fit
from .kernels.driver import OUT_OF_STEPS, STRIDE_GROWTH, climb, climb_paths
from .kernels.layout import Paths, Rules, Sums, new_paths, new_sums
from .kernels.path_layout import PathWork, new_path_work
from .parameters import Parameters, pack

STOP_REASONS = ("converged", "max_iter", "collapsed")  # indexed by the kernel's codes
CELLS_A_CALL = 40_000_000  # rows times states or paths times cycles in one call of the kernel: about a second
KEPT_CELLS = 100_000  # small work spaces are kept for the next run with that many states
SPARE_ROWS = 2  # a state needs this many rows beyond its coefficients


class Prior(NamedTuple):
    """Pseudo-counts, as in `Rules`."""

    stay_count: float = 0.0
    move_count: float = 0.0
    variance_count: float = 0.0
    variance_guess: float = 0.0


NO_PRIOR = Prior()


class Fitter:
    """Runs EM on one design. Threads may share it: each keeps its own work space."""

    def __init__(self, design: Design, shared_variance: bool = False) -> None:
        self.design = design
        self.shared_variance = bool(shared_variance)
        self._own = int(design.switching.sum())
        self._columns = design.data.structure.transition_columns
        self._climb = climb_paths if design.runs else climb
        self._local = threading.local()

    def _work(self, states: int) -> Paths | PathWork:
        spaces, design = self._local.__dict__, self.design
        if (work := spaces.get(key := str(states))) is None:
            if sum(kept.density.size for kept in spaces.values()) > KEPT_CELLS:
                self.release()
            if design.runs:
                slots = design.data.structure.slots(design.order, states)
                work = new_path_work(design.matrix, design.runs, slots, design.order, design.depth)
            else:
                work = new_paths(design.matrix, states)
            spaces[key] = work
        return work

    def release(self) -> None:
        """Free this thread's work space, which is large for a long series."""
        self._local.__dict__.clear()

    def _own_copy(self, start: Parameters) -> Parameters:
        """A start that says nothing of how transitions vary has constant ones."""
        if self._columns and not start.slopes.size:
            slopes = np.zeros((start.states, start.states, self._columns))
            return pack(start.coefficients, start.variance, start.transition, slopes)
        return start.copy()

    def constrained(self, start: Parameters) -> Parameters:
        """With whatever the model shares at its average over the states."""
        start, shared = start.copy(), ~self.design.switching
        start.coefficients[:, shared] = start.coefficients[:, shared].mean(axis=0)
        if self.design.data.structure.no_level:
            start.coefficients[:, 0] = 0.0
        if self.shared_variance:
            start.variance[:] = start.variance.mean()
        return start

    def _run(
        self, start: Parameters, nu: float, steps: int, tol: float, prior: Prior, earlier: Fit | None, score: bool
    ) -> Fit:
        design, parameters, work = self.design, self._own_copy(start), self._work(start.states)
        matrix, floor, done = parameters.matrix, design.data.variance_floor, earlier.steps if earlier else 0
        if earlier and not design.runs:  # the plain M step needs only the sums, so their E step is not repeated
            sums, known = Sums(*map(np.ndarray.copy, earlier.sums)), earlier.log_likelihood
        else:
            sums, known = new_sums(design.matrix, matrix), math.nan
        least = float(self._own + SPARE_ROWS) if prior is NO_PRIOR else 0.0
        rules = Rules(design.rows, float(nu), floor, self.shared_variance, least, score, *prior)
        arguments, left = (design.matrix, matrix, rules, work, sums, np.empty((3, *matrix.shape))), int(steps)
        tolerance, leap = float(tol * design.n_obs), earlier.longest_leap if earlier else STRIDE_GROWTH
        while True:  # in whole cycles, since Ctrl-C is heard only between calls
            allowed = min(left, 3 * max(CELLS_A_CALL // work.density.size, 1))
            log_likelihood, objective, taken, stop, leap = self._climb(*arguments, allowed, tolerance, known, leap)
            left, known = left - taken, log_likelihood
            if stop != OUT_OF_STEPS or not left:
                break
        done += int(steps) - left
        reason = STOP_REASONS[stop]
        return Fit(
            parameters, nu, log_likelihood, objective, done, reason, sums, floor, design.data.tied, self._own, leap
        )

    def run(self, start: Parameters, nu: float, steps: int, tol: float = 0.0, prior: Prior = NO_PRIOR) -> Fit:
        """At most `steps` steps at `nu` degrees of freedom. `tol` is a gain in log-likelihood a row.

        The start need not share what the model shares: the first step sees to that.
        """
        return self._run(start, nu, steps, tol, prior, None, False)

    def resume(self, fit: Fit, max_steps: int, tol: float) -> Fit:
        """Go on from a fit of this design, until it has had `max_steps` in all."""
        return self._run(
            fit.parameters, fit.degrees_of_freedom, max(max_steps - fit.steps, 0), tol, NO_PRIOR, fit, False
        )

    def scored(self, parameters: Parameters, nu: float) -> Fit:
        """These parameters, with `sums.score` filled."""
        return self._run(parameters, nu, 0, 0.0, NO_PRIOR, None, True)

    def _on_paths(self, fit: Fit) -> tuple[Floats, Floats]:
        """Each path's smoothed probabilities (paths, rows) and regression; valid until this thread's next run."""
        self.run(fit.parameters, fit.degrees_of_freedom, 0)
        work, rows = self._work(fit.states), self.design.rows
        if isinstance(work, PathWork):
            return work.smoothed[:, :rows], work.regressions.weights[:-1, :-1]
        return work.forward[:, :rows], fit.coefficients

    def _residuals(self, regressions: Floats) -> Floats:
        matrix = self.design.matrix[:, : self.design.rows]
        return matrix[-1] - np.einsum("sk,kt->st", regressions, matrix[:-1])

    def smoothed(self, fit: Fit) -> Floats:
        """(states, rows); valid until this thread's next run."""
        weights, _ = self._on_paths(fit)
        return weights.reshape(fit.states, -1, self.design.rows).sum(axis=1) if self.design.depth else weights

    def errors(self, fit: Fit) -> Floats:
        """(states, rows): each state's residuals, averaged over its paths; 0 in rows that do not count."""
        if not self.design.depth:
            return self._residuals(fit.coefficients)
        weights, regressions = self._on_paths(fit)
        weights = weights.reshape(fit.states, -1, self.design.rows) + 1e-300
        return (weights * self._residuals(regressions).reshape(weights.shape)).sum(axis=1) / weights.sum(axis=1)

    def squared_error(self, fit: Fit) -> float:
        """The sum of squared residuals, weighted by the smoothed probabilities."""
        if fit.degrees_of_freedom == math.inf:
            return float(fit.squares.sum())
        weights, regressions = self._on_paths(fit)  # the sums of a t fit discount far points
        return float((np.square(self._residuals(regressions)) * weights).sum())

    def logit_information(self, fit: Fit) -> Floats:
        """(states, states, 1 + columns, 1 + columns): about each move's log odds, were the states known."""
        self.run(fit.parameters, fit.degrees_of_freedom, 0)
        work = self._work(fit.states)
        assert isinstance(work, PathWork)
        chances, columns = work.chain.chances, work.chain.columns
        weights = work.chain.moves.sum(axis=2, keepdims=True) * chances * (1 - chances)
        return np.einsum("tij,tq,tr->ijqr", weights, columns, columns)
