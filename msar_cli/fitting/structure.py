"""Which model is fitted, apart from its order and its number of states."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Ints
from ..preparation import Prepared
from ..settings import FitSettings, SettingError


@dataclass(frozen=True)
class Structure:
    """The default is the paper's model: the intercept form, in which every coefficient switches."""

    form: str = "intercept"
    shared_level: bool = False  # the intercept, or the mean
    no_level: bool = False
    shared_ar: bool = False
    shared_exog: tuple[bool, ...] = ()  # for each regressor
    transition_columns: int = 0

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
        )

    def depth(self, order: int) -> int:
        """How many earlier states a row's density depends on."""
        return order if self.form == "mean" else 0

    def switching(self, order: int) -> Bools:
        """(coefficients,): those that each state has for itself."""
        return ~np.array([self.shared_level or self.no_level, *[self.shared_ar] * order, *self.shared_exog])

    def slots(self, order: int, states: int) -> Ints:
        """(states, coefficients): the number of the free parameter that each one is, or -1 if it is fixed at 0."""
        widths = np.where(self.switching(order), states, 1)
        widths[0] *= not self.no_level
        slots = np.cumsum(widths) - widths + np.arange(states)[:, None] * (widths > 1)
        return np.where(widths > 0, slots, -1)

    def count(self, order: int, states: int, settings: FitSettings) -> int:
        """Free parameters."""
        own = int(self.switching(order).sum())
        coefficients = states * own + (1 + order + len(self.shared_exog) - own) - self.no_level
        transitions = states * (states - 1) * (1 + self.transition_columns)
        return coefficients + (1 if settings.shared_variance else states) + transitions + (settings.noise == "t")


def _regressor(name: str, names: tuple[str, ...]) -> str:
    matches = [name] if name in names else [own for own in names if own.casefold() == name.casefold()]
    if len(matches) != 1:
        raise SettingError(
            f"--shared-exog {name!r} names none of the regressors ({', '.join(names) or 'there are none'})"
        )
    return matches[0]
