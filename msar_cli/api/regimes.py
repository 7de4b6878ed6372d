"""`find_regimes` and its result."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..arrays import Ints
from ..progress import SILENT, Progress
from ..reading import with_excluded
from ..regimes.find import Finding, find
from ..regimes.request import RegimeSettings
from ..series import Series
from ..storage.regime_document import episode_columns
from ..storage.serialise import Document
from ..storage.sheet import Columns
from ..watching.finding import recognise, settings_under
from .inputs import Codes, Data, Inputs, Spans, as_data, naming
from .keywords import require
from .model import Stored
from .saved_regimes import as_saved, recognised_document, series_under, usable_document

if TYPE_CHECKING:
    import pandas

_DEFAULT = RegimeSettings()


class Regimes(Stored):
    """How many regimes there are, when each held, and which holds now. Regimes and rows are numbered from 1."""

    def __init__(self, finding: Finding, document: Document) -> None:
        self._document, self._series = document, finding.prepared.series
        self._path = finding.path

    def __repr__(self) -> str:
        counts = f"n_regimes={self.n_regimes} episodes={len(self._document['episodes'])}"
        return f"<Regimes {counts} current={self.current['regime']} transform={self.transform}>"

    @property
    def n_regimes(self) -> int:
        return self._document["n_regimes"]

    @property
    def transform(self) -> str:
        """The one that was applied."""
        return self._document["transform"]

    @property
    def confidence(self) -> float:
        """From 0 to 1: the agreement with the true regimes that is expected of this answer."""
        return self._document["confidence"]

    @property
    def count_probabilities(self) -> list[float]:
        """The chance of 1 regime, of 2, and so on."""
        return list(self._document["count_probabilities"])

    @property
    def importance(self) -> dict[str, float] | None:
        """Each column's share in telling joint regimes apart."""
        return copy.deepcopy(self._document.get("importance"))

    @property
    def regimes(self) -> list[dict[str, Any]]:
        return copy.deepcopy(self._document["regimes"])

    @property
    def episodes(self) -> list[dict[str, Any]]:
        """In time order. They cover every row once, and each rests on later rows too."""
        return copy.deepcopy(self._document["episodes"])

    @property
    def current(self) -> dict[str, Any]:
        return dict(self._document["current"])

    @property
    def alternatives(self) -> list[dict[str, Any]]:
        return copy.deepcopy(self._document["alternatives"])

    @property
    def as_of(self) -> str:
        """The time of the last known value."""
        return self._document["as_of"]

    @property
    def path(self) -> Ints:
        """(rows,), each row's regime, in time order."""
        return self._path + 1

    def columns(self, each_row: bool = False) -> Columns:
        """The columns of `msar regimes`. Values are as they were read, before any transform."""
        if not each_row:
            return episode_columns(self._document)
        series = self._series
        times = np.arange(1, len(series.values) + 1) if series.labels is None else series.labels
        if not series.columns:
            return {"time": times, "value": series.values, "regime": self.path}
        values = {f"value_{name}": column for name, column in zip(series.columns, series.values.T, strict=True)}
        return {"time": times, "regime": self.path} | values

    def to_frame(self, each_row: bool = False) -> pandas.DataFrame:
        import pandas

        frame = pandas.DataFrame(self.columns(each_row))
        return frame.set_index("time") if each_row else frame


def find_regimes(
    data: Data,
    *,
    joint: bool = False,
    count: int | None = None,
    max_count: int = _DEFAULT.max_count,
    by: str = _DEFAULT.by,
    min_rows: int | None = None,
    transform: str = _DEFAULT.transform,
    missing: str | None = None,
    na: Codes = (),
    exclude: Spans = None,
    model: Any = None,
    seed: int = _DEFAULT.seed,
    progress: Progress = SILENT,
) -> Regimes:
    """Find the lasting regimes of a series. Keywords are the flags of `msar regimes`.

    `model` is an earlier result, its dict or its file: the series is then labelled with those regimes.
    """
    require(progress)
    inputs = Inputs(na=na, exclude=exclude, joint=joint)
    handling = _DEFAULT.missing if missing is None else missing
    settings = RegimeSettings(count, max_count, by, min_rows, transform, handling, seed)
    if model is not None:
        saved = as_saved(model)
        series = with_excluded(series_under(saved, data, na, joint), exclude)
        with naming(series):
            found = recognise(series, saved, settings_under(saved, settings, missing))
        return Regimes(found.finding, recognised_document(found, saved))
    series = cast(Series, as_data(data, inputs))  # not a pool
    with naming(series):
        finding = find(series, settings, progress)
    return Regimes(finding, usable_document(finding))
