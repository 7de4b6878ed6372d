"""Where a series is a switching autoregression, its likelihood is sharper than the network, and settles the answer."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..arrays import Floats, Ints
from ..fitting.design import build_design
from ..fitting.search import Search
from ..fitting.standard_units import standardise
from ..settings import FitSettings
from . import paths
from .cleaning import lasting, quantile, shifted
from .kernels.paths import autoregressive_path
from .placing import NETWORK
from .shapes import ranks

SEARCHED_ROWS = 2_000  # up to which EM looks for regimes that the network missed
LAGS, DEGREES = 4, 30.0  # the t noise of paths is nearly normal
ROUNDS, SETTLED = 6, 0.5  # of a new path and a new fit; a round that gains fewer nats is the last
GLITCH = 3.0  # times what all but one row in fifty stay within
JUMP = 3.5  # scales of the noise
LASTING = 8  # rows of a regime's mean episode; a briefer state is a part of the noise
MARGIN = 3.0  # nats that each regime must save
DISPELLED = 5.0  # the most that the odds of one regime are divided by
FITS, HOPELESS = 4.0, 60.0  # deviations of chance: the misfit of the answer, and of the network's own path


@dataclass(frozen=True, eq=False)
class Description:
    path: Ints
    terms: Floats  # (regimes, 4 + order), as `autoregressive_path` takes them
    residuals: Floats  # over their scales
    length: float  # nats for the path, the parameters and the residuals


def _described(signal: Floats, path: Ints, own_lags: bool) -> Description:
    """By an autoregression for each regime, or by one about their levels; at the best order, with one scale or many."""
    rows, count, sizes, switches = len(path), paths.count(path), np.bincount(path), len(paths.edges(path)) - 2
    levels = np.zeros(count) if own_lags else np.bincount(path, signal) / sizes
    values = signal - levels[path]
    design = np.column_stack([np.ones(rows), *(shifted(values, -lag) for lag in range(1, LAGS + 1)), values])
    moments = np.array([(own := design[path == regime]).T @ own for regime in range(count)]) + 1e-6 * np.eye(LAGS + 2)
    fitted, found = moments if own_lags else moments.sum(axis=0, keepdims=True), []
    for width in range(1, LAGS + 2):
        weights = np.zeros((count, LAGS + 2))
        weights[:, :width], weights[:, -1] = (
            np.linalg.solve(fitted[:, :width, :width], fitted[:, :width, -1:])[..., 0],
            -1,
        )
        squares, spent = np.einsum("ki,kij,kj->k", weights, moments, weights), count + (width - 1) * len(fitted)
        for variances, scales in (np.full(count, squares.sum() / rows), 1), (squares / sizes, count):
            twice = sizes @ np.log(variances) + (spent + scales) * math.log(rows / count)
            found.append((round(twice, 6), weights.round(9), width, np.sqrt(variances).round(9)))
    twice, weights, width, scale = min(found, key=lambda fit: fit[0])
    where = math.lgamma(rows) - math.lgamma(switches + 1) - math.lgamma(rows - switches)
    length = twice / 2 + where + switches * math.log(max(count - 1, 1)) - math.lgamma(count) + MARGIN * count
    terms = np.column_stack([levels, weights[:, 0], scale, np.log(scale), weights[:, 1:width]])
    return Description(
        path,
        terms,
        -sum(column * own[path] for column, own in zip(design.T, weights.T, strict=True)) / scale[path],
        length,
    )


def misfit(residuals: Floats, normal: bool = True) -> float:
    """How far they are from independent normal draws, in deviations of chance: by order, sizes, shape and tails."""
    rows, rank = len(residuals), ranks(residuals).astype(float) - 0.5
    found = []
    if normal:
        # Kolmogorov's distance from the normal, for which chance gives 0.7, give or take a quarter.
        shape = np.abs((np.arange(rows) + 0.5) / rows - ndtr(np.sort(residuals))).max() * math.sqrt(rows)
        found += [(np.mean(residuals**4) - 3) / math.sqrt(24 / rows), 4 * (shape - 0.7)]
    for values in rank, np.abs(rank) - np.abs(rank).mean():
        echoes = np.fft.irfft(np.abs(np.fft.rfft(values, 1 << (2 * rows).bit_length())) ** 2)
        for lags in 10, max(rows // 10, 10):
            found.append(
                (rows * np.square(echoes[1 : lags + 1] / (echoes[0] + 1e-12)).sum() - lags) / math.sqrt(2 * lags)
            )
    return round(float(max(found)), 6)


def best_path(signal: Floats, terms: Floats, price: float) -> Ints:
    path, origins = np.empty(len(signal), np.int64), np.empty((len(signal), len(terms)), np.int64)
    autoregressive_path(signal, terms, DEGREES, price, np.empty((2, len(terms), terms.shape[1] - 3)), origins, path)
    return path


def extended(signal: Floats, rows: Ints, path: Ints, shortest: int) -> Ints:
    """The path of all rows, from that of some."""
    price = 2 * math.log(len(path) / len(paths.edges(path)))  # twice a fair one: the model may not fit
    return paths.lengthened(
        paths.renumbered(best_path(signal, _described(signal[rows], path, True).terms, price)), shortest
    )


def _settled(signal: Floats, path: Ints, own_lags: bool) -> Iterator[Description]:
    """Fits and paths in turn, while that gains. A switch costs what it does in the path before."""
    last = math.inf
    for _ in range(ROUNDS):
        if not path.any() or (model := _described(signal, path, own_lags)).length > last - SETTLED:
            return
        yield model
        last, price = model.length, max(len(path) / (len(paths.edges(path)) - 2), LASTING) * (paths.count(path) - 1)
        path = paths.renumbered(best_path(signal, model.terms, math.log(price)))


def _parted(signal: Floats, model: Description) -> Ints:
    """With one level more: in the regime that gains most, the stretches between jumps are put in two groups."""
    starts = np.abs(model.residuals) > JUMP
    starts[paths.edges(model.path)[:-1]] = True
    stretch = np.cumsum(starts) - 1
    level, best = (np.bincount(stretch, signal) / np.bincount(stretch))[stretch], (0.0, 0, np.inf)
    for regime in range(len(model.terms)):
        own = np.sort(level[model.path == regime])
        below = np.flatnonzero(np.diff(own)) + 1
        gains = np.cumsum(own - own.mean())[below - 1] ** 2 / (below * (1 - below / len(own)))
        best = max(best, (gains.max(), regime, own[below[gains.argmax()]])) if len(below) else best
    return np.where((model.path == best[1]) & (level >= best[2]), len(model.terms), model.path)


def _merged(model: Description) -> Ints:
    """With one regime fewer: the two that are most alike, for their sizes, are one."""
    points, sizes = np.delete(model.terms, 2, axis=1), np.bincount(model.path)
    apart = np.square(points[:, None] - points).sum(axis=2) / (1 / sizes[:, None] + 1 / sizes)
    kept, gone = divmod(int(np.where(np.eye(len(sizes)), np.inf, apart).argmin()), len(sizes))
    return paths.renumbered(np.where(model.path == gone, kept, model.path))


def _states(signal: Floats, most: int) -> Iterator[Ints]:
    """Each row's likeliest state, in rough fits of 2 states, then 3, and so on."""
    design = build_design(standardise(signal, np.empty((len(signal), 0))), LAGS)
    search = Search(design, FitSettings(starts=6, max_iter=30, tol=1e-4))
    for fit in search.ladder(min(most, len(signal) // (2 * LASTING * LAGS))):
        if fit and fit.states > 1:
            yield paths.renumbered(np.pad(search.fitter.smoothed(fit).argmax(axis=0), (LAGS, 0), "edge"))


def exact_path(signal: Floats, path: Ints, prior: Floats, shortest: int) -> tuple[Ints, Floats] | None:
    """The best path from the network's onwards, and each count's chance.

    None unless it beats one regime and its residuals show that the model fits. `prior` has the network's chance of
    each count that is allowed, from 1.
    """
    best: dict[int, Description] = {}
    lengths = np.full(len(prior), np.inf)  # with the prior

    def leader() -> Description:
        return best[int(lengths.argmin()) + 1]

    def weigh(start: Ints, own_lags: bool) -> None:
        for model in _settled(signal, start, own_lags):
            bounds, count = paths.edges(model.path), len(model.terms)
            lasts = (np.bincount(model.path) / np.bincount(model.path[bounds[:-1]])).min() >= LASTING
            allowed = prior[count - 1] and lasts and np.diff(bounds).min() >= shortest
            if allowed and (length := model.length - NETWORK * math.log(prior[count - 1])) < lengths[count - 1]:
                best[count], lengths[count - 1] = model, length

    rest = signal - lasting(signal)
    signal = signal - rest * (np.abs(rest) > GLITCH * quantile(np.abs(rest), 0.98))  # else one gets a regime
    if all(misfit(_described(signal, path, own_lags).residuals, normal=False) > HOPELESS for own_lags in (False, True)):
        return None
    for own_lags in False, True:
        weigh(path, own_lags)
    last = None
    while best and leader() is not last:
        weigh(_merged(last := leader()), not last.terms[:, 0].any())
        if len(last.terms) < len(prior):
            weigh(_parted(signal, last), False)
    just_levels = last and last.terms[:, 0].any() and misfit(last.residuals) < FITS
    if not just_levels and len(signal) <= SEARCHED_ROWS:
        for start in _states(signal, min(len(prior), paths.count(path) + 2)):
            weigh(start, True)
    if not best:
        return None
    found = leader()
    if prior[0]:
        lengths[0] = _described(signal, 0 * path, True).length - NETWORK * math.log(prior[0])
    if lengths.argmin() == 0 or not (just_levels or misfit(found.residuals) < FITS):
        return None
    chances = np.exp((lengths.min() - lengths) / NETWORK)
    # One regime may also have a long memory, which lags only half describe, or a variance that drifts, which they miss.
    chances[0] = max(chances[0], chances[1:].sum() * prior[0] / prior[1:].sum() / (DISPELLED if just_levels else 1))
    return found.path, chances / chances.sum()
