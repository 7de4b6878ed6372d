"""`msar watch`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ..watching.request import FALSE_ALARM_ROWS, check_false_alarm_rows
from . import options, reading_flags


@click.command("watch")
@options.files
@click.option("--model", required=True, metavar="FILE", help="The JSON of regimes: one result, or a line a series.")
@click.option(
    "--false-alarm-rows",
    type=int,
    default=FALSE_ALARM_ROWS,
    show_default=True,
    metavar="N",
    help="While nothing changes, at most one alarm in N rows, on average.",
)
@click.option(
    "--state",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    help="Remembers what was seen, so that the next run prints only what is new.",
)
@click.option("--status", is_flag=True, help="Give each series' regime now; --state is read but not changed.")
@reading_flags.joint
@reading_flags.reading
@options.batch
@options.output
def command(files: tuple[str, ...], **flags: Any) -> int:
    """Print a line when a series changes its saved regime.

    No later row is used, and no line is taken back. Rows up to the model's as_of are only history. In a pipe,
    each change is a line of JSON. With - for FILE, lines are answered as they arrive.

    \b
    Example:
      msar regimes sample_data/pump.csv --until 2024-03-04 -o pump.json
      msar watch sample_data/pump.csv --model pump.json --state pump.state
    """
    check_false_alarm_rows(flags["false_alarm_rows"])
    from .watch_run import run_watch

    return run_watch(files, flags)


# It takes no regressors, and --state does the work of --resume.
command.params = [parameter for parameter in command.params if parameter.name not in ("exog", "resume")]
