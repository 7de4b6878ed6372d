"""A model as users hold it: to save, to decode a series with, and to forecast from."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import MsarError, Notice
from ..model.redundancy import outlier_advice
from ..notice_order import by_importance
from ..preparation import Prepared, partial_rows, prepare, scale_name
from ..progress import SILENT, Progress
from ..reading import future_labels, with_excluded
from ..series import Series
from ..settings import SettingError, check
from ..storage.saved_model import copied, open_model, read_json
from .inputs import Codes, Data, Inputs, Regressors, Spans, as_data, naming
from .keywords import check_progress, quantile_levels
from .model_columns import future_columns, in_order
from .model_notices import failure_notices, forecast_notices, scale_notices, use_notices
from .results import Decoding, Forecast
from .stored import Stored, file_name


class Model(Stored):
    """A Markov-switching autoregression. Row 0 of each array is state 1."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        """From the JSON document of a model, or of a selection."""
        self._document, self._process = open_model(document)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        name = file_name(path)
        try:
            return cls(read_json(name))
        except MsarError as error:
            raise MsarError(error.code, f"{name}: {error.message}") from None

    def __repr__(self) -> str:
        form = f" columns={len(self.columns)}" if self.columns else " form=mean" if self.form == "mean" else ""
        return f"<Model states={self.n_states} order={self.order} noise={self._process.noise}{form}>"

    @property
    def form(self) -> str:
        return self._process.form

    @property
    def columns(self) -> tuple[str, ...]:
        """Of a joint model; none for one series."""
        return tuple(self._document.get("columns", ()))

    @property
    def order(self) -> int:
        return self._process.order

    @property
    def n_states(self) -> int:
        return self._process.states

    @property
    def intercept(self) -> Floats:
        """In the mean form, each state's mean."""
        return self._process.intercept.copy()

    @property
    def ar(self) -> Floats:
        return self._process.ar.copy()

    @property
    def variance(self) -> Floats:
        """Of a joint model, each column's: (states, columns)."""
        variance = self._process.variance
        return (variance.diagonal(axis1=1, axis2=2) if self.columns else variance).copy()

    @property
    def covariance(self) -> Floats:
        """(states, columns, columns), where one series is one column."""
        return self._process.covariance.copy()

    @property
    def transition(self) -> Floats:
        """From row to column; where transitions vary, at their columns' averages."""
        return self._process.transition.copy()

    @property
    def transition_logits(self) -> Floats | None:
        """(from, to, 1 + columns): log odds against the last state are this times (1, the row's columns)."""
        logits = self._process.transition_logits
        return None if logits is None else logits.copy()

    @property
    def degrees_of_freedom(self) -> float | None:
        """None for normal noise."""
        return self._document.get("degrees_of_freedom")

    @property
    def log_likelihood(self) -> float | None:
        """On the data that it was fitted to; None if it was not fitted."""
        return self._document.get("log_likelihood")

    @property
    def aic(self) -> float | None:
        return self._document.get("aic")

    @property
    def bic(self) -> float | None:
        return self._document.get("bic")

    @property
    def hq(self) -> float | None:
        return self._document.get("hq")

    @property
    def transform(self) -> str:
        return self._document.get("transform", "none")

    @property
    def exog_names(self) -> tuple[str, ...]:
        return tuple(self._document.get("exog", ()))

    @property
    def exog_transform(self) -> str:
        return self._document.get("exog_transform", "none")

    @property
    def transition_exog_names(self) -> tuple[str, ...]:
        return tuple(self._document.get("transition_exog", ()))

    @property
    def series_name(self) -> str | None:
        """Of the series that it was fitted to; None for a model written by hand."""
        return self._document.get("series")

    @property
    def pooled(self) -> bool:
        return "members" in self._document

    @property
    def reading(self) -> dict[str, Any]:
        """The reading flags that its fit was given."""
        return copied(self._document.get("reading", {}))

    def _missing(self, asked: str | None) -> str:
        """Gaps are treated as they were in the fit, unless asked otherwise."""
        return asked or self._document.get("settings", {}).get("missing", "skip")

    def _data(self, data: Data, inputs: Inputs) -> Series | list[Series]:
        """With the columns that the model expects, and its codes for missing and its spans unless others are given."""
        if not inputs.pool and (inputs.na is None or (isinstance(inputs.na, tuple) and not inputs.na)):
            inputs = replace(inputs, na=self._document.get("reading", {}).get("na"))
        if self.columns:
            inputs = replace(inputs, joint=True)
        elif inputs.joint or (isinstance(data, Series) and data.columns):
            raise SettingError("--joint contradicts the model, which is of one series")
        found = as_data(
            data, inputs, self.columns, exog_names=self.exog_names, transition_exog_names=self.transition_exog_names
        )

        def checked(series: Series) -> Series:
            self._require_regressors(series)
            series = in_order(series, self.columns)
            if inputs.exclude is not None or isinstance(data, Series) or series.source:  # the reader has seen to it
                return series
            return with_excluded(series, self.reading.get("exclude"), recalled=True)

        return checked(found) if isinstance(found, Series) else [checked(series) for series in found]

    def _series(self, data: Data, inputs: Inputs) -> Series:
        series = self._data(data, inputs)
        assert isinstance(series, Series)
        return series

    def _require_regressors(self, series: Series) -> None:
        for flag, kind, given, wanted in (
            ("--exog", "regressors", series.exog_names, self.exog_names),
            ("--transition-exog", "transition columns", series.transition_exog_names, self.transition_exog_names),
        ):
            if len(given) != len(wanted):
                names = ", ".join(wanted) or "none"
                raise SettingError(f"the model's {kind} are: {names}; {flag} must give exactly as many")

    def _prepare(self, series: Series, missing: str | None, stop: int | None = None) -> Prepared:
        return prepare(series, self._missing(missing), self.transform, stop, self.exog_transform)

    def _use_notices(self, prepared: Prepared, distance: Floats) -> tuple[Notice, ...]:
        advice = partial(outlier_advice, prepared, distance)
        failure = failure_notices(self._process, self.warnings, prepared.values, prepared.exog, advice)
        own = None if self.pooled or self.columns else self.series_name
        return failure + use_notices(self._process, own, prepared, distance) + partial_rows(prepared, self.order)

    def decode(
        self,
        data: Data,
        *,
        exog: Regressors = None,
        transition_exog: Regressors = None,
        missing: str | None = None,
        na: Codes = None,
        exclude: Spans = None,
        last: int | None = None,
        progress: Progress = SILENT,
    ) -> Decoding:
        """The state of each row, or of the `last` few. `data` is untransformed: the model applies its own transform."""
        from ..model.decode import infer

        check(missing=missing, last=last)
        check_progress(progress)
        series = self._series(data, Inputs(exog, transition_exog, na, exclude))
        with naming(series):
            prepared = self._prepare(series, missing)
            found = infer(
                self._process, prepared.values, prepared.exog, prepared.transition_exog, last=last, progress=progress
            )
        shown = slice(-len(found.viterbi), None)
        return Decoding(
            replace(prepared, rows=prepared.rows[shown]).labels,
            prepared.values[shown],
            found.viterbi + 1,
            found.filtered,
            found.smoothed,
            found.prediction,
            prepared.values[shown] - found.prediction,
            by_importance(self._use_notices(prepared, found.distance)),
            series.columns,
        )

    def forecast(
        self,
        data: Data,
        horizon: int = 1,
        *,
        quantiles: float | str | Sequence[float] = (0.05, 0.5, 0.95),
        exog: Regressors = None,
        transition_exog: Regressors = None,
        missing: str | None = None,
        na: Codes = None,
        exclude: Spans = None,
        seed: int = 0,
        progress: Progress = SILENT,
    ) -> Forecast:
        """The steps after the last known value. Future columns come from later rows, where `data` is NaN."""
        from ..model.forecast import PATHS, predict

        horizon, seed = 1 if horizon is None else horizon, 0 if seed is None else seed
        check(horizon=horizon, missing=missing, seed=seed)
        check_progress(progress)
        levels = quantile_levels(quantiles)
        series = self._series(data, Inputs(exog, transition_exog, na, exclude))
        with naming(series):
            stop = series.known_rows
            prepared = self._prepare(series, missing, stop)
            past, future = (
                (prepared.values, prepared.exog, prepared.transition_exog),
                future_columns(prepared, stop, horizon, self.exog_transform),
            )
            if self.columns:
                from ..model.joint_forecast import predict_joint

                found = predict_joint(self._process, *past[:2], future[0], np.array(levels), seed, progress)
            else:
                found = predict(self._process, *past, *future, np.array(levels), seed, progress)
        name = "each column" if self.columns else series.name
        notices = [
            *self._use_notices(prepared, found.distance),
            *scale_notices(name, self.transform, "the forecast is of"),
            *forecast_notices(series, found.paths, PATHS),
        ]
        return Forecast(
            found.mean,
            levels,
            found.quantiles,
            found.probabilities,
            found.exact_steps,
            scale_name(name, self.transform),
            by_importance(notices),
            future_labels(series, horizon, stop),
            series.columns,
        )


def require_model(model: object) -> None:
    if not isinstance(model, Model | None):
        raise SettingError(f"a Model is needed, not a {type(model).__name__}; see Model.load and Selection.model")
