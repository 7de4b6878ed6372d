"""`msar select`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from ..settings import JOINT_CRITERION, SelectSettings, check_joint
from . import model_flags, options, reading_flags

if TYPE_CHECKING:
    from rich.text import Text

    from ..batch.job import Context, Later, Report
    from ..progress import Progress
    from ..reference.curve import Curve, CurveKey
    from ..selection.candidates import CandidateFits
    from ..storage.curve_cache import CurveStore


def _order(context: click.Context, parameter: click.Parameter, text: str) -> int | None:
    try:
        return None if text.lower() == "auto" else int(text)
    except ValueError:
        raise click.BadParameter("give a whole number, or auto") from None


@click.command("select")
@options.files
@click.option(
    "--order", "-L", default="auto", show_default=True, callback=_order, metavar="N|auto", help="Lags in each state."
)
@options.setting("--max-order", help="The highest order that auto tries.")
@options.max_states
@options.setting(
    "--criterion", envvar="MSAR_CRITERION", show_envvar=True, help="Which criterion decides; all are reported."
)
@options.setting("--mspe", help="Gap's observed error: corrected for the number of parameters, or not.")
@options.setting("--radius", "-r", help="Of the reference curve's roots.  [default: from the data]")
@options.filters
@options.iterations
@model_flags.fitting()
@reading_flags.joint
@reading_flags.reading
@model_flags.pool
@options.batch
@options.plot("the curves, the criteria and the regimes of one series")
@options.seed
@options.caching
@options.paper_output
def command(files: tuple[str, ...], **flags: Any) -> int:
    """Choose the number of states, for one series or thousands.

    Gap counts states that predict differently. Evidence also sees states that differ only in variance, and
    is not misled by heavy tails or spikes. Its probabilities are approximate. With --joint, evidence decides.

    FILE is a file, a folder or - for standard input. In a pipe, each series gives one line of JSON. If
    some series of a batch fail, the rest go on and the exit code is 3.

    \b
    Examples:
      msar select sample_data/us_gdp_growth.csv
      msar select sample_data/nile.csv --criterion evidence --plot nile.png
      msar select sample_data/us_macro.csv --all-columns -o results.csv --resume
    """
    from ..batch.job import Job
    from ..storage.curve_cache import CurveStore
    from ..storage.document_rows import SUMMARY_COLUMNS
    from ..storage.fingerprint import fingerprint
    from ..storage.schemas import SELECTION_SCHEMA
    from .execute import execute
    from .view import View

    if flags["joint"]:
        if click.get_current_context().get_parameter_source("criterion") == ParameterSource.DEFAULT:
            flags["criterion"] = JOINT_CRITERION
        check_joint(flags)
    settings = SelectSettings(**options.picked(flags, SelectSettings))
    job = Job(
        SELECTION_SCHEMA, work, {"settings": settings}, fingerprint, None if flags["joint"] else CurveStore.recall
    )
    return execute(job, View("json", _headline, _table, _paper, _plot, SUMMARY_COLUMNS), files, flags)


def work(series: Any, context: Context, settings: SelectSettings) -> Report | Later:
    from ..api.pipeline import begin
    from ..batch.job import Later

    fitted = begin(series, settings, context.jobs, context.progress)
    if set(fitted.curve_keys.values()) <= set(context.curves):
        return _report(fitted, context.curves)
    return Later(partial(_report_later, fitted))


def _report_later(fitted: CandidateFits, store: CurveStore, progress: Progress) -> Report:
    from ..api.pipeline import fetch_curves

    return _report(fitted, fetch_curves(fitted, store, progress))


def _report(fitted: CandidateFits, curves: Mapping[CurveKey, Curve]) -> Report:
    from ..api.pipeline import finish
    from ..batch.job import Report
    from ..storage.document_rows import summary_row
    from ..storage.sheet import from_records

    document = finish(fitted, curves)
    return Report(document, from_records([summary_row(document)]))


def _headline(report: Report) -> str:
    from ..display.headlines import selection_headline

    return selection_headline(report.document)


def _table(report: Report) -> Iterable[Text]:
    from ..display.selection_text import selection_lines

    return selection_lines(report.document)


def _paper(report: Report, form: str) -> str:
    from ..display.paper_tables import criteria

    return criteria(report.document, form)


def _plot(flags: options.Flags, series: Any, report: Report) -> None:
    from ..api.model import Model
    from .plotting import regimes

    regimes(flags, series, Model(report.document), selection=report.document)
