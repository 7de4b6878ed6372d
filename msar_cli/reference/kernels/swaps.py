"""The swap search of k-medoids, with distances made as they are needed."""

import math

from ...arrays import Floats, Ints
from ...compiled.jit import kernel, part
from ...compiled.lanes import WIDTH, fma, load, minimum, splat, store, total

LEAST_GAIN = 1e-12  # relative; a smaller one is rounding, and could make the search go round for ever


@part
def fill_errors(centres: Floats, centre: int, members: Floats, errors: Floats, row: int) -> None:
    for u in range(0, members.shape[1], WIDTH):
        error = splat(0.0)
        for k in range(members.shape[0]):
            error = fma(centres[centre, k], load(members, k, u), error)
        store(errors, row, u, error)


@part
def cost_with(errors: Floats, row: int, without: Floats, medoid: int) -> float:
    """The total error if the filter of `row` took the place of `medoid`."""
    even = odd = splat(0.0)
    for u in range(0, errors.shape[1], 2 * WIDTH):
        even += minimum(load(errors, row, u), load(without, medoid, u))
        odd += minimum(load(errors, row, u + WIDTH), load(without, medoid, u + WIDTH))
    return total(even + odd)


@kernel
def swap_medoids(
    centres: Floats, members: Floats, medoids: Ints, errors: Floats, without: Floats, place: Ints, budget: int
) -> float:
    """Swap medoids for other filters, in place, until no swap helps. Returns the sum of 1 + D.

    After `budget` candidates it returns -1 instead, and a further call goes on from `place`: the last
    candidate, and how many have been tried since a swap.

    `members` has one column a filter, padded with zeros to a multiple of 2 WIDTH. Work space: `errors` has a
    row for each medoid and one for the candidate; `without[m]` is each filter's error if medoid m were gone.
    """
    filters, count = centres.shape[0], medoids.shape[0]
    while True:
        for m in range(count):
            fill_errors(centres, medoids[m], members, errors, m)
        for m in range(count):
            for u in range(0, members.shape[1], WIDTH):
                nearest = splat(math.inf)
                for other in range(count):
                    if other != m:
                        nearest = minimum(load(errors, other, u), nearest)
                store(without, m, u, nearest)
        cost = cost_with(errors, 0, without, 0)
        best, replaced = cost * (1 - LEAST_GAIN), -1
        while place[1] < filters:
            if budget == 0:
                return -1.0
            candidate = place[0] + 1 if place[0] + 1 < filters else 0
            place[0], place[1], budget = candidate, place[1] + 1, budget - 1
            fill_errors(centres, candidate, members, errors, count)
            for m in range(count):
                swapped = cost_with(errors, count, without, m)
                if swapped < best:
                    best, replaced = swapped, m
            if replaced >= 0:
                break
        if replaced < 0:
            return cost
        medoids[replaced], place[1] = place[0], 0
