"""The predictive distribution of each column of a joint process.

As for one series, the state probabilities and the mean follow exact recursions, and quantiles are exact while the
paths of states can be listed. Lags lie end to end, the latest row first.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError
from ..preparation import usable_rows
from ..progress import Progress
from . import noise
from .decode import infer
from .forecast import LONGEST_LISTED, MOST_LISTED, PATHS, Prediction, checked
from .origin import Origin, resample
from .process import Process, companions
from .simulate import draw_noise, state_bounds
from .simulated_quantiles import FIRST_CHECK, FORGOTTEN, PILOTS, sample_quantiles

LONGEST_BRIDGE = 200  # rows since the last complete set of lags; each takes a step of all particles
LISTED_NUMBERS = 4_000_000  # in the covariances of all listed paths
MOST_NUMBERS = 20_000_000  # in the lags of all simulated paths
# Work is counted in paths times steps times (columns + lags / 4), each of which takes about 40 nanoseconds.
FREE_WORK = 1e8  # all paths are kept until this much is spent, and the steps that remain then share as much again
FEWEST_PATHS = 1000


@dataclass(frozen=True, eq=False)
class _Paths:
    states: Ints  # (paths,)
    lags: Floats  # (paths, order * columns)

    def __getitem__(self, kept: Ints | slice) -> _Paths:
        return _Paths(self.states[kept], self.lags[kept])

    def after(self, states: Ints, values: Floats) -> _Paths:
        return _Paths(states, np.hstack([values, self.lags[:, : -values.shape[1]]]))


def _by_state(matrices: np.ndarray, states: Ints, vectors: Floats) -> Floats:
    """Each vector times its own state's matrix."""
    products = np.empty((len(states), matrices.shape[1]))
    for state, matrix in enumerate(matrices):
        rows = np.flatnonzero(states == state)
        products[rows] = vectors.take(rows, axis=0) @ matrix.T
    return products


def _moved(process: Process, paths: _Paths, level: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Each path's next state, and the mean of its next row."""
    chances, states = rng.random(len(paths.states)), np.zeros(len(paths.states), dtype=np.int64)
    for bounds in state_bounds(process.transition).T[:-1]:
        states += chances >= bounds.take(paths.states)
    return states, level.take(states, axis=0) + _by_state(process.filters, states, paths.lags)


def _observed(process: Process, paths: _Paths, level: Floats, row: Floats, rng: np.random.Generator) -> _Paths:
    """One step of a particle filter: paths are kept by the row's known cells, and draw the others given those."""
    states, means = _moved(process, paths, level, rng)
    known, nu, count = np.flatnonzero(~np.isnan(row)), process.degrees_of_freedom, len(states)
    logs, squares, errors = np.zeros(count), np.zeros(count), row[known] - means[:, known]
    inner = process.variance[:, known[:, None], known]
    for state in range(process.states if known.size else 0):
        own = states == state
        logs[own], squares[own] = (part[:, 0] for part in noise.given_known(errors[own, None], inner[[state]], nu))
    kept = resample(np.exp(logs - logs.max()), count, rng)
    states, means, errors = states[kept], means[kept], errors[kept]
    shocks = _by_state(np.linalg.cholesky(process.variance), states, rng.standard_normal(means.shape))
    if nu < math.inf:
        shocks *= np.sqrt((nu + squares[kept]) / rng.chisquare(nu + len(known), count))[:, None]
    gains = np.linalg.solve(inner, process.variance[:, known]).mT
    values = means + shocks + _by_state(gains, states, errors - shocks[:, known])
    return paths[kept].after(states, np.where(np.isnan(row), values, row))


def _origin(process: Process, values: Floats, exog: Floats, count: int, rng: np.random.Generator) -> Origin:
    """If some of the latest cells are missing, a filter of `count` particles bridges from the last complete lags."""
    order, size = process.order, process.states
    complete = np.flatnonzero(usable_rows(values.sum(axis=1), exog[:, :0], order - 1))
    if not complete.size or complete[-1] < len(values) - LONGEST_BRIDGE:
        found = (
            f"a forecast needs all columns of its {order}-row lags known at once, within the last {LONGEST_BRIDGE} rows"
        )
        raise MsarError("too_few_points", f"{found}; --missing drop closes gaps")
    stop = complete[-1] + 1
    seen = infer(process, values[:stop], exog[:stop], last=1)
    lags = np.tile(values[stop - order : stop][::-1].ravel(), (size, 1))
    if stop == len(values):
        return Origin(seen.last_paths, np.arange(size), lags, True, seen.distance)
    if np.isnan(exog[stop:]).any():
        raise MsarError("missing_values", "a regressor is missing among the last rows; --missing drop leaves those out")
    paths = _Paths(np.arange(size), lags)[resample(seen.last_paths, count, rng)]
    for level, row in zip(process.levels(exog[stop:]), values[stop:], strict=True):
        paths = _observed(process, paths, level, row, rng)
    return Origin(np.full(count, 1 / count), paths.states, paths.lags, False, seen.distance)


def _moments(process: Process, origin: Origin, levels: Floats) -> tuple[Floats, Floats]:
    """The mean, (steps, columns), and the state probabilities."""
    now = np.zeros((process.states, 1 + origin.lags.shape[1]))  # a state's chance, then E[lags, where it holds]
    np.add.at(now, origin.states, origin.weights[:, None] * np.insert(origin.lags, 0, 1.0, axis=1))
    mean, chances, filters = np.empty((len(levels), process.columns)), np.empty(levels.shape[:2]), process.filters
    for step, level in enumerate(levels):
        now = process.transition.T @ now
        shares = level * now[:, :1] + np.einsum("sij,sj->si", filters, now[:, 1:])
        mean[step], chances[step] = shares.sum(axis=0), now[:, 0]
        now = np.hstack([now[:, :1], shares, now[:, 1:]])[:, : now.shape[1]]
    return mean, chances / chances.sum(axis=1, keepdims=True)


def _listed(process: Process, origin: Origin, levels: Floats, wanted: Floats) -> Iterator[Floats]:
    columns, size, forward = process.columns, origin.lags.shape[1], companions(process.ar)
    weights, states, lags = origin.weights, origin.states, origin.lags
    covariance, most = np.zeros((1, size, size)), min(MOST_LISTED, LISTED_NUMBERS // size**2)
    for step, level in enumerate(levels[:LONGEST_LISTED]):
        branches = weights[:, None] * process.transition[states]
        if step == 0:  # all paths have the same lags, so only the next state matters
            branches = branches.sum(axis=0, keepdims=True)
        elif process.noise == "t" or np.count_nonzero(branches) > most:
            return
        parents, states = np.nonzero(branches)
        weights, own = branches[parents, states], forward[states]
        lags, covariance = np.einsum("pij,pj->pi", own, lags[parents]), own @ covariance[parents] @ own.mT
        lags[:, :columns] += level[states]
        covariance[:, :columns, :columns] += process.variance[states]
        scales = np.sqrt(covariance.diagonal(axis1=1, axis2=2)[:, :columns])
        yield noise.mixture_quantiles(weights, lags[:, :columns].T, scales.T, process.degrees_of_freedom, wanted)


def _exact(process: Process, origin: Origin, levels: Floats, wanted: Floats, chances: Floats) -> Floats:
    """(steps, columns, levels), for the first steps. With no lags, that is all of them."""
    if not origin.exact:
        return np.empty((0, process.columns, len(wanted)))
    if process.order:
        return np.array(list(_listed(process, origin, levels, wanted)))
    scales, nu = np.sqrt(process.variance.diagonal(axis1=1, axis2=2)), process.degrees_of_freedom
    each = [noise.mixture_quantiles(chances, levels[:, :, c], scales[:, c], nu, wanted) for c in range(process.columns)]
    return np.stack(each, axis=1)


def _has_forgotten(process: Process, origin: Origin, steps: int, rng: np.random.Generator) -> bool:
    """Whether the chain forgets its state within `steps`, and the filters their lags."""
    if np.ptp(np.linalg.matrix_power(process.transition, steps), axis=0).sum() > FORGOTTEN:
        return False
    # With no noise and no level, a path is just what is left of its first lags.
    scales = np.tile(np.sqrt(process.variance.diagonal(axis1=1, axis2=2).min(axis=0)), process.order)
    lags = (scales + np.abs(origin.lags).max(axis=0)) * rng.standard_normal((PILOTS, len(scales)))
    pilots = _Paths(resample(process.start, PILOTS, rng), lags)
    for _ in range(steps):
        pilots = pilots.after(*_moved(process, pilots, 0 * process.intercept, rng))
    return bool(np.minimum(np.abs(pilots.lags) / scales, 1).mean() < FORGOTTEN)


def _simulated(
    process: Process,
    origin: Origin,
    levels: Floats,
    wanted: Floats,
    count: int,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, Ints]:
    """(steps, columns, levels), NaN from where the values outgrow floats; and how many paths each step rests on."""
    horizon, rising, roots = len(levels), np.sort(wanted), np.linalg.cholesky(process.variance)
    work = process.columns * (1 + process.order / 4)
    free, counts = math.ceil(FREE_WORK / (work * count)), np.full(horizon, count)
    paths = _Paths(origin.states, origin.lags)[rng.permutation(resample(origin.weights, count, rng))]
    quantiles, check = np.full((horizon, process.columns, len(wanted)), np.nan), FIRST_CHECK
    last = horizon
    if not process.exog.size:  # with a stream of its own, so that a longer forecast begins with a shorter one
        (pilot_rng,) = rng.spawn(1)
        while check < horizon and not _has_forgotten(process, origin, check, pilot_rng):
            check *= 2
        last = min(check, horizon)
    for step in progress.track(range(last), "forecast", last):
        if step == free:
            counts[step:] = count = min(max(int(FREE_WORK / (work * (last - step))), FEWEST_PATHS), count)
            paths = paths[:count]
        states, values = _moved(process, paths, levels[step], rng)
        values += _by_state(roots, states, draw_noise(process, count, rng))
        paths = paths.after(states, values)
        quantiles[step] = [sample_quantiles(column, rising) for column in values.T.copy()]
        if np.isnan(quantiles[step]).any():
            break
    quantiles[last:] = quantiles[last - 1]
    return quantiles[:, :, np.argsort(np.argsort(wanted))], counts


def predict_joint(
    process: Process, values: Floats, exog: Floats, future_exog: Floats, wanted: Floats, seed: int, progress: Progress
) -> Prediction:
    """As `predict`. The mean and the quantiles have the columns as their second axis."""
    rng, count = np.random.default_rng(seed), min(PATHS, MOST_NUMBERS // max(process.order * process.columns, 1))
    with np.errstate(all="ignore"):
        origin, levels = _origin(process, values, exog, count, rng), process.levels(future_exog)
        mean, chances = _moments(process, origin, levels)
        exact = _exact(process, origin, levels, wanted, chances)
        quantiles, paths = exact, np.full(len(levels), PATHS)
        if len(exact) < len(levels):
            quantiles, paths = _simulated(process, origin, levels, wanted, count, rng, progress)
            quantiles[: len(exact)] = exact
    return checked(process, Prediction(mean, quantiles, chances, len(exact), paths, origin.distance))
