"""A whole selection for one series: the path that the API, the command and every batch worker share."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping, Sequence

from ..progress import SILENT, Progress
from ..reference.curve import Curve, CurveKey
from ..selection.candidates import CandidateFits, fit_candidates
from ..selection.choice import conclude
from ..series import Series
from ..settings import SelectSettings
from ..storage.curve_cache import CurveStore
from ..storage.documents import selection_document
from ..storage.serialise import Document
from .inputs import naming


def naming_any(data: Series | Sequence[Series]) -> contextlib.AbstractContextManager[None]:
    """A pool's errors name their own series."""
    return naming(data) if isinstance(data, Series) else contextlib.nullcontext()


def begin(
    series: Series | Sequence[Series], settings: SelectSettings, threads: int = 1, progress: Progress = SILENT
) -> CandidateFits:
    with naming_any(series):
        return fit_candidates(series, settings, threads, progress)


def fetch_curves(fitted: CandidateFits, store: CurveStore, progress: Progress = SILENT) -> dict[CurveKey, Curve]:
    return {key: store.get(key, fitted.settings.max_states, progress) for key in fitted.curve_keys.values()}


def finish(fitted: CandidateFits, curves: Mapping[CurveKey, Curve]) -> Document:
    return selection_document(conclude(fitted, curves))


def select_series(
    series: Series | Sequence[Series],
    settings: SelectSettings,
    store: CurveStore,
    threads: int = 1,
    progress: Progress = SILENT,
) -> Document:
    fitted = begin(series, settings, threads, progress)
    return finish(fitted, fetch_curves(fitted, store, progress))
