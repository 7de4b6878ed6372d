"""The scale on which regimes are sought: the one asked for, or else the changes of a series that wanders."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..errors import MsarError
from ..preparation import prepare
from ..series import Series
from .analysis import Analysis
from .autoregression import describe
from .one_regime import is_noiseless, one_regime
from .plain import LEAST_ROWS, MARGIN
from .request import RegimeSettings
from .states import require_variation

FEWEST_ROWS = 12
THINNED_ROWS = 20_000
REVERSION = 5.0  # nats by which returning to a level must beat a walk; a walk's own chance gives up to about 4
TREND_EXPLAINS = 0.5  # of the variance; such a series would be cut into bands of level


def _length(analysis: Analysis, levels: Analysis) -> float:
    """Of its best description, in nats a series of the data's own units, so that transforms can be compared."""
    length = analysis.plain.leader.length / len(analysis.rows) + math.log(analysis.unit)
    if analysis.transform == "log-diff":
        length += np.log(levels.prepared.values[analysis.rows]).mean()
    return length * len(levels.rows)


def _wanders(levels: Analysis, changes: Analysis) -> bool:
    """For a series in which a unit root is not ruled out."""
    if changes.plain.leader.count > 1 and changes.fits:  # large moves come in spells, and so are no steps
        return _length(levels, levels) > _length(changes, levels) - REVERSION
    if levels.steps:
        return False
    leader, moves, order = levels.plain.leader, np.diff(levels.signal, prepend=levels.signal[0]), levels.plain.order
    walks = describe(moves, leader.path, order, "all", leader), one_regime(moves, levels.rows).model
    if leader.length > min(walk.length for walk in walks) - REVERSION:
        return True
    trending = np.corrcoef(levels.signal, levels.rows)[0, 1] ** 2 > TREND_EXPLAINS
    return bool(trending and not (leader.count > 1 and levels.fits))


def _analysis(series: Series, settings: RegimeSettings, transform: str) -> Analysis:
    prepared = prepare(series, settings.missing, transform)
    known = prepared.values[~np.isnan(prepared.values)]
    asked = (settings.count or 1) * max(settings.min_rows or 1, LEAST_ROWS) if (settings.count or 1) > 1 else 0
    if len(known) < max(FEWEST_ROWS, asked):
        advice = "; lower --count" + " or --min-rows" * bool(settings.min_rows) if asked > FEWEST_ROWS else ""
        raise MsarError(
            "too_few_points", f"{len(known)} usable rows, and regimes need {max(FEWEST_ROWS, asked)}{advice}"
        )
    require_variation(known, transform)
    return Analysis(prepared, transform, settings)


def _of_changes(series: Series, settings: RegimeSettings, levels: Analysis) -> Analysis | None:
    """The changes in the logarithm, unless plain changes need fewer regimes or are clearly the simpler."""

    def rank(analysis: Analysis) -> tuple[int, float]:
        return analysis.plain.leader.count, _length(analysis, levels) - MARGIN * (analysis.transform == "log-diff")

    found = []
    for transform in ("log-diff", "diff") if levels.values.min() > 0 else ("diff",):
        try:
            found.append(_analysis(series, settings, transform))
        except MsarError:  # a straight line, or gaps that leave too few changes
            return None
    return min(found, key=rank) if len(found) > 1 else found[0]


def analysed(series: Series, settings: RegimeSettings) -> Analysis:
    if settings.transform != "auto":
        return _analysis(series, settings, settings.transform)
    levels = _analysis(series, settings, "none")
    if not levels.may_wander or is_noiseless(levels.values):
        return levels
    if len(levels.values) > 2 * THINNED_ROWS:  # steps and wandering show as well in every k-th value
        free = replace(settings, count=None, min_rows=None)
        thinned = analysed(Series(levels.values[:: len(levels.values) // THINNED_ROWS]), free).transform
        transform = "diff" if thinned == "log-diff" and levels.values.min() <= 0 else thinned
        return levels if transform == "none" else _analysis(series, settings, transform)
    changes = _of_changes(series, settings, levels)
    return changes if changes and _wanders(levels, changes) else levels
