"""The varied starting points of the default search."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np

from ..arrays import Floats
from ..model.process import sticky_transition
from .fit import Fit
from .parameters import Parameters, pack
from .windows import Windows, cluster, draw

STICKY = 0.95
LOOSE = 0.7  # windows blur states that switch quickly, so some starts assume such states
CLUSTERED_WINDOWS = 250  # enough to place a few centres
SEARCH_ROUNDS = 5  # of k-means; EM soon forgets the finer points
NEW_STATE_CHANCE = 0.01  # of moving into an added state


def grown(previous: Fit, coefficients: Floats, variance: Floats) -> Parameters:
    """`previous` with further states. Its own transitions are kept, but none so small that EM cannot revive it."""
    old, states = previous.states, previous.states + len(variance)
    transition = np.zeros((states, states))
    transition[:old, :old] = previous.transition
    transition[:old, :old] += NEW_STATE_CHANCE / states
    transition[:old, old:] = NEW_STATE_CHANCE
    transition[old:] = sticky_transition(states, STICKY)[old:]
    transition /= transition.sum(axis=1, keepdims=True)
    return pack(np.vstack([previous.coefficients, coefficients]), np.append(previous.variance, variance), transition)


def worst_window_start(windows: Windows, previous: Fit, states: int, misfit: Floats | None = None) -> Parameters:
    """Adds states for the windows that the previous fit explains worst: this is what finds a rare regime."""
    misfit = windows.misfit(previous.coefficients, previous.variance) if misfit is None else misfit
    worst = np.argsort(-misfit).take(range(states - previous.states), mode="wrap")
    return grown(previous, windows.coefficients[worst], windows.variance[worst])


def search_starts(windows: Windows, previous: Fit, states: int, rng: np.random.Generator) -> Iterator[Parameters]:
    """An endless supply, the surest first. `previous` is the best fit with fewer states."""
    added = states - previous.states
    thin = slice(None, None, -(-len(windows.variance) // CLUSTERED_WINDOWS))
    centres, variance = cluster(windows.coefficients[thin], windows.variance[thin], states, SEARCH_ROUNDS, rng)
    far = farthest(centres, previous.coefficients)[:added]
    yield grown(previous, centres[far], variance[far])
    yield pack(centres, variance, sticky_transition(states, STICKY))
    misfit = windows.misfit(previous.coefficients, previous.variance)
    yield worst_window_start(windows, previous, states, misfit)

    weights = np.square(np.clip(misfit, 1e-3, 1.0))  # capped, or a spike's windows would be drawn every time
    largest_first = np.argsort(-previous.sums.counts, kind="stable")
    for turn in itertools.count():
        picks = [draw(weights, rng) for _ in range(added)]
        yield grown(previous, windows.coefficients[picks], windows.variance[picks])
        parent = largest_first[turn % previous.states]
        yield split(previous, parent, added, by_variance=turn % 3 == 1, rng=rng)
        if windows.restricted:
            yield level_start(windows, previous, states, rng)
        if turn % 2:
            picks = list(rng.integers(len(windows.variance), size=states))
            stay = LOOSE if turn % 4 == 3 else STICKY
            yield pack(windows.coefficients[picks], windows.variance[picks], sticky_transition(states, stay))


def level_start(windows: Windows, previous: Fit, states: int, rng: np.random.Generator) -> Parameters:
    """States at levels that the series takes, with weaker lags: strong ones predict a change of level away."""
    regressors = windows.matrix[1:-1]
    slopes = rng.random() * previous.sums.counts @ previous.coefficients[:, 1:] / previous.sums.counts.sum()
    acting = slice(windows.mean_lags, None)
    left = windows.matrix[-1] - slopes[acting] @ regressors[acting]
    levels = np.quantile(left, (np.arange(states) + rng.random(states)) / states)
    coefficients = np.column_stack([levels, np.tile(slopes, (states, 1))])
    variance = np.full(states, previous.usual_variance)
    return pack(coefficients, variance, sticky_transition(states, rng.uniform(LOOSE, STICKY)))


def split(previous: Fit, parent: int, added: int, by_variance: bool, rng: np.random.Generator) -> Parameters:
    """Copies of one state, pushed apart in variance or in coefficients. They share the parent's transitions."""
    family = np.array([*range(previous.states), *[parent] * added])
    twins = np.array([parent, *range(previous.states, len(family))])
    coefficients, variance = previous.coefficients[family], previous.variance[family]
    spread = np.arange(added + 1) * 2 / added - 1
    if by_variance:
        variance[twins] *= 2.0**spread
    else:
        # A direction drawn so that it moves the state's predictions by about half its noise.
        size = previous.parameters.size
        values, vectors = np.linalg.eigh(previous.sums.moments[parent, :size, :size] / previous.sums.counts[parent])
        direction = rng.standard_normal(len(values))
        direction *= 0.5 * np.sqrt(variance[parent] / (direction @ direction) / np.maximum(values, 1e-6))
        coefficients[twins] += spread[:, None] * (vectors @ direction)
    transition = previous.transition[family[:, None], family] + NEW_STATE_CHANCE / len(family)
    stay = STICKY if rng.random() < 0.5 else LOOSE
    transition[:, twins] /= len(twins)
    transition[twins[:, None], twins] *= len(twins) * sticky_transition(len(twins), stay)
    return pack(coefficients, variance, transition / transition.sum(axis=1, keepdims=True))


def only_states(fit: Fit, kept: np.ndarray) -> Parameters:
    """The parameters of some of the states, with no transition too small for EM to revive."""
    transition = fit.transition[np.ix_(kept, kept)] + 1e-3
    return pack(fit.coefficients[kept], fit.variance[kept], transition / transition.sum(axis=1, keepdims=True))


def farthest(centres: Floats, known: Floats) -> np.ndarray:
    return np.argsort(-np.linalg.norm(centres[:, None] - known, axis=2).sum(axis=1), kind="stable")


def duplicate(previous: Fit, added: int) -> Parameters:
    """The very same model, with its largest state written several times."""
    parent = previous.sums.counts.argmax()
    start = previous.parameters.picked(np.array([*range(previous.states), *[parent] * added]))
    twins = np.array([parent, *range(previous.states, start.states)])
    start.transition[:, twins] /= len(twins)
    start.transition[twins[:, None], twins] *= len(twins) * sticky_transition(len(twins), STICKY)
    return start
