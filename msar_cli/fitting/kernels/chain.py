"""The stationary distribution of a chain whose transitions are all positive, and its derivative.

Elimination follows Grassmann, Taksar and Heyman. It never subtracts, so it stays accurate when states are
left once in a trillion steps.
"""

from ...arrays import Floats
from ...compiled.jit import inline, part


@part
def find_stationary(parameters: Floats, reduced: Floats, stationary: Floats) -> None:
    states = parameters.shape[0]
    offset = parameters.shape[1] - states
    for i in range(states):
        for j in range(states):
            reduced[i, j] = parameters[i, offset + j]
    for last in range(states - 1, 0, -1):
        leaving = 0.0
        for j in range(last):
            leaving += reduced[last, j]
        reduced[last, last] = leaving
        for i in range(last):
            reduced[i, last] /= leaving
            for j in range(last):
                reduced[i, j] += reduced[i, last] * reduced[last, j]
    stationary[0] = mass = 1.0
    for j in range(1, states):
        inflow = 0.0
        for i in range(j):
            inflow += stationary[i] * reduced[i, j]
        stationary[j] = inflow
        mass += inflow
    for j in range(states):
        stationary[j] /= mass


@part
def find_start_gradient(reduced: Floats, stationary: Floats, first: Floats, gradient: Floats) -> None:
    """Along any change of transition[i, j] that keeps row sums, sum(first * log(stationary)) has the slope
    stationary[i] * gradient[j]. It solves (I - transition) gradient = first / stationary - sum(first).
    """
    states = stationary.shape[0]
    runs = 0.0
    for i in range(states):
        runs += first[i]
    for i in range(states):
        gradient[i] = first[i] / stationary[i] - runs
    for last in range(states - 1, 0, -1):
        for i in range(last):
            gradient[i] += reduced[i, last] * gradient[last]
    gradient[0] = 0.0
    for i in range(1, states):
        for j in range(i):
            gradient[i] += reduced[i, j] * gradient[j]
        gradient[i] /= reduced[i, i]


@inline
def start_slope(chances: Floats, stationary: Floats, gradient: Floats, i: int, j: int) -> float:
    """What the stationary start adds to the slope by a transition. The last columns of `chances` hold those."""
    states = stationary.shape[0]
    average = 0.0
    for k in range(states):
        average += chances[i, chances.shape[1] - states + k] * gradient[k]
    return stationary[i] * (gradient[j] - average)
