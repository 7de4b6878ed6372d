"""A model as users hold it: to save, to decode a series with, and to forecast from."""

from __future__ import annotations

import copy
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..atomic import replacing
from ..errors import MsarError, Notice
from ..preparation import prepare, scale_name
from ..progress import SILENT, Progress
from ..series import Series
from ..settings import SettingError, check
from ..storage.saved_model import model_part, read_json, to_process
from ..storage.serialise import Document, json_line
from .inputs import Data, Regressors, as_series, naming
from .results import Decoding, Forecast


class Stored:
    """A result that is its JSON document, so that saving and loading lose nothing."""

    _document: Document

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(Notice(warning["code"], warning["message"]) for warning in self._document.get("warnings", ()))

    def to_dict(self) -> dict[str, Any]:
        """The JSON document; docs/formats.md describes its keys."""
        return copy.deepcopy(self._document)

    def save(self, path: str | os.PathLike[str]) -> None:
        with replacing(Path(path)) as stream:
            stream.write(json_line(self._document).encode())


class Model(Stored):
    """A Markov-switching autoregression. Row 0 of each array is state 1."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        """From the JSON document of a model, or of a selection."""
        self._document = copy.deepcopy(model_part(dict(document) if isinstance(document, Mapping) else document))
        self._process = to_process(self._document)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Model:
        try:
            return cls(read_json(os.fspath(path)))
        except MsarError as error:
            raise MsarError(error.code, f"{os.fspath(path)}: {error.message}") from None

    def __repr__(self) -> str:
        return f"<Model states={self.n_states} order={self.order} noise={self._process.noise}>"

    @property
    def order(self) -> int:
        return self._process.order

    @property
    def n_states(self) -> int:
        return self._process.states

    @property
    def intercept(self) -> Floats:
        return self._process.intercept.copy()

    @property
    def ar(self) -> Floats:
        return self._process.ar.copy()

    @property
    def variance(self) -> Floats:
        return self._process.variance.copy()

    @property
    def transition(self) -> Floats:
        return self._process.transition.copy()

    @property
    def degrees_of_freedom(self) -> float | None:
        """None for normal noise."""
        return self._document.get("degrees_of_freedom")

    @property
    def log_likelihood(self) -> float | None:
        """On the data that it was fitted to; None if it was not fitted."""
        return self._document.get("log_likelihood")

    @property
    def transform(self) -> str:
        return self._document.get("transform", "none")

    @property
    def exog_names(self) -> tuple[str, ...]:
        return tuple(self._document.get("exog", ()))

    def _missing(self, asked: str | None) -> str:
        """Gaps are treated as they were in the fit, unless asked otherwise."""
        return asked or self._document.get("settings", {}).get("missing", "skip")

    def _series(self, data: Data, exog: Regressors) -> Series:
        series = as_series(data, exog, self.exog_names)
        if len(series.exog_names) != len(self.exog_names):
            wanted = ", ".join(self.exog_names) or "none"
            raise SettingError(f"the model's regressors are: {wanted}; --exog must give exactly as many")
        return series

    def _start_notices(self) -> tuple[Notice, ...]:
        process = self._process
        if process.initial is not None or process.start.min() > 1e-100:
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

    def decode(self, data: Data, *, exog: Regressors = None, missing: str | None = None) -> Decoding:
        """The state of each row. `data` is untransformed: the model applies its own transform."""
        from ..model.decode import infer

        check(missing=missing)
        series = self._series(data, exog)
        with naming(series):
            prepared = prepare(series, self._missing(missing), self.transform)
            found = infer(self._process, prepared.values, prepared.exog)
        values, notices = prepared.values, prepared.notices + self._start_notices()
        residual = values - found.prediction
        return Decoding(
            prepared.labels,
            values,
            found.viterbi + 1,
            found.filtered,
            found.smoothed,
            found.prediction,
            residual,
            notices,
        )

    def forecast(
        self,
        data: Data,
        horizon: int = 1,
        *,
        quantiles: float | Sequence[float] = (0.05, 0.5, 0.95),
        exog: Regressors = None,
        missing: str | None = None,
        seed: int = 0,
        progress: Progress = SILENT,
    ) -> Forecast:
        """The steps after the last known value. Future regressors come from later rows, where `data` is NaN."""
        from ..model.forecast import predict

        check(horizon=horizon, missing=missing, seed=seed)
        levels = tuple(dict.fromkeys(float(level) for level in np.ravel(quantiles)))
        if not levels or not all(0 < level < 1 for level in levels):
            raise SettingError("--quantiles must be one or more numbers strictly between 0 and 1")
        series = self._series(data, exog)
        with naming(series):
            stop = series.known_rows
            prepared = prepare(series, self._missing(missing), self.transform, stop)
            future = _future_regressors(series, stop, horizon)
            found = predict(self._process, prepared.values, prepared.exog, future, np.array(levels), seed, progress)
        notices = prepared.notices + self._start_notices()
        if stop < len(series.values) and not self.exog_names:
            notices += (
                Notice("trailing_rows", f"step 1 is {series.place(stop)}, the first after the last known value"),
            )
        notices += self._scale_notices(series.name, "the forecast is of")
        scale = scale_name(series.name, self.transform)
        return Forecast(found.mean, levels, found.quantiles, found.probabilities, found.exact_steps, scale, notices)


def _future_regressors(series: Series, stop: int, horizon: int) -> Floats:
    if series.exog is None:
        return np.empty((horizon, 0))
    future = series.exog[stop : stop + horizon]
    complete = int(np.append(np.isnan(future).any(axis=1), True).argmax())
    if complete < horizon:
        raise MsarError(
            "future_exog_missing",
            f"--horizon {horizon} needs that many future values of {', '.join(series.exog_names)}, and there are "
            f"{complete}; add rows at the end that have the regressors and an empty series",
        )
    return future
