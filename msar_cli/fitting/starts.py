"""The varied starting points of the default search."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..model.process import sticky_transition
from . import joint_starts
from .fit import Fit
from .kernels.growing import add_states, find_pushes, split_states
from .parameters import Parameters, pack
from .windows import Windows

# Starts take turns: all states afresh from windows' fits, a badly explained window added, or a state split in two.
KINDS = ("fresh", "window", "split", "split", "window", "fresh", "split", "split", "fresh", "window", "split", "fresh")
KINDS_IF_RESTRICTED = (*KINDS[:3], "level", *KINDS[3:6], "level", "level")  # windows say less about such a model
KINDS_IF_JOINT = ("level", "window", "split", "fresh", "split", "level", "window", "split", "level", "split", "fresh")
STICKY = 0.95
LOOSE = 0.7  # windows blur states that switch quickly, so some starts assume such states


def _sticky(states: int, stays: Floats) -> Floats:
    """(starts, states, states)"""
    return np.array([sticky_transition(states, stay) for stay in stays.tolist()]).reshape(-1, states, states)


def grown(previous: Fit, windows: Windows, picks: Ints) -> list[Parameters]:
    """`previous` with the fits of some windows as further states; `picks` is (starts, added)."""
    starts = Parameters.empty(len(picks), previous.states + picks.shape[1], previous.parameters.size)
    add_states(previous.parameters.matrix, windows.coefficients, windows.variance, picks, STICKY, starts.matrix)
    return starts.unstacked()


def _worst(misfit: Floats, count: int) -> Ints:
    """The windows that a fit explains worst: this is what finds a rare regime."""
    return misfit.argmax(axis=0, keepdims=True) if count == 1 else np.argsort(-misfit).take(range(count), mode="wrap")


def worst_window_start(windows: Windows, previous: Fit, states: int) -> Parameters:
    picks = _worst(windows.misfit(previous.parameters), states - previous.states)[None]
    return grown(previous, windows, picks)[0]


def duplicate(previous: Fit, added: int) -> Parameters:
    """The very same model, with its largest state written several times."""
    parent = previous.sums.counts.argmax()
    start = previous.parameters.picked(np.array([*range(previous.states), *[parent] * added]))
    twins = np.array([parent, *range(previous.states, start.states)])
    start.transition[:, twins] /= len(twins)
    start.transition[twins[:, None], twins] *= len(twins) * sticky_transition(len(twins), STICKY)
    return start


def splits(previous: Fit, added: int, count: int, rng: np.random.Generator) -> list[Parameters]:
    """Copies of one state, pushed apart in coefficients or, every third time, in variance. The largest goes first."""
    moments, size = previous.sums.moments, previous.parameters.size
    parents = (-previous.sums.counts).argsort(kind="stable").take(range(count), mode="wrap")
    stays = np.where(rng.random(count) < 0.5, STICKY, LOOSE)
    if previous.floors is None:
        pushes = rng.standard_normal((count, size))
        pushes[1::3] = 0.0
        find_pushes(previous.parameters.matrix, moments, parents, pushes, np.empty((2, *moments.shape[1:])))
    else:
        pushes = np.ascontiguousarray(joint_starts.pushes(previous, parents, rng))
    starts = Parameters.empty(count, previous.states + added, size)
    split_states(previous.parameters.matrix, parents, stays, pushes, starts.matrix)
    return starts.unstacked()


def level_starts(
    windows: Windows, previous: Fit, states: int, count: int, rng: np.random.Generator
) -> list[Parameters]:
    """States at levels that the series takes, with weaker lags: strong ones predict a change of level away."""
    counts, acting = previous.sums.counts, slice(windows.mean_lags, None)
    starts = Parameters.empty(count, states, previous.parameters.size)
    starts.variance[:] = previous.usual_variance
    for coefficients, variance in zip(starts.coefficients, starts.variance, strict=True):
        if windows.floors is not None:
            coefficients[:], variance[:] = joint_starts.at_levels(windows.matrix, windows.floors, states, rng)
            continue
        coefficients[:, 1:] = slopes = rng.random() * counts @ previous.coefficients[:, 1:] / counts.sum()
        left = np.sort(windows.matrix[-1] - slopes[acting] @ windows.matrix[1:-1][acting])
        coefficients[:, 0] = left[((np.arange(states) + rng.random(states)) / states * (len(left) - 1)).astype(int)]
    starts.transition[:] = _sticky(states, rng.uniform(LOOSE, STICKY, count))
    return starts.unstacked()


def _afresh(coefficients: Floats, variance: Floats) -> list[Parameters]:
    """Starts that owe nothing to the previous fit."""
    count, states = variance.shape
    return pack(coefficients, variance, _sticky(states, np.where(np.arange(count) % 2, LOOSE, STICKY))).unstacked()


def search_starts(
    windows: Windows, previous: Fit, states: int, count: int, rng: np.random.Generator
) -> list[Parameters]:
    """`count` starts, the surest first. `previous` is the best fit with fewer states."""
    turns = KINDS_IF_JOINT if windows.floors is not None else KINDS_IF_RESTRICTED if windows.restricted else KINDS
    kinds = [turns[index % len(turns)] for index in range(count)]
    added, wanted = states - previous.states, Counter(kinds)

    misfit = windows.misfit(previous.parameters)
    bounds = np.square(misfit.clip(1e-3, 1.0)).cumsum()  # capped, or a spike's windows would be drawn every time
    picks = bounds[:-1].searchsorted(rng.random((max(wanted["window"], 1), added)) * bounds[-1])
    picks[0] = _worst(misfit, added)
    made = {"window": grown(previous, windows, picks)}

    picks = rng.integers(len(windows.variance), size=(wanted["fresh"], states))
    made["fresh"] = _afresh(windows.coefficients[picks], windows.variance[picks])
    made["split"] = splits(previous, added, wanted["split"], rng)
    made["level"] = level_starts(windows, previous, states, wanted["level"], rng) if wanted["level"] else []
    return [made[kind].pop(0) for kind in kinds]


def only_states(fit: Fit, kept: Bools) -> Parameters:
    """The parameters of some of the states, with no transition too small for EM to revive."""
    transition = fit.transition[np.ix_(kept, kept)] + 1e-3
    return pack(fit.coefficients[kept], fit.variance[kept], transition / transition.sum(axis=1, keepdims=True))
