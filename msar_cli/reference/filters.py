"""Algorithm 3: filters drawn uniformly from those whose roots lie inside a circle."""

import numpy as np

from ..arrays import Floats


def draw_filters(order: int, radius: float, count: int, rng: np.random.Generator) -> Floats:
    """(count, order), with the model's sign: x[t] = ar[0] x[t-1] + ... The paper's filters are the negatives.

    Drawing at radius 1 and then shrinking the roots is a linear map, so it keeps the draw uniform, and it
    equals the paper's recursion without its powers of 1 / r.
    """
    stages = np.arange(1, order + 1)
    reflections = 2 * rng.beta(stages // 2 + 1, (stages + 1) // 2, size=(count, order)) - 1
    polynomial = np.zeros((count, order))
    for k in range(order):
        polynomial[:, :k] += reflections[:, k, None] * polynomial[:, :k][:, ::-1]
        polynomial[:, k] = reflections[:, k]
    return -polynomial * radius**stages
