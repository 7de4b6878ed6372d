"""The sweep operator: a regression on a symmetric matrix of sums, one regressor at a time."""

from ...arrays import Floats
from ...compiled.jit import part
from .maximisation import COLLINEAR


@part
def sweep(matrix: Floats, k: int, size: float) -> None:
    """Afterwards the swept block is minus its inverse, the coefficients stand beside it, and the rest is what is left.

    A variable of which next to nothing is left of its first `size` is collinear, and gets coefficients of 0.
    """
    count = matrix.shape[0]
    inverse = 1 / matrix[k, k] if matrix[k, k] > COLLINEAR * size else 0.0
    pivots = matrix[k]
    for i in range(count):
        if i != k:
            row = matrix[i]
            factor = row[k] * inverse
            for j in range(count):
                row[j] -= factor * pivots[j]
            row[k] = factor
    for j in range(count):
        pivots[j] *= inverse
    pivots[k] = -inverse
