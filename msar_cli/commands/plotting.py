"""`--plot` for the commands that have a series and a model. Importing this loads matplotlib."""

from __future__ import annotations

from collections.abc import Sequence

from ..api.inputs import Inputs
from ..api.model import Model
from ..api.results import Decoding, Forecast
from ..display import series_plots
from ..display.state_panels import Decoded
from ..preparation import scale_name
from ..series import Series
from ..storage.serialise import Document
from .options import Flags
from .output import writing


def regimes(
    flags: Flags,
    series: Series | Sequence[Series],
    model: Model,
    decoding: Decoding | None = None,
    selection: Document | None = None,
) -> None:
    """`series` is a list for a pool."""
    members = [series] if isinstance(series, Series) else [member for member in series if member.known_rows]
    members, missing = [model._series(one, Inputs()) for one in members], flags["missing"]
    decoded = [Decoded(model._prepare(one, missing), decoding or model.decode(one, missing=missing)) for one in members]
    name = "each column" if model.columns else members[0].name if len(members) == 1 else "each series"
    path, scale = flags["plot"], scale_name(name, model.transform)
    with writing(path):
        if selection:
            series_plots.plot_selection(path, selection, model, decoded, scale)
        else:
            series_plots.plot_states(path, model, decoded, scale)


def fan(flags: Flags, series: Series, model: Model, forecast: Forecast) -> None:
    series = model._series(series, Inputs())
    with writing(flags["plot"]):
        series_plots.plot_forecast(flags["plot"], model._prepare(series, flags["missing"], series.known_rows), forecast)
