"""What a worker does with one series. Workers touch no disk: the series and the curves come with the task."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..api.pipeline import begin, finish
from ..errors import MsarError, as_msar_error
from ..reference.curve import Curve, CurveKey
from ..selection.candidates import CandidateFits
from ..series import Series
from ..settings import SelectSettings
from ..storage.documents import failure_document
from ..storage.serialise import Document

Result = TypeVar("Result")


@dataclass(frozen=True, eq=False)
class Task:
    series: Series
    settings: SelectSettings
    curves: Mapping[CurveKey, Curve]  # those that the run has met so far
    threads: int = 1


def guarded(series: Series, work: Callable[[], Result]) -> Result | Document:
    """Whatever goes wrong with one series becomes its line, and the batch goes on."""
    try:
        with np.errstate(all="ignore"):
            return work()
    except Exception as error:
        return failed(series, as_msar_error(error))


def failed(series: Series, error: MsarError) -> Document:
    return failure_document(series.source, series.name, error)


def perform(task: Task) -> Document | CandidateFits:
    """The result; or, if it needs a curve that the task lacks, the fits, for the caller to finish.

    So only the caller ever computes or stores a curve, and each one once.
    """

    def work() -> Document | CandidateFits:
        fitted = begin(task.series, task.settings, task.threads)
        return finish(fitted, task.curves) if set(fitted.curve_keys.values()) <= set(task.curves) else fitted

    return guarded(task.series, work)
