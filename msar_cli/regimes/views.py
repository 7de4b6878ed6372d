"""Each row as a few symbols, such as its state or the rank of its value. A regime has its own shares of them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .paths import renumbered

SPANS = (1, 4)  # rows, over which changes are taken
STUCK_ROWS = 7
RANKS = 64
WAVES = 8  # cosines of the rank: the first sees a shift, the second a spread, the later ones finer shape
STATE_WEIGHT = 0.4  # that of a late cosine, since there are many states


@dataclass(frozen=True, eq=False)
class View:
    symbols: Ints  # (rows,)
    features: Floats  # (symbols, features), with mean 0 over the rows and variance near 1
    weights: Floats  # (features,)

    def sums(self, blocks: Ints) -> Floats:
        """(blocks, features), given each row's block."""
        size = len(self.features)
        counts = np.bincount(blocks * size + self.symbols, minlength=(blocks[-1] + 1) * size)
        return counts.reshape(-1, size) @ self.features


def ranks(values: Floats) -> Floats:
    """Between 0 and 1. Ties share theirs."""
    _, which, counts = np.unique(values.round(9), return_inverse=True, return_counts=True)
    return ((np.cumsum(counts) - counts / 2) / len(values))[which]


def autocorrelations(values: Floats, lags: int) -> Floats:
    """From lag 0."""
    spectrum = np.fft.rfft(values - values.mean(), 1 << (len(values) + lags).bit_length())
    covariances = np.fft.irfft(spectrum.real**2 + spectrum.imag**2)[: lags + 1]
    return covariances / max(covariances[0], 1e-12)


def _view(symbols: Ints, features: Floats, weights: Floats) -> View:
    shares = np.bincount(symbols, minlength=len(features)) / len(symbols)
    return View(symbols, features - shares @ features, weights)


def rank_view(values: Floats, waves: int = WAVES) -> View:
    orders = np.arange(1, waves + 1)
    cosines = np.sqrt(2) * np.cos(np.pi * np.outer((np.arange(RANKS) + 0.5) / RANKS, orders))
    return _view((ranks(values) * RANKS).astype(np.int64), cosines, 1 / np.sqrt(orders))


def state_view(states: Ints) -> View:
    shares = np.bincount(states) / len(states)
    return _view(states, np.diag(shares**-0.5), np.full(len(shares), STATE_WEIGHT))


def _changes(values: Floats, span: int) -> Floats:
    """Centred on each row, so that they do not lag behind a switch."""
    padded = np.pad(values, (span - span // 2, span // 2), "edge")
    return padded[span:] - padded[:-span]


def views_of(values: Floats, residuals: Floats, state_paths: Iterable[Ints], by: str) -> list[View]:
    """`residuals` are those of one autoregression."""
    if by == "level":
        return [rank_view(values, 1)]
    if by == "variance":
        return [rank_view(np.abs(residuals), 1)]
    changes = (_changes(values, span) for span in SPANS)
    # The states were fitted with ties spread out, so in a stuck spell they tell only of that.
    stuck = np.convolve(np.diff(values, prepend=np.nan) == 0, np.ones(STUCK_ROWS), "same") == STUCK_ROWS
    states = (renumbered(np.where(stuck, path.max() + 1, path)) for path in state_paths)
    return [*map(rank_view, [values, *changes]), *map(state_view, states)]
