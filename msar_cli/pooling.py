"""One series, or several laid end to end for one model, prepared as the settings ask."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .errors import MsarError, Notice
from .preparation import Prepared, prepare
from .series import Series
from .settings import FitSettings, SettingError, check_joint


def prepare_for(data: Series | Sequence[Series], settings: FitSettings) -> Prepared:
    """Several series are a pool."""
    if isinstance(data, Series):
        if data.columns:
            check_joint(vars(settings) | {"transition_exog": data.transition_exog_names})
        if settings.exog_transform != "none" and not data.exog_names:
            raise SettingError("--exog-transform applies to regressors, and there are none; add --exog")
        return prepare(data, settings.missing, settings.transform, exog_transform=settings.exog_transform)
    members = []
    for series in data:
        if series.columns:
            check_joint({"pool": True})
        try:
            members.append(prepare_for(series, settings))
        except SettingError:
            raise
        except MsarError as error:
            raise MsarError(error.code, f"{_title(series)}: {error.message}") from None
    return _pooled(members)


def _title(series: Series) -> str:
    return ", ".join(filter(None, [series.source, repr(series.name[:80])]))


def _pooled(members: list[Prepared]) -> Prepared:
    if not members:
        raise MsarError("no_values", "--pool needs at least one series")
    first = members[0].series
    widths = len(first.exog_names), len(first.transition_exog_names)
    for series in (member.series for member in members):
        if (len(series.exog_names), len(series.transition_exog_names)) != widths:
            raise SettingError(f"--pool needs the same regressors in every series, and {_title(series)} has others")

    def joined(parts: list[np.ndarray], gap: object = np.nan) -> np.ndarray:
        between = np.full((1, *parts[0].shape[1:]), gap)
        return np.concatenate([piece for part in parts for piece in (between, part)][1:])

    values = joined([member.values for member in members])
    exog = joined([member.exog for member in members])
    transition_exog = joined([member.transition_exog for member in members])
    sources, own_names = ({getattr(member.series, key) for member in members} for key in ("source", "name"))
    distinct = len(own_names) == len(members)
    names = tuple(member.series.name if distinct else _title(member.series) for member in members)
    labels = [
        np.char.add(f"{name} ", np.asarray(one.labels).astype(str)) for name, one in zip(names, members, strict=True)
    ]
    series = replace(
        first,
        values=values,
        name=first.name if len(own_names) == 1 else f"{len(members)} series",
        source=first.source if len(sources) == 1 else None,
        labels=joined(labels, ""),
        times=None,
        lines=None,
        excluded=None,  # each member's are missing by now
        exog=exog if first.exog_names else None,
        transition_exog=transition_exog if first.transition_exog_names else None,
        notices=_pooled_notices(members),
    )
    first_rows = tuple(np.cumsum([0, *(len(member.values) + 1 for member in members[:-1])]).tolist())
    missing = sum(member.n_missing for member in members)
    rows = np.arange(len(values))
    return Prepared(series, rows, values, exog, missing, series.notices, transition_exog, names, first_rows)


def _pooled_notices(members: list[Prepared]) -> tuple[Notice, ...]:
    """One for each code."""
    found: dict[str, list[str]] = {}
    for member in members:
        for notice in member.notices:
            found.setdefault(notice.code, []).append(f"{_title(member.series)}: {notice.message}")
    return tuple(
        Notice(code, first + (f" (likewise in {len(others)} more series)" if others else ""))
        for code, (first, *others) in found.items()
    )
