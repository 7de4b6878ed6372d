"""A forecast's quantiles from simulated paths, at a cost that stays bounded at any horizon.

Three things save work. Once the process has forgotten its origin, the quantiles stay as they are. While they change
slowly, they are read every few steps and joined by lines. Where neither helps, far steps get fewer paths.
Only that last goes by the horizon, so short of it a longer forecast begins with a shorter one.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints
from ..progress import Progress
from .origin import Origin, resample
from .process import Process, roots
from .swarm import Swarm

FORGOTTEN = 1e-4  # what may be left of the origin, as a chance or in standard deviations
PILOTS = 1024  # paths that measure it
FIRST_CHECK = 16  # the step at which it is first measured; then at each doubling
STRIDE_SHARE = 64  # a stride is at most this part of the steps so far, over which a decay is straight to 2e-5
STRIDE_TURN = 0.06  # of the fastest lasting cycle or growth, in radians or logs; that is straight to 5e-4
LONGEST_STRIDE = 256
MOST_SELECTED = 6  # quantiles; for more, sorting is quicker
# Work is in nanoseconds on a busy server core, by `_work`; it is counted, not timed, so results are repeatable.
FREE_WORK = 3.5e9  # all paths are kept until this much is spent
LATER_WORK = 1.1e10  # then the steps that remain share this much
STRIDE_WORK = 3e4  # of which Python takes this much a stride


@dataclass(frozen=True, eq=False)
class Future:
    """What drives the steps ahead."""

    inside: Floats  # (steps, states), see Process.split_levels
    outside: Floats  # (steps, states)
    transitions: Floats  # (steps, states, states), or (1, states, states) if all steps share one

    def transition(self, step: int) -> Floats:
        return self.transitions[min(step, len(self.transitions) - 1)]


def sample_quantiles(values: Floats, wanted: Floats) -> Floats:
    """For rising levels, and in place. Selecting one rank at a time is several times quicker than np.quantile."""
    if not math.isfinite(values.sum()):
        return wanted * math.nan
    ranks = (wanted * len(values)).astype(np.int64)
    if len(ranks) > MOST_SELECTED:
        values.sort()
        return values[ranks]
    done = 0
    for rank in ranks.tolist():
        if rank >= done:
            values[done:].partition(rank - done)
            done = rank + 1
    return values[ranks]


def _has_forgotten(process: Process, swarm: Swarm, origin: Origin, steps: int, rng: np.random.Generator) -> bool:
    """Whether the chain forgets its state within `steps`, and the filters their lags."""
    if np.ptp(np.linalg.matrix_power(process.transition, steps), axis=0).sum() > FORGOTTEN:
        return False
    # With no noise and no level, a path is just what is left of its first lags.
    size = (np.abs(origin.lags).max() + np.median(np.abs(swarm.latest))) / math.sqrt(process.variance.min())
    lags = (1 + size) * rng.standard_normal((PILOTS, process.order))
    pilots = Swarm(replace(process, degrees_of_freedom=math.inf), resample(process.start, PILOTS, rng), lags, rng)
    pilots.advance(np.zeros(process.states), process.transition, steps, with_noise=False)
    return bool(np.minimum(np.abs(pilots.lags), 1).mean() < FORGOTTEN)


def _last_step(
    process: Process, swarm: Swarm, origin: Origin, check: int, horizon: int, rng: np.random.Generator
) -> int:
    """The first check from `check` on at which the quantiles will have settled; else the horizon."""
    while check < horizon and not _has_forgotten(process, swarm, origin, check // 2, rng):
        check *= 2
    return min(check, horizon)


def _longest_stride(process: Process, step: int) -> int:
    """From `step` on. Roots of the filters and of the chain that still count there set the pace."""
    modes = np.append(roots(process.ar), np.linalg.eigvals(process.transition)).astype(complex)
    rates = np.log(modes[np.abs(modes) > FORGOTTEN ** (1 / step)])
    fastest = max(np.abs(rates.imag).max(), rates.real.max(), STRIDE_TURN / LONGEST_STRIDE)
    return max(1, min(int(STRIDE_TURN / fastest), step // STRIDE_SHARE))


def _work(order: int, leave: float, levels: int, stride: int) -> float:
    """Of one path in one step: the filter, the moves, and starting and reading a stride."""
    each_stride = 4 + 1.4 * order + 1.5 * min(levels, MOST_SELECTED)
    return 0.35 + 0.2 * order * (1 + order / 64) + leave * (11 + order) + each_stride / stride


def simulated_quantiles(
    process: Process,
    origin: Origin,
    future: Future,
    wanted: Floats,
    paths: int,
    rng: np.random.Generator,
    progress: Progress,
) -> tuple[Floats, Ints]:
    """(steps, levels), NaN from where the values outgrow floats; and (steps,), how many paths each rests on."""
    horizon, rising = len(future.inside), np.sort(wanted)
    steady = not process.exog.size and process.transition_logits is None
    picked = rng.permutation(resample(origin.weights, paths, rng))  # shuffled, so that any part is a fair sample
    swarm = Swarm(process, origin.states[picked], origin.lags[picked], rng)
    leaves = (1 - future.transitions.diagonal(axis1=1, axis2=2).min(axis=1)).tolist()
    counts, knots, rows = np.full(horizon, paths), [], []
    reached, check, stride, spent, last, allowance = 0, FIRST_CHECK, 1, 0.0, horizon, math.inf
    for step in progress.track(range(horizon), "forecast", horizon):
        if step < reached:
            continue
        if steady and step >= check:
            if step >= last or _has_forgotten(process, swarm, origin, check // 2, rng):
                break
            check, stride = 2 * check, _longest_stride(process, step)
        work = _work(process.order, leaves[min(step, len(leaves) - 1)], len(rising), stride)
        spent += work * stride * paths
        if spent > FREE_WORK and allowance == math.inf:
            last = _last_step(process, swarm, origin, check, horizon, rng) if steady else horizon
            allowance = LATER_WORK / (last - step)
        if (afforded := (allowance - STRIDE_WORK / stride) / work) < 0.9 * paths:  # a smaller cut would not pay
            counts[step:] = paths = int(afforded)
            swarm.keep(np.arange(paths))
        swarm.advance(future.inside[step], future.transition(step), stride)
        reached += stride
        values = swarm.latest + future.outside[step].take(swarm.states) if process.memory else swarm.latest.copy()
        knots.append(reached - 1)
        rows.append(sample_quantiles(values, rising))
        if math.isnan(rows[-1][0]):
            break
    lines = [np.interp(np.arange(horizon), knots, column) for column in np.array(rows).T]
    return np.column_stack(lines)[:, np.argsort(np.argsort(wanted))], counts
