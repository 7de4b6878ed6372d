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
from .features import GRAIN, TRAITS
from .request import ASPECTS

LEVEL, WALK, METER = range(3)  # how a column moves: it keeps to levels, wanders, or counts up
COUNTS = 10  # the last stands for so many regimes or more
REACHES = (1, 3, 0, 4, 1, 0, 9, 2, 0, 1)  # of each layer, in blocks to either side; 0 attends to all blocks
HALVED = range(1, 9)  # these layers see the blocks in twos
SHIFTS = (-1, 0.5, 2)  # of the logits, at which regimes are tallied
WEIGHTS = Path(__file__).with_name("weights.npz")
ASKS = len(ASPECTS) + COUNTS + 4


@dataclass(frozen=True, eq=False)
class Verdict:
    same: Floats  # (blocks, blocks), the chance that a row of one shares its regime with a row of the other
    counts: Floats  # (COUNTS,), the chance of 1 regime, of 2, and so on
    motion: Floats  # (3,), the chance of LEVEL, WALK and METER; for one column only
    blur: float  # the share of the agreement that is lost because blocks hold several episodes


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


def _distances(points: Floats, heed: Floats) -> Floats:
    """Squared, between any two blocks, as a weighted mean over the columns."""
    flat = np.hstack(list(points * np.sqrt(heed)[:, None, None]))
    sizes = np.square(flat).sum(axis=1)
    return (sizes[:, None] + sizes - 2 * flat @ flat.T).clip(0)


def _episodes(hazards: Floats, heed: Floats) -> Floats:
    """Each block's weights on the others. They fade with the chance that no switch lies between."""
    clock = np.cumsum(heed @ np.logaddexp(0, hazards))
    return _softmax(-np.abs(clock[:, None] - clock))


def _near(name: str, state: Floats, reach: int) -> Floats:
    """From a block, its neighbours and its column as a whole."""
    padded = np.pad(state, ((0, 0), (reach, reach), (0, 0)))
    hidden = _linear(f"{name}.near", np.concatenate([padded[:, : -2 * reach], state, padded[:, 2 * reach :]], axis=-1))
    hidden += _linear(f"{name}.whole", state.mean(axis=1, keepdims=True))
    return _linear(f"{name}.out", hidden.clip(0))


def _attended(name: str, state: Floats, traits: Floats, gates: Floats, heed: Floats) -> Floats:
    """From the block's episode, from those whose telling traits are alike, and from the other columns."""
    keys, values = _linear(f"{name}.keys", state), np.split(_linear(f"{name}.values", state), 2, axis=-1)
    episode, mix = _episodes(keys[:, :, 0] - 2, heed), _weights()[f"{name}.mix"]
    means = episode @ traits
    # A trait tells if it varies more between episodes than within them.
    ratios = np.log((np.square(means).mean(axis=1) + 0.01) / (np.square(traits - means).mean(axis=1) + 0.03))
    means *= sigmoid(_linear(f"{name}.gates", state.mean(axis=1)) + mix[0] * ratios + 3 * mix[1] * gates - 1)[:, None]
    looks = keys[:, :, 1:] / np.linalg.norm(keys[:, :, 1:], axis=-1, keepdims=True)
    regime = _softmax(-4 * _distances(looks, heed) - 2 * np.log1p(_distances(means, heed)))
    change = _linear(f"{name}.out", np.concatenate([episode @ values[0], regime @ values[1], means], axis=-1))
    change += _linear(f"{name}.crowds", -np.log([episode.diagonal(), regime.diagonal() * len(regime) / 64]).T - 2)
    return change + _linear(f"{name}.others", np.tensordot(heed, state, 1) - state) if len(state) > 1 else change


def _apart(signs: Floats, episode: Floats, heed: Floats) -> Floats:
    """The squared distances between the means of any two blocks' episodes, each in its own variance, summed."""
    means = episode @ signs
    variances = (episode @ np.square(signs) - np.square(means)).clip(0)
    variances += variances.mean(axis=1, keepdims=True) * episode.diagonal()[:, None] + 3e-3
    weights, means = np.hstack(list(heed[:, None, None] / variances / signs.shape[2])), np.hstack(list(means))
    own = weights @ np.square(means).T - 2 * (weights * means) @ means.T
    own -= own.diagonal().copy()[:, None]
    return (own + own.T).clip(0)


def verdict(figures: np.ndarray, whole: np.ndarray, asked: Floats) -> Verdict:
    """Of what `figures_of` and `asks` give."""
    columns, blocks = figures.shape[:2]
    figures, whole = np.pad(figures, ((0, 0), (0, blocks % 2), (0, 0)), "edge") / GRAIN, whole / GRAIN
    # Which traits are worth a look is judged first by how steady each is.
    gist, steadiness = _linear("gist", np.hstack([whole, asked])).clip(0), whole[:, : 3 * TRAITS].reshape(-1, 3, TRAITS)
    gates = sigmoid(_linear("gates", gist) + (steadiness * _weights()["mix"]).sum(axis=1) - 1)
    traits = figures[:, :, :TRAITS].reshape(columns, -1, 2, TRAITS).mean(axis=2)
    figures[:, :, :TRAITS] *= gates[:, None]
    state = fine = first = _linear("figures", figures) + _linear("shift", np.hstack([gist, asked]))[:, None]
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
            state = state + _attended(name, normal, traits, gates, heed)
    normal = _normal(state[:, :blocks])
    points, signs = np.split(_linear("points", normal), 2, axis=-1)
    apart = _apart(signs + _linear("signs", first[:, :blocks]), _episodes(points[:, :, 1] - 3, heed), heed)
    own = 3.5 - heed @ np.logaddexp(0, points[:, :, 0])
    logits = own[:, None] + own - _distances(points[:, :, 2:], heed) - 2 * np.log1p(apart)
    # Where regimes are clear, each block's share of its own regime sums to their count.
    tallies = [(1 / (2 * (logits[:, ::2] + shift).clip(0, 1).sum(axis=1) + 1)).sum() for shift in SHIFTS]
    summary = np.concatenate([heed @ _pooled(normal), 3 * np.log(tallies) - 2])
    answers = _linear("answers", _linear("summary", summary).clip(0))
    blur = float(sigmoid(answers[-1]))
    return Verdict(sigmoid(logits), _softmax(answers[:COUNTS]), _softmax(answers[COUNTS:-1]), blur)
