"""The work space of the further models: the mean form, shared coefficients, varying transitions and pools.

A row's density depends on a path: its own state and, in the mean form, the `order` states before it. Paths are numbered
by their states as digits, the newest first. Given its path, a row is a regression on the design, so a path
is to these kernels what a state is to the plain ones. A history is what the next row must know of a path.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from .layout import CHUNK, Runs, aligned


class Chain(NamedTuple):
    """Where transitions are constant, `chances` and `moves` have one entry for all rows."""

    starts: Bools  # as in `Runs`
    columns: Floats
    chances: Floats  # (rows, states, states), of the move into each row
    moves: Floats  # (rows, states, states), smoothed probabilities of those moves
    newest: Ints  # (histories,), each one's newest state
    before: Floats  # (rows + 1, histories + 1): filtered probabilities before each row; last, the row's scale
    later: Floats  # (2, histories), the chance of all later rows
    systems: Floats  # (states + 2, size, size): each state's Newton equations for its logits, and room to solve them


class Regressions(NamedTuple):
    paths: Ints  # (paths, depth + 1), the states of each
    slots: Ints  # (states, coefficients), as `Structure.slots` gives them
    weights: Floats  # (paths + 1, variables): each path's coefficients on the design and its variance; a spare row
    moments: Floats  # (paths, variables, variables)
    jacobian: Floats  # (free + 1, variables), of one path's weights by the free coefficients; a spare row
    systems: Floats  # (3, free + 1, free + 1): the normal equations, and room to solve them
    order: int


class PathWork(NamedTuple):
    density: Floats  # (paths, columns)
    smoothed: Floats  # (paths, columns)
    constants: Floats  # (3, paths), as in `Paths`; last, each path's count
    chunk: Floats
    vector: Floats  # (2, states)
    chain: Chain
    regressions: Regressions


def new_path_work(design: Floats, runs: Runs, slots: Ints, order: int, depth: int) -> PathWork:
    (variables, columns), (rows, terms), states = design.shape, runs.columns.shape, len(slots)
    paths, histories, free = states ** (depth + 1), states ** max(depth, 1), int(slots.max()) + 1
    matrices, logits = (rows if terms > 1 else 1, states, states), states * terms + 1
    chain = Chain(
        starts=runs.starts,
        columns=runs.columns,
        chances=np.zeros(matrices),
        moves=np.zeros(matrices),
        newest=np.arange(histories) // (histories // states),
        before=np.zeros((rows + 1, histories + 1)),
        later=np.zeros((2, histories)),
        systems=np.zeros((states + 2, logits, logits)),
    )
    regressions = Regressions(
        paths=np.arange(paths)[:, None] // states ** np.arange(depth, -1, -1) % states,
        slots=np.ascontiguousarray(slots),
        weights=np.zeros((paths + 1, variables)),
        moments=np.zeros((paths, variables, variables)),
        jacobian=np.zeros((free + 1, variables)),
        systems=np.zeros((3, free + 1, free + 1)),
        order=order,
    )
    spaces = aligned(paths, columns), aligned(paths, columns), np.zeros((3, paths)), aligned(variables + 1, CHUNK)
    return PathWork(*spaces, np.zeros((2, states)), chain, regressions)
