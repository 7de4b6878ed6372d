"""`msar forecast`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from . import options, reading_flags

if TYPE_CHECKING:
    from ..batch.job import Context, Report
    from ..series import Series

SCHEMA = "msar.forecast/1"


@click.command("forecast")
@options.files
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
@reading_flags.joint
@reading_flags.reading
@options.model_transform
@options.batch
@options.plot("a fan chart")
@options.seed
@options.output
def command(files: tuple[str, ...], model: str, **flags: Any) -> int:
    """Forecast from a saved model.

    Step 1 is the row after the last known value. Values are on the model's scale, after its transform. A
    model with regressors takes their future values from trailing rows whose series is empty. Quantiles
    are exact for the first steps and simulated after. In a pipe, the result is CSV.

    \b
    Example:
      msar forecast sample_data/simulated.csv --model sample_data/simulated_model.json --horizon 8
    """
    from ..batch.job import Job
    from ..settings import SettingError
    from .execute import execute
    from .view import Models, View

    if not all(0 < level < 1 for level in flags["quantiles"]):  # once, and not for each series of a batch
        raise SettingError("--quantiles must be one or more numbers strictly between 0 and 1")
    job = Job(SCHEMA, work, {name: flags[name] for name in ("horizon", "quantiles", "seed", "missing", "transform")})
    return execute(job, View("csv", _headline, plot=_plot), files, flags, Models(model))


def work(series: Series, context: Context, transform: str | None, **settings: Any) -> Report:
    from ..batch.job import Report
    from ..storage.documents import applied_head
    from .saved import with_transform

    model = with_transform(context.model, transform)
    forecast = model.forecast(series, progress=context.progress, **settings)
    head = applied_head(SCHEMA, series, model.transform, model._missing(settings["missing"]), forecast.warnings)
    head |= {"seed": settings["seed"], "exact_steps": forecast.exact_steps}
    return Report(head, forecast.columns(), rows=True, detail=(model, forecast))


def _headline(report: Report) -> str:
    from ..display.headlines import forecast_headline

    return forecast_headline(report.document, report.columns)


def _plot(flags: options.Flags, series: Series, report: Report) -> None:
    from .plotting import fan

    fan(flags, series, *report.detail)
