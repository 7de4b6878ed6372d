"""The labels of the rows to come, from a file's labels or a pandas index."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...series import Series
from .absent import continued_texts


def future_labels(series: Series, count: int, stop: int | None = None) -> Any:
    """The labels of the `count` rows after the first `stop`, or None if times are not regular.

    Rows that the series has keep their labels. A file's labels give an array of text, and a pandas index another.
    """
    labels: Any = series.labels
    if labels is None or series.times is None:
        return None
    stop = len(series.values) if stop is None else stop
    own = labels[stop : stop + count]
    if hasattr(labels, "inferred_type"):
        from .indexes import continued

        more = continued(labels, series.times, count - len(own)) if len(own) < count else own[:0]
        return None if more is None else own.append(more) if len(own) else more
    texts = continued_texts(labels, series.times, count - len(own)) if len(own) < count else []
    return None if texts is None else np.array([*own, *texts], object)
