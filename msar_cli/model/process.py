"""The parameters of a Markov-switching autoregression, in the data's units."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Process:
    """x[t] = intercept[s] + ar[s] . (x[t-1], ..., x[t-L]) + exog[s] . z[t] + sqrt(variance[s]) e[t]

    In a joint process x[t] is a vector of columns, and the arrays have the second shape.
    """

    intercept: Floats  # (states,) or (states, columns)
    ar: Floats  # (states, order) or (states, order, columns, lagged columns)
    exog: Floats  # (states, regressors) or (states, columns, regressors)
    variance: Floats  # (states,) or (states, columns, columns); the squared scale under Student-t noise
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
    def columns(self) -> int:
        """0 unless it is joint."""
        return self.intercept.shape[1] if self.intercept.ndim > 1 else 0

    @property
    def covariance(self) -> Floats:
        """(states, columns, columns), where one series is one column."""
        return self.variance if self.columns else self.variance[:, None, None]

    @property
    def filters(self) -> Floats:
        """Of a joint process: (states, columns, order * columns), the weights of the lags laid end to end."""
        return self.ar.transpose(0, 2, 1, 3).reshape(self.states, self.columns, self.order * self.columns)

    @property
    def noise(self) -> str:
        return "normal" if self.degrees_of_freedom == math.inf else "t"

    @property
    def memory(self) -> int:
        """How many earlier states a row's value depends on."""
        return self.order if self.form == "mean" else 0

    @property
    def paths(self) -> int:
        """How many runs of states a filter must tell apart."""
        return int(self.states ** (self.memory + 1))

    @cached_property
    def start(self) -> Floats:
        return stationary(self.transition) if self.initial is None else self.initial

    def start_at(self, transition_exog: Floats | None) -> Floats:
        """The first row's state: stationary under that row's own matrix."""
        if self.transition_logits is None or self.initial is not None or transition_exog is None:
            return self.start
        return stationary(self.transitions(transition_exog[:1])[0])

    def transitions(self, transition_exog: Floats | None) -> Floats:
        """(rows, states, states), the move into each row; or (1, states, states) if all rows share one."""
        if self.transition_logits is None or transition_exog is None:
            return self.transition[None]
        return np.exp(self.log_transitions(transition_exog))

    def log_transitions(self, transition_exog: Floats | None) -> Floats:
        """Their logarithms, which hold the odds that separation drives beyond floats."""
        with np.errstate(all="ignore"):
            usual = np.log(self.transition)[None]
            if self.transition_logits is None or transition_exog is None:
                return usual
            odds = linear(self.transition_logits[..., 0], self.transition_logits[..., 1:], transition_exog)
            odds -= odds.max(axis=2, keepdims=True)
            odds -= np.log(np.exp(odds).sum(axis=2, keepdims=True))
        return np.where(np.isnan(odds).any(axis=(1, 2), keepdims=True), usual, odds)

    def levels(self, exog: Floats) -> Floats:
        """(rows, states): the intercept, or the mean, with the regressors' part."""
        return linear(self.intercept, self.exog, exog)

    def split_levels(self, exog: Floats) -> tuple[Floats, Floats]:
        """The levels as what enters the recursion and what is added after it; one of the two is zeros."""
        levels = self.levels(exog)
        return (np.zeros_like(levels), levels) if self.memory else (levels, np.zeros_like(levels))

    @property
    def root_radii(self) -> Floats:
        return root_radii(self.ar)

    @property
    def means(self) -> Floats:
        """Where each state would settle if it lasted; NaN if it would not, or if regressors move it.

        In the mean form it is a parameter, and always known.
        """
        if self.form == "mean":
            return self.intercept
        settles = (self.root_radii < 1) & (self.exog.shape[-1] == 0)
        if self.columns:
            means = np.full(self.intercept.shape, np.nan)
            for state in np.flatnonzero(settles):
                with contextlib.suppress(np.linalg.LinAlgError):  # a unit root that rounding put just inside
                    means[state] = np.linalg.solve(
                        np.eye(self.columns) - self.ar[state].sum(axis=0), self.intercept[state]
                    )
            return means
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


def linear(constant: Floats, slopes: Floats, columns: Floats) -> Floats:
    """constant + slopes . row, for each row. Term by term, so that no bit of a row depends on how many follow."""
    total = np.repeat(constant[None], len(columns), axis=0).astype(float, copy=False)
    for index in range(slopes.shape[-1]):
        total += np.multiply.outer(columns[:, index], slopes[..., index])
    return total


def equation_parts(equations: Floats, order: int) -> tuple[Floats, Floats, Floats]:
    """The intercept, ar and exog of a Process, from (states, regressors) or (states, columns, regressors)."""
    if equations.ndim == 2:
        return equations[:, 0], equations[:, 1 : 1 + order], equations[:, 1 + order :]
    states, columns, _ = equations.shape
    ar = equations[:, :, 1 : 1 + order * columns].reshape(states, columns, order, columns)
    return equations[:, :, 0], ar.swapaxes(1, 2), equations[:, :, 1 + order * columns :]


def companions(ar: Floats) -> Floats:
    """For each state, the matrix that takes its lags one row on; the order must be 1 or more."""
    count, order = ar.shape[:2]
    columns = ar.shape[2] if ar.ndim > 2 else 1
    companion = np.tile(np.eye(order * columns, k=-columns), (count, 1, 1))
    companion[:, :columns] = (
        ar.reshape(count, order, columns, columns).transpose(0, 2, 1, 3).reshape(count, columns, -1)
    )
    return companion


def roots(ar: Floats) -> np.ndarray:
    """The roots of each state's characteristic polynomial; the order must be 1 or more."""
    return np.linalg.eigvals(companions(ar))


def root_radii(ar: Floats) -> Floats:
    """The largest absolute root of each row's characteristic polynomial."""
    return np.abs(roots(ar)).max(axis=1) if ar.shape[1] else np.zeros(len(ar))


def stationary(transition: Floats) -> Floats:
    """The long-run share of each state, for any chain: zeros, cycles and absorbing states included.

    Where there are several, it is the one reached from an even start. Squaring never subtracts, so zeros
    stay exact; averaging with the identity keeps the answer and removes cycles.
    """
    power = (transition + np.eye(len(transition))) / 2
    for _ in range(20):  # 16**20 steps outlast any state that a float can tell from an absorbing one
        power = np.linalg.matrix_power(power, 16)
        power /= power.sum(axis=1, keepdims=True)
        if (np.abs(power - power[0]) <= 1e-15 * power).all():  # the start is forgotten, to the last digits
            break
    return power.mean(axis=0)


def sticky_transition(states: int, stay: float) -> Floats:
    """The chance `stay` on the diagonal, the rest shared equally."""
    if states == 1:
        return np.ones((1, 1))
    transition = np.full((states, states), (1 - stay) / (states - 1))
    transition.flat[:: states + 1] = stay
    return transition
