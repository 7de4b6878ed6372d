"""`msar select`."""

from __future__ import annotations

from typing import Any

import click

from ..cores import allowed_cores
from ..settings import SelectSettings
from . import model_flags, options, reading_flags


def _order(context: click.Context, parameter: click.Parameter, text: str) -> int | None:
    try:
        return None if text.lower() == "auto" else int(text)
    except ValueError:
        raise click.BadParameter("give a whole number, or auto") from None


@click.command("select")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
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
@reading_flags.reading
@click.option("--all-columns", is_flag=True, help="Each numeric column is a series.")
@click.option("--group-by", metavar="NAME", help="Each value of this column marks a series.")
@options.jobs
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@click.option("--resume", is_flag=True, help="Keep the lines of --output whose data and settings are unchanged.")
@options.plot("the curves, the criteria and the regimes of one series")
@options.seed
@options.caching
@options.output
def command(files: tuple[str, ...], **flags: Any) -> int:
    """Choose the number of states, for one series or thousands.

    Gap counts states that predict differently. Evidence also sees states that differ only in variance, and
    is not misled by heavy tails or spikes. Its probabilities are approximate.

    FILE is a file, a folder or - for standard input. In a pipe, each series gives one line of JSON. If
    some series of a batch fail, the rest go on and the exit code is 3.

    \b
    Examples:
      msar select sample_data/us_gdp_growth.csv
      msar select sample_data/nile.csv --criterion evidence --plot nile.png
      msar select sample_data/us_macro.csv --all-columns -o results.csv --resume
    """
    from ..batch.sources import is_folder

    settings = SelectSettings(**options.picked(flags, SelectSettings))
    flags["jobs"] = flags["jobs"] or allowed_cores()
    many = len(files) > 1 or is_folder(files[0]) or flags["all_columns"] or flags["group_by"] is not None
    if flags["all_columns"] and flags["column"] is not None:
        raise click.UsageError("give either --column or --all-columns")
    if files.count("-") > 1:
        raise click.UsageError("standard input can be read only once")
    if flags["plot"] and (many or flags["resume"]):
        raise click.UsageError("--plot draws one series, and cannot go with a batch or --resume")
    if many or flags["resume"]:
        from .select_batch import select_many

        return select_many(files, settings, flags, many)
    return _select_one(files[0], settings, flags)


def _select_one(file: str, settings: SelectSettings, flags: options.Flags) -> int:
    from ..reading import read_series
    from ..storage.documents import summary_row
    from ..storage.sheet import from_records
    from .output import Output

    output = Output(flags, "json", [file])
    series = read_series(file, reading_flags.read_options(flags))
    if flags["scheduler"] is not None:
        from .select_batch import select_remotely

        document = select_remotely(series, settings, flags)
    else:
        from ..api.pipeline import select_series

        document = select_series(series, settings, options.curve_store(flags), flags["jobs"], output.progress)
    if output.form == "table":
        from ..display.tables import selection_lines

        output.table(selection_lines(document), document["warnings"])
    else:
        output.documents([document], from_records([summary_row(document)]))
    if flags["plot"]:
        from ..api.model import Model
        from .plotting import regimes

        regimes(flags, series, Model(document), selection=document)
    return 0
