"""Which model is fitted, apart from its order and its number of states."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints
from ..preparation import Prepared
from ..settings import FitSettings, SettingError
from .joint_parameters import triangle_size


@dataclass(frozen=True)
class Structure:
    """The default is the paper's model: the intercept form, in which every coefficient switches."""

    form: str = "intercept"
    shared_level: bool = False  # the intercept, or the mean
    no_level: bool = False
    shared_ar: bool = False
    shared_exog: tuple[bool, ...] = ()  # for each regressor
    transition_columns: int = 0
    columns: int = 0  # of a joint series

    @classmethod
    def of(cls, prepared: Prepared, settings: FitSettings) -> Structure:
        names = prepared.series.exog_names
        shared = {_regressor(name, names) for name in settings.shared_exog}
        return cls(
            form=settings.form,
            shared_level=settings.form in settings.shared,
            no_level=settings.no_intercept,
            shared_ar="ar" in settings.shared,
            shared_exog=tuple(name in shared for name in names),
            transition_columns=prepared.transition_exog.shape[1],
            columns=len(prepared.series.columns),
        )

    def depth(self, order: int) -> int:
        """How many earlier states a row's density depends on."""
        return order if self.form == "mean" else 0

    def regressors(self, order: int) -> int:
        """In each column's equation: the level, the lags and the others."""
        return 1 + order * (self.columns or 1) + len(self.shared_exog)

    def switching(self, order: int) -> Bools:
        """(regressors,): those whose coefficients each state has for itself."""
        lags = np.full(order * (self.columns or 1), self.shared_ar)
        return ~np.array([self.shared_level or self.no_level, *lags, *self.shared_exog])

    def widths(self, order: int, states: int, shared_variance: bool = False) -> Ints:
        """(coefficients,): how many free parameters stand behind each, over all the states."""
        widths = np.where(self.switching(order), states, 1)
        if self.no_level:
            widths[0] = 0
        if not self.columns:
            return widths
        covariance = np.full(triangle_size(self.columns), 1 if shared_variance else states)
        return np.concatenate([np.tile(widths, self.columns), covariance])

    def slots(self, order: int, states: int, shared_variance: bool = False) -> Ints:
        """(states, coefficients): the number of the free parameter that each one is, or -1 if it is fixed at 0."""
        widths = self.widths(order, states, shared_variance)
        slots = np.cumsum(widths) - widths + np.where(widths > 1, np.arange(states)[:, None], 0)
        return np.where(widths > 0, slots, -1)

    def count(self, order: int, states: int, settings: FitSettings) -> int:
        """Free parameters. A joint model's variances are among its coefficients."""
        coefficients = int(self.widths(order, states, settings.shared_variance).sum())
        variances = 0 if self.columns else 1 if settings.shared_variance else states
        transitions = states * (states - 1) * (1 + self.transition_columns)
        return coefficients + variances + transitions + (settings.noise == "t")


def _regressor(name: str, names: tuple[str, ...]) -> str:
    matches = [name] if name in names else [own for own in names if own.casefold() == name.casefold()]
    if len(matches) != 1:
        raise SettingError(
            f"--shared-exog {name!r} names none of the regressors ({', '.join(names) or 'there are none'})"
        )
    return matches[0]
