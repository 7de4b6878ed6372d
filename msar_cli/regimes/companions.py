"""Columns made of the others, for what no column shows alone: what they share, and how two move together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from .cleaning import as_signal, averaged, quantile, shifted

WINDOWS = 24  # in which correlations are compared
CLIP = 3.0  # deviations, so that one crash does not set what the columns share
MOST_ROWS = 100_000  # that the weights and the pair are chosen on


@dataclass(frozen=True, eq=False)
class Companions:
    signals: list[Floats]  # the first principal component; the product of the pair's surprises
    weights: Floats  # (columns,), of the component
    pair: tuple[int, int]


def _standard(signal: Floats) -> Floats:
    signal = np.nan_to_num(signal)
    size = CLIP * (1.5 * quantile(np.abs(signal), 0.5) + 0.3 * signal.std())
    clipped = signal.clip(-size, size)
    return (clipped - clipped.mean()) / (clipped.std() + 1e-12)


def surprises(signal: Floats) -> Floats:
    """What the last row did not foretell, over its size nearby, so that neither level nor spread shows in it."""
    signal = np.nan_to_num(signal)
    local = signal - averaged(signal, 25)
    before = shifted(local, -1)
    errors = local - (local * before).sum() / (np.square(before).sum() + 1e-12) * before
    return np.tanh(errors / (2 * averaged(np.abs(errors), 25) + 1e-3 * np.abs(errors).mean() + 1e-9))


def companions(signals: list[Floats]) -> Companions:
    every = len(signals[0]) // MOST_ROWS + 1
    sample = np.array([_standard(signal)[::every] for signal in signals])
    weights = np.linalg.eigh(sample @ sample.T)[1][:, -1]
    weights *= np.sign(weights.sum()) or 1.0
    shared = sum(weight * _standard(signal) for weight, signal in zip(weights, signals, strict=True))

    sample = np.array([surprises(signal)[::every] for signal in signals])
    links = np.array([part @ part.T for part in np.array_split(sample, min(WINDOWS, sample.shape[1]), axis=1)])
    sizes = np.sqrt(links.diagonal(axis1=1, axis2=2)) + 1e-6
    links /= sizes[:, :, None] * sizes[:, None]
    links -= links.mean(axis=0)
    moving = np.square(links).mean(axis=0) + (links[1:] * links[:-1]).mean(axis=0)
    pairs = np.triu_indices(len(signals), 1)
    one, other = (int(side[moving[pairs].round(9).argmax()]) for side in pairs)
    product = surprises(signals[one]) * surprises(signals[other])
    product[np.isnan(signals[one]) | np.isnan(signals[other])] = np.nan
    if np.count_nonzero(~np.isnan(product)) < len(product) // 4:  # they are seldom known together
        product = np.zeros(len(product))
    return Companions([as_signal(np.asarray(shared)), as_signal(product)], weights, (one, other))
