"""Runs of EM on one design, for every form of the model."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .design import Design
from .fit import Fit, plainly_sound
from .joint_parameters import covariances, equations
from .kernels.driver import LIKELIHOOD, OUT_OF_STEPS, STOP, STRIDE_GROWTH, climb, climb_joint, climb_paths
from .kernels.joint_layout import JointWork, new_joint_work
from .kernels.layout import Paths, Rules, Sums, new_paths, new_sums
from .kernels.path_layout import PathWork, new_path_work
from .parameters import Parameters, pack

STOP_REASONS = ("converged", "max_iter", "collapsed")  # indexed by the kernel's codes
CELLS_A_CALL = 40_000_000  # rows times states or paths times cycles in one call of the kernel: about a second
JOINT_PRODUCTS = 40  # of two variables, that cost a joint model as much as one such cell
KEPT_CELLS = 100_000  # small work spaces are kept for the next run with that many states
SPARE_ROWS = 2  # a state needs this many rows beyond its coefficients


class Prior(NamedTuple):
    """Pseudo-counts, as in `Rules`."""

    stay_count: float = 0.0
    move_count: float = 0.0
    variance_count: float = 0.0
    variance_guess: float = 0.0


NO_PRIOR = Prior()


@dataclass(frozen=True, eq=False)
class Trials:
    """Runs of EM side by side, which the kernel takes on in place. One call for many spares the interpreter."""

    design: Design
    parameters: Parameters  # a stack
    sums: Sums  # likewise
    status: Floats  # (runs, 5), as kernels/driver.py says
    rules: Rules
    own_coefficients: int

    def fit(self, index: int) -> Fit:
        """Its arrays are views, so it is valid until that run goes on."""
        log_likelihood, objective, steps, stop, leap = self.status[index].tolist()
        return Fit(
            Parameters(self.parameters.matrix[index], self.parameters.size),
            self.rules.degrees_of_freedom,
            log_likelihood,
            objective,
            int(steps),
            STOP_REASONS[int(stop)],
            Sums(*[field[index] for field in self.sums]),
            self.rules.variance_floor,
            self.design.data.tied,
            self.own_coefficients,
            leap,
            self.design.data.floors,
        )

    def unconverged(self, indexes: list[int]) -> list[int]:
        stops = self.status[:, STOP].tolist()
        return [index for index in indexes if stops[index] == OUT_OF_STEPS]

    def sound_heights(self, indexes: list[int]) -> dict[int, float]:
        """The log-likelihoods of those that are sound."""
        status, variances, counts = self.status.tolist(), self.parameters.variance.tolist(), self.sums.counts.tolist()
        floor, own = self.rules.variance_floor, self.own_coefficients
        plain = not (self.design.data.tied or self.design.columns)
        return {
            index: status[index][LIKELIHOOD]
            for index in indexes
            if STOP_REASONS[int(status[index][STOP])] != "collapsed"
            and ((plain and plainly_sound(variances[index], counts[index], floor, own)) or self.fit(index).sound)
        }


class Fitter:
    """Runs EM on one design. Threads may share it: each keeps its own work space."""

    def __init__(self, design: Design, shared_variance: bool = False) -> None:
        self.design = design
        self.shared_variance = bool(shared_variance)
        self._columns = design.data.structure.transition_columns
        self._climb = climb_joint if design.columns else climb_paths if design.runs else climb
        # A covariance of its own is a regression of each column on those before it, which takes rows too.
        self._own = design.own_coefficients + (0 if shared_variance else max(design.columns - 1, 0))
        self._local = threading.local()

    def _work(self, states: int) -> Paths | PathWork | JointWork:
        spaces, design = self._local.__dict__, self.design
        if (work := spaces.get(key := str(states))) is None:
            if sum(kept.density.size for kept in spaces.values()) > KEPT_CELLS:
                self.release()
            if (floors := design.data.floors) is not None:
                work = new_joint_work(design.matrix, states, floors, design.switching, design.data.structure.no_level)
            elif design.runs:
                slots = design.data.structure.slots(design.order, states)
                work = new_path_work(design.matrix, design.runs, slots, design.order, design.depth)
            else:
                work = new_paths(design.matrix, states)
            spaces[key] = work
        return work

    def release(self) -> None:
        """Free this thread's work space, which is large for a long series."""
        self._local.__dict__.clear()

    def _matrix(self, start: Parameters) -> Floats:
        """A start that says nothing of how transitions vary has constant ones."""
        if self._columns and not start.slopes.size:
            slopes = np.zeros((start.states, start.states, self._columns))
            return pack(start.coefficients, start.variance, start.transition, slopes).matrix
        return start.matrix

    def constrained(self, start: Parameters) -> Parameters:
        """With whatever the model shares at its average over the states."""
        widths = self.design.data.structure.widths(self.design.order, 2, self.shared_variance)
        start, shared = start.copy(), widths == 1
        start.coefficients[:, shared] = start.coefficients[:, shared].mean(axis=0)
        start.coefficients[:, widths == 0] = 0.0
        if self.shared_variance:
            start.variance[:] = start.variance.mean()
        return start

    def trials(self, starts: Sequence[Parameters], nu: float, prior: Prior = NO_PRIOR, score: bool = False) -> Trials:
        """Runs at `nu` degrees of freedom, yet to begin. With `score`, they fill `sums.score`.

        A start need not share what the model shares: the first step sees to that.
        """
        design, stack = self.design, np.array([self._matrix(start) for start in starts])
        least = float(self._own + SPARE_ROWS) if prior is NO_PRIOR else 0.0
        floor, shared = design.data.variance_floor, self.shared_variance
        rules = Rules(design.rows, float(nu), floor, shared, least, score, not design.runs, *prior)
        status = np.array([(math.nan, math.nan, 0, OUT_OF_STEPS, STRIDE_GROWTH)] * len(starts))
        sums = new_sums(design.matrix, stack)
        return Trials(design, Parameters(stack, design.coefficients), sums, status, rules, self._own)

    def advance(self, trials: Trials, indexes: Sequence[int], max_steps: int, tol: float) -> None:
        """Until each has had `max_steps` in all, or gains less than `tol` in log-likelihood a row."""
        stack = trials.parameters.matrix
        work, trail = self._work(stack.shape[1]), np.empty((3, *stack.shape[1:]))
        cells = work.density.size * (len(self.design.matrix) ** 2 // JOINT_PRODUCTS + 1 if self.design.columns else 1)
        steps_a_call = 3 * max(CELLS_A_CALL // cells, 1)  # Ctrl-C is heard only between calls
        group = max(steps_a_call // (max_steps + 1), 1)
        limits = int(max_steps), steps_a_call, float(tol * self.design.n_obs)
        for first in range(0, len(indexes), group):
            chosen = np.array(indexes[first : first + group], dtype=np.int64)
            while self._climb(
                self.design.matrix, stack, chosen, trials.rules, work, trials.sums, trail, trials.status, *limits
            ):
                pass  # only a group of one can need another call

    def run(self, start: Parameters, nu: float, steps: int, tol: float = 0.0, prior: Prior = NO_PRIOR) -> Fit:
        trials = self.trials([start], nu, prior)
        self.advance(trials, [0], steps, tol)
        return trials.fit(0)

    def resume(self, fit: Fit, max_steps: int, tol: float) -> Fit:
        """Go on from a fit of this design, until it has had `max_steps` in all."""
        trials = self.trials([fit.parameters], fit.degrees_of_freedom)
        trials.status[0] = fit.log_likelihood, fit.objective, fit.steps, OUT_OF_STEPS, fit.longest_leap
        for field, known in zip(trials.sums, fit.sums, strict=True):
            field[0] = known
        self.advance(trials, [0], max_steps, tol)
        return trials.fit(0)

    def scores(self, starts: Sequence[Parameters], nu: float) -> tuple[Floats, Floats]:
        """The log-likelihood of each, and its `Sums.score`."""
        trials = self.trials(starts, nu, score=True)
        self.advance(trials, range(len(starts)), 0, 0.0)
        return trials.status[:, LIKELIHOOD], trials.sums.score

    def _on_paths(self, fit: Fit) -> tuple[Floats, Floats]:
        """Each path's smoothed probabilities (paths, rows) and regression; valid until this thread's next run."""
        self.run(fit.parameters, fit.degrees_of_freedom, 0)
        work, rows = self._work(fit.states), self.design.rows
        if isinstance(work, PathWork):
            return work.smoothed[:, :rows], work.regressions.weights[:-1, :-1]
        return (work.paths if isinstance(work, JointWork) else work).forward[:, :rows], fit.coefficients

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

    def scaled_errors(self, fit: Fit) -> Iterator[Floats]:
        """For each column, `errors` over their states' deviations; NaN where a cell is unknown."""
        design = self.design
        if (floors := design.data.floors) is None:
            errors = self.errors(fit)
            errors /= np.sqrt(fit.variance)[:, None]
            yield errors
            return
        regressors, series = np.split(design.matrix[:, : design.rows], [design.regressors])
        scales = np.sqrt(covariances(fit.parameters, floors).diagonal(axis1=1, axis2=2))
        for column, own in enumerate(equations(fit.coefficients, design.columns).transpose(1, 0, 2)):
            yield (series[column] - np.einsum("sk,kt->st", own, regressors)) / scales[:, column, None]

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
