"""`msar backtest`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import click

from ..settings import FitSettings
from . import model_flags, options, reading_flags

if TYPE_CHECKING:
    from rich.text import Text

    from ..batch.job import Context, Report
    from ..batch.task import Outcome
    from ..storage.serialise import Document

OWN_FLAGS = ("states", "order", "train", "refit_every", "rolling")


@click.command("backtest")
@options.files
@options.setting("--states", "-M", help="The number of states.")
@options.setting("--order", "-L", help="Lags in each state.")
@click.option("--model", metavar="FILE", help="Saved models, whose size and form apply where no flag is given.")
@options.setting("--train", required=True, help="Rows for the first fit; every later row is forecast.")
@options.setting("--refit-every", default=20, help="Rows between refits.")
@click.option("--rolling", is_flag=True, help="Refit on the last --train rows, not on all so far.")
@model_flags.fitting(default=None)
@model_flags.pool
@reading_flags.reading
@options.batch
@options.plot("the intervals, and the gain over one state,")
@options.seed
@options.paper_output
def command(files: tuple[str, ...], model: str | None, **flags: Any) -> int:
    """Refit as time goes on, and score the forecasts.

    Each row is forecast one step ahead. Each refit starts from the last model, and keeps its state numbers.
    No value in a row depends on a later row. The baseline is the same model with one state. A terminal gets
    a summary; a pipe or a file gets CSV, a row for each row after the first --train.

    \b
    Example:
      msar backtest sample_data/simulated.csv -M 3 -L 2 --train 500 --refit-every 50
    """
    if model is None and None in (flags["states"], flags["order"]):
        raise click.UsageError("give --states and --order, or --model")
    from ..api.backtest import SCHEMA
    from ..batch.job import Job
    from .execute import execute
    from .view import Models, Overview, View

    given = {name: value for name, value in options.picked(flags, FitSettings).items() if value != ()}
    job = Job(SCHEMA, work, {name: flags[name] for name in OWN_FLAGS} | given)
    overview = Overview(_glance, _batch_table, verdict=_batch_verdict)
    view = View("csv", _headline, _table, _paper, _plot, overview=overview)
    return execute(job, view, files, flags, None if model is None else Models(model))


def work(series: Any, context: Context, **settings: Any) -> Report:
    from ..api.backtest import backtest
    from ..batch.job import Report

    pool = isinstance(series, list)
    found = backtest(series, model=context.model, pool=pool, jobs=context.jobs, progress=context.progress, **settings)
    return Report(found.head(), found.columns(), rows=True, detail=found, verdict=found.summary["verdict"])


def _glance(series: Any, report: Report) -> Document:
    return {key: report.document[key] for key in ("n_states", "order", "summary", "warnings")}


def _batch_table(outcomes: Sequence[Outcome]) -> Iterable[Text]:
    from ..display.backtest_text import batch_lines

    return batch_lines(outcomes)


def _batch_verdict(counts: Mapping[str, int]) -> str:
    from ..display.backtest_text import batch_verdict

    return batch_verdict(counts)


def _headline(report: Report) -> str:
    from ..display.backtest_text import headline

    return headline(report.document)


def _table(report: Report) -> Iterable[Text]:
    from ..display.backtest_text import lines

    return lines(report.detail)


def _paper(report: Report, form: str) -> str:
    from ..display.backtest_text import paper_table

    return paper_table(report.detail, form)


def _plot(flags: options.Flags, series: Any, report: Report) -> None:
    from ..display.backtest_plot import plot_backtest
    from .output import writing

    with writing(flags["plot"]):
        plot_backtest(flags["plot"], series, report.detail)
