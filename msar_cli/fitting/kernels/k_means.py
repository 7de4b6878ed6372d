"""k-means, which clusters the windows' fits into starts."""

import math

from ...arrays import Floats, Ints
from ...compiled.jit import kernel, part


@part
def distance(a: Floats, b: Floats) -> float:
    squares = 0.0
    for k in range(a.shape[0]):
        squares += (a[k] - b[k]) * (a[k] - b[k])
    return squares


@kernel
def k_means(points: Floats, chances: Floats, rounds: int, centres: Floats, labels: Ints, nearest: Floats) -> None:
    """From a k-means++ start, drawn with one uniform number a centre. `nearest` is work space."""
    count, size = centres.shape
    for p in range(points.shape[0]):
        nearest[p] = 1.0
    for index in range(count):
        mass = 0.0
        for p in range(points.shape[0]):
            mass += nearest[p]
        pick, mass = 0, mass * chances[index] - nearest[0]
        while mass > 0 and pick + 1 < points.shape[0]:
            pick += 1
            mass -= nearest[pick]
        for k in range(size):
            centres[index, k] = points[pick, k]
        for p in range(points.shape[0]):
            own = distance(points[p], centres[index])
            if index == 0 or own < nearest[p]:
                nearest[p] = own
    for _ in range(rounds):
        moved = False
        for p in range(points.shape[0]):
            best, least = 0, math.inf
            for index in range(count):
                own = distance(points[p], centres[index])
                if own < least:
                    best, least = index, own
            moved |= labels[p] != best
            labels[p] = best
        if not moved:
            return
        for index in range(count):
            members = 0
            for p in range(points.shape[0]):
                if labels[p] == index:
                    members += 1
                    for k in range(size):
                        centres[index, k] += (points[p, k] - centres[index, k]) / members
