"""`msar forecast`."""

from __future__ import annotations

from typing import Any

import click

from . import options, reading_flags


@click.command("forecast")
@click.argument("file")
@options.model
@options.setting("--horizon", default=1, help="Steps ahead.")
@click.option(
    "--quantiles",
    multiple=True,
    default=["0.05,0.5,0.95"],
    callback=options.numbers,
    metavar="X[,X...]",
    help="Of the predictive distribution.  [default: 0.05,0.5,0.95]",
)
@reading_flags.reading
@options.model_transform
@options.plot("a fan chart")
@options.seed
@options.output
def command(file: str, model: str, horizon: int, quantiles: tuple[float, ...], seed: int, **flags: Any) -> None:
    """Forecast from a saved model.

    Step 1 is the row after the last known value. Values are on the model's scale, after its transform. A
    model with regressors takes their future values from trailing rows whose series is empty. Quantiles
    are exact for the first steps and simulated after. In a pipe, the result is CSV.

    \b
    Example:
      msar forecast sample_data/simulated.csv --model sample_data/simulated_model.json --horizon 8
    """
    from ..storage.documents import applied_head
    from .output import Output
    from .saved import model_and_series

    output = Output(flags, "csv", [file, model])
    saved, series = model_and_series(model, file, flags)
    forecast = saved.forecast(
        series, horizon, quantiles=quantiles, missing=flags["missing"], seed=seed, progress=output.progress
    )
    head = applied_head("msar.forecast/1", series, saved.transform, saved._missing(flags["missing"]), forecast.warnings)
    output.rows(head | {"seed": seed, "exact_steps": forecast.exact_steps}, forecast.columns())
    if flags["plot"]:
        from .plotting import fan

        fan(flags, series, saved, forecast)
