"""The best sound fit for each number of states, each grown from the one before."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ..settings import FitSettings
from .design import Design
from .em import Fitter
from .fit import Fit
from .paper_start import paper_start
from .parameters import Parameters, pack
from .ranking import Merit, beyond_chance, likelihood, ranked, sceptical
from .starts import duplicate, search_starts, split, worst_window_start
from .student import FEWEST, MOST, USUAL, best_degrees
from .windows import Windows, fit_windows, window_length

Item = TypeVar("Item")
Result = TypeVar("Result")

USUAL_STARTS = 14
MOST_STARTS = 60  # short series get more: steps are cheap there, and local optima many
STARTS_BUDGET = 14_000  # rows times starts
SCREENING_STEPS = (6, 18)  # all starts run to the first count, the better third to the second
FINALISTS = 2
RACE_TOLERANCE = 5e-6  # enough to tell which optimum is higher
SAMPLE_ROWS = 8000  # a long series' heats run on a sample
CREEP = 0.3  # log-likelihood in a cycle
THREADED_ROWS = 5000  # below it, threads spend their time waiting for the interpreter
MOST_THREADS = 3  # each has its own work space, and a final has no more runners


class Search:
    """Fits of one design. A fit depends on the seed, never on the threads or on how many states follow.

    A `doubting` search is for choosing the number of states: see `sceptical`.
    """

    def __init__(self, design: Design, settings: FitSettings, threads: int = 1, doubting: bool = False) -> None:
        self._doubting = doubting
        self.design = design
        self.settings = settings
        self.fitter = Fitter(design, settings.shared_variance)
        sample = design.sample(SAMPLE_ROWS)
        self.sample_fitter = self.fitter if sample is design else Fitter(sample, settings.shared_variance)
        self._threads = min(threads, MOST_THREADS) if design.rows >= THREADED_ROWS else 1

    def on(self, design: Design) -> Search:
        self.fitter.release()
        return Search(design, self.settings, self._threads, self._doubting)

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        items = list(items)
        if self._threads == 1 or len(items) < 2:
            return [work(item) for item in items]
        self.fitter.release()
        pool = ThreadPoolExecutor(self._threads)
        try:
            return list(pool.map(work, items))
        finally:
            pool.shutdown(cancel_futures=True)

    @functools.cached_property
    def windows(self) -> Windows:
        length = window_length(self.design, self.settings.window)
        stride = min(max(self.design.n_obs // 200, 1), max(length // 2, 1))
        return fit_windows(self.design, length, stride)

    @functools.cached_property
    def _sliding_windows(self) -> Windows:
        return fit_windows(self.design, window_length(self.design, self.settings.window), 1)

    def ladder(self, max_states: int, nu: float = math.inf) -> Iterator[Fit | None]:
        """Fits for 1 to `max_states` states at `nu` degrees of freedom; None where no start gave a sound one."""
        windows, settings = self.windows, self.settings
        middle = (np.median(windows.coefficients, axis=0, keepdims=True), np.median(windows.variance, keepdims=True))
        # One state has one optimum under normal noise, which the first steps find: `max_iter` need not bind it.
        previous = self.fitter.run(pack(*middle, np.ones((1, 1))), nu, max(settings.max_iter, 6), settings.tol)
        yield previous if previous.sound else None
        exact = previous.exact
        for states in range(2, max_states + 1):
            fit = None if exact else self._no_lower(self._best(previous, states, nu), previous)
            previous = fit or previous
            yield fit

    def fits(self, max_states: int, noise: str, normal: Iterable[Fit | None] | None = None) -> Iterator[Fit | None]:
        """As `ladder`, with any degrees of freedom estimated. `normal` is the ladder, if it is at hand."""
        normal = self.ladder(max_states) if normal is None else normal
        if noise == "normal":
            yield from normal
            return
        previous = None
        for pair in zip(normal, self.ladder(max_states, USUAL), strict=False):
            fit = self.with_tails(pair)
            fit = self._no_lower(fit, previous) if previous else fit
            previous = fit or previous
            yield fit

    def _no_lower(self, fit: Fit | None, previous: Fit) -> Fit | None:
        """More states can do all that fewer can: at worst, one state stands twice."""
        if fit is None or fit.log_likelihood >= previous.log_likelihood or not previous.sound:
            return fit
        added, nu = fit.states - previous.states, previous.degrees_of_freedom
        if self.settings.init == "search":
            rng = np.random.default_rng([self.settings.seed, fit.states, 2])
            starts = [
                split(previous, parent, added, by, rng) for parent in range(previous.states) for by in (False, True)
            ]
            trials = ranked(self.each(lambda start: self._run(self.fitter, start, nu, SCREENING_STEPS[0]), starts))
            better = self._finished(self.fitter, trials)
            if better and better.log_likelihood >= previous.log_likelihood:
                return better
        same = self.fitter.run(duplicate(previous, added), nu, 0)
        return replace(same, log_likelihood=previous.log_likelihood, stop_reason=previous.stop_reason)

    def with_tails(self, starts: Iterable[Fit | None]) -> Fit | None:
        """The best sound fit under Student-t noise that any of `starts` leads to."""
        settings = self.settings

        def climb(fit: Fit) -> Fit:
            nu = min(max(fit.degrees_of_freedom, FEWEST), MOST) if fit.degrees_of_freedom < math.inf else 4 * USUAL
            run = functools.partial(self.fitter.run, steps=settings.max_iter, tol=settings.tol)
            if settings.max_iter == 0:
                return run(fit.parameters, nu)
            return best_degrees(run, fit.parameters, nu, settings.tol * self.design.n_obs)

        return next(iter(ranked(self.each(climb, filter(None, starts)))), None)

    def _best(self, previous: Fit, states: int, nu: float) -> Fit | None:
        settings = self.settings
        rng = np.random.default_rng([settings.seed, states])
        if settings.init == "paper":
            start = paper_start(self._sliding_windows, previous, states, rng)
            fit = self._run(self.fitter, start, nu, settings.max_iter)
            return fit if fit.sound else None
        count = settings.starts or min(max(STARTS_BUDGET // self.design.n_obs, USUAL_STARTS), MOST_STARTS)
        starts = search_starts(self.windows, previous, states, rng)
        merit = sceptical(self.sample_fitter.run(previous.parameters, nu, 0)) if self._doubting else likelihood
        best = self._race(list(itertools.islice(starts, count)), nu, merit)
        return best if self.sample_fitter is self.fitter else self._on_all_rows(best, previous, states, nu, rng)

    def _on_all_rows(
        self, best: Fit | None, previous: Fit, states: int, nu: float, rng: np.random.Generator
    ) -> Fit | None:
        """The sample's winner meets a start made from all rows, since the sample may have missed a rare regime."""
        entrants = [worst_window_start(self.windows, previous, states), *([best.parameters] if best else [])]
        fit = self._final_on_all_rows(entrants, previous, nu)
        if fit and fit.log_likelihood >= previous.log_likelihood:
            return fit
        twins = split(previous, int(previous.sums.counts.argmax()), states - previous.states, False, rng)
        return next(iter(ranked(filter(None, [fit, self._final_on_all_rows([twins], previous, nu)]))), None)

    def _final_on_all_rows(self, starts: list[Parameters], previous: Fit, nu: float) -> Fit | None:
        settings = self.settings
        trials = ranked(self.each(lambda start: self._run(self.fitter, start, nu, SCREENING_STEPS[0]), starts))
        if self._doubting and trials:
            # A needless state creeps on for hundreds of steps, and would take most of the time.
            trials[0] = self.fitter.resume(trials[0], settings.max_iter, max(settings.tol, CREEP / self.design.n_obs))
            if trials[0].sound and not beyond_chance(trials[0], previous):
                return replace(trials[0], stop_reason="rough")
        return self._finished(self.fitter, trials)

    def _run(self, fitter: Fitter, start: Parameters, nu: float, steps: int) -> Fit:
        start = start if self.settings.max_iter else fitter.constrained(start)
        return fitter.run(start, nu, min(steps, self.settings.max_iter), self.settings.tol)

    def _race(self, starts: list[Parameters], nu: float, merit: Merit) -> Fit | None:
        """Two heats and a final, whose winner alone is run to full precision. Runners-up stand in for any collapse."""
        fitter, settings = self.sample_fitter, self.settings

        def advance(fits: list[Fit], steps: int) -> list[Fit]:
            steps, tol = min(steps, settings.max_iter), max(settings.tol, RACE_TOLERANCE)
            return ranked(self.each(lambda fit: fitter.resume(fit, steps, tol), fits), merit)

        field = ranked(self.each(lambda start: self._run(fitter, start, nu, SCREENING_STEPS[0]), starts), merit)
        kept = max(FINALISTS, -(-len(starts) // 3))
        field = advance(field[:kept], SCREENING_STEPS[1]) + field[kept:]
        finalists = max(FINALISTS, len(starts) // 7)
        for first in range(0, len(field), finalists):
            if winner := self._finished(fitter, advance(field[first : first + finalists], settings.max_iter)):
                return winner
        return None

    def _finished(self, fitter: Fitter, fits: list[Fit]) -> Fit | None:
        """The first of `fits` that is still sound at convergence."""
        finished = (fitter.resume(fit, self.settings.max_iter, self.settings.tol) for fit in fits)
        return next((fit for fit in finished if fit.sound), None)
