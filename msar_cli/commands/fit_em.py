"""`msar fit-em`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import click

from ..settings import FitSettings, check_joint, check_paths
from . import model_flags, options, reading_flags

if TYPE_CHECKING:
    from rich.text import Text

    from ..batch.job import Context, Report


@click.command("fit-em")
@options.files
@options.setting("--states", "-M", help="The number of states.")
@options.setting("--order", "-L", help="Lags in each state.")
@click.option("--start-from", metavar="MODEL", help="Refit this model, or a batch's, keeping form and state numbers.")
@model_flags.fitting(default=None)
@reading_flags.joint
@reading_flags.reading
@model_flags.pool
@options.batch
@options.plot("the series, coloured by state,")
@options.seed
@options.paper_output
def command(files: tuple[str, ...], states: int | None, order: int | None, start_from: str | None, **flags: Any) -> int:
    """Fit a model with a given number of states.

    Give --states and --order, or --start-from. States are numbered by rising variance, then by rising
    intercept. In a pipe, each series gives one line of JSON.

    --output may name the file of --start-from. That is then replaced only when the new one is whole, and a
    series that fails keeps its old model.

    \b
    Examples:
      msar fit-em sample_data/us_gdp_growth.csv --states 2 --order 2 -o model.json
      msar fit-em sample_data/us_gdp_growth.csv --start-from model.json
      msar fit-em sample_data/us_macro.csv --all-columns -M 2 -L 1 -o models.jsonl
    """
    if states is not None and order is not None:
        check_paths(flags.get("form") or "intercept", order, states)
    elif start_from is None:
        raise click.UsageError("give --states and --order, or --start-from")
    if flags["joint"]:
        check_joint(flags)
    from ..batch.job import Job
    from ..storage.schemas import JOINT_MODEL_SCHEMA, MODEL_SCHEMA
    from .execute import execute
    from .view import Models, View

    given = {name: value for name, value in options.picked(flags, FitSettings).items() if value != ()}
    job = Job(
        JOINT_MODEL_SCHEMA if flags["joint"] else MODEL_SCHEMA,
        work,
        {"states": states, "order": order, "pool": flags["pool"], **given},
    )
    models = None if start_from is None else Models(start_from, needed=None in (states, order), replaceable=True)
    return execute(job, View("json", _headline, _table, _paper, _plot), files, flags, models)


def work(series: Any, context: Context, **settings: Any) -> Report:
    from ..api.functions import fit
    from ..batch.job import Report
    from ..storage.document_rows import state_rows
    from ..storage.sheet import from_records

    if context.model is None:
        settings = _like_the_others(settings, context.kinds)
    document = fit(series, start_from=context.model, jobs=context.jobs, progress=context.progress, **settings).to_dict()
    return Report(document, from_records(state_rows(document)))


def _like_the_others(settings: dict[str, Any], kinds: Mapping[str, list[Any]]) -> dict[str, Any]:
    """A series that is new to --start-from takes what the flags leave open from the models there."""
    from ..errors import MsarError

    left_open = {name: values for name, values in kinds.items() if settings.get(name) is None}
    if name := next((name for name, values in left_open.items() if len(values) > 1), None):
        found = f"it has no model, and the others differ in --{name.replace('_', '-')}"
        raise MsarError("no_model", f"{found}; fit it alone, and add its line to their file")
    return settings | {name: value for name, (value,) in left_open.items()}


def _headline(report: Report) -> str:
    from ..display.headlines import model_headline

    return model_headline(report.document)


def _table(report: Report) -> Iterable[Text]:
    from ..display.model_text import model_lines

    return model_lines(report.document, with_errors=True)


def _paper(report: Report, form: str) -> str:
    from ..display.paper_tables import estimates

    return estimates(report.document, form)


def _plot(flags: options.Flags, series: Any, report: Report) -> None:
    from ..api.model import Model
    from .plotting import regimes

    regimes(flags, series, Model(report.document))
