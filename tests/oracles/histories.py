"""Every form of model, by listing each history of states from the first row on."""

import itertools
from dataclasses import replace

import numpy as np
from scipy import special, stats

from tests.oracles.paths import stationary
from tests.support import any_process


def any_form(rng, form, varying, states=2, order=2, regressors=1, nu=np.inf):
    process = replace(any_process(rng, states, order, regressors, nu), form=form)
    if not varying:
        return process
    logits = rng.normal(size=(states, states, 3))
    return replace(process, transition_logits=logits - logits[:, -1:])


def matrix(process, columns, t):
    if process.transition_logits is None or np.isnan(columns[t]).any():
        return process.transition
    return special.softmax(process.transition_logits @ np.append(1, columns[t]), axis=1)


class AllHistories:
    def __init__(self, process, values, exog, columns):
        self.states = process.states
        self.noise = stats.norm() if process.noise == "normal" else stats.t(process.degrees_of_freedom)
        self.histories = s = np.array(list(itertools.product(range(process.states), repeat=len(values))))
        level = process.intercept[s] + (process.exog[s] * exog).sum(axis=2)
        lagged = values - level if process.form == "mean" else np.tile(values, (len(s), 1))
        logs, density = np.log(stationary(matrix(process, columns, 0)))[s[:, 0]], 0.0
        self.means = np.full(len(s), np.nan)
        for t in range(len(values)):
            logs = logs + density
            if t:
                with np.errstate(divide="ignore"):
                    logs = logs + np.log(matrix(process, columns, t))[s[:, t - 1], s[:, t]]
            self.scales = np.sqrt(process.variance[s[:, t]])
            if t >= process.order:
                lags = lagged[:, t - process.order : t][:, ::-1]
                self.means = level[:, t] + (process.ar[s[:, t]] * lags).sum(axis=1)
                density = np.nan_to_num(self.noise.logpdf((values[t] - self.means) / self.scales) - np.log(self.scales))
        self.before = special.softmax(logs)  # of each history, without the last value
        self.weights = special.softmax(logs + density)
        self.log_likelihood = special.logsumexp(logs + density)

    @property
    def smoothed(self):
        return np.array([np.bincount(column, self.weights, self.states) for column in self.histories.T])

    def best(self, first):
        """The likeliest states from row `first` on, whatever the earlier ones."""
        return self.histories[self.weights.reshape(self.states**first, -1).sum(axis=0).argmax(), first:]

    def chance_below(self, value):
        """Of the last row, given the earlier ones."""
        return self.before @ self.noise.cdf((value - self.means) / self.scales)
