"""Checks of the keywords that several public functions share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..settings import FitSettings, SettingError, check


def fit_settings(keywords: Mapping[str, Any]) -> FitSettings:
    known = vars(FitSettings())
    if unknown := [name for name in keywords if name not in known]:
        raise SettingError(f"there is no keyword {unknown[0]!r}; the model's are {', '.join(known)}")
    return FitSettings(**keywords)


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
