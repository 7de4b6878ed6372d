"""Paths of regimes where every switch has one price, and a regime's first row has a cost of its own.

`stay` and `enter` are (rows, regimes), in nats, and `enter` includes the price.
"""

import math

from ...arrays import Floats, Ints
from ...compiled.jit import kernel, part


@part
def least_but(totals: Floats, excluded: int) -> int:
    best = 1 if excluded == 0 and totals.shape[0] > 1 else 0
    for k in range(totals.shape[0]):
        if k != excluded and totals[k] < totals[best]:
            best = k
    return best


@kernel
def cheapest(stay: Floats, enter: Floats, totals: Floats, path: Ints) -> None:
    """Fill `path`. `totals` is work space of (rows, regimes)."""
    rows, regimes = stay.shape
    for k in range(regimes):
        totals[0, k] = stay[0, k]
    for t in range(1, rows):
        for k in range(regimes):
            totals[t, k] = min(totals[t - 1, k] + stay[t, k], totals[t - 1, least_but(totals[t - 1], k)] + enter[t, k])
    k = least_but(totals[rows - 1], -1)
    for t in range(rows - 1, -1, -1):
        path[t] = k
        if t and totals[t, k] < totals[t - 1, k] + stay[t, k]:
            k = least_but(totals[t - 1], k)


@kernel
def chances(stay: Floats, enter: Floats, later: Floats, found: Floats) -> None:
    """Fill `found` with each regime's chance on each row, given all rows. `later` is work space of (2, regimes)."""
    rows, regimes = stay.shape
    for t in range(rows):
        total = 0.0
        for k in range(regimes):
            before = found[t - 1, k] if t else 1.0
            found[t, k] = before * math.exp(-stay[t, k]) + max(1 - before, 0.0) * math.exp(-enter[t, k]) + 1e-300
            total += found[t, k]
        for k in range(regimes):
            found[t, k] /= total
    for k in range(regimes):
        later[0, k] = 1.0
    for t in range(rows - 1, 0, -1):
        entered = total = 0.0
        for k in range(regimes):
            later[1, k] = later[0, k] * math.exp(-enter[t, k])
            entered += later[1, k]
        for k in range(regimes):
            later[0, k] = later[0, k] * math.exp(-stay[t, k]) + max(entered - later[1, k], 0.0) + 1e-300
            total += later[0, k] * found[t - 1, k]
        for k in range(regimes):
            later[0, k] /= total
            found[t - 1, k] *= later[0, k]
