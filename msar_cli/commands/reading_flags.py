"""The flags that say how a file is read."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from .options import Flags, picked, setting, together

if TYPE_CHECKING:
    from ..reading import ReadOptions


def _once(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> str | None:
    if context.params.get("joint"):
        context.params["columns"] = texts
        return None
    if len(set(texts)) > 1:
        advice = ", and --joint takes several as one series" if "joint" in context.params else ""
        raise click.BadParameter(f"give one column; --all-columns takes them all{advice}")
    return texts[0] if texts else None


joint = click.option(
    "--joint",
    is_flag=True,
    is_eager=True,
    help="The columns share their regimes: those of a repeated --column, or else all that hold numbers.",
)

reading = together(
    click.option(
        "--column",
        "-c",
        multiple=True,
        callback=_once,
        metavar="NAME",
        help="The series: a name in any letter case, or a position from 1.",
    ),
    click.option("--exog", multiple=True, metavar="NAME", help="A regressor's column; repeat for more."),
    click.option("--time-column", metavar="NAME", help="The column of time labels."),
    click.option("--from", "since", metavar="TIME", help="The first time to read, as the file spells it or in ISO."),
    click.option("--until", metavar="TIME", help="The last time to read; a year, month or day counts whole."),
    click.option(
        "--exclude", multiple=True, metavar="FROM..UNTIL", help="A span, or one time, to take as missing; repeatable."
    ),
    click.option("--fill-gaps", is_flag=True, help="Rows absent from a regular time grid are missing values."),
    click.option("--resample", metavar="STEP", help="Means over steps such as 5min; a value holds until the next row."),
    click.option("--keep-order", is_flag=True, help="Neither sort nor reverse the rows by time."),
    click.option(
        "--frequency",
        type=click.Choice(["year", "quarter", "month"]),
        help="Which of several stacked frequencies.  [default: the finest]",
    ),
    click.option(
        "--sheet", metavar="NAME", help="Of a workbook, or the file in an archive.  [default: the first with a table]"
    ),
    click.option("--delimiter", metavar="CHAR", help="One character, tab or space.  [default: found]"),
    click.option("--decimal", metavar="CHAR", help="The decimal mark.  [default: found]"),
    click.option("--encoding", metavar="NAME", help="Such as cp1251.  [default: found]"),
    click.option("--date-format", metavar="FORMAT", help="Such as %d/%m/%Y.  [default: found]"),
    click.option(
        "--na", multiple=True, metavar="TEXT", help="Another way that the file says missing; repeat for more."
    ),
    setting(
        "--missing",
        default=None,
        help="Run the chain on through gaps, close them, or refuse them.  [default: a saved model's, else skip]",
    ),
)


def read_options(flags: Flags) -> ReadOptions:
    from ..reading import ReadOptions

    given = picked(flags, ReadOptions)
    # A shared regressor is a regressor, whether or not --exog names it too.
    known = {name.casefold() for name in given.get("exog", ())}
    shared = [name for name in flags.get("shared_exog") or () if name.casefold() not in known]
    return ReadOptions(**given | {"exog": (*given.get("exog", ()), *shared)})
