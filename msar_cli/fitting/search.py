"""The best sound fit for each number of states, each grown from the one before."""

from __future__ import annotations

import functools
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
from .starts import duplicate, search_starts, splits, worst_window_start
from .student import FEWEST, MOST, USUAL, best_degrees
from .windows import Windows, fit_windows, window_length

Item = TypeVar("Item")
Result = TypeVar("Result")

USUAL_STARTS = 12
MOST_STARTS = 80  # short series get more: steps are cheap there, and local optima many
USUAL_ROWS = 1000  # below it, starts grow a little faster than the rows shrink
CHEAP_PATHS = 32  # a mean form with more paths is as costly as a series that is longer by as much
FIRST_STEPS = 3  # of every start: one cycle of accelerated EM
SCREENING = {6: 7 / 12, 12: 1 / 3}  # then, the share of the starts that go on to so many steps
FINALISTS = 2
SAME_OPTIMUM = 0.01  # log-likelihood; of two such fits only one goes on
SCREENING_TOLERANCE = 2e-5  # enough to tell which optimum is higher
UNPOLISHED = 1e-4  # a tolerance
SAMPLE_ROWS = 8000  # a long series' starts are screened on a sample
CHANCE_GAIN = 2.0  # log-likelihood for each added parameter; the best of many chance optima seldom gains more
CREEP = 0.3  # log-likelihood in a cycle
THREADED_ROWS = 5000  # below it, threads spend their time waiting for the interpreter
MOST_THREADS = 3  # each has its own work space, and there are no more finalists


def _highest_first(heights: dict[int, float]) -> list[int]:
    """Without repeats."""
    kept: list[int] = []
    for index in sorted(heights, key=heights.__getitem__, reverse=True):
        if not kept or heights[kept[-1]] - heights[index] > SAME_OPTIMUM:
            kept.append(index)
    return kept


def ranked(fits: Iterable[Fit]) -> list[Fit]:
    """The sound ones, highest first, without repeats."""
    sound = [fit for fit in fits if fit.sound]
    return [sound[index] for index in _highest_first({index: fit.log_likelihood for index, fit in enumerate(sound)})]


def beyond_chance(fit: Fit, previous: Fit) -> bool:
    moves = fit.states * (fit.states - 1) - previous.states * (previous.states - 1)
    added = (fit.states - previous.states) * fit.own_parameters + moves * (1 + fit.parameters.slopes.shape[2])
    return fit.log_likelihood - previous.log_likelihood > CHANCE_GAIN * added


class Search:
    """Fits of one design. A fit depends on the seed, never on the threads or on how many states follow.

    A `rough` search does not polish a long series' needless states, which would take most of its time.
    """

    def __init__(self, design: Design, settings: FitSettings, threads: int = 1, rough: bool = False) -> None:
        self._rough = rough
        self.design = design
        self.settings = settings
        self.fitter = Fitter(design, settings.shared_variance)
        sample = design.sample(SAMPLE_ROWS)
        self.sample_fitter = self.fitter if sample is design else Fitter(sample, settings.shared_variance)
        self._threads = min(threads, MOST_THREADS) if design.rows >= THREADED_ROWS else 1
        self.runners_up: dict[int, list[Fit]] = {}  # the other optima that came close, by the number of states

    def unpolished(self, design: Design) -> Search:
        """A like search, whose fits serve only as starts."""
        self.fitter.release()
        return Search(
            design, replace(self.settings, tol=max(self.settings.tol, UNPOLISHED)), self._threads, self._rough
        )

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
        for states in range(2, max_states + 1):
            fit = self._no_lower(self._best(previous, states, nu), previous)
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
        better = self._split_each(previous, added) if self.settings.init == "search" else None
        if better and better.log_likelihood >= previous.log_likelihood:
            return better
        same = self.fitter.run(duplicate(previous, added), nu, 0)
        return replace(
            same, log_likelihood=previous.log_likelihood, objective=previous.objective, stop_reason=previous.stop_reason
        )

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
            fit = self._run(
                self.fitter, paper_start(self._sliding_windows, previous, states, rng), nu, settings.max_iter
            )
            return fit if fit.sound else None
        cost = self.design.n_obs * max(states ** (self.design.depth + 1) // CHEAP_PATHS, 1)
        count = settings.starts or min(int(USUAL_STARTS * max(USUAL_ROWS / cost, 1) ** 1.25), MOST_STARTS)
        best = self._screen(search_starts(self.windows, previous, states, count, rng), nu)
        best = best or self._screen(search_starts(self.windows, previous, states, count, rng), nu)  # all collapsed
        if self.sample_fitter is not self.fitter:
            # The sample's winner meets a start made from all rows, since the sample may have missed a rare regime.
            starts = [worst_window_start(self.windows, previous, states), *([best.parameters] if best else [])]
            best = self._on_all_rows(starts, previous, nu)
        return best or self._split_each(previous, states - previous.states)

    def _split_each(self, previous: Fit, added: int) -> Fit | None:
        rng = np.random.default_rng([self.settings.seed, previous.states + added, 2])
        starts = splits(previous, added, 2 * previous.states if self.sample_fitter is self.fitter else 1, rng)
        return self._on_all_rows(starts, previous, previous.degrees_of_freedom)

    def _on_all_rows(self, starts: list[Parameters], previous: Fit, nu: float) -> Fit | None:
        settings = self.settings
        trials = ranked(self.each(lambda start: self._run(self.fitter, start, nu, 2 * FIRST_STEPS), starts))
        if self._rough and self.sample_fitter is not self.fitter and trials:
            trials[0] = self.fitter.resume(trials[0], settings.max_iter, max(settings.tol, CREEP / self.design.n_obs))
            if trials[0].sound and not beyond_chance(trials[0], previous):
                return replace(trials[0], stop_reason="rough")
        return self._finished(self.fitter, trials)

    def _run(self, fitter: Fitter, start: Parameters, nu: float, steps: int) -> Fit:
        start = start if self.settings.max_iter else fitter.constrained(start)
        return fitter.run(start, nu, min(steps, self.settings.max_iter), self.settings.tol)

    def _screen(self, starts: list[Parameters], nu: float) -> Fit | None:
        """Fewer starts go on at each stage, and only the best to full precision. Others stand in for any collapse."""
        fitter, settings = self.sample_fitter, self.settings

        trials = fitter.trials(starts if settings.max_iter else [*map(fitter.constrained, starts)], nu)

        def advance(runs: list[int], steps: int, tol: float = max(settings.tol, SCREENING_TOLERANCE)) -> list[int]:
            going, steps = trials.unconverged(runs), min(steps, settings.max_iter)
            parts = [[run] for run in going] if self._threads > 1 else [going]
            self.each(lambda part: fitter.advance(trials, part, steps, tol), parts)
            return _highest_first(trials.sound_heights(runs))

        field = advance([*range(len(starts))], FIRST_STEPS, settings.tol)
        for steps, share in SCREENING.items():
            kept = max(FINALISTS, round(share * len(starts)))
            field = advance(field[:kept], steps) + field[kept:]
        count = max(FINALISTS, len(starts) // 7)
        for first in range(0, len(field), count):
            finalists = [*map(trials.fit, advance(field[first : first + count], settings.max_iter))]
            polish = settings.tol < SCREENING_TOLERANCE
            if winner := self._finished(fitter, finalists) if polish else next(iter(finalists), None):
                self.runners_up[winner.states] = finalists[1:] if fitter is self.fitter else []
                return winner
        return None

    def _finished(self, fitter: Fitter, fits: list[Fit]) -> Fit | None:
        """The first of `fits` that is still sound at convergence."""
        finished = (fitter.resume(fit, self.settings.max_iter, self.settings.tol) for fit in fits)
        return next((fit for fit in finished if fit.sound), None)
