"""k-medoids on a full matrix, whose entry [u, v] is D(centre u, member v)."""

import itertools

import numpy as np

from .distance import by_yule_walker


def matrix(ar):
    return np.array([[by_yule_walker(-centre, -member) for member in ar] for centre in ar])


def cost(distances, medoids):
    return 1 + distances[list(medoids)].min(axis=0).mean()


def brute_force(distances, count):
    return min(cost(distances, medoids) for medoids in itertools.combinations(range(len(distances)), count))


def algorithm_two(distances, medoids):
    """Each member of a cluster is tried as its centre, and the scan starts again after every gain."""
    medoids, improved = list(medoids), True
    while improved:
        improved = False
        for m in range(len(medoids)):
            k = 0
            while k < len(members := np.flatnonzero(distances[medoids].argmin(axis=0) == m)):
                trial = [*medoids[:m], members[k], *medoids[m + 1 :]]
                if cost(distances, trial) < cost(distances, medoids) - 1e-12:
                    medoids, k, improved = trial, 0, True
                else:
                    k += 1
    return cost(distances, medoids)
