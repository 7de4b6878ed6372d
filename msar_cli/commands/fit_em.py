"""`msar fit-em`."""

from __future__ import annotations

from typing import Any

import click

from ..cores import allowed_cores
from ..settings import FitSettings
from . import model_flags, options, reading_flags


@click.command("fit-em")
@click.argument("file")
@options.setting("--states", "-M", help="The number of states.")
@options.setting("--order", "-L", help="Lags in each state.")
@click.option("--start-from", metavar="MODEL", help="Refit this model, keeping its form and its state numbers.")
@model_flags.fitting(default=None)
@reading_flags.reading
@options.jobs
@options.plot("the series, coloured by state,")
@options.seed
@options.output
def command(file: str, states: int | None, order: int | None, start_from: str | None, **flags: Any) -> None:
    """Fit a model with a given number of states.

    Give --states and --order, or --start-from. States are numbered by rising variance, then by rising
    intercept. In a pipe, the model is JSON.

    \b
    Examples:
      msar fit-em sample_data/us_gdp_growth.csv --states 2 --order 2 -o model.json
      msar fit-em sample_data/us_gdp_growth.csv --start-from model.json
    """
    if start_from is None and (states is None or order is None):
        raise click.UsageError("give --states and --order, or --start-from")
    from ..api.functions import fit
    from ..reading import read_series
    from ..storage.documents import state_rows
    from ..storage.sheet import from_records
    from .output import Output
    from .saved import model_and_series

    output = Output(flags, "json", [file, start_from])
    if start_from is None:
        earlier, series = None, read_series(file, reading_flags.read_options(flags))
    else:
        earlier, series = model_and_series(start_from, file, flags)
    settings, jobs = options.picked(flags, FitSettings), flags["jobs"] or allowed_cores()
    model = fit(series, states, order, start_from=earlier, jobs=jobs, progress=output.progress, **settings)
    document = model.to_dict()
    if output.form == "table":
        from ..display.tables import model_lines

        output.table(model_lines(document, with_errors=True), document["warnings"])
    else:
        output.documents([document], from_records(state_rows(document)))
    if flags["plot"]:
        from .plotting import regimes

        regimes(flags, series, model)
