"""Results as text for a terminal."""

from __future__ import annotations

import io
import math
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..preparation import scale_name
from ..storage.serialise import Document, printable
from ..storage.sheet import Columns, length
from .headlines import NAMES, _states  # noqa: F401
from .headlines import selection_headline as headline  # noqa: F401

ON_TERMINAL = ContextVar("ON_TERMINAL", default=False)  # set while lines are rendered for one
PROSE_WIDTH = 100  # in a file or a pipe
GUTTER = 2
SHOWN_ROWS = 60  # of a long table on a terminal: half from each end


def line_width() -> int | None:
    """Of the terminal that the result goes to. None in a file or a pipe, where a table may be as wide as it likes."""
    return shutil.get_terminal_size().columns if ON_TERMINAL.get() else None


def render(lines: Iterable[Text], colour: bool) -> str:
    """Prose is wrapped between words. `lines` should be lazy, so that tables are laid out for this width."""
    buffer, before = io.StringIO(), ON_TERMINAL.set(colour)
    try:
        width = line_width() or PROSE_WIDTH
        console = Console(file=buffer, force_terminal=colour, color_system="standard" if colour else None, width=width)
        for line in lines:
            console.print(line, soft_wrap=bool(line.no_wrap))
    finally:
        ON_TERMINAL.reset(before)
    return buffer.getvalue()


def cell(value: Any, form: str = ".6g") -> str:
    """A number in `form`, text made printable, or - for what is unknown."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "-"
    return format(value, form) if isinstance(value, float) else printable(str(value))


def _blocks(widths: Sequence[int], keys: int, limit: float) -> Iterator[list[int]]:
    """Runs of columns that fit the line, each after the first `keys` columns."""
    block = list(range(keys))
    for column in range(keys, len(widths)):
        if len(block) > keys and sum(GUTTER + widths[shown] for shown in (*block, column)) > limit:
            yield block
            block = list(range(keys))
        block.append(column)
    yield block


def grid(header: Sequence[str], rows: Iterable[Sequence[str]], keys: int = 1) -> Iterator[Text]:
    """Right-aligned. A cell that ends in * stands out.

    Columns that do not fit the terminal go on in a block below, which repeats the first `keys` columns.
    """
    table = [[printable(name) for name in header], *rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    for number, block in enumerate(_blocks(widths, min(keys, len(widths)), line_width() or math.inf)):
        if number:
            yield Text()
        for index, row in enumerate(table):
            line = Text(style="" if index else "bold", no_wrap=True)
            for column in block:
                text = row[column]
                line.append(" " * (GUTTER + widths[column] - cell_len(text)))
                line.append(text, style="bold green" if index and text.endswith("*") else "")
            line.rstrip()
            yield line


def sheet_lines(columns: Columns, shorten: bool, keys: int = 1) -> Iterator[Text]:
    count = length(columns)
    cut = shorten and count > SHOWN_ROWS
    shown = [*range(SHOWN_ROWS // 2), *range(count - SHOWN_ROWS // 2, count)] if cut else range(count)
    rows = [[cell(column[row]) for column in columns.values()] for row in shown]
    if cut:
        rows.insert(SHOWN_ROWS // 2, ["..."] * len(columns))
    yield from grid(list(columns), rows, keys)
    if cut:
        yield Text(f"{SHOWN_ROWS} of {count:,} rows; -o FILE, a pipe or --format table gives them all", style="dim")


def _equation(state: Document, exog_names: Sequence[str]) -> str:
    terms = [(value, f"x[t-{lag}]") for lag, value in enumerate(state["ar"], 1)]
    terms += [(value, f"{printable(name)}[t]") for value, name in zip(state.get("exog", ()), exog_names, strict=True)]
    terms.append((math.sqrt(state["variance"]), "e[t]"))
    return f"x[t] = {state['intercept']:.5g}" + "".join(
        f" {'-+'[value >= 0]} {abs(value):.4g} {name}" for value, name in terms
    )


def model_lines(model: Document, with_errors: bool) -> Iterator[Text]:
    states, names = model["states"], model.get("exog", ())
    noise = (
        "normal noise"
        if model["noise"] == "normal"
        else f"t noise ({model['degrees_of_freedom']:.3g} degrees of freedom)"
    )
    scale = printable(scale_name(model["series"], model["transform"]))
    yield Text(
        f"{_states(len(states))}, order {model['order']}, {noise}" + f"; x is {scale}" * (scale != "x"), style="bold"
    )
    for number, state in enumerate(states, 1):
        yield Text(f"  state {number}: {_equation(state, names)}")
    yield Text()
    header = ["state", "mean", "share", "duration", "root", *(f"to {number}" for number in range(1, len(states) + 1))]
    rows = [
        [
            str(number),
            cell(state["mean"], ".5g"),
            cell(state["share"], ".1%"),
            cell(state["expected_duration"], ".4g"),
        ]
        + [cell(value, ".3f") for value in (state["root_radius"], *transition)]
        for number, (state, transition) in enumerate(zip(states, model["transition"], strict=True), 1)
    ]
    yield from grid(header, rows)
    if with_errors:
        yield Text()
        yield from _error_lines(model)
    yield Text()
    facts = f"{model['n_obs']:,} rows, {model['n_parameters']} parameters, {model['stop_reason']}"
    yield Text(f"log-likelihood {model['log_likelihood']:.4f} ({facts})")


def _error_lines(model: Document) -> Iterator[Text]:
    def flat(numbers: Document, stay: float | None) -> list[float | None]:
        return [numbers["intercept"], *numbers["ar"], *numbers.get("exog", ()), numbers["variance"], stay]

    names = [
        "intercept",
        *(f"ar {lag}" for lag in range(1, model["order"] + 1)),
        *model.get("exog", ()),
        "variance",
        "stay",
    ]
    columns, header = [[printable(name) for name in names]], ["(standard error)"]
    for index, state in enumerate(model["states"]):
        errors = state["standard_errors"]
        pairs = zip(
            flat(state, model["transition"][index][index]), flat(errors, errors["transition"][index]), strict=True
        )
        columns.append([f"{cell(value, '.5g')} ({cell(error, '.3g')})" for value, error in pairs])
        header.append(f"state {index + 1}")
    yield from grid(header, zip(*columns, strict=True))


def batch_line(answer: str, warnings: Sequence[Document] = (), failed: bool = False) -> Text:
    line = Text(printable(answer), style="red" if failed else "", no_wrap=line_width() is None)
    if warnings:
        line.append("  " + ", ".join(warning["code"] for warning in warnings), style="yellow")
    return line


def warning_lines(warnings: Sequence[Document]) -> Iterator[Text]:
    if warnings:
        yield Text()
    for warning in warnings:
        yield Text.assemble(("warning: ", "yellow"), printable(warning["message"]))
