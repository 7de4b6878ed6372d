"""The costly half of a selection: the order, every fit and the evidence. It needs no reference curve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import MsarError, Notice
from ..fitting.design import Design, build_design
from ..fitting.fit import Fit
from ..fitting.sample_size import (
    affordable_order,
    affordable_states,
    paths_fit,
    require_rows,
    require_switching,
    rows_needed,
    rows_usable,
)
from ..fitting.search import Search
from ..fitting.standard_units import Standardised, standardise_for
from ..pooling import prepare_for
from ..preparation import Prepared
from ..progress import SILENT, Progress
from ..reference.curve import CurveKey
from ..series import Series
from ..settings import SelectSettings, SettingError
from .evidence.weigh import Evidence, weigh
from .gap import data_radius, rounded_radius
from .lasting import evidence_starts, lasting_fits
from .order import OrderScore, best_order, score_orders, search_each_order


@dataclass(frozen=True, eq=False)
class CandidateFits:
    prepared: Prepared
    settings: SelectSettings
    design: Design
    fits: tuple[Fit | None, ...]  # the highest, for 1 state and up; None where none is sound
    lasting: tuple[Fit | None, ...]  # those on which Gap measures its error
    runners_up: tuple[Fit, ...]  # other optima that came close to the highest
    evidence: Evidence | None  # None where `evidence_reason` gives one
    orders: tuple[OrderScore, ...]  # empty if the order was given
    data_radius: float  # from the roots of the largest sound fit; at most 1
    notices: tuple[Notice, ...]

    @property
    def curve_keys(self) -> dict[str, CurveKey]:
        """The reference curve of each Gap criterion."""
        settings, order = self.settings, self.design.order
        rounded = rounded_radius(self.data_radius)
        radii = {"gap": float(settings.radius or rounded), "gap-unit": 1.0} if order and not self.design.columns else {}
        return {
            name: CurveKey(order, radius, settings.filters, settings.iterations, settings.seed)
            for name, radius in radii.items()
        }


def evidence_reason(prepared: Prepared, settings: SelectSettings) -> str | None:
    """Why these models have no evidence, if they have none."""
    if settings.form == "mean":
        return "the mean form is not linear in its coefficients, so its prior integral has no closed form"
    if prepared.series.transition_exog_names:
        return "varying transitions have no conjugate prior, so their prior integral has no closed form"
    return None


def _choose_order(
    prepared: Prepared, data: Standardised, settings: SelectSettings, threads: int, notices: list[Notice]
) -> list[OrderScore]:
    top = affordable_order(prepared, settings)
    if top < settings.max_order:
        notices.append(Notice("orders_limited", f"there is room only for orders up to {top}"))
    if prepared.series.columns or evidence_reason(prepared, settings):
        return search_each_order(prepared, data, top, settings, threads)
    states = affordable_states(prepared, 1, rows_usable(prepared, top, settings), settings)
    return score_orders(data, top, states, settings, threads)


def _states_limited(prepared: Prepared, design: Design, states: int, settings: SelectSettings) -> Notice:
    allowed = f"at most {states} state{'s' if states > 1 else ''}"
    if not paths_fit(prepared, design.order, states + 1, settings):
        found = f"the mean form at order {design.order} allows {allowed}, since it follows every path of states"
        return Notice("states_limited", f"{found}; a lower --order or --form intercept allows more")
    needed = rows_needed(prepared, design.order, settings.max_states, settings)
    message = f"{design.n_obs} usable rows allow {allowed}; {settings.max_states} would need {needed}"
    if design.columns and not (settings.shared or settings.shared_variance):
        message += ", or --shared parts"
    return Notice("states_limited", message)


def fit_candidates(
    series: Series | Sequence[Series], settings: SelectSettings, threads: int = 1, progress: Progress = SILENT
) -> CandidateFits:
    prepared = prepare_for(series, settings)
    reason = evidence_reason(prepared, settings)
    if reason and settings.criterion == "evidence":
        raise SettingError("--transition-exog has no evidence; use --criterion gap, aic, bic or hq")
    order, orders, notices = settings.order, [], list[Notice]()
    lowest = 0 if prepared.series.columns else 1
    require_rows(prepared, lowest if order is None else order, 1, settings)
    require_switching(prepared, lowest if order is None else order, settings.max_states, settings)
    data = standardise_for(prepared, settings)
    if order is None:
        for _ in progress.track([0], "choosing the order"):
            orders = _choose_order(prepared, data, settings, threads, notices)
        order = best_order(orders)

    design = build_design(data, order)
    states = affordable_states(prepared, order, design.n_obs, settings)
    if states < settings.max_states:
        notices.append(_states_limited(prepared, design, states, settings))
    search = Search(design, settings, threads, rough=True)
    fits = list(progress.track(search.ladder(states), "fitting", states))
    runners_up = tuple(fit for others in search.runners_up.values() for fit in others if settings.noise == "normal")
    lasting, evidence = lasting_fits(search.fitter, fits), None
    for _ in progress.track([] if reason else [states], "weighing the evidence"):
        evidence = weigh(search, evidence_starts(search.fitter, fits, lasting))
    if settings.noise == "t":
        fits = list(progress.track(search.fits(states, "t", fits), "fitting with t noise", states))
        lasting = lasting_fits(search.fitter, fits)
    lasting = fits if settings.init == "paper" else lasting
    sound = [fit for fit in lasting if fit]
    if not sound:
        raise MsarError("no_sound_fit", "no sound fit: t noise collapses onto the repeated values; use --noise normal")
    radius = 0.0 if design.columns else data_radius(sound, order, settings.init == "paper")
    return CandidateFits(
        prepared,
        settings,
        design,
        tuple(fits),
        tuple(lasting),
        runners_up,
        evidence,
        tuple(orders),
        radius,
        tuple(notices),
    )
