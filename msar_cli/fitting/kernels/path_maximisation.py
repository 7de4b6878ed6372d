"""The M step of the further models: all coefficients at once given the variances, then the rest."""

import numpy as np

from ...arrays import Floats, Ints
from ...compiled.jit import part
from .layout import Rules, Sums
from .logits import update_logits
from .maximisation import copy, regress, update_transitions, update_variances
from .path_layout import PathWork
from .path_regressions import linearise

HALVINGS = 12  # of a step that overshoots; only the mean form, which multiplies coefficients, ever needs one


@part
def constrain(parameters: Floats, slots: Ints, counts: Floats) -> None:
    """A start may have its own value of everything in each state, and serves only to guess the states."""
    states = slots.shape[0]
    for k in range(slots.shape[1]):
        if slots[0, k] == slots[states - 1, k]:
            mass = weighted = 0.0
            for state in range(states):
                mass += counts[state]
                weighted += counts[state] * parameters[state, k]
            for state in range(states):
                parameters[state, k] = weighted / mass if slots[0, k] >= 0 else 0.0


@part
def maximise(old: Floats, new: Floats, rules: Rules, work: PathWork, sums: Sums) -> None:
    regressions, squares = work.regressions, work.vector[0]
    slots, systems, change = regressions.slots, regressions.systems, regressions.systems[2, 0]
    copy(old, new)
    constrain(new, slots, sums.counts)
    misfit = linearise(new, regressions, squares, np.bool_(True))
    regress(systems[0], systems[1], change)
    share = 1.0
    for _ in range(HALVINGS):
        for state in range(slots.shape[0]):
            for k in range(slots.shape[1]):
                new[state, k] += share * change[slots[state, k]] * (slots[state, k] >= 0)
        if linearise(new, regressions, squares, np.bool_(False)) <= misfit * (1 + 1e-13):
            break
        share = -abs(share) / 2
    update_variances(new, squares, sums.counts, rules)
    if work.chain.columns.shape[1] > 1:
        update_logits(new, slots.shape[1], work.chain)
    else:
        update_transitions(old, new, rules, sums, work.vector[1])
