"""The varied starting points of the default search. Each kind is made in one stack, since numpy's calls are costly."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints
from .fit import Fit
from .parameters import Parameters, pack
from .windows import Windows, cluster

STICKY = 0.95
LOOSE = 0.7  # windows blur states that switch quickly, so some starts assume such states
CLUSTERED_WINDOWS = 250  # enough to place a few centres
SEARCH_ROUNDS = 5  # of k-means; EM soon forgets the finer points
NEW_STATE_CHANCE = 0.01  # of moving into an added state; no transition starts much smaller, or EM could not revive it


def _sticky(states: int, stays: Floats) -> Floats:
    """(starts, states, states)"""
    stays = stays[:, None, None]
    return np.where(np.eye(states, dtype=bool), stays, (1 - stays) / (states - 1))


def farthest(centres: Floats, known: Floats) -> Ints:
    return np.argsort(-np.sqrt(np.square(centres[:, None] - known).sum(axis=2)).sum(axis=1), kind="stable")


def grown(previous: Fit, coefficients: Floats, variance: Floats) -> list[Parameters]:
    """`previous` with further states: (starts, added, coefficients) and (starts, added)."""
    (count, added, size), old = coefficients.shape, previous.states
    transition = _sticky(old + added, np.array([STICKY]))[0]
    transition[:old, :old] = previous.transition + NEW_STATE_CHANCE / (old + added)
    transition[:old, old:] = NEW_STATE_CHANCE
    starts = Parameters.empty(count, old + added, size)
    starts.coefficients[:, :old], starts.coefficients[:, old:] = previous.coefficients, coefficients
    starts.variance[:, :old], starts.variance[:, old:] = previous.variance, variance
    starts.transition[:] = transition / transition.sum(axis=1, keepdims=True)
    return starts.unstacked()


def _worst(misfit: Floats, count: int) -> Ints:
    """The windows that a fit explains worst: this is what finds a rare regime."""
    return np.argsort(-misfit).take(range(count), mode="wrap")


def worst_window_start(windows: Windows, previous: Fit, states: int) -> Parameters:
    picks = _worst(windows.misfit(previous.coefficients, previous.variance), states - previous.states)[None]
    return grown(previous, windows.coefficients[picks], windows.variance[picks])[0]


def _copied(previous: Fit, parents: Ints, added: int, stays: Floats, least: float) -> tuple[Parameters, Ints]:
    """A stack in which each parent stands `added` more times, and (starts, states) each copy's number from 1, else 0.

    The copies share the parent's transitions, so with a `least` of 0 the model is unchanged.
    """
    old, states = previous.states, previous.states + added
    numbers = np.arange(states)
    family = np.where(numbers < old, numbers, parents[:, None])
    twins = family == parents[:, None]
    transition = previous.transition[family[:, :, None], family[:, None]] + least
    shares = np.where(twins[:, :, None], _sticky(added + 1, stays)[:, :1, 1:2], 1 / (added + 1)) * np.ones(states)
    shares[:, numbers, numbers] = stays[:, None]
    transition *= np.where(twins[:, None], shares, 1.0)
    transition /= transition.sum(axis=2, keepdims=True)
    slopes = previous.parameters.slopes[family[:, :, None], family[:, None]]
    return pack(previous.coefficients[family], previous.variance[family], transition, slopes), twins.cumsum(
        axis=1
    ) * twins


def duplicate(previous: Fit, added: int) -> Parameters:
    """The very same model, with its largest state written several times."""
    return _copied(previous, previous.sums.counts.argmax(keepdims=True), added, np.array([STICKY]), 0.0)[0].unstacked()[
        0
    ]


def splits(previous: Fit, parents: Ints, added: int, by_variance: Bools, rng: np.random.Generator) -> list[Parameters]:
    """Copies of one state, pushed apart in variance or in coefficients."""
    size, stays = previous.parameters.size, np.where(rng.random(len(parents)) < 0.5, STICKY, LOOSE)
    starts, copies = _copied(previous, parents, added, stays, NEW_STATE_CHANCE / (previous.states + added))
    spread = np.where(copies, (copies - 1) * 2 / added - 1, 0.0)
    starts.variance[:] *= 2.0 ** (spread * by_variance[:, None])
    # A direction drawn so that it moves the state's predictions by about half its noise.
    sums = previous.sums
    values, vectors = np.linalg.eigh(sums.moments[parents, :size, :size] / sums.counts[parents, None, None])
    directions = rng.standard_normal(values.shape)
    lengths = previous.variance[parents] / np.square(directions).sum(axis=1) * ~by_variance
    directions *= 0.5 * np.sqrt(lengths[:, None] / np.maximum(values, 1e-6))
    starts.coefficients[:] += spread[:, :, None] * (vectors @ directions[:, :, None]).transpose(0, 2, 1)
    return starts.unstacked()


def level_starts(
    windows: Windows, previous: Fit, states: int, count: int, rng: np.random.Generator
) -> list[Parameters]:
    """States at levels that the series takes, with weaker lags: strong ones predict a change of level away."""
    counts, acting = previous.sums.counts, slice(windows.mean_lags, None)
    starts = Parameters.empty(count, states, previous.parameters.size)
    for coefficients in starts.coefficients:
        coefficients[:, 1:] = slopes = rng.random() * counts @ previous.coefficients[:, 1:] / counts.sum()
        left = np.sort(windows.matrix[-1] - slopes[acting] @ windows.matrix[1:-1][acting])
        coefficients[:, 0] = left[((np.arange(states) + rng.random(states)) / states * (len(left) - 1)).astype(int)]
    starts.variance[:] = previous.usual_variance
    starts.transition[:] = _sticky(states, rng.uniform(LOOSE, STICKY, count))
    return starts.unstacked()


def search_starts(
    windows: Windows, previous: Fit, states: int, count: int, rng: np.random.Generator
) -> list[Parameters]:
    """`count` starts, the surest first. `previous` is the best fit with fewer states.

    Three are always there: a k-means centre added, all centres afresh, and the worst window added. Then, by turns:
    a badly explained window added, a state split, and in every other turn random windows afresh.
    """
    added, turns = (
        states - previous.states,
        np.arange(max(-(-(count - 3) * 2 // (7 if windows.restricted else 5)), 0) + 1),
    )
    thin = slice(None, None, -(-len(windows.variance) // CLUSTERED_WINDOWS))
    centres, variance = cluster(windows.coefficients[thin], windows.variance[thin], states, SEARCH_ROUNDS, rng)
    far = farthest(centres, previous.coefficients)[:added]
    misfit = windows.misfit(previous.coefficients, previous.variance)
    bounds = np.square(misfit.clip(1e-3, 1.0)).cumsum()  # capped, or a spike's windows would be drawn every time
    picks = np.vstack([_worst(misfit, added), bounds[:-1].searchsorted(rng.random((len(turns), added)) * bounds[-1])])
    by_centre, by_worst, *by_window = grown(
        previous,
        np.concatenate([centres[None, far], windows.coefficients[picks]]),
        np.concatenate([variance[None, far], windows.variance[picks]]),
    )
    parents = np.argsort(-previous.sums.counts, kind="stable")[turns % previous.states]
    by_split = splits(previous, parents, added, turns % 3 == 1, rng)
    picks = rng.integers(len(windows.variance), size=(len(turns) // 2, states))
    by_centres, *afresh = pack(
        np.concatenate([centres[None], windows.coefficients[picks]]),
        np.concatenate([variance[None], windows.variance[picks]]),
        _sticky(states, np.array([STICKY, *((STICKY, LOOSE)[turn % 2] for turn in range(len(picks)))])),
    ).unstacked()
    by_level = level_starts(windows, previous, states, len(turns), rng) if windows.restricted else []
    starts = [by_centre, by_centres, by_worst]
    for turn in range(len(turns)):
        starts += [by_window[turn], by_split[turn], *by_level[turn : turn + 1], *afresh[turn // 2 : (turn + 1) // 2]]
    return starts[:count]


def only_states(fit: Fit, kept: Bools) -> Parameters:
    """The parameters of some of the states, with no transition too small for EM to revive."""
    transition = fit.transition[np.ix_(kept, kept)] + 1e-3
    return pack(fit.coefficients[kept], fit.variance[kept], transition / transition.sum(axis=1, keepdims=True))
