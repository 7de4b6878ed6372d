"""Every setting with its default and its range. Light to import, so that `--help` is quick."""

from __future__ import annotations

import math
import numbers
import sys
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import cast

from .errors import MsarError

MAX_ORDER = 64
MAX_STATES = 16  # two vectors of lanes in the recursion
MAX_PATHS = 4096  # of states over order + 1 rows, all of which the mean form follows
MAX_COLUMNS = 64  # of a joint model, whose covariances grow with their square
MAX_LAGS = 512  # its columns times its order; a step of EM grows with their cube
MAX_FILTERS = 1_000_000
MAX_SIMULATED = 50_000_000
MAX_HORIZON = 100_000

CRITERIA = ("gap", "gap-unit", "evidence", "aic", "bic", "hq")
GAP_CRITERIA = ("gap", "gap-unit")
JOINT_CRITERION = "evidence"  # the default with --joint
NO_JOINT_GAP = "the paper's reference curve is for one series"
CHOICES = {
    "criterion": CRITERIA,
    "mspe": ("corrected", "in-sample"),
    "init": ("search", "paper"),
    "noise": ("normal", "t"),
    "missing": ("skip", "drop", "error"),
    "transform": ("none", "diff", "log", "log-diff"),
    "exog_transform": ("none", "diff", "log", "log-diff"),
    "form": ("intercept", "mean"),
    "sort_states": ("variance", "mean"),
}
SHARED_PARTS = ("intercept", "mean", "ar", "variance")
SWITCHES = ("shared_variance", "no_intercept", "pool", "joint")
WHOLE_RANGES = {
    "order": (0, MAX_ORDER),
    "max_order": (1, MAX_ORDER),
    "states": (1, MAX_STATES),
    "max_states": (1, MAX_STATES),
    "filters": (1, MAX_FILTERS),
    "iterations": (1, 100_000),
    "starts": (1, 100_000),
    "window": (2, 1_000_000),
    "max_iter": (0, 1_000_000_000),
    "seed": (0, 2**64 - 1),
    "jobs": (1, 4096),
    "length": (1, MAX_SIMULATED),
    "horizon": (1, MAX_HORIZON),
    "count": (1, MAX_STATES),
    "max_count": (1, MAX_STATES),
    "min_rows": (1, 1_000_000_000),
    "last": (1, 1_000_000_000),
    "draws": (1, 1_000_000),
    "train": (1, 1_000_000_000),
    "refit_every": (1, 1_000_000_000),
}
REAL_RANGES = {"radius": (1e-6, 1.0), "tol": (0.0, math.inf), "stay": (0.0, 1.0), "degrees_of_freedom": (1.0, 1e6)}


class SettingError(MsarError):
    """A setting out of range, or two that contradict each other: wrong usage rather than bad data."""

    def __init__(self, message: str) -> None:
        super().__init__("bad_setting", message)
        self.args = (message,)


def check(**settings: object) -> None:
    """Refuse any of these settings that is out of range. None always passes: it asks for the default."""
    for name, value in settings.items():
        flag = "--" + name.replace("_", "-")
        if value is None:
            continue
        if name in SWITCHES and not (isinstance(value, numbers.Integral) or type(value).__name__.startswith("bool")):
            raise SettingError(f"{flag} must be true or false, not {value!r}")
        if name in CHOICES and not (isinstance(value, str) and value in CHOICES[name]):
            raise SettingError(f"{flag} must be one of {', '.join(CHOICES[name])}, not {value!r}")
        if name in WHOLE_RANGES:
            low, high = WHOLE_RANGES[name]
            if not isinstance(value, numbers.Integral) or isinstance(value, bool) or not low <= int(value) <= high:
                raise SettingError(f"{flag} must be a whole number from {low} to {high:,}, not {value!r}")
        if name in REAL_RANGES:
            least, most = REAL_RANGES[name]
            if not isinstance(value, numbers.Real) or not least <= cast(float, value) <= min(most, sys.float_info.max):
                raise SettingError(f"{flag} must be a number from {least:g} to {most:g}, not {value!r}")


def _names(given: object, flag: str) -> tuple[str, ...]:
    """One name or several, without repeats."""
    names = (given,) if isinstance(given, str) else given
    if not isinstance(names, list | tuple | set) or not all(isinstance(name, str) for name in names):
        raise SettingError(f"{flag} takes a name or a list of names, not {given!r}")
    return tuple(sorted(names) if isinstance(names, set) else dict.fromkeys(names))


def most_states(form: str, order: int) -> int:
    return max(states for states in range(1, MAX_STATES + 1) if form != "mean" or states ** (order + 1) <= MAX_PATHS)


def check_paths(form: str, order: int, states: int) -> None:
    if states > most_states(form, order):
        raise SettingError(
            f"--form mean follows every path of states over order + 1 rows: {states} states of order {order} have "
            f"{states}^{order + 1}, and the limit is {MAX_PATHS:,}; lower --states or --order, or use --form intercept"
        )


def check_joint(given: Mapping[str, object]) -> None:
    """Refuse the flags that are for one series alone."""
    criterion = given.get("criterion")
    refused = {
        "--form mean": (given.get("form") == "mean", "a joint model has the intercept form"),
        "--transition-exog": (given.get("transition_exog"), "a joint model has constant transitions"),
        "--pool": (given.get("pool"), "--group-by gives a joint model for each group"),
        "--init paper": (given.get("init") == "paper", "the paper's start is for one series"),
        f"--criterion {criterion}": (criterion in GAP_CRITERIA, f"{NO_JOINT_GAP}; use evidence, aic, bic or hq"),
    }
    for flag, (present, why) in refused.items():
        if present:
            raise SettingError(f"--joint cannot go with {flag}: {why}")


@dataclass(frozen=True)
class FitSettings:
    init: str = "search"
    starts: int | None = None  # None: by the length of the series
    window: int | None = None  # None: by the order
    max_iter: int = 1000
    tol: float = 1e-8  # gain in log-likelihood a row, over one cycle of accelerated EM
    shared_variance: bool = False
    noise: str = "normal"
    missing: str = "skip"
    transform: str = "none"
    seed: int = 0
    form: str = "intercept"
    shared: tuple[str, ...] = ()  # of SHARED_PARTS; "variance" becomes `shared_variance`
    shared_exog: tuple[str, ...] = ()
    no_intercept: bool = False
    sort_states: str = "variance"
    exog_transform: str = "none"

    def __post_init__(self) -> None:
        for field in fields(self):
            if getattr(self, field.name) is None:
                object.__setattr__(self, field.name, field.default)
        check(**vars(self))
        shared = _names(self.shared, "--shared")
        self._check_shared(shared)
        for name, value in {
            "shared": tuple(part for part in SHARED_PARTS if part in shared and part != "variance"),
            "shared_variance": bool(self.shared_variance or "variance" in shared),
            "shared_exog": _names(self.shared_exog, "--shared-exog"),
            "no_intercept": bool(self.no_intercept),
        }.items():
            object.__setattr__(self, name, value)
        for name, value in vars(self).items():  # numpy's numbers, or 1 for 1.0, must not change a result's bytes
            if value is not None and (name in WHOLE_RANGES or name in REAL_RANGES):
                object.__setattr__(self, name, int(value) if name in WHOLE_RANGES else float(value))

    def _check_shared(self, shared: tuple[str, ...]) -> None:
        if unknown := [part for part in shared if part not in SHARED_PARTS]:
            raise SettingError(f"--shared must be one of {', '.join(SHARED_PARTS)}, not {unknown[0]!r}")
        other = "mean" if self.form == "intercept" else "intercept"
        if other in shared:
            raise SettingError(f"--shared {other} needs --form {other}; this form has --shared {self.form}")
        if self.no_intercept and self.form in shared:
            raise SettingError(f"--no-intercept leaves no {self.form} for --shared {self.form}; give one of the two")


@dataclass(frozen=True)
class SelectSettings(FitSettings):
    order: int | None = None  # None: chosen from the data
    max_order: int = 8
    max_states: int = 6
    criterion: str = "gap"
    mspe: str = "corrected"
    radius: float | None = None  # None: from the data
    filters: int = 1000
    iterations: int = 32

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.order == 0 and self.criterion in GAP_CRITERIA:
            other = "bic" if self.form == "mean" else "evidence"
            raise SettingError(f"Gap compares filters, and --order 0 has none; add --criterion {other}")
        if self.criterion == "evidence" and self.form == "mean":
            raise SettingError("--form mean has no evidence; use --criterion gap, aic, bic or hq")
        check_enough_filters(self.filters, self.max_states)


def check_enough_filters(filters: int, max_states: int) -> None:
    if filters < max_states:
        raise SettingError(f"--filters ({filters}) must be at least --max-states ({max_states})")
