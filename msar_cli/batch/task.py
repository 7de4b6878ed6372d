"""What a worker does with one series. Workers touch no disk: the series and the curves come with the task."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from ..api.selecting import begin, finish
from ..errors import MsarError, as_msar_error
from ..files.documents import failure_document
from ..files.text import Document
from ..reference.curve import Curve, CurveKey
from ..selection.survey import Survey
from ..series import Series
from ..settings import SelectSettings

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


def perform(task: Task) -> Document | Survey:
    """The result; or, if it needs a curve that the task lacks, the survey, for the caller to finish.

    So only the caller ever computes or stores a curve, and each one once.
    """

    def work() -> Document | Survey:
        survey = begin(task.series, task.settings, task.threads)
        return finish(survey, task.curves) if set(survey.curve_keys.values()) <= set(task.curves) else survey

    return guarded(task.series, work)
