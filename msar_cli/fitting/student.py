"""The degrees of freedom of Student-t noise, by maximising the profile likelihood.

EM's own update for them crawls. Here EM runs at fixed values, each run starting from the best so far.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .fit import Fit
from .parameters import Parameters

FEWEST, MOST = 1.05, 200.0  # below, the noise has no mean; above, it is as good as normal
USUAL = 5.0
STRIDE = math.log(2)
MOST_TRIALS = 30


def best_degrees(run: Callable[[Parameters, float], Fit], start: Parameters, nu: float, precision: float) -> Fit:
    """Bracket the peak in log(nu), then close in by parabolas until one promises less than `precision`."""
    trials = {math.log(nu): run(start, nu)}
    low, high = math.log(FEWEST), math.log(MOST)

    def height(place: float) -> float:
        return trials[place].objective if trials[place].sound else -math.inf

    for _ in range(MOST_TRIALS):
        places = sorted(trials)
        peak = max(places, key=height)
        index = places.index(peak)
        if height(peak) == -math.inf:
            break
        if index == len(places) - 1 and peak < high:
            place = min(peak + STRIDE * len(places), high)
        elif index == 0 and peak > low:
            place = max(peak - STRIDE * len(places), low)
        elif index in (0, len(places) - 1):  # at a limit: make sure that the peak is not just inside it
            neighbour = places[1 if index == 0 else -2]
            if abs(neighbour - peak) < STRIDE / 4 or height(peak) - height(neighbour) < precision:
                break
            place = (peak + neighbour) / 2
        else:
            around = places[index - 1 : index + 2]
            place, gain = _vertex(around, [height(place) for place in around])
            if not gain > precision or place in trials:
                break
        trials[place] = run(trials[peak].parameters, {low: FEWEST, high: MOST}.get(place, math.exp(place)))
    return trials[max(trials, key=height)]


def _vertex(places: list[float], heights: list[float]) -> tuple[float, float]:
    """Where the parabola through three points peaks, and how far above the middle one."""
    left, right = places[0] - places[1], places[2] - places[1]
    with np.errstate(all="ignore"):
        left_slope, right_slope = (np.array(heights)[::2] - heights[1]) / (left, right)
        bend = (right_slope - left_slope) / (right - left)
        shift = (bend * right - right_slope) / (2 * bend)
        return places[1] + float(shift), float(-bend * shift * shift)
