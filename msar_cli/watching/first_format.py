"""A recogniser for a result of release 0.2.0, which has only its episodes and three figures for each regime."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Floats
from ..errors import MsarError
from .kernels.rows import BEYOND, DEGREES, DEPARTURES, HIGH, LEAP, LEVEL, LOW, ORDER, SCALE, WILD
from .learning import learn
from .likeness import LEAST_WILD, NO_LEAP, RESOLUTION, Likeness
from .recogniser import USUAL_PRICE, Recogniser
from .saved import SavedRegimes

# Nothing is known of the noise's shape or of how well it fits, so all of these are cautious.
RANGE, FREEDOM, TRUST, PRICE, AGREEMENT = 6.0, 4.0, 0.3, 2 * USUAL_PRICE, 0.7


def _own_rows(saved: SavedRegimes, values: Floats) -> Recogniser | None:
    """If the series begins with the very rows that the regimes were found in, they are learned from those."""
    episodes, regimes = saved.document["episodes"], saved.document["regimes"]
    if sum(episode["rows"] for episode in episodes) > len(values):
        return None
    path = np.repeat([episode["regime"] - 1 for episode in episodes], [episode["rows"] for episode in episodes])
    own = values[: len(path)]
    for k, regime in enumerate(regimes):
        known = own[(path == k) & ~np.isnan(own[:, 0])]
        if not len(known) or not math.isclose(known.mean(), regime["mean"], abs_tol=1e-6 * regime["sd"]):
            return None
    return learn(own, path)


def stand_in(saved: SavedRegimes, values: Floats) -> tuple[Recogniser, bool]:
    """And whether it is only a sketch, from each regime's mean, standard deviation and autocorrelation."""
    if found := _own_rows(saved, values):
        return found, False
    if any("pattern " in words for words in saved.descriptions):
        file = saved.document.get("source") or "FILE"
        message = "the saved regimes are from msar 0.2.0, which did not save what tells their patterns apart"
        raise MsarError(
            "old_model", f"{message}; renew them on their own data: msar regimes {file} --model SAVED -o SAVED"
        )
    figures = saved.document["regimes"]
    least = RESOLUTION * (max(one["sd"] for one in figures) or np.ptp([one["mean"] for one in figures]) or 1.0)
    regimes = []
    for one in figures:
        mean, sd, memory = one["mean"], max(one["sd"], least), min(max(one["autocorrelation"], -0.999), 0.999)
        terms = np.zeros((1, ORDER))
        terms[0, [LEVEL, LOW, HIGH, DEGREES, WILD]] = mean, mean - RANGE * sd, mean + RANGE * sd, FREEDOM, LEAST_WILD
        terms[0, LEAP] = NO_LEAP
        terms[0, SCALE] = sd * math.sqrt((1 - memory**2) * (FREEDOM - 1) / FREEDOM)
        regimes.append(Likeness(terms, np.array([[round(memory, 4)]]), 0))
    count = len(regimes)
    departures = np.full((count, 1, DEPARTURES), TRUST)
    departures[..., BEYOND] = 1
    trust, centres = TRUST * (1 - np.eye(count)), np.zeros((count, count))
    return Recogniser(
        tuple(regimes), np.ones(1, bool), trust, centres, departures, PRICE, np.zeros(count), AGREEMENT
    ), True
