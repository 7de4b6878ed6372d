"""The trained network: from blocks of figures to the chance that any two blocks share a regime.

Every column runs through the same layers, and they meet only in weighted means, so their order does not matter.
`training/model.py` is the same function, in the form that can be trained.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Floats
from .request import ASPECTS

LEVEL, WALK, METER = range(3)  # how a column moves: it keeps to levels, wanders, or counts up
COUNTS = 10  # the last stands for so many regimes or more
REACHES = (1, 3, 0, 4, 1, 0, 9, 2, 0, 1)  # of each layer, in blocks to either side; 0 attends to all blocks
HALVED = range(2, 9)  # these layers see the blocks in twos
PACES = 0.55 ** np.arange(8)  # of the clocks that say how many switches lie between two blocks
GRAIN = 21  # figures are rounded to whole parts of this, and so fit a byte
WEIGHTS = Path(__file__).with_name("weights.npz")
ASKS = len(ASPECTS) + COUNTS + 4


@dataclass(frozen=True, eq=False)
class Verdict:
    same: Floats  # (blocks, blocks), the chance that a row of one shares its regime with a row of the other
    counts: Floats  # (COUNTS,), the chance of 1 regime, of 2, and so on
    motion: Floats  # (3,), the chance of LEVEL, WALK and METER; for one column only
    blur: float  # the share of the agreement that is lost because blocks hold several episodes


def grained(figures: Floats) -> np.ndarray:
    return np.rint(figures * GRAIN).astype(np.int8)


def asks(columns: int, by: str, count: int | None) -> Floats:
    """(columns, ASKS): what the user said, and which columns are the two companions of the others."""
    found = np.zeros((columns, ASKS))
    found[:, ASPECTS.index(by)] = 1
    if count:
        found[:, len(ASPECTS) + min(count, COUNTS) - 1] = 1
    if columns > 1:
        found[:, -4], found[:, -3], found[-2, -2], found[-1, -1] = 1, np.log(min(columns, 12) / 6), 1, 1
    return 2 * found


@functools.cache
def _weights() -> dict[str, Floats]:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(float) for name in stored.files}


def _linear(name: str, values: Floats) -> Floats:
    weights = _weights()
    found = values.reshape(-1, values.shape[-1]) @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]
    return found.reshape(*values.shape[:-1], -1)


def _normal(values: Floats) -> Floats:
    centred = values - values.mean(axis=-1, keepdims=True)
    return centred / np.sqrt(np.square(centred).mean(axis=-1, keepdims=True) + 1e-3)


def _softmax(values: Floats) -> Floats:
    found = np.exp(values - values.max(axis=-1, keepdims=True))
    return found / found.sum(axis=-1, keepdims=True)


def sigmoid(values: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(values / 2)


def _pooled(state: Floats) -> Floats:
    return np.concatenate([state.mean(axis=1), state.max(axis=1) / 2], axis=-1)


def _side_by_side(points: Floats, heed: Floats) -> Floats:
    """Squared distances between these are the weighted means of those in each column."""
    return np.hstack(list(points * np.sqrt(heed)[:, None, None]))


def _near(name: str, state: Floats, reach: int) -> Floats:
    """From a block, its neighbours and its column as a whole."""
    padded = np.pad(state, ((0, 0), (reach, reach), (0, 0)))
    hidden = _linear(f"{name}.near", np.concatenate([padded[:, : -2 * reach], state, padded[:, 2 * reach :]], axis=-1))
    hidden += _linear(f"{name}.whole", state.mean(axis=1, keepdims=True))
    return _linear(f"{name}.out", hidden.clip(0))


def _attended(name: str, state: Floats, heed: Floats) -> Floats:
    """From the blocks that seem to be in the same episode, from those that look alike, and from the other columns."""
    keys, values = _linear(f"{name}.keys", state), np.split(_linear(f"{name}.values", state), 2, axis=-1)
    angles = np.outer(np.cumsum(heed @ np.logaddexp(0, keys[:, :, 0] - 2)), PACES)
    looks = _side_by_side(4 * keys[:, :, 1:] / np.linalg.norm(keys[:, :, 1:], axis=-1, keepdims=True), heed)
    found, crowds = [], []
    for points, own in zip((1.4 * np.hstack([np.cos(angles), np.sin(angles)]), looks), values, strict=True):
        weights = _softmax(points @ points.T)
        found.append(weights @ own)
        crowds.append(-np.log(weights.diagonal()))
    crowds[1] -= np.log(len(angles) / 64)
    change = _linear(f"{name}.out", np.concatenate(found, axis=-1))
    change += _linear(f"{name}.crowds", np.column_stack(crowds) - 2)
    return change + _linear(f"{name}.others", np.tensordot(heed, state, 1) - state) if len(state) > 1 else change


def verdict(figures: np.ndarray, asked: Floats) -> Verdict:
    """`figures` is (columns, blocks, FIGURES), grained, and `asked` is from `asks`."""
    columns, blocks = figures.shape[:2]
    figures = np.pad(figures, ((0, 0), (0, blocks % 2), (0, 0)), "edge")
    state = fine = _linear("figures", figures / GRAIN) + _linear("asks", asked)[:, None]
    heed = np.ones(1)
    for layer, reach in enumerate(REACHES):
        if layer == HALVED.start:
            fine, state = state, _linear("fold", state.reshape(columns, -1, 2 * state.shape[2]))
        if layer == HALVED.stop:
            state = fine + _linear("unfold", state).reshape(fine.shape)
        name, normal = f"layers.{layer}", _normal(state)
        if reach:
            state = state + _near(name, normal, reach)
        else:
            heed = _softmax(_linear(f"{name}.heed", _linear(f"{name}.judge", _pooled(normal)).clip(0))[:, 0])
            state = state + _attended(name, normal, heed)
    normal = _normal(state[:, :blocks])
    points = _linear("points", normal)
    flat = _side_by_side(points[:, :, 1:], heed)
    own = 3 - heed @ np.logaddexp(0, points[:, :, 0]) - np.square(flat).sum(axis=1)
    logits = own[:, None] + own + 2 * flat @ flat.T
    # Where regimes are clear, each block's share of its own regime sums to their count.
    tallies = [(1 / ((logits + shift).clip(0, 1).sum(axis=1) + 0.3)).sum() for shift in (-1, 0.5, 2)]
    summary = np.concatenate([heed @ _pooled(normal), 3 * np.log(tallies) - 2])
    answers = _linear("answers", _linear("summary", summary).clip(0))
    blur = float(sigmoid(answers[-1]))
    return Verdict(sigmoid(logits), _softmax(answers[:COUNTS]), _softmax(answers[COUNTS:-1]), blur)
