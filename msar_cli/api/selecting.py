"""A whole selection for one series: the path that the API, the command and every batch worker share."""

from __future__ import annotations

from collections.abc import Mapping

from ..files.cache import CurveStore
from ..files.documents import selection_document
from ..files.text import Document
from ..progress import SILENT, Progress
from ..reference.curve import Curve, CurveKey
from ..selection.survey import Survey, take_survey
from ..selection.verdict import conclude
from ..series import Series
from ..settings import SelectSettings
from .inputs import naming


def begin(series: Series, settings: SelectSettings, threads: int = 1, progress: Progress = SILENT) -> Survey:
    with naming(series):
        return take_survey(series, settings, threads, progress)


def fetch_curves(survey: Survey, store: CurveStore, progress: Progress = SILENT) -> dict[CurveKey, Curve]:
    return {key: store.get(key, survey.settings.max_states, progress) for key in survey.curve_keys.values()}


def finish(survey: Survey, curves: Mapping[CurveKey, Curve]) -> Document:
    return selection_document(conclude(survey, curves))


def select_series(
    series: Series, settings: SelectSettings, store: CurveStore, threads: int = 1, progress: Progress = SILENT
) -> Document:
    survey = begin(series, settings, threads, progress)
    return finish(survey, fetch_curves(survey, store, progress))
