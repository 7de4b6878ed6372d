"""A hash of all that a result rests on."""

from __future__ import annotations

import hashlib
from dataclasses import asdict

import numpy as np

from ..series import Series
from ..settings import FitSettings
from ..version import __version__
from .serialise import plain


def fingerprint(series: Series, settings: FitSettings) -> str:
    """Changes with anything that could change a series' result. `--resume` goes by it."""
    labels = None if series.labels is None else np.asarray(series.labels).astype(str)
    facts = (
        __version__,
        plain(asdict(settings)),
        series.source,
        series.name,
        series.exog_names,
        series.transition_exog_names,
        series.notices,
        series.reading,
        *series.columns,
    )
    digest = hashlib.sha256(ascii(facts).encode())
    for array in (series.values, series.exog, series.transition_exog, series.lines, labels):
        digest.update(b"-" if array is None else np.ascontiguousarray(array).view(np.uint8).data)
    return digest.hexdigest()[:32]
