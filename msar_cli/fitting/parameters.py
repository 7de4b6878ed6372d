"""A model's parameters in standard units, by name. Only the kernels see the matrix that holds them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False, slots=True)
class Parameters:
    """Each property is a view of the matrix."""

    matrix: Floats  # laid out as kernels/layout.py says; a stack of several has further axes in front
    size: int  # coefficients in a state

    @classmethod
    def empty(cls, count: int, states: int, size: int) -> Parameters:
        """A stack to be filled, with constant transitions."""
        return cls(np.empty((count, states, size + 1 + states)), size)

    def unstacked(self) -> list[Parameters]:
        return [Parameters(matrix, self.size) for matrix in self.matrix]

    @property
    def states(self) -> int:
        return self.matrix.shape[-2]

    @property
    def coefficients(self) -> Floats:
        """(states, size): the intercept or the mean, the lags, the regressors."""
        return self.matrix[..., : self.size]

    @property
    def slopes(self) -> Floats:
        """(states, states, columns): what a unit of each transition column adds to the log weight of each move."""
        states = self.states
        flat = self.matrix[..., self.size : -states - 1]
        return flat.reshape(*flat.shape[:-1], states, flat.shape[-1] // states)

    @property
    def variance(self) -> Floats:
        """(states,)"""
        return self.matrix[..., -self.matrix.shape[-2] - 1]

    @property
    def transition(self) -> Floats:
        """(states, states), from row to column, where any transition columns are at their averages."""
        return self.matrix[..., -self.states :]

    def copy(self) -> Parameters:
        return Parameters(self.matrix.copy(), self.size)

    def picked(self, states: Ints) -> Parameters:
        """These states, in this order. Unless that is a renumbering, the transitions no longer sum to 1."""
        pairs = states[:, None], states
        return pack(self.coefficients[states], self.variance[states], self.transition[pairs], self.slopes[pairs])


def pack(coefficients: Floats, variance: Floats, transition: Floats, slopes: Floats | None = None) -> Parameters:
    middle = [] if slopes is None else [slopes.reshape(*variance.shape, slopes.shape[-2] * slopes.shape[-1])]
    matrix = np.concatenate([coefficients, *middle, variance[..., None], transition], axis=-1)
    return Parameters(np.ascontiguousarray(matrix), coefficients.shape[-1])
