"""Each regime in numbers and in a few words."""

from __future__ import annotations

import string
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from .cleaning import without_glitches

# Regimes get different words when they differ by this much.
LEVEL_STEP = 0.5  # standard deviations
SPREAD_STEP = 0.25  # in the logarithm of the standard deviation
MEMORY_STEP = 0.3  # in Fisher's transform of the autocorrelation


@dataclass(frozen=True)
class Profile:
    """Of the known values, after the transform."""

    mean: float
    sd: float
    autocorrelation: float  # at one row
    description: str


def _moments(values: Floats, path: Ints) -> tuple[Floats, Floats, Floats]:
    sizes = np.bincount(path)
    means = np.bincount(path, values) / sizes
    deviations = values - means[path]
    squares = np.bincount(path, deviations**2)
    products = np.bincount(path[1:], deviations[1:] * deviations[:-1] * (path[1:] == path[:-1]), len(sizes))
    moving = squares > 1e-24 * sizes * means**2  # else it is the rounding of a constant's mean
    memory = np.divide(products, squares, out=np.zeros(len(sizes)), where=moving)
    return means, np.sqrt(squares * moving / np.maximum(sizes - 1, 1)), memory


def _tiers(values: Floats, steps: Floats) -> Ints:
    """From 0 up. A tier ends where a value is a step above its first."""
    order, tiers = np.argsort(values, kind="stable"), np.zeros(len(values), np.int64)
    first = order[0]
    for regime in order[1:]:
        tiers[regime] = tiers[first]
        if values[regime] - values[first] > (steps[regime] + steps[first]) / 2:
            tiers[regime] += 1
            first = regime
    return tiers


def _words(tiers: Ints, low: str, middle: str, high: str) -> list[str]:
    count = int(tiers.max(initial=0)) + 1
    scales = [[""], [low, high], [low, middle, high], [f"very {low}", low, high, f"very {high}"]]
    scales.append([f"very {low}", low, middle, high, f"very {high}"])
    return [scales[min(count, 5) - 1][round(tier * min(4 / max(count - 1, 1), 1))] for tier in tiers.tolist()]


def _descriptions(
    levels: Ints, spreads: Ints, memories: Ints, means: Floats, memory: Floats, changes: bool
) -> list[str]:
    level = _words(levels, "low", "middle", "high")
    if levels.max() >= 5:
        level = [f"level {tier + 1} of {levels.max() + 1}" for tier in levels]
    if changes and levels.any():
        for sign, verb in (means < 0, "falling"), (means >= 0, "rising"):
            paces = np.unique(levels[sign] * (1 if verb == "rising" else -1), return_inverse=True)[1]
            for regime, pace in zip(np.flatnonzero(sign), _words(paces, "slowly", "steadily", "fast"), strict=True):
                level[regime] = f"{verb} {pace}".strip()
    rhythm = _words(memories, "choppy", "fairly smooth", "smooth")
    rhythm = ["alternating" if word and value < -0.2 else word for word, value in zip(rhythm, memory, strict=True)]
    parts = list(zip(level, _words(spreads, "calm", "fairly calm", "volatile"), strict=True))
    said = [", ".join(filter(None, part)) for part in parts]
    said = [
        ", ".join(filter(None, [words, word])) if said.count(words) > 1 else words
        for words, word in zip(said, rhythm, strict=True)
    ]
    # What is left differs in the shape of its cycles or its noise, for which there are no plain words.
    return [
        ", ".join(filter(None, [words, f"pattern {string.ascii_uppercase[said[:index].count(words)]}"]))
        if said.count(words) > 1
        else words or "the whole series"
        for index, words in enumerate(said)
    ]


def profiles(values: Floats, path: Ints, transform: str, by: str) -> tuple[Ints, tuple[Profile, ...]]:
    """Each regime's new number, and the profiles in that order: by rising level, then spread, then smoothness."""
    means, spreads, memory = _moments(without_glitches(values), path)  # one glitch must not name a regime
    ones, least = np.ones(len(means)), 1e-6 * spreads.max() or 1.0
    levels = _tiers(means, LEVEL_STEP * spreads * (by != "level")) * (by != "variance")
    spread_tiers = _tiers(np.log(spreads + least), SPREAD_STEP * ones * (by != "variance")) * (by != "level")
    memories = _tiers(np.arctanh(memory.clip(-0.999, 0.999)), MEMORY_STEP * ones)
    words = _descriptions(levels, spread_tiers, memories, means, memory, transform.endswith("diff"))
    order = np.lexsort([memories, spread_tiers, levels])
    mean, sd, autocorrelation = (column.tolist() for column in _moments(values, path))
    described = (Profile(mean[k], sd[k], autocorrelation[k], words[k]) for k in order)
    return np.argsort(order), tuple(described)
