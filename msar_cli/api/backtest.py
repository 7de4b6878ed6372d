"""`backtest` and its result."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError, Notice
from ..notice_order import by_importance
from ..pooling import prepare_for
from ..preparation import Prepared
from ..progress import SILENT, Progress
from ..series import Series
from ..settings import FitSettings, SettingError, check, check_paths
from ..storage.documents import applied_head, model_document
from ..storage.serialise import Document, plain
from ..storage.sheet import Columns
from .functions import KEPT, RECALLED
from .inputs import Data, as_data
from .keywords import model_keywords, require, split
from .model import Model, require_model
from .results import frame, numbered

if TYPE_CHECKING:
    import pandas

    from ..selection.walk_forward import Forecasts

SCHEMA = "msar.backtest/1"


@dataclass(frozen=True, eq=False)
class Backtest:
    """One entry for each row after the training rows. Values are on the model's scale; states count from 1."""

    time: Sequence[Any] | np.ndarray  # (rows,), the input's labels, else row numbers from 1
    value: Floats  # (rows,)
    filtered_state: Ints  # (rows,), the likeliest, given this row and earlier ones
    filtered: Floats  # (rows, states)
    prediction: Floats  # (rows,), the mean given earlier rows; NaN where a lag or a regressor is unknown
    quantiles: Floats  # (rows, 2), at 0.05 and 0.95
    log_score: Floats  # (rows,), the log of the forecast's density at the value
    baseline_log_score: Floats  # (rows,), the same with one state
    series: np.ndarray | None  # (rows,), whose row it is, in a pool
    warnings: tuple[Notice, ...]
    _head: Document

    def __repr__(self) -> str:
        return f"<Backtest rows={len(self.value)} states={self.filtered.shape[1]}>"

    @property
    def summary(self) -> dict[str, Any]:
        """The mean log scores, their difference with its standard error, how often intervals held, the verdict."""
        return dict(self._head["summary"])

    @property
    def model(self) -> Model:
        """The last that was fitted."""
        return Model(self._head["model"])

    def head(self) -> Document:
        """The JSON of `msar backtest`, but for its rows."""
        return copy.deepcopy(self._head)

    def columns(self) -> Columns:
        """The columns of `msar backtest`."""
        return {
            "time": self.time,
            "value": self.value,
            "filtered_state": self.filtered_state,
            **numbered("filtered", self.filtered),
            "prediction": self.prediction,
            "q0.05": self.quantiles[:, 0],
            "q0.95": self.quantiles[:, 1],
            "log_score": self.log_score,
            "baseline_log_score": self.baseline_log_score,
            **({} if self.series is None else {"series": self.series}),
        }

    def to_frame(self) -> pandas.DataFrame:
        return frame(self.columns())


def _summary(value: Floats, rows: Ints, own: Forecasts, baseline: Forecasts) -> Document:
    from ..selection.verdict import mean_with_error, verdict

    scored = np.isfinite(own.log_score) & np.isfinite(baseline.log_score)
    gains = own.log_score - baseline.log_score
    gain, error = mean_with_error(gains, rows)
    summary: Document = {
        "rows": len(value),
        "scored_rows": int(scored.sum()),
        "gain": gain,
        "gain_standard_error": error,
    }
    for prefix, forecasts in (("", own), ("baseline_", baseline)):
        low, high = forecasts.quantiles.T
        measures = {"log_score": forecasts.log_score, "coverage": (low <= value) & (value <= high)}
        summary |= {prefix + name: each[scored].mean() if scored.any() else None for name, each in measures.items()}
    return summary | {"verdict": None if own is baseline else verdict(gains, rows)}


def _require_later_rows(members: Sequence[Prepared], train: int) -> None:
    if not any((member.rows >= train).any() for member in members):
        rows = max(member.series.known_rows for member in members)
        raise MsarError("too_few_points", f"--train {train} leaves none of the {rows:,} rows to forecast; lower it")


def _form_of(model: Model) -> Document:
    saved = model.to_dict()
    if saved.get("columns"):
        raise SettingError("backtest takes the model of one column, and this one was fitted with --joint")
    return {name: saved.get(name) for name in (*KEPT, *RECALLED)} | {"missing": model._missing(None)}


@model_keywords(FitSettings, left_open=(*KEPT, *RECALLED, "missing"))
def backtest(
    data: Data,
    states: int | None = None,
    order: int | None = None,
    *,
    train: int,
    model: Model | None = None,
    refit_every: int = 20,
    rolling: bool = False,
    jobs: int = 1,
    progress: Progress = SILENT,
    **keywords: Any,
) -> Backtest:
    """Forecast each row after the first `train` from earlier rows alone.

    Whatever is left as None is `model`'s. Its parameters are not used, since they may rest on later rows.
    """
    from ..selection.walk_forward import Schedule, refit_notices, require_common_times, walk
    from .pipeline import naming_any

    inputs, given = split(keywords)
    require_model(model)
    if model:
        given = _form_of(model) | {name: value for name, value in given.items() if value is not None}
        states, order = model.n_states if states is None else states, model.order if order is None else order
    require(progress, states=states, order=order, train=train, refit_every=refit_every)
    check(jobs=jobs)
    if not isinstance(rolling, int | np.bool_):
        raise SettingError(f"--rolling must be true or false, not {rolling!r}")
    assert states is not None and order is not None
    states, order, chosen = int(states), int(order), FitSettings(**given)
    schedule = Schedule(int(train), int(refit_every), bool(rolling))
    check_paths(chosen.form, order, states)
    series = model._data(data, inputs) if model else as_data(data, inputs)
    with naming_any(series):
        whole = prepare_for(series, chosen)
        members = [whole] if isinstance(series, Series) else [prepare_for(one, chosen) for one in series]
        require_common_times([member.series for member in members])
        _require_later_rows(members, schedule.train)
        own = walk(series, members, order, states, schedule, chosen, int(jobs or 1), progress)
        baseline = own if states == 1 else walk(series, members, order, 1, schedule, chosen, 1, progress)

    longest = max((member.series for member in members), key=lambda one: len(one.values))
    found = [*whole.notices, *refit_notices(own, "the model", longest)]
    found += refit_notices(baseline, "the baseline", longest) if states > 1 else ()
    found += [Notice(notice.code, f"in the last fit, {notice.message}") for notice in own.last.notices]
    notices = by_importance(found)

    def later(name: str) -> np.ndarray:
        return np.concatenate([np.asarray(getattr(one, name))[one.rows >= schedule.train] for one in members])

    value, forecasts = later("values"), own.forecasts
    counts = [np.count_nonzero(member.rows >= schedule.train) for member in members]
    head = applied_head(SCHEMA, whole.series, chosen.transform, chosen.missing, notices) | {
        "n_states": states,
        "order": order,
        **vars(schedule),
        "refits": own.refits,
        "failed_refits": len(own.failed),
        "summary": _summary(value, later("rows"), forecasts, baseline.forecasts),
        "model": model_document(own.last_rows, own.last, chosen),
    }
    return Backtest(
        time=later("labels"),
        value=value,
        filtered_state=forecasts.filtered.argmax(axis=1) + 1,
        filtered=forecasts.filtered,
        prediction=forecasts.prediction,
        quantiles=forecasts.quantiles,
        log_score=forecasts.log_score,
        baseline_log_score=baseline.forecasts.log_score,
        series=np.repeat(whole.members, counts) if whole.members else None,
        warnings=notices,
        _head=plain(head),
    )
