"""Checks for the functions that pass the keywords of `fit` on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..settings import FitSettings, SettingError, check
from .model import check_progress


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
