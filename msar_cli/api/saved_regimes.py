"""Results of `regimes` as models: making one usable, and using one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..errors import MsarError
from ..reading import with_excluded
from ..regimes.find import Finding
from ..series import Series
from ..storage.regime_document import regimes_document
from ..storage.saved_model import read_json
from ..storage.saved_regimes import saved_part, saved_regimes
from ..storage.serialise import Document
from ..watching.finding import Recognition
from ..watching.learning import learn
from ..watching.saved import SavedRegimes, whole_scaled
from .inputs import Codes, as_joint, as_series
from .stored import Stored, file_name


def as_saved(model: Any) -> SavedRegimes:
    """A result of `find_regimes`, its dict, or the path of its JSON."""
    if isinstance(model, SavedRegimes):
        return model
    if isinstance(model, Stored | Mapping):
        return saved_regimes(model.to_dict() if isinstance(model, Stored) else model)
    path = file_name(model)
    try:
        return saved_regimes(read_json(path))
    except MsarError as error:
        raise MsarError(error.code, f"{path}: {error.message}") from None


def series_under(saved: SavedRegimes, data: Any, na: Codes, joint: bool = False) -> Series:
    """The data as the saved regimes' own were taken."""
    if isinstance(data, Series):
        return data
    reading = saved.document.get("reading", {})
    if isinstance(na, tuple) and not na:
        na = tuple(reading.get("na", ()))
    series = as_joint(data, saved.columns, na=na) if saved.columns or joint else as_series(data, na=na)
    return with_excluded(series, reading.get("exclude"), recalled=True)


def usable_document(finding: Finding) -> Document:
    """The result, with what recognises its regimes."""
    document, series, transforms = regimes_document(finding), finding.prepared.series, finding.transforms
    values = whole_scaled(series, series.values.reshape(len(series.values), -1), transforms, finding.settings.missing)
    return document | saved_part(series, learn(values, finding.path), transforms, document["confidence"])


def recognised_document(found: Recognition, saved: SavedRegimes) -> Document:
    """The result of `regimes --model`, which can take the place of the saved one."""
    document, series, labels = regimes_document(found.finding), found.finding.prepared.series, found.labels
    earlier = saved.document["regimes"]
    for k, regime in enumerate(document["regimes"]):
        if not regime["rows"]:
            regime |= earlier[k] | {"rows": 0, "share": 0.0, "episodes": 0}
    for part in (*document["regimes"], *document["episodes"], document["current"]):
        part["new"] = part["regime"] > len(earlier)
    return document | saved_part(series, labels.recogniser, saved.transforms, saved.sureness)
