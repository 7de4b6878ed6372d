"""Starting points for EM: the paper's, and the varied ones of the default search."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from .design import pack
from .em import Fit
from .process import sticky_transition
from .windows import Windows, cluster, draw

STICKY = 0.95
LOOSE = 0.7  # windows blur states that switch quickly, so some starts assume such states
CLUSTERED_WINDOWS = 250  # enough to place a few centres
NEW_STATE_CHANCE = 0.01  # of moving into an added state


def paper_start(windows: Windows, previous: Fit | None, states: int, rng: np.random.Generator) -> Floats:
    """Algorithm 4: the previous fit, plus the k-means centre farthest from it, with even transitions."""
    centres, variance = cluster(windows.coefficients, windows.variance, states, rng)
    even = np.full((states, states), 1 / states)
    if previous is None:
        return pack(centres, variance, even)
    far = _farthest(centres, previous.coefficients)[: states - previous.states]
    return pack(np.vstack([previous.coefficients, centres[far]]), np.append(previous.variance, variance[far]), even)


def _farthest(centres: Floats, known: Floats) -> np.ndarray:
    return np.argsort(-np.linalg.norm(centres[:, None] - known, axis=2).sum(axis=1), kind="stable")


def grown(previous: Fit, coefficients: Floats, variance: Floats, stay: float = STICKY) -> Floats:
    """`previous` with further states. Its own transitions are kept, but none so small that EM cannot revive it."""
    old, states = previous.states, previous.states + len(variance)
    transition = sticky_transition(states, stay)
    transition[:old] = NEW_STATE_CHANCE / states
    transition[:old, old:] = NEW_STATE_CHANCE
    transition[:old, :old] += previous.transition
    transition /= transition.sum(axis=1, keepdims=True)
    return pack(np.vstack([previous.coefficients, coefficients]), np.append(previous.variance, variance), transition)


def worst_window_start(windows: Windows, previous: Fit, states: int) -> Floats:
    """Adds states for the windows that the previous fit explains worst: this is what finds a rare regime."""
    worst = np.argsort(-windows.misfit(previous.coefficients, previous.variance))[: states - previous.states]
    worst = np.resize(worst, states - previous.states)
    return grown(previous, windows.coefficients[worst], windows.variance[worst])


def search_starts(windows: Windows, previous: Fit, states: int, rng: np.random.Generator) -> Iterator[Floats]:
    """An endless supply, the surest first. `previous` is the best fit with fewer states."""
    added = states - previous.states
    thin = slice(None, None, -(-len(windows.variance) // CLUSTERED_WINDOWS))
    centres, variance = cluster(windows.coefficients[thin], windows.variance[thin], states, rng)
    far = _farthest(centres, previous.coefficients)[:added]
    yield grown(previous, centres[far], variance[far])
    yield pack(centres, variance, sticky_transition(states, STICKY))
    yield worst_window_start(windows, previous, states)

    misfit = windows.misfit(previous.coefficients, previous.variance)
    weights = np.square(np.clip(misfit, 1e-3, 1.0))  # capped, or a spike's windows would be drawn every time
    largest_first = np.argsort(-previous.sums.counts, kind="stable")
    for turn in itertools.count():
        picks = [draw(weights, rng) for _ in range(added)]
        yield grown(previous, windows.coefficients[picks], windows.variance[picks])
        parent = largest_first[turn % previous.states]
        yield _split(previous, parent, added, by_variance=turn % 3 == 1, rng=rng)
        if turn % 2:
            picks = list(rng.integers(len(windows.variance), size=states))
            stay = LOOSE if turn % 4 == 3 else STICKY
            yield pack(windows.coefficients[picks], windows.variance[picks], sticky_transition(states, stay))


def _split(previous: Fit, parent: int, added: int, by_variance: bool, rng: np.random.Generator) -> Floats:
    """Copies of one state, pushed apart in variance or in coefficients. They share the parent's transitions."""
    family = np.append(np.arange(previous.states), np.full(added, parent))
    twins = np.flatnonzero(family == parent)
    coefficients, variance = previous.coefficients[family], previous.variance[family]
    spread = np.linspace(-1, 1, len(twins))
    if by_variance:
        variance[twins] *= 2.0**spread
    else:
        # A direction drawn so that it moves the state's predictions by about half its noise.
        lower = np.tril(previous.sums.moments[parent, :-1, :-1])
        direction = rng.standard_normal(len(lower))
        values, vectors = np.linalg.eigh(lower / previous.sums.counts[parent])
        direction = vectors @ (direction / np.linalg.norm(direction) / np.sqrt(np.maximum(values, 1e-6)))
        coefficients[twins] += np.outer(spread, direction) * 0.5 * np.sqrt(previous.variance[parent])
    transition = previous.transition[np.ix_(family, family)] + NEW_STATE_CHANCE / len(family)
    kin = sticky_transition(len(twins), STICKY if rng.random() < 0.5 else LOOSE)
    transition[:, twins] /= len(twins)
    transition[np.ix_(twins, twins)] *= len(twins) * kin
    return pack(coefficients, variance, transition / transition.sum(axis=1, keepdims=True))
