"""`msar regimes`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ..regimes.request import ASPECTS, TRANSFORMS, RegimeSettings
from . import options, reading_flags

if TYPE_CHECKING:
    from ..batch.job import Context, Report
    from ..series import Series

_DEFAULT = RegimeSettings()


@click.command("regimes")
@options.files
@options.setting("--count", help="How many regimes there are.  [default: found]")
@options.setting("--max-count", default=_DEFAULT.max_count, help="The most regimes to try.")
@click.option(
    "--by", type=click.Choice(ASPECTS), default=_DEFAULT.by, show_default=True, help="What regimes may differ in."
)
@options.setting("--min-rows", help="The shortest episode that counts.  [default: found]")
@click.option(
    "--transform",
    type=click.Choice(TRANSFORMS),
    default=_DEFAULT.transform,
    show_default=True,
    help="Applied first; auto differences a series that wanders.",
)
@click.option("--model", metavar="FILE", help="Label with the regimes of this earlier result; --output may renew it.")
@click.option("--each-row", is_flag=True, help="Give each row's time, value and regime in place of the episodes.")
@reading_flags.joint
@reading_flags.reading
@options.batch
@options.plot("the series with its episodes shaded, or a batch as strips,")
@options.seed
@options.output
def command(files: tuple[str, ...], each_row: bool, model: str | None, **flags: Any) -> int:
    """Find the lasting regimes, when each held, and which holds now.

    Past episodes use hindsight: they rest on all rows, and may change when rows are appended. In a pipe, each
    series gives one line of JSON. Its CSV has a row an episode.

    \b
    Examples:
      msar regimes sample_data/nile.csv --plot nile.png
      msar regimes sample_data/us_gdp_growth.csv --by level --count 2
      msar regimes sample_data/us_macro.csv --all-columns -o episodes.csv
      msar regimes sample_data/us_macro.csv --joint
    """
    settings = asdict(RegimeSettings(**options.picked(flags, RegimeSettings)))
    from ..batch.job import Job
    from ..storage.saved_regimes import REGIMES_SCHEMA
    from .execute import execute
    from .regimes_view import view
    from .view import Models

    job = Job(REGIMES_SCHEMA, work, settings | {"missing": flags["missing"], "each_row": each_row})
    models = None if model is None else Models(model, replaceable=not each_row, regimes=True)
    return execute(job, view(each_row), files, flags, models)


command.params = [parameter for parameter in command.params if parameter.name != "exog"]  # it takes no regressors


def work(series: Series, context: Context, each_row: bool, **settings: Any) -> Report:
    from ..api.regimes import find_regimes
    from ..batch.job import Report

    found = find_regimes(series, joint=bool(series.columns), model=context.model, progress=context.progress, **settings)
    return Report(found.to_dict(), found.columns(each_row), rows=each_row)
