"""`lr_test` and its result."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..pooling import prepare_for
from ..progress import SILENT, Progress
from ..settings import MAX_STATES, FitSettings, SettingError, check, check_paths
from ..storage.documents import head, model_document, warnings
from ..storage.serialise import Document, plain
from .inputs import Data, as_data
from .keywords import model_keywords, require, split
from .model import Model
from .stored import Stored

SCHEMA = "msar.test/1"
LEVELS = (0.1, 0.05, 0.01)


class LRTest(Stored):
    """A likelihood-ratio test of a number of states against one more."""

    def __init__(self, document: Document) -> None:
        self._document = document

    def __repr__(self) -> str:
        states = self._document["null_states"]
        return f"<LRTest {states} against {states + 1} states statistic={self.statistic:.2f} p={self.p_value:.3g}>"

    @property
    def statistic(self) -> float:
        """Twice the gain in log-likelihood."""
        return self._document["statistic"]

    @property
    def p_value(self) -> float:
        return self._document["p_value"]

    @property
    def draws(self) -> int:
        """Those that the p-value rests on."""
        return self._document["draws"]

    @property
    def null(self) -> Model:
        return Model(self._document["null"])

    @property
    def alternative(self) -> Model:
        return Model(self._document["alternative"])


@model_keywords(FitSettings)
def lr_test(
    data: Data,
    states: int,
    order: int,
    *,
    draws: int = 199,
    jobs: int = 1,
    progress: Progress = SILENT,
    **keywords: Any,
) -> LRTest:
    """Test `states` against one more, by parametric bootstrap."""
    from ..selection.lr_test import bootstrap
    from .pipeline import naming_any

    require(progress, states=states, order=order, draws=draws)
    check(jobs=jobs)
    inputs, given = split(keywords)
    states, order, chosen = int(states), int(order), FitSettings(**given)
    if states == MAX_STATES:
        raise SettingError(f"--states must be below {MAX_STATES}, since the alternative has one more")
    check_paths(chosen.form, order, states + 1)
    series = as_data(data, inputs)
    with naming_any(series):
        prepared = prepare_for(series, chosen)
        found = bootstrap(prepared, order, states, int(draws), chosen, int(jobs or 1), progress)
    null, alternative = (model_document(prepared, one, chosen) for one in (found.null, found.alternative))
    ranked = np.sort(found.drawn)[::-1]
    places = {level: int(level * (len(ranked) + 1) + 1e-9) for level in LEVELS}
    document = {
        **head(SCHEMA),
        "source": prepared.series.source,
        "series": prepared.series.name,
        "status": "ok",
        "null_states": states,
        "order": order,
        "statistic": found.statistic,
        "p_value": found.p_value,
        "draws": len(ranked),
        "critical_values": {str(level): ranked[place - 1] if place else None for level, place in places.items()},
        "null": null,
        "alternative": alternative,
        "warnings": warnings(found.notices),
    }
    return LRTest(plain(document))
