"""A few words for each regime, from figures that a glitch does not move."""

from __future__ import annotations

import string

import numpy as np

from ..arrays import Floats, Ints

# Regimes get different words when they differ by this much.
LEVEL_STEP = 0.5  # standard deviations
NOTABLE = 0.08  # of the distance between the lowest level and the highest
SPREAD_STEP = 0.25  # in the logarithm of the standard deviation
MEMORY_STEP = 0.3  # in Fisher's transform of the autocorrelation
FLAT = 0.03  # of the steepest slope
LINKED = 0.2  # a correlation


def tiers(values: Floats, steps: Floats | float) -> Ints:
    """From 0 up. A tier ends where a value is a step above its first."""
    order, found = np.argsort(values, kind="stable"), np.zeros(len(values), np.int64)
    first, steps = order[0], np.broadcast_to(steps, len(values))
    for regime in order[1:]:
        found[regime] = found[first]
        if values[regime] - values[first] > (steps[regime] + steps[first]) / 2:
            found[regime] += 1
            first = regime
    return found


def graded(ranks: Ints, low: str, middle: str, high: str) -> list[str]:
    count = int(ranks.max(initial=0)) + 1
    scales = [[""], [low, high], [low, middle, high], [f"very {low}", low, high, f"very {high}"]]
    scales.append([f"very {low}", low, middle, high, f"very {high}"])
    return [scales[min(count, 5) - 1][round(rank * min(4 / max(count - 1, 1), 1))] for rank in ranks.tolist()]


def of_levels(ranks: Ints) -> list[str]:
    if ranks.max() >= 5:
        return [f"level {rank + 1} of {ranks.max() + 1}" for rank in ranks]
    return graded(ranks, "low", "middle", "high")


def of_slopes(ranks: Ints, slopes: Floats) -> list[str]:
    words = ["flat"] * len(slopes)
    moving = np.abs(slopes) > FLAT * np.abs(slopes).max()
    for sign, verb in (-1, "falling"), (1, "rising"):
        own = np.flatnonzero(moving & (sign * slopes > 0))
        paces = np.unique(sign * ranks[own], return_inverse=True)[1]
        count = int(paces.max(initial=0)) + 1
        scale = [["", " faster"], [" slowly", " faster", " fastest"]][count > 2]
        for regime, pace in zip(own, paces, strict=True):
            words[regime] = verb + (scale[pace] if count <= 3 else f" at pace {pace + 1} of {count}")
    return words


def of_rhythms(memory: Floats) -> list[str]:
    words = graded(tiers(np.arctanh(memory.clip(-0.999, 0.999)), MEMORY_STEP), "choppy", "fairly smooth", "smooth")
    return ["alternating" if word and value < -0.2 else word for word, value in zip(words, memory, strict=True)]


def of_links(links: Floats, one: str, other: str) -> list[str]:
    verbs = np.where(links > LINKED, "move together", np.where(links < -LINKED, "move oppositely", "move apart"))
    if len(set(verbs)) == 1:
        verbs = np.array(graded(tiers(np.abs(links), LINKED / 2), "loosely", "fairly", "closely")) + " linked"
    return [f"{one} and {other} {verb.strip()}" for verb in verbs]


def told_apart(said: list[str], *reserves: list[str]) -> list[str]:
    """Where regimes have the same words, each reserve in turn adds its own, if they differ."""
    for more in reserves:
        helps = {words for words, word in zip(said, more, strict=True) if word != more[said.index(words)]}
        said = [
            ", ".join(filter(None, [words, word])) if words in helps else words
            for words, word in zip(said, more, strict=True)
        ]
    # What is left differs in the shape of its cycles or its noise, for which there are no plain words.
    return [
        ", ".join(filter(None, [words, f"pattern {string.ascii_uppercase[said[:index].count(words)]}"]))
        if said.count(words) > 1
        else words or "the whole series"
        for index, words in enumerate(said)
    ]
