"""`--plot` for the commands that have a series and a model. Importing this loads matplotlib."""

from __future__ import annotations

from ..api.model import Model
from ..api.results import Decoding, Forecast
from ..display import series_plots
from ..preparation import prepare, scale_name
from ..series import Series
from ..storage.serialise import Document
from .options import Flags
from .output import writing


def regimes(
    flags: Flags, series: Series, model: Model, decoding: Decoding | None = None, selection: Document | None = None
) -> None:
    path, scale = flags["plot"], scale_name(series.name, model.transform)
    prepared = prepare(series, model._missing(flags["missing"]), model.transform)
    decoding = decoding or model.decode(series, missing=flags["missing"])
    with writing(path):
        if selection:
            series_plots.plot_selection(path, selection, prepared, decoding, scale)
        else:
            series_plots.plot_regimes(path, prepared, decoding, scale)


def fan(flags: Flags, series: Series, model: Model, forecast: Forecast) -> None:
    with writing(flags["plot"]):
        series_plots.plot_forecast(
            flags["plot"],
            prepare(series, model._missing(flags["missing"]), model.transform, series.known_rows),
            forecast,
        )
