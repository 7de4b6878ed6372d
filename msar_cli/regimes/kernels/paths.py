"""The cheapest path of regimes, where the price of a switch depends only on its row.

A row then needs no matrix of transitions, as `model.kernels.decoding.best_path` does.
"""

import math

from ...arrays import Floats, Ints
from ...compiled.jit import kernel, part


@part
def cheapest(totals: Floats) -> int:
    best = 0
    for regime in range(1, totals.shape[0]):
        if totals[regime] < totals[best]:
            best = regime
    return best


@kernel
def priced_path(running: Floats, prices: Floats, shortest: int, totals: Floats, path: Ints) -> float:
    """Fill `path` with episodes of `shortest` rows or more, and return their cost.

    `running` is (rows + 1, regimes): each regime's costs, summed over the rows before. `totals` is work space
    of that shape, for the cheapest way to end so many rows in each regime.
    """
    rows, regimes = path.shape[0], running.shape[1]
    for t in range(shortest, rows + 1):
        before = t - shortest
        entry = totals[before, cheapest(totals[before])] + prices[before] if before >= shortest else math.inf
        for k in range(regimes):
            if before:
                stay = totals[t - 1, k] + (running[t, k] - running[t - 1, k])
                totals[t, k] = min(stay, entry + (running[t, k] - running[before, k]))
            else:
                totals[t, k] = running[t, k] - running[0, k]
    t, k = rows, cheapest(totals[rows])
    cost = totals[t, k]
    while t:
        stayed = t > shortest and totals[t, k] == totals[t - 1, k] + (running[t, k] - running[t - 1, k])
        for _ in range(1 if stayed else shortest):
            t -= 1
            path[t] = k
        if t and not stayed:
            k = cheapest(totals[t])
    return cost


@kernel
def autoregressive_path(
    values: Floats, terms: Floats, degrees: float, price: float, work: Floats, origins: Ints, path: Ints
) -> None:
    """Fill `path` for autoregressions with t noise, whose lags are measured from the level that held at their time.

    A row of `terms` is a regime's level, intercept, scale, log scale and lag coefficients. Each regime keeps the
    lags of its own cheapest past, which is exact up to order 1. `work` is (2, regimes, order + 1) and holds those
    pasts: the cost, then the lags. `origins` is (rows, regimes).
    """
    regimes, order = terms.shape[0], terms.shape[1] - 4
    for k in range(regimes):
        work[0, k, 0] = 0.0
        for lag in range(order):
            work[0, k, lag + 1] = values[0] - terms[k, 0]
    for t in range(values.shape[0]):
        old, new = work[t & 1], work[1 - (t & 1)]
        for k in range(regimes):
            deviation, best, origin = values[t] - terms[k, 0], math.inf, k
            for step in range(regimes):
                i = k + step - regimes * (k + step >= regimes)
                cost = old[i, 0] + terms[k, 3] + price * (step > 0)
                if cost < best:
                    error = deviation - terms[k, 1]
                    for lag in range(order):
                        error -= terms[k, 4 + lag] * old[i, lag + 1]
                    error /= terms[k, 2]
                    cost += 0.5 * (degrees + 1) * math.log(1 + error * error / degrees)
                    if cost < best:
                        best, origin = cost, i
            new[k, 0], origins[t, k] = best, origin
            for lag in range(order):
                new[k, lag + 1] = old[origin, lag] if lag else deviation
    last, k = work[values.shape[0] & 1], 0
    for i in range(regimes):
        if last[i, 0] < last[k, 0]:
            k = i
    for t in range(values.shape[0] - 1, -1, -1):
        path[t] = k
        k = origins[t, k]
