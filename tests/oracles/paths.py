"""Inference by listing every path of states."""

import itertools

import numpy as np
from scipy import linalg, special, stats


def stationary(transition):
    size = len(transition)
    return linalg.solve(np.eye(size) - transition.T + 1, np.ones(size))


def joint_log_densities(process, values, exog=None):
    """The same for vectors: the marginal density of the cells that are known."""
    rows = np.zeros((len(values) - process.order, process.states))
    for t, state in itertools.product(range(process.order, len(values)), range(process.states)):
        mean = process.intercept[state] + sum(ar @ values[t - lag] for lag, ar in enumerate(process.ar[state], 1))
        mean = mean if exog is None else mean + process.exog[state] @ exog[t]
        if (known := ~np.isnan(values[t] - mean)).any():
            law = mean[known], process.variance[state][np.ix_(known, known)]
            normal = process.noise == "normal"
            noise = (
                stats.multivariate_normal(*law) if normal else stats.multivariate_t(*law, process.degrees_of_freedom)
            )
            rows[t - process.order, state] = noise.logpdf(values[t, known])
    return rows


def log_densities(process, values, exog=None):
    """(rows after the first `order`, states); 0 where a value or a lag is missing."""
    if values.ndim == 2:
        return joint_log_densities(process, values, exog)
    noise = stats.norm() if process.noise == "normal" else stats.t(process.degrees_of_freedom)
    rows = []
    for t in range(process.order, len(values)):
        mean = process.intercept + process.ar @ values[t - process.order : t][::-1]
        if exog is not None:
            mean = mean + process.exog @ exog[t]
        scale = np.sqrt(process.variance)
        rows.append(np.nan_to_num(noise.logpdf((values[t] - mean) / scale) - np.log(scale), nan=0.0))
    return np.array(rows)


class AllPaths:
    def __init__(self, process, values, exog=None, start=None):
        density = log_densities(process, values, exog)
        self.states = process.states
        self.paths = np.array(list(itertools.product(range(process.states), repeat=len(density))))
        start = stationary(process.transition) if start is None else np.asarray(start)
        with np.errstate(divide="ignore"):
            logs = np.log(start[self.paths[:, 0]])
            logs += np.log(process.transition[self.paths[:, :-1], self.paths[:, 1:]]).sum(axis=1)
        logs += density[np.arange(len(density)), self.paths].sum(axis=1)
        self.log_likelihood = special.logsumexp(logs)
        self.weights = np.exp(logs - self.log_likelihood)

    @property
    def best(self):
        return self.paths[self.weights.argmax()]

    @property
    def smoothed(self):
        return np.array([np.bincount(column, self.weights, self.states) for column in self.paths.T])

    @property
    def moves(self):
        counts = np.zeros((self.states, self.states))
        np.add.at(counts, (self.paths[:, :-1], self.paths[:, 1:]), self.weights[:, None])
        return counts


def forward_log_likelihood(process, values, exog=None):
    """The textbook recursion on logarithms, for series too long to list."""
    logs = np.log(stationary(process.transition))
    for row in log_densities(process, values, exog):
        logs = special.logsumexp((logs + row)[:, None] + np.log(process.transition), axis=0)
    return special.logsumexp(logs)
