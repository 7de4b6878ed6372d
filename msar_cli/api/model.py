"""A model as users hold it: to save, to decode a series with, and to forecast from."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..atomic import replacing
from ..errors import MsarError, Notice
from ..model.mismatch import mismatch_notices
from ..model.simulate import simulate
from ..notice_order import by_importance
from ..preparation import Prepared, prepare, scale_name, transformed
from ..progress import SILENT, Progress
from ..reading import future_labels
from ..series import Series
from ..settings import SettingError, check
from ..storage.saved_model import copied, open_model, read_json
from ..storage.serialise import Document, json_line, plain
from .inputs import Codes, Data, Regressors, as_columns, as_series, naming
from .results import Decoding, Forecast, Simulation

USUAL_LENGTH = 1000  # of a simulated series
NOTABLY_FEWER = 0.5  # of the usual paths; above it, the noise of a quantile is under 1.5 times the usual
UNNAMED = "x"  # what an array or a simulated series is called; it says nothing of what they hold


def _file_name(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or "\0" in (name := os.fsdecode(path)):
        raise SettingError(f"a file's path is needed, not {path!r:.60}")
    return name


class Stored:
    """A result that is its JSON document, so that saving and loading lose nothing."""

    _document: Document

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(Notice(warning["code"], warning["message"]) for warning in self._document.get("warnings", ()))

    def to_dict(self) -> dict[str, Any]:
        """The JSON document; docs/formats.md describes its keys."""
        return copied(self._document)

    def save(self, path: str | os.PathLike[str]) -> None:
        try:
            text = json_line(plain(self._document))
        except TypeError as error:
            raise MsarError("bad_model", f"it cannot be saved: {error}") from None
        try:
            with replacing(Path(_file_name(path))) as stream:
                stream.write(text.encode())
        except OSError as error:
            raise MsarError("cannot_write", f"cannot write {path}: {error.strerror}") from None


class Model(Stored):
    """A Markov-switching autoregression. Row 0 of each array is state 1."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        """From the JSON document of a model, or of a selection."""
        self._document, self._process = open_model(document)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        name = _file_name(path)
        try:
            return cls(read_json(name))
        except MsarError as error:
            raise MsarError(error.code, f"{name}: {error.message}") from None

    def __repr__(self) -> str:
        form = " form=mean" * (self.form == "mean")
        return f"<Model states={self.n_states} order={self.order} noise={self._process.noise}{form}>"

    @property
    def form(self) -> str:
        return self._process.form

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
        return self._process.variance.copy()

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

    def _series(self, data: Data, exog: Regressors, transition_exog: Regressors = None, na: Codes = None) -> Series:
        unsaid = na is None or (isinstance(na, tuple) and not na)
        series = as_series(
            data,
            exog,
            self.exog_names,
            transition_exog=transition_exog,
            transition_exog_names=self.transition_exog_names,
            na=self._document.get("reading", {}).get("na") if unsaid else na,
        )
        for flag, kind, given, wanted in (
            ("--exog", "regressors", series.exog_names, self.exog_names),
            ("--transition-exog", "transition columns", series.transition_exog_names, self.transition_exog_names),
        ):
            if len(given) != len(wanted):
                names = ", ".join(wanted) or "none"
                raise SettingError(f"the model's {kind} are: {names}; {flag} must give exactly as many")
        return series

    def _prepare(self, series: Series, missing: str | None, stop: int | None = None) -> Prepared:
        return prepare(series, self._missing(missing), self.transform, stop, self.exog_transform)

    def _columns(self, series: Series, rows: Ints) -> tuple[Floats, Floats]:
        """The regressors and transition columns of these rows, as the model takes them."""
        exog, columns = (
            np.empty((len(rows), 0)) if part is None else part[rows] for part in (series.exog, series.transition_exog)
        )
        return transformed(exog, self.exog_transform, lambda row: series.place(rows[row]), "--exog-transform"), columns

    def _start_notices(self) -> tuple[Notice, ...]:
        process = self._process
        if process.initial is not None or process.transition_logits is not None or process.start.min() > 1e-100:
            return ()
        unreached = ", ".join(str(state + 1) for state in np.flatnonzero(process.start <= 1e-100))
        message = f"the chain starts in its stationary distribution, from which it never reaches state {unreached}"
        return (
            Notice(
                "unreachable_state", f'{message}; to start elsewhere, add a list such as "initial": [1, 0] to the model'
            ),
        )

    def _scale_notices(self, name: str, subject: str) -> tuple[Notice, ...]:
        message = f"{subject} {scale_name(name, self.transform)}, by the model's --transform {self.transform}"
        return () if self.transform == "none" else (Notice("transformed_scale", message),)

    def _use_notices(self, prepared: Prepared, distance: Floats) -> tuple[Notice, ...]:
        """All that there is to say of using the model on this series."""
        notices = mismatch_notices(self._process, prepared.values, distance)
        own, name = self.series_name, prepared.series.name
        if own not in (None, UNNAMED, name) and name != UNNAMED and not self.pooled:
            message = (
                f"the model was fitted to {own!r:.80}, and this series is {name!r:.80}; check --model and --column"
            )
            notices = (Notice("other_series", message), *notices)
        return notices + prepared.notices + self._start_notices()

    def decode(
        self,
        data: Data,
        *,
        exog: Regressors = None,
        transition_exog: Regressors = None,
        missing: str | None = None,
        na: Codes = None,
        last: int | None = None,
        progress: Progress = SILENT,
    ) -> Decoding:
        """The state of each row, or of the `last` few. `data` is untransformed: the model applies its own transform."""
        from ..model.decode import infer

        check(missing=missing, last=last)
        check_progress(progress)
        series = self._series(data, exog, transition_exog, na)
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
        seed: int = 0,
        progress: Progress = SILENT,
    ) -> Forecast:
        """The steps after the last known value. Future columns come from later rows, where `data` is NaN."""
        from ..model.forecast import PATHS, predict

        horizon, seed = 1 if horizon is None else horizon, 0 if seed is None else seed
        check(horizon=horizon, missing=missing, seed=seed)
        check_progress(progress)
        levels = _levels(quantiles)
        series = self._series(data, exog, transition_exog, na)
        with naming(series):
            stop = series.known_rows
            prepared = self._prepare(series, missing, stop)
            past, future = (
                (prepared.values, prepared.exog, prepared.transition_exog),
                self._future(prepared, stop, horizon),
            )
            found = predict(self._process, *past, *future, np.array(levels), seed, progress)
        notices = self._use_notices(prepared, found.distance) + self._scale_notices(series.name, "the forecast is of")
        if stop < len(series.values) and not self.exog_names + self.transition_exog_names:
            message = f"step 1 is {series.place(stop)}, the first after the last known value"
            notices += (Notice("trailing_rows", message),)
        if (fewest := int(found.paths[-1])) < PATHS * NOTABLY_FEWER:
            message = (
                f"the forecast has not settled by step {np.argmax(found.paths < PATHS) + 1:,}, so later quantiles "
                f"rest on {fewest:,} paths, not {PATHS:,}, and have {(PATHS / fewest) ** 0.5:.1f} times the noise"
            )
            notices += (Notice("fewer_paths", message),)
        return Forecast(
            found.mean,
            levels,
            found.quantiles,
            found.probabilities,
            found.exact_steps,
            scale_name(series.name, self.transform),
            by_importance(notices),
            future_labels(series, horizon, stop),
        )

    def _future(self, prepared: Prepared, stop: int, horizon: int) -> tuple[Floats, Floats]:
        series, rows = prepared.series, np.arange(stop, min(stop + horizon, len(prepared.series.values)))
        names = dict.fromkeys(series.exog_names + series.transition_exog_names)
        if not names:
            return np.empty((horizon, 0)), np.empty((horizon, 0))
        before = prepared.rows[-1:]  # a difference needs it
        exog, columns = (part[len(before) :] for part in self._columns(series, np.append(before, rows)))
        complete = int(np.append(np.isnan(np.hstack([exog, columns])).any(axis=1), True).argmax())
        if complete < horizon:
            raise MsarError(
                "future_exog_missing",
                f"--horizon {horizon} needs that many future values of {', '.join(names)}, and there are "
                f"{complete}; add rows at the end that have the regressors and an empty series",
            )
        return exog, columns

    def _blank_series(self, exog: Regressors, transition_exog: Regressors) -> Series:
        regressors, names = as_columns(exog, self.exog_names, "exog")
        columns, column_names = as_columns(transition_exog, self.transition_exog_names, "transition_exog")
        lengths = {len(part) for part in (regressors, columns) if part is not None}
        if len(lengths) != 1:
            raise SettingError("exog and transition_exog must have columns, all with the same number of rows")
        series = Series(np.zeros(lengths.pop()), exog=regressors, exog_names=names)
        return replace(series, transition_exog=columns, transition_exog_names=column_names)

    def _simulate(
        self, length: int | None, rng: np.random.Generator, exog: Any, transition_exog: Regressors
    ) -> Simulation:
        """`exog` may be a Series that holds both kinds of column."""
        names = self.exog_names + self.transition_exog_names
        notices = self._start_notices() + self._scale_notices(UNNAMED, "the values are")
        if exog is None and transition_exog is None:
            if names:
                message = f"the model needs values of {', '.join(dict.fromkeys(names))}"
                raise MsarError("needs_exog", f"{message}; give --data FILE, or in Python exog= and transition_exog=")
            values, states = simulate(self._process, length or USUAL_LENGTH, rng)
            return Simulation(values, states + 1, self, notices)
        series = self._series(exog if isinstance(exog, Series) else self._blank_series(exog, transition_exog), None)
        length = length or len(series.values)
        with naming(series):
            if not 0 < length <= len(series.values):
                message = f"--length {length} needs that many rows of {', '.join(dict.fromkeys(names))}"
                raise MsarError("needs_exog", f"{message}, and there are {len(series.values)}")
            values, states = simulate(self._process, length, rng, *self._columns(series, np.arange(length)))
        given = [
            column[:length] for part in (series.exog, series.transition_exog) if part is not None for column in part.T
        ]
        return Simulation(values, states + 1, self, notices + series.notices, dict(zip(names, given, strict=True)))


def check_progress(progress: object) -> None:
    if not hasattr(progress, "track"):
        raise SettingError("progress must be left out, or have a method track")


def _levels(quantiles: Any) -> tuple[float, ...]:
    try:
        listed = quantiles.split(",") if isinstance(quantiles, str) else np.ravel(quantiles).tolist()
        levels = tuple(dict.fromkeys(map(float, listed)))
    except (TypeError, ValueError, OverflowError):
        levels = ()
    if not levels or not all(0 < level < 1 for level in levels):
        raise SettingError("--quantiles must be one or more numbers strictly between 0 and 1")
    return levels
