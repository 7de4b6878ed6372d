"""The E step of the further models. A history leads to only as many others as there are states."""

import math

import numpy as np

from ...arrays import Floats
from ...compiled.jit import part
from .chain import find_stationary
from .expectation import add_rows, fill_densities, fill_score
from .layout import CHUNK, Rules, Sums
from .logits import fill_chances, fill_equations
from .path_layout import Chain, PathWork
from .path_regressions import clear, fill_weights, linearise

LEAST_LOG_DENSITY = -300.0  # a path can be far less likely than one floored transition
LARGEST_LATER = 1e170  # times a row's largest scale, it is still a float


@part
def filter_paths(density: Floats, chain: Chain, sums: Sums) -> float:
    """The log-likelihood of the scaled densities.

    A run starts from an imagined row in the stationary distribution, which leaves its first row there too.
    """
    starts, chances, newest, before = chain.starts, chain.chances, chain.newest, chain.before
    states, histories = chances.shape[1], newest.shape[0]
    tails, deep = histories // states, int(density.shape[0] > histories)
    log_scale, pending = 0.0, 1.0
    for t in range(starts.shape[0]):
        now, following, chance = before[t], before[t + 1], chances[min(t, chances.shape[0] - 1)]
        if starts[t]:
            find_stationary(chance, sums.reduced, sums.stationary)
            for history in range(histories):
                now[history] = sums.stationary[newest[history]] / tails
        mass = 0.0
        for state in range(states):
            base, history = state * histories if deep else state, 0
            for tail in range(tails):
                inflow = 0.0
                for _ in range(states):
                    inflow += now[history] * chance[newest[history], state] * density[base + deep * history, t]
                    history += 1
                following[state * tails + tail] = inflow
                mass += inflow
        now[histories] = scale = 1 / mass
        for history in range(histories):
            following[history] *= scale
        pending *= mass
        if not pending > 1e-100:  # one logarithm serves many rows
            log_scale, pending = log_scale + math.log(pending), 1.0
    return log_scale + math.log(pending)


@part
def smooth_paths(density: Floats, chain: Chain, smoothed: Floats, sums: Sums) -> None:
    starts, chances, newest, before = chain.starts, chain.chances, chain.newest, chain.before
    states, histories = chances.shape[1], newest.shape[0]
    tails, deep = histories // states, int(density.shape[0] > histories)
    later, earlier = chain.later[0], chain.later[1]
    clear(sums.moves)
    for i in range(states):
        sums.first[i] = 0.0
    for history in range(histories):
        later[history], earlier[history] = 1.0, 0.0
    for t in range(starts.shape[0] - 1, -1, -1):
        entry = min(t, chances.shape[0] - 1)
        now, chance, moves = before[t], chances[entry], chain.moves[entry]
        clear(moves)
        for state in range(states):
            base, history, own = state * histories if deep else state, 0, 0.0
            for tail in range(tails):
                ahead = later[state * tails + tail] * now[histories]
                for _ in range(states):
                    path = base + deep * history
                    step = chance[newest[history], state] * density[path, t] * ahead
                    earlier[history] += step
                    weight = now[history] * step
                    moves[newest[history], state] += weight
                    own += weight
                    smoothed[path, t] = weight if deep else own
                    history += 1
        for history in range(histories):
            later[history] = 1.0 if starts[t] else min(earlier[history], LARGEST_LATER)
            earlier[history] = 0.0
        for i in range(states):
            for j in range(states):
                sums.moves[i, j] += moves[i, j]
                sums.first[i] += moves[i, j] * starts[t]


@part
def mend_score(parameters: Floats, work: PathWork, sums: Sums) -> None:
    """A shared coefficient's slope stands in its first state; that of staying is left out, as the base of the odds."""
    slots, system, systems = work.regressions.slots, work.regressions.systems[0], work.chain.systems
    states, size, terms = slots.shape[0], slots.shape[1], work.chain.columns.shape[1]
    linearise(parameters, work.regressions, work.vector[0], np.bool_(True))
    for i in range(states):
        for k in range(size):
            first = slots[i, k] >= 0 and (i == 0 or slots[i, k] != slots[0, k])
            sums.score[i, k] = system[system.shape[0] - 1, slots[i, k]] if first else 0.0
        for j in range(states * (terms > 1)):
            sums.score[i, parameters.shape[1] - states + j] = systems[i, states * terms, j * terms]
            for q in range(1, terms):
                sums.score[i, size + j * (terms - 1) + q - 1] = systems[i, states * terms, j * terms + q]


@part
def expect(design: Floats, parameters: Floats, rules: Rules, work: PathWork, sums: Sums) -> float:
    """Fill `sums` and the smoothed probabilities of the paths, and return the log-likelihood of `parameters`."""
    chain, regressions, nu = work.chain, work.regressions, rules.degrees_of_freedom
    paths, moments, counts, size = regressions.paths, regressions.moments, work.constants[2], regressions.slots.shape[1]
    weights = regressions.weights[: paths.shape[0]]
    for p in range(paths.shape[0]):
        fill_weights(parameters, paths[p], regressions.order, size, weights[p])
        clear(moments[p])
        counts[p] = 0.0
    fill_chances(parameters, size, chain.columns, chain.chances)
    log_likelihood = fill_densities(design, weights, nu, LEAST_LOG_DENSITY, work.density, work.constants)
    log_likelihood += filter_paths(work.density, chain, sums)
    smooth_paths(work.density, chain, work.smoothed, sums)
    for start in range(0, design.shape[1], CHUNK):
        add_rows(design, weights, nu, work.smoothed, work.constants, work.chunk, moments, counts, start)
    for state in range(parameters.shape[0]):
        clear(sums.moments[state])
        sums.counts[state] = 0.0
    for p in range(paths.shape[0]):
        sums.counts[paths[p, 0]] += counts[p]
        for i in range(design.shape[0]):
            for j in range(i + 1):
                moments[p, j, i] = moments[p, i, j]
                sums.moments[paths[p, 0], i, j] += moments[p, i, j]
    if chain.columns.shape[1] > 1:
        fill_equations(chain, sums, work.vector)
    if rules.with_score:
        fill_score(parameters, sums, work.vector[0])
        mend_score(parameters, work, sums)
    return log_likelihood
