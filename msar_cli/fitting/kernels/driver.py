"""EM, accelerated by extrapolating every two steps (SQUAREM, after Varadhan and Roland)."""

import math
from collections.abc import Callable
from typing import Any

from ...arrays import Floats, Ints
from ...compiled.jit import kernel, part
from . import expectation, joint_expectation, joint_maximisation, maximisation, path_expectation, path_maximisation
from .layout import Rules, Sums
from .maximisation import copy, log_prior, normalise_transitions

CONVERGED, OUT_OF_STEPS, COLLAPSED = 0, 1, 2
LIKELIHOOD, OBJECTIVE, STEPS, STOP, LEAP = range(5)  # the columns of a stack's status
STRIDE_GROWTH = 3.0  # of the longest leap allowed, after one that used it; a failure shrinks it as much
LARGEST_LOG_LEAP = 3.0  # no variance or transition changes by more than e to this in a leap


@part
def leap(trail: Floats, target: Floats, longest: float, variance_floor: float) -> float:
    """Extrapolate the trail into `target`, and return the stride; a stride of 1 is the trail's end.

    Positive parameters leap on a log scale. The stride is measured in each parameter's natural unit, in
    which a transition that is fading to 0 weighs nothing.
    """
    states, width = target.shape
    variance = width - states - 1
    speed = bend = 1e-300
    for i in range(states):
        for j in range(width):
            end = trail[2, i, j]
            weight = 1 / (trail[2, i, variance] if j < variance else max(trail[0, i, j], end))
            if j == variance:
                weight *= weight
            first, second = trail[1, i, j] - trail[0, i, j], end - trail[1, i, j]
            speed += weight * first * first
            bend += weight * (second - first) * (second - first)
    stride = min(max(math.sqrt(speed / bend), 1.0), longest)
    for i in range(states):
        for j in range(width):
            start, middle, end = trail[0, i, j], trail[1, i, j], trail[2, i, j]
            if j < variance:
                first, second = middle - start, end - middle
            else:
                first, second = math.log(middle / start), math.log(end / middle)
            beyond = 2 * stride * first + stride * stride * (second - first) - first - second
            if j < variance:
                target[i, j] = end + beyond
            else:
                target[i, j] = end * math.exp(min(max(beyond, -LARGEST_LOG_LEAP), LARGEST_LOG_LEAP))
        target[i, variance] = max(target[i, variance], variance_floor)
    normalise_transitions(target)
    return stride


def _driver(name: str, expect: Callable[..., float], maximise: Callable[..., None]) -> Callable[..., Any]:
    """The one EM loop, around an E step and an M step. Each pair is compiled only when it is first used."""

    @part
    def climb_one(
        design: Floats,
        parameters: Floats,
        rules: Rules,
        work: Any,
        sums: Sums,
        trail: Floats,
        max_steps: int,
        tolerance: float,
        known: float,
        longest: float,
    ) -> tuple[float, float, int, int, float]:
        """Improve `parameters` in place, until a cycle of two steps and a leap gains less than `tolerance`.

        Returns the log-likelihood, the objective (with the prior), the steps taken, why it stopped, and the next
        `longest` leap. These and `sums` belong to the parameters as they are left; 0 steps only evaluates them.
        If `sums` are theirs already, `known` is their log-likelihood; else NaN. `trail` holds three sets of parameters.
        """
        steps = phase = 0
        stride = 1.0
        cycle_start = before_leap = -math.inf
        while True:
            log_likelihood = expect(design, parameters, rules, work, sums) if steps or known != known else known
            objective = log_likelihood + log_prior(parameters, rules)
            fewest = math.inf
            for state in range(parameters.shape[0]):
                fewest = min(fewest, sums.counts[state])
            sound = fewest >= rules.least_count and math.isfinite(objective)
            if stride > 1 and not (sound and objective >= before_leap):
                copy(trail[2], parameters)  # the leap overshot: take the plain step
                longest, stride = max(stride / STRIDE_GROWTH, STRIDE_GROWTH), 1.0
                continue
            if not sound:
                return log_likelihood, objective, steps, COLLAPSED, longest
            if phase == 0:
                if abs(objective - cycle_start) < tolerance:
                    return log_likelihood, objective, steps, CONVERGED, longest
                cycle_start = objective
            if steps >= max_steps:
                return log_likelihood, objective, steps, OUT_OF_STEPS, longest
            steps += 1
            stride = 1.0
            # Phase 0 lets the parameters settle after a leap; phases 1 and 2 lay the trail for the next.
            slot = max(phase - 1, 0)
            copy(parameters, trail[slot])
            maximise(trail[slot], parameters, rules, work, sums)
            if phase == 2:
                copy(parameters, trail[2])
                before_leap = objective
                stride = leap(trail, parameters, longest, rules.variance_floor)
                if stride == longest:
                    longest *= STRIDE_GROWTH
            phase = (phase + 1) % 3

    def climb(
        design: Floats,
        stack: Floats,
        chosen: Ints,
        rules: Rules,
        work: Any,
        sums: Sums,
        trail: Floats,
        status: Floats,
        max_steps: int,
        steps_a_call: int,
        tolerance: float,
    ) -> bool:
        """Take the chosen runs of a stack on towards `max_steps` in all, and say whether any has further to go."""
        unfinished = False
        for n in range(chosen.shape[0]):
            k = chosen[n]
            row = status[k]
            own = Sums(sums[0][k], sums[1][k], sums[2][k], sums[3][k], sums[4][k], sums[5][k], sums[6][k])
            allowed = min(max(max_steps - int(row[STEPS]), 0), steps_a_call)
            known = row[LIKELIHOOD] if rules.resumable else math.nan
            ended = climb_one(design, stack[k], rules, work, own, trail, allowed, tolerance, known, row[LEAP])
            row[LIKELIHOOD], row[OBJECTIVE], row[STOP], row[LEAP] = ended[0], ended[1], ended[3], ended[4]
            row[STEPS] += ended[2]
            unfinished |= row[STOP] == OUT_OF_STEPS and row[STEPS] < max_steps
        return unfinished

    climb.__name__ = climb.__qualname__ = name
    return kernel(climb)


climb = _driver("climb", expectation.expect, maximisation.maximise)
climb_paths = _driver("climb_paths", path_expectation.expect, path_maximisation.maximise)
climb_joint = _driver("climb_joint", joint_expectation.expect, joint_maximisation.maximise)
