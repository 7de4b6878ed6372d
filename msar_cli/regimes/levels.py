"""Levels without lags, for `--by level` where the network is in doubt, as it is of brief and shallow recessions."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats, Ints
from . import paths

TAIL = 0.03  # of the rows on each side are pulled in, so that one deep slump counts as one among others
LEANS = (0.3, 1.0, 2.5)  # starts cut at evenly spaced shares to these powers: a small regime on top, none, or below
ROUNDS = 15


def level_path(values: Floats, count: int, shortest: int) -> Ints:
    """Regimes with a level each and one variance. There may be fewer than `count`.

    Of the optima found, the one whose levels lie farthest apart wins: the likeliest often parts booms from the rest.
    """
    values = values.clip(*np.quantile(values, [TAIL, 1 - TAIL]))
    price, found = math.log(len(values)) / 2, []
    for lean in LEANS:
        path = np.searchsorted(np.quantile(values, (np.arange(1, count) / count) ** lean), values)
        for _ in range(ROUNDS):
            path = last = paths.renumbered(path)
            means = np.bincount(path, values) / np.bincount(path)
            variance = max((values - means[path]).var(), 1e-12)
            path = paths.cheapest_path((values[:, None] - means) ** 2 / (2 * variance), price, shortest)[0]
            if (path == last).all():
                break
        path = paths.renumbered(path)
        found.append((paths.count(path), min(np.diff(np.sort(means)), default=0.0) / math.sqrt(variance), path))
    return max(found, key=lambda entry: entry[:2])[-1]
