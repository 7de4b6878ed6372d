"""The stretches of a series that are like no saved regime, as regimes of their own."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..regimes.blocks import FEWEST_ROWS
from .kernels.rows import HIGH, LEVEL, LOW, SCALE
from .learning import learn
from .likeness import has_value
from .recogniser import Recogniser
from .watcher import UNLIKE, Watcher

FALSE_ALARM_ROWS = 20_000  # of the watcher that proposes stretches; three rows far outside still pass
# The prior: one series in so many has a new stretch. A wrong one would stay in the model, so that is rare, unless the
# stretch lies outside every range.
SERIES_A_STRANGER, SERIES_AN_OUTSIDER = 1000, 5
RAMP_ROWS = 12  # a briefer stretch, on the way from one regime's level to another's, is part of the switch
MOST_NEW = 8  # regimes in one run; further stretches join the likest


@dataclass(frozen=True)
class Stretch:
    first: int
    stop: int
    chance: float  # that it is no saved regime


def _is_ramp(values: Floats, recogniser: Recogniser, before: int | None, after: int | None) -> bool:
    if before is None or after is None or before == after or len(values) >= RAMP_ROWS:
        return False
    terms, _, scales = recogniser.scorer.model
    levels, slack = terms[[before, after], :, LEVEL], 3 * scales[[before, after], :, 0].max(axis=0)
    return not ((values < levels.min(axis=0) - slack) | (values > levels.max(axis=0) + slack)).any()


def _is_outside(values: Floats, recogniser: Recogniser) -> bool:
    rows = values[has_value(values)]
    return all(
        ((rows < one.terms[:, LOW]) | (rows > one.terms[:, HIGH])).any(axis=1).all() for one in recogniser.regimes
    )


def _stretches(values: Floats, recogniser: Recogniser, first_regime: int) -> list[Stretch]:
    changes = Watcher(recogniser, FALSE_ALARM_ROWS, first_regime).watch(values)
    found = []
    for change, following in zip(changes, [*changes[1:], None], strict=False):
        stop = following.first_row if following else len(values)
        own = values[change.first_row : stop]
        if change.new is not None or has_value(own).sum() < FEWEST_ROWS:
            continue
        odds = min(recogniser.unlikeness(own, k) for k in range(len(recogniser.regimes)))
        odds -= math.log(len(values) * (SERIES_AN_OUTSIDER if _is_outside(own, recogniser) else SERIES_A_STRANGER))
        if odds > 0 and not _is_ramp(own, recogniser, change.old, following.new if following else None):
            found.append(Stretch(change.first_row, stop, 1 / (1 + math.exp(-odds))))
    return found


def strangers(values: Floats, recogniser: Recogniser, path: Ints) -> list[list[Stretch]]:
    """The stretches of each new regime, in order of appearance. `path` is the best one among the saved regimes."""
    groups: list[list[Stretch]] = []
    known: list[Recogniser] = []  # each from its longest stretch
    for stretch in sorted(_stretches(values, recogniser, int(path[0])), key=lambda one: one.first - one.stop):
        own = values[stretch.first : stretch.stop]
        unlike = [one.unlikeness(own, 0) for one in known]
        if unlike and (min(unlike) < UNLIKE or len(groups) == MOST_NEW):
            groups[int(np.argmin(unlike))].append(stretch)
        else:
            groups.append([stretch])
            known.append(learn(own, np.zeros(len(own), np.int64)))
    return sorted(groups, key=lambda group: min(stretch.first for stretch in group))


def description(recogniser: Recogniser, regime: int, names: tuple[str, ...]) -> str:
    """By the nearest of the regimes before it, since their words are taken."""
    terms, _, scales = recogniser.scorer.model
    spreads = scales[..., 0]
    steps = (terms[regime, :, LEVEL] - terms[:regime, :, LEVEL]) / np.maximum(spreads[:regime], spreads[regime])
    ratios = np.log(spreads[regime] / spreads[:regime])
    roughness = np.log(terms[regime, :, SCALE] / terms[:regime, :, SCALE]) - ratios
    differences = np.stack([steps / 2, ratios, roughness / 2], axis=2)  # in about the order that they catch the eye
    nearest = int(np.abs(differences).sum(axis=(1, 2)).argmin())
    column, way = divmod(int(np.abs(differences[nearest]).argmax()), 3)
    less, more = [("below", "above"), ("calmer than", "more volatile than"), ("smoother than", "choppier than")][way]
    words = f"{more if differences[nearest, column, way] > 0 else less} regime {nearest + 1}"
    return f"{names[column]} {words}" if len(names) > 1 else words
