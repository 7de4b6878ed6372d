"""`msar lr-test`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from ..settings import FitSettings
from . import model_flags, options, reading_flags

if TYPE_CHECKING:
    from rich.text import Text

    from ..batch.job import Context, Report


@click.command("lr-test")
@options.files
@options.setting("--states", "-M", required=True, help="The null's number of states; the alternative has one more.")
@options.setting("--order", "-L", required=True, help="Lags in each state.")
@options.setting("--draws", default=199, help="Series drawn from the null.")
@model_flags.fitting()
@model_flags.pool
@reading_flags.reading
@options.batch
@options.seed
@options.paper_output
def command(files: tuple[str, ...], states: int, order: int, draws: int, **flags: Any) -> int:
    """Test a number of states against one more, by bootstrap.

    The likelihood ratio has no chi-squared law here. Its p-value comes from series drawn from the null, each
    fitted with the same search as the data. A small one says that the null is wrong, which heavy tails or
    missing lags can also cause. In a pipe, each series gives one line of JSON.

    \b
    Example:
      msar lr-test sample_data/nile.csv --states 1 --order 0 --draws 99
    """
    from ..api.lr_test import SCHEMA
    from ..batch.job import Job
    from .execute import View, execute

    sizes = {"states": states, "order": order, "draws": draws}
    job = Job(SCHEMA, work, sizes | options.picked(flags, FitSettings))
    return execute(job, View("json", _headline, _table, _paper), files, flags)


def work(series: Any, context: Context, **settings: Any) -> Report:
    from ..api.lr_test import lr_test
    from ..batch.job import Report
    from ..storage.sheet import from_records

    pool = isinstance(series, list)
    test = lr_test(series, pool=pool, jobs=context.jobs, progress=context.progress, **settings).to_dict()
    row = {key: test[key] for key in ("null_states", "order", "statistic", "p_value", "draws")}
    row |= {f"{name}_log_likelihood": test[name]["log_likelihood"] for name in ("null", "alternative")}
    return Report(test, from_records([row]))


def _headline(report: Report) -> str:
    from ..display.lr_test_text import headline

    return headline(report.document)


def _table(report: Report) -> Iterable[Text]:
    from ..display.lr_test_text import lines

    return lines(report.document)


def _paper(report: Report, form: str) -> str:
    from ..display.lr_test_text import paper_table

    return paper_table(report.document, form)
