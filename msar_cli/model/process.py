"""The parameters of a Markov-switching autoregression, in the data's units."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Process:
    """x[t] = intercept[s] + ar[s] . (x[t-1], ..., x[t-L]) + exog[s] . z[t] + sqrt(variance[s]) e[t]"""

    intercept: Floats  # (states,)
    ar: Floats  # (states, order)
    exog: Floats  # (states, regressors)
    variance: Floats  # (states,), the squared scale under Student-t noise
    transition: Floats  # (states, states), from row to column
    degrees_of_freedom: float = math.inf  # infinite for normal noise
    initial: Floats | None = None  # (states,), the first row's state where it is not the stationary one
    form: str = "intercept"  # in the "mean" form, `intercept` holds each state's mean, and lags are taken about it
    # (states, states, 1 + columns): log odds, against the last state, of moving from row to column are this times
    # (1, w[t]). `transition` is then the matrix at the columns' averages, and serves where a column is missing.
    transition_logits: Floats | None = None

    @property
    def states(self) -> int:
        return len(self.intercept)

    @property
    def order(self) -> int:
        return self.ar.shape[1]

    @property
    def noise(self) -> str:
        return "normal" if self.degrees_of_freedom == math.inf else "t"

    @property
    def start(self) -> Floats:
        return stationary(self.transition) if self.initial is None else self.initial

    @property
    def root_radii(self) -> Floats:
        return root_radii(self.ar)

    @property
    def means(self) -> Floats:
        """Where each state would settle if it lasted; NaN if it would not, or if regressors move it."""
        settles = (self.root_radii < 1) & (self.exog.shape[1] == 0)
        with np.errstate(all="ignore"):
            return np.where(settles, self.intercept / (1 - self.ar.sum(axis=1)), np.nan)

    @property
    def durations(self) -> Floats:
        with np.errstate(divide="ignore"):
            return 1 / (1 - np.diag(self.transition))

    def standard_order(self) -> Ints:
        """States are numbered by rising variance, and by rising intercept where variances are equal."""
        return np.lexsort((self.intercept, self.variance))

    def renumbered(self, order: Ints) -> Process:
        logits = self.transition_logits
        return replace(
            self,
            intercept=self.intercept[order],
            ar=self.ar[order],
            exog=self.exog[order],
            variance=self.variance[order],
            transition=self.transition[np.ix_(order, order)],
            initial=None if self.initial is None else self.initial[order],
            transition_logits=None if logits is None else logits[np.ix_(order, order)] - logits[order, order[-1], None],
        )


def root_radii(ar: Floats) -> Floats:
    """The largest absolute root of each row's characteristic polynomial."""
    count, order = ar.shape
    if order == 0:
        return np.zeros(count)
    companion = np.tile(np.eye(order, k=-1), (count, 1, 1))
    companion[:, 0] = ar
    return np.abs(np.linalg.eigvals(companion)).max(axis=1)


def stationary(transition: Floats) -> Floats:
    """The long-run share of each state, for any chain: zeros, cycles and absorbing states included.

    Where there are several, it is the one reached from an even start. Squaring never subtracts, so zeros
    stay exact; averaging with the identity keeps the answer and removes cycles.
    """
    power = (transition + np.eye(len(transition))) / 2
    for _ in range(20):  # 16**20 steps outlast any state that a float can tell from an absorbing one
        power = np.linalg.matrix_power(power, 16)
        power /= power.sum(axis=1, keepdims=True)
    return power.mean(axis=0)


def sticky_transition(states: int, stay: float) -> Floats:
    """The chance `stay` on the diagonal, the rest shared equally."""
    if states == 1:
        return np.ones((1, 1))
    transition = np.full((states, states), (1 - stay) / (states - 1))
    transition.flat[:: states + 1] = stay
    return transition


def count_parameters(states: int, coefficients: int, shared_variance: bool, noise: str) -> int:
    """Free parameters; `coefficients` is a state's intercept, lags and regressors."""
    return states * coefficients + (1 if shared_variance else states) + states * (states - 1) + (noise == "t")
