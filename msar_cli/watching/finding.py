"""`regimes --model`: a series under saved regimes, in the shape of a finding."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..preparation import prepare, transformed
from ..regimes.blocks import FEWEST_ROWS
from ..regimes.find import Finding, Sureness
from ..regimes.profiles import Profile, moments, profile
from ..regimes.request import RegimeSettings
from ..series import Series
from ..settings import SettingError
from . import first_format, strangers
from .labelling import Labels, label
from .saved import SavedRegimes, whole_scaled

SKETCHED = (
    "the saved regimes are from msar 0.2.0, so they were recognised by their mean, sd and autocorrelation alone; "
    "this result knows them better, so save it in their place"
)


@dataclass(frozen=True, eq=False)
class Recognition:
    finding: Finding
    labels: Labels


def settings_under(saved: SavedRegimes, given: RegimeSettings, missing: str | None) -> RegimeSettings:
    """The saved ones. Flags that say how regimes are to be found are refused, unless they say the same."""
    default = RegimeSettings()
    own = {name: value for name, value in saved.document["settings"].items() if name in vars(default)}
    for name in ("count", "max_count", "by", "transform"):
        allowed = [getattr(default, name), own.get(name), saved.document.get(name)]
        if (value := getattr(given, name)) not in allowed:
            raise SettingError(f"--{name.replace('_', '-')} {value} cannot go with --model, whose regimes are settled")
    own |= {"min_rows": given.min_rows or own.get("min_rows"), "missing": missing or saved.missing, "seed": given.seed}
    return RegimeSettings(**own)


def _profiles(values: Floats, labels: Labels, saved: SavedRegimes, words: list[str]) -> tuple[Profile, ...]:
    figures = np.array([moments(column, labels.path, len(words)) for column in values.T])
    leading, slopes = int(labels.importance.argmax()), None
    if saved.transforms[leading].endswith("diff") and saved.document["regimes"][0].get("slope") is not None:
        slopes = figures[leading, 0]
    return tuple(profile(figures[:, :, k], leading, said, slopes, k) for k, said in enumerate(words))


def recognise(series: Series, saved: SavedRegimes, settings: RegimeSettings) -> Recognition:
    table, prepared = saved.table(series), prepare(series, settings.missing, "none")
    for column, transform in zip(table.T, saved.transforms, strict=True):
        try:
            transformed(column, transform, series.place)
        except MsarError as error:
            advice = "give --na if it marks a missing value, or find the regimes anew"
            found = error.message.partition(";")[0].replace("--transform", "the saved transform")
            raise MsarError(error.code, f"{found}; {advice}") from None
    values, notices = whole_scaled(series, table, saved.transforms, settings.missing), prepared.notices
    if np.isnan(values).all():
        raise MsarError("too_few_points", "no row has a value after the saved transform")
    recogniser = saved.recogniser
    if recogniser is None:
        recogniser, sketched = first_format.stand_in(saved, values)
        if sketched:
            notices += (Notice("old_model", SKETCHED),)
    labels = label(values, recogniser, settings.min_rows or FEWEST_ROWS)
    words = saved.descriptions
    for regime in range(len(words), len(labels.recogniser.regimes)):
        words.append(strangers.description(labels.recogniser, regime, saved.columns))
        where = prepared.series.place(int(np.argmax(labels.path == regime)))
        message = f"regime {regime + 1} ({words[-1]}) is like none of the saved ones; it first holds in {where}"
        notices = (Notice("new_regime", message), *notices)
    described = _profiles(values, labels, saved, words)
    sureness = Sureness(float(labels.agreement * saved.sureness), labels.count_chances, labels.starts)
    finding = Finding(
        prepared, settings, saved.transforms, labels.path, described, sureness, labels.importance, "saved", (), notices
    )
    return Recognition(finding, labels)
