"""Flags that several commands share."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..settings import CHOICES, REAL_RANGES, WHOLE_RANGES, SelectSettings, check

if TYPE_CHECKING:
    from ..storage.curve_cache import CurveStore

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]
Flags = dict[str, Any]

_DEFAULTS = vars(SelectSettings())
PLOT_ENDINGS = (".png", ".svg", ".pdf")
PAPER_FORMS = ("markdown", "latex")


def setting(*names: str, help: str, **more: Any) -> Decorator:
    """A flag whose type, range and default come from settings.py."""
    name = names[0][2:].replace("-", "_")
    more.setdefault("default", _DEFAULTS.get(name))
    if name in CHOICES:
        more.setdefault("type", click.Choice(CHOICES[name]))
    elif name in WHOLE_RANGES or name in REAL_RANGES:
        more.setdefault("type", int if name in WHOLE_RANGES else float)
        more.setdefault("metavar", "N" if name in WHOLE_RANGES else "X")
    if more.get("required"):
        del more["default"]

    def checked(context: click.Context, parameter: click.Parameter, value: Any) -> Any:
        check(**{name: value})
        return value

    return click.option(*names, help=help, show_default=True, **{"callback": checked, **more})


def together(*decorators: Decorator) -> Decorator:
    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def numbers(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> tuple[float, ...]:
    """A flag that may be repeated, or hold numbers between commas."""
    try:
        return tuple(dict.fromkeys(float(part) for text in texts for part in text.split(",")))
    except ValueError:
        raise click.BadParameter("give numbers between commas, such as 0.6,0.8") from None


def _radii(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> tuple[float, ...]:
    values = numbers(context, parameter, texts)
    for value in values:
        check(radius=value)
    return values


def _plot_path(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in PLOT_ENDINGS:
        raise click.BadParameter("the file must end in .png, .svg or .pdf")
    return path


def plot(what: str) -> Decorator:
    kind = click.Path(dir_okay=False, readable=False, path_type=Path)
    return click.option("--plot", type=kind, callback=_plot_path, help=f"Draw {what} as PNG, SVG or PDF.")


seed = setting("--seed", help="The same seed gives the same bytes.")
jobs = setting("--jobs", "-j", help="Cores to use.  [default: all that are allowed]")
filters = setting("--filters", "-F", help="Filters in each draw.")
iterations = setting("--iterations", help="Draws that a reference curve averages.")
max_states = setting("--max-states", help="The most states to try.")
filter_order = click.option(
    "--order",
    "-L",
    type=click.IntRange(1, WHOLE_RANGES["order"][1]),
    required=True,
    metavar="N",
    help="Lags in a filter.",
)
radii = click.option(
    "--radius",
    "-r",
    "radii",
    multiple=True,
    default=["1"],
    callback=_radii,
    metavar="X[,X...]",
    help="Roots lie inside this radius; give several to compare them.  [default: 1]",
)
model = click.option(
    "--model", required=True, metavar="FILE", help="The JSON of fit-em or select: one model, or a line for each series."
)
cache_dir = click.option(
    "--cache-dir",
    type=click.Path(readable=False, path_type=Path),
    metavar="FOLDER",
    help="Where reference curves are kept.  [default: MSAR_CACHE_DIR, else the platform's cache folder]",
)
caching = together(cache_dir, click.option("--no-cache", is_flag=True, help="Neither read nor store reference curves."))


def _output(*more_forms: str) -> Decorator:
    endings = ".json, .jsonl, .csv, .md or .tex" if more_forms else ".json, .jsonl or .csv"
    forms = click.Choice(["table", "json", "csv", *more_forms])
    return together(
        click.option(
            "--output",
            "-o",
            type=click.Path(dir_okay=False, readable=False, allow_dash=True, path_type=Path),
            help=f"Write here; {endings} sets the format.",
        ),
        click.option("--format", type=forms, help="[default: a table on a terminal]"),
        click.option("--quiet", "-q", is_flag=True, help="Print only errors on standard error."),
    )


def _seconds(context: click.Context, parameter: click.Parameter, value: float | None) -> float | None:
    if value is not None and not value > 0:
        raise click.BadParameter("give a number of seconds above 0, or inf")
    return value


output, paper_output = _output(), _output(*PAPER_FORMS)
files = click.argument("files", nargs=-1, required=True, metavar="FILE...")
batch = together(
    click.option("--all-columns", is_flag=True, help="Each numeric column is a series."),
    click.option(
        "--group-by", multiple=True, metavar="NAME", help="Each value of this column marks a series; repeat for more."
    ),
    jobs,
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    click.option(
        "--worker-wait",
        type=float,
        callback=_seconds,
        metavar="SECONDS",
        help="How long the cluster may have no workers.  [default: 15 at first, 120 later]",
    ),
    click.option("--resume", is_flag=True, help="Keep the results in --output whose data and settings are unchanged."),
)
model_transform = setting("--transform", default=None, help="The model's own is applied; another is refused.")


def picked(flags: Flags, kind: Any) -> Flags:
    """Those flags that were given and are fields of the dataclass `kind`."""
    return {field.name: flags[field.name] for field in fields(kind) if flags.get(field.name) is not None}


def curve_store(flags: Flags) -> CurveStore:
    from ..storage.curve_cache import CurveStore, default_folder

    return CurveStore(None if flags.get("no_cache") else flags.get("cache_dir") or default_folder())
