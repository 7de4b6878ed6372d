"""The keywords that several public functions share: each is declared once, as a field of a dataclass."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Collection, Mapping
from dataclasses import fields
from typing import Any, TypeVar

import numpy as np

from ..settings import FitSettings, SettingError, check
from .inputs import Inputs

Function = TypeVar("Function", bound=Callable[..., Any])


def model_keywords(
    kind: type[FitSettings], left_open: Collection[str] = (), joint: bool = False
) -> Callable[[Function], Function]:
    """Shows a function's `**keywords` to help() as the fields of `Inputs` and `kind`.

    Those `left_open` default to None. Only a function that takes `joint` shows it.
    """

    def declare(function: Function) -> Function:
        signature = inspect.signature(function)
        *own, _ = signature.parameters.values()
        shared = [
            inspect.Parameter(
                field.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None if field.name in left_open else field.default,
                annotation=field.type,
            )
            for field in (*fields(Inputs), *fields(kind))
            if field.name not in signature.parameters and (joint or field.name != "joint")
        ]
        vars(function)["__signature__"] = signature.replace(parameters=[*own, *shared])
        return function

    return declare


def split(
    keywords: Mapping[str, Any], kind: type[FitSettings] = FitSettings, joint: bool = False
) -> tuple[Inputs, dict[str, Any]]:
    """Those that go with the data, and those that are fields of `kind`."""
    of_data, of_model = ([field.name for field in fields(each)] for each in (Inputs, kind))
    if unknown := [name for name in keywords if name not in of_data + of_model]:
        raise SettingError(f"there is no keyword {unknown[0]!r}; the model's are {', '.join(of_data + of_model)}")
    inputs = Inputs(**{name: value for name, value in keywords.items() if name in of_data})
    if inputs.joint and not joint:
        raise SettingError("--joint goes only with fit, select and find_regimes; tests take one series or a pool")
    return inputs, {name: value for name, value in keywords.items() if name in of_model}


def require(progress: object, **sizes: object) -> None:
    """Sizes have no default for None to ask for."""
    if absent := [name for name, size in sizes.items() if size is None]:
        raise SettingError(f"give --{absent[0].replace('_', '-')}")
    check(**sizes)
    check_progress(progress)


def check_progress(progress: object) -> None:
    if not hasattr(progress, "track"):
        raise SettingError("progress must be left out, or have a method track")


def quantile_levels(quantiles: Any) -> tuple[float, ...]:
    try:
        listed = quantiles.split(",") if isinstance(quantiles, str) else np.ravel(quantiles).tolist()
        levels = tuple(dict.fromkeys(map(float, listed)))
    except (TypeError, ValueError, OverflowError):
        levels = ()
    if not levels or not all(0 < level < 1 for level in levels):
        raise SettingError("--quantiles must be one or more numbers strictly between 0 and 1")
    return levels
