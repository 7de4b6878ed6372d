"""The costly half of a selection: the order, every fit and the evidence. It needs no reference curve."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import MsarError, Notice
from ..fitting.design import Design, build_design, standardise
from ..fitting.em import Fit
from ..fitting.sample_size import require_rows, rows_needed, rows_usable
from ..fitting.search import Search
from ..fitting.student import USUAL
from ..model.process import root_radii
from ..preparation import Prepared, prepare
from ..progress import SILENT, Progress
from ..reference.curve import CurveKey
from ..series import Series
from ..settings import SelectSettings
from .evidence.weigh import Evidence, weigh
from .order import OrderScore, best_order, score_orders

# The roots of a state with a smaller share of the rows are mostly noise, and would push the radius to 1.
# They count up to a middling radius, since a curve for a tiny one is so flat that noise alone beats it.
RADIUS_SHARE, SMALL_STATE_RADIUS = 0.1, 0.6
RADIUS_STEPS = 50  # the data's radius is rounded up to a multiple of 0.02, so that cached curves are reused


@dataclass(frozen=True, eq=False)
class CandidateFits:
    prepared: Prepared
    settings: SelectSettings
    design: Design
    fits: tuple[Fit | None, ...]  # for 1 state and up; None where none is sound
    evidence: Evidence
    orders: tuple[OrderScore, ...]  # empty if the order was given
    data_radius: float  # from the roots of the largest sound fit; at most 1
    notices: tuple[Notice, ...]

    @property
    def curve_keys(self) -> dict[str, CurveKey]:
        """The reference curve of each Gap criterion."""
        settings, order = self.settings, self.design.order
        rounded = max(math.ceil(self.data_radius * RADIUS_STEPS), 1) / RADIUS_STEPS
        radii = {"gap": float(settings.radius or rounded), "gap-unit": 1.0} if order else {}
        return {
            name: CurveKey(order, radius, settings.filters, settings.iterations, settings.seed)
            for name, radius in radii.items()
        }


def _affordable_states(prepared: Prepared, order: int, rows: int, settings: SelectSettings) -> int:
    counts = range(1, settings.max_states + 1)
    return max(states for states in counts if states == 1 or rows_needed(prepared, order, states, settings) <= rows)


def _affordable_order(prepared: Prepared, settings: SelectSettings) -> int:
    """The highest order that leaves room for two states, and at least half of the rows."""
    least = rows_usable(prepared, 1) / 2
    for order in range(settings.max_order, 1, -1):
        if rows_usable(prepared, order) >= max(
            least, rows_needed(prepared, order, min(2, settings.max_states), settings)
        ):
            return order
    return 1


def _data_radius(largest: Fit, order: int, as_in_paper: bool) -> float:
    radii = root_radii(largest.coefficients[:, 1 : 1 + order])
    trusted = largest.holding(RADIUS_SHARE) | as_in_paper
    return float(np.minimum(radii, np.where(trusted, 1.0, SMALL_STATE_RADIUS)).max())


def fit_candidates(
    series: Series, settings: SelectSettings, threads: int = 1, progress: Progress = SILENT
) -> CandidateFits:
    prepared = prepare(series, settings.missing, settings.transform)
    require_rows(prepared, 1 if settings.order is None else settings.order, 1, settings)
    data = standardise(prepared.values, prepared.exog, series.exog_names, settings.transform)
    notices = []
    order, orders = settings.order, []
    if order is None:
        top = _affordable_order(prepared, settings)
        if top < settings.max_order:
            notices.append(Notice("orders_limited", f"there are rows enough only for orders up to {top}"))
        states = _affordable_states(prepared, 1, rows_usable(prepared, top), settings)
        for _ in progress.track([top], "choosing the order"):
            orders = score_orders(data, top, states, settings, threads)
        order = best_order(orders)

    design = build_design(data, order)
    states = _affordable_states(prepared, order, design.n_obs, settings)
    if states < settings.max_states:
        needed = rows_needed(prepared, order, settings.max_states, settings)
        message = f"{design.n_obs} usable rows allow at most {states} state{'s' * (states > 1)}"
        notices.append(Notice("states_limited", f"{message}; {settings.max_states} would need {needed}"))
    search = Search(design, settings, threads, doubting=True)
    fits = list(progress.track(search.ladder(states), "fitting", states))
    for _ in progress.track([states], "weighing the evidence"):
        evidence = weigh(search, fits)
    if settings.noise == "t":
        pairs = progress.track(zip(fits, search.ladder(states, USUAL), strict=True), "fitting with t noise", states)
        fits = [search.with_tails(pair) for pair in pairs]
    sound = [fit for fit in fits if fit]
    if not sound:
        raise MsarError("no_sound_fit", "no sound fit: t noise collapses onto the repeated values; use --noise normal")
    radius = _data_radius(sound[-1], order, settings.init == "paper")
    return CandidateFits(prepared, settings, design, tuple(fits), evidence, tuple(orders), radius, tuple(notices))
