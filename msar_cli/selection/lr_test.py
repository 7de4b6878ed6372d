"""M states against M + 1, by a parametric bootstrap of the likelihood ratio.

Under the null the further state's parameters are not identified, so the ratio has no chi-squared law. Its law also
depends on how hard the search looks, and on how sharp a state may be: the draws get the data's search and floors.
"""

from __future__ import annotations

import itertools
import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..fitting.design import build_design
from ..fitting.diagnostics import no_sound_fit
from ..fitting.estimate import Estimate, describe, search_for
from ..fitting.fit import Fit
from ..fitting.search import Search
from ..fitting.standard_units import standardise_for
from ..fitting.starts import duplicate
from ..model.process import Process
from ..model.simulate import draw_like
from ..notice_order import by_importance
from ..preparation import Prepared
from ..processes import ordered_map
from ..progress import Progress
from ..settings import FitSettings

ATTEMPTS = 5  # for each draw. The data had a sound null, so a draw that has none is drawn again
SAME_RATIO = 1e-6  # closer ratios are a tie, which counts against rejecting
DRAWS_A_TASK = 4  # enough to outweigh sending the series to a worker
USUAL_LEVEL = 0.05
# The null's warnings that bear on the test.
ABOUT_THE_DATA = ("redundant_state", "near_unit_root", "level_shifts", "not_converged")
ABOUT_ESTIMATES = ("state_order", "not_identified", "states_without_spells")  # usual where the null is true


@dataclass(frozen=True, eq=False)
class Bootstrap:
    null: Estimate
    alternative: Estimate
    statistic: float
    drawn: Floats  # (draws,), the statistic of each draw that could be fitted
    p_value: float
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False)
class _Null:
    """All that a worker needs to make a draw and fit it."""

    prepared: Prepared
    process: Process
    settings: FitSettings
    least_variance: float  # in the data's units
    tied: bool
    stream: int


def _stream(values: Floats) -> int:
    """A number for the series' ups and downs, whatever its units.

    The ratio's law is much the same for all series. Were their draws the same too, a whole batch would share one
    Monte Carlo error, and reject too often or too seldom together.
    """
    return zlib.crc32(np.packbits(values[1:] > values[:-1]).tobytes())


def _draw(null: _Null, rng: np.random.Generator) -> Floats:
    prepared = null.prepared
    values, edges = prepared.values.copy(), (*prepared.first_rows, len(prepared.values))
    for rows in itertools.starmap(slice, itertools.pairwise(edges)):
        columns = prepared.transition_exog[rows]
        values[rows] = draw_like(
            null.process, values[rows], prepared.exog[rows], columns if columns.size else None, rng
        )
    return values


def _ratio(fewer: Fit, more: Fit | None) -> float:
    """Where every fit of the further state collapses, the best that it can do is to copy another."""
    return max(2 * (more.log_likelihood - fewer.log_likelihood), 0.0) if more else 0.0


def _drawn_ratio(null: _Null, index: int) -> float:
    settings, process = null.settings, null.process
    rng = np.random.default_rng([settings.seed, null.stream, index])
    for _ in range(ATTEMPTS):
        try:
            data = standardise_for(replace(null.prepared, values=_draw(null, rng)), settings)
        except MsarError:  # an explosive null
            continue
        data = replace(data, variance_floor=null.least_variance / data.scales[0] ** 2, tied=null.tied)
        *_, fewer, more = Search(build_design(data, process.order), settings).fits(process.states + 1, settings.noise)
        if fewer:
            return _ratio(fewer, more)
    return math.nan


def _drawn_ratios(task: tuple[_Null, range]) -> list[float]:
    with np.errstate(all="ignore"):
        return [_drawn_ratio(task[0], index) for index in task[1]]


def bootstrap(
    prepared: Prepared, order: int, states: int, draws: int, settings: FitSettings, jobs: int, progress: Progress
) -> Bootstrap:
    search = search_for(prepared, order, states + 1, settings, jobs)
    *below, fewer, more = progress.track(search.fits(states + 1, settings.noise), "fitting", states + 1)
    if not fewer:
        raise no_sound_fit(prepared, search.design, settings, below)
    statistic, notices = _ratio(fewer, more), list(prepared.notices)
    if not more:
        copied = search.fitter.run(duplicate(fewer, 1), fewer.degrees_of_freedom, 0)
        more = replace(copied, stop_reason=fewer.stop_reason)
        found = f"every fit of {states + 1} states had one collapse onto a few points or repeated values"
        notices.append(Notice("no_sound_fit", f"{found}, so the alternative only repeats a state of the null"))
    null = describe(prepared, search.fitter, fewer, settings, fewer=below[-1] if below else None)
    alternative = describe(prepared, search.fitter, more, settings, fewer=fewer)
    search.fitter.release()

    data = search.design.data
    least_variance = data.variance_floor * data.scales[0] ** 2
    source = _Null(prepared, null.process, settings, least_variance, data.tied, _stream(prepared.values))
    tasks = [(source, range(draws)[first : first + DRAWS_A_TASK]) for first in range(0, draws, DRAWS_A_TASK)]
    ratios = itertools.chain.from_iterable(ordered_map(_drawn_ratios, tasks, jobs))
    drawn = np.array(list(progress.track(ratios, "drawing", draws)))
    drawn = drawn[np.isfinite(drawn)]
    if not drawn.size:
        raise MsarError("draws_failed", f"no series drawn from the null could be fitted: {_why(null.process)}")
    p_value = (1 + int(np.count_nonzero(drawn >= statistic - SAME_RATIO))) / (1 + len(drawn))
    notices += [*_of_the_models(null, alternative), *_of_the_draws(null, draws, len(drawn), p_value)]
    return Bootstrap(null, alternative, statistic, drawn, p_value, by_importance(notices))


def _why(null: Process) -> str:
    return "it has an explosive state" if null.root_radii.max() > 1 else "a state collapsed from every start"


def _of_the_models(null: Estimate, alternative: Estimate) -> Iterator[Notice]:
    kept = {notice.code: notice for notice in null.notices if notice.code in ABOUT_THE_DATA}
    yield from kept.values()
    for notice in alternative.notices:
        if notice.code not in (*kept, *ABOUT_ESTIMATES):
            yield Notice(notice.code, f"with {alternative.process.states} states, {notice.message}")


def _of_the_draws(null: Estimate, asked: int, fitted: int, p_value: float) -> Iterator[Notice]:
    if fitted < asked:
        found = f"{asked - fitted} of {asked} series drawn from the null could not be fitted"
        yield Notice("draws_failed", f"{found}, and the p-value rests on the rest: {_why(null.process)}")
    if abs(p_value - USUAL_LEVEL) < 2 * math.sqrt(p_value * (1 - p_value) / fitted) or fitted < 1 / USUAL_LEVEL - 1:
        found = f"with {fitted} draws, chance could put the p-value on either side of {USUAL_LEVEL}"
        yield Notice("few_draws", f"{found}; raise --draws")
