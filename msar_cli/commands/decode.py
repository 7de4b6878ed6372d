"""`msar decode`."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from . import options, reading_flags

if TYPE_CHECKING:
    from ..batch.job import Context, Report
    from ..series import Series

SCHEMA, EPISODES_SCHEMA = "msar.decoding/1", "msar.episodes/1"


@click.command("decode")
@options.files
@options.model
@click.option("--last", type=click.IntRange(1), metavar="N", help="Only the last N rows of each series.")
@click.option("--episodes", is_flag=True, help="A row for each spell of the likeliest path, with its dates.")
@reading_flags.joint
@reading_flags.reading
@options.model_transform
@options.batch
@options.plot("the series, coloured by state,")
@options.output
def command(files: tuple[str, ...], model: str, **flags: Any) -> int:
    """Give each row's state under a saved model.

    viterbi and smoothed use the future: they rest on all rows, and change when rows are appended. filtered
    uses only its own row and earlier ones, and prediction only earlier ones, so a backtest may use these
    and residual. Values are on the model's scale, after its transform. In a pipe, the result is CSV.

    \b
    Examples:
      msar decode sample_data/simulated.csv --model sample_data/simulated_model.json
      msar decode sample_data/simulated.csv --model sample_data/simulated_model.json --last 1
    """
    from ..batch.job import Job
    from .execute import execute
    from .view import Models, View

    schema, task = (EPISODES_SCHEMA, episodes_work) if flags["episodes"] else (SCHEMA, work)
    job = Job(schema, task, {name: flags[name] for name in ("last", "missing", "transform")})
    return execute(job, View("csv", _headline, plot=_plot), files, flags, Models(model))


def work(series: Series, context: Context, last: int | None, missing: str | None, transform: str | None) -> Report:
    from ..batch.job import Report
    from ..storage.documents import applied_head
    from .saved import with_transform

    model = with_transform(context.model, transform)
    decoding = model.decode(series, missing=missing, last=last, progress=context.progress)
    head = applied_head(SCHEMA, series, model.transform, model._missing(missing), decoding.warnings)
    return Report(head, decoding.columns(), rows=True, detail=(model, None if last else decoding))


def episodes_work(series: Series, context: Context, last: int | None, **settings: str | None) -> Report:
    whole = work(series, context, None, **settings)
    columns = {name: column[-(last or 0) :] for name, column in whole.detail[1].episodes().items()}
    return replace(whole, document=whole.document | {"schema": EPISODES_SCHEMA}, columns=columns)


def _headline(report: Report) -> str:
    from ..display.headlines import decoding_headline

    if report.document["schema"] == SCHEMA:
        return decoding_headline(report.document, report.columns)
    return decoding_headline(report.document, report.detail[1].columns())


def _plot(flags: options.Flags, series: Series, report: Report) -> None:
    """Of the whole series, whatever --last says."""
    from .plotting import regimes

    regimes(flags, series, *report.detail)
