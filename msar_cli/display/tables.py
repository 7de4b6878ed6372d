"""Results as text for a terminal."""

from __future__ import annotations

import io
import math
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from ..storage.serialise import Document, printable
from ..storage.sheet import Columns, length
from . import narrow
from .narrow import GUTTER

ON_TERMINAL = ContextVar("ON_TERMINAL", default=False)  # set while lines are rendered for one
PROSE_WIDTH = 100  # in a file or a pipe
BESIDE = {"filtered_state": "viterbi", "time": "step"}  # columns that CSV has last, only so that scripts keep working
SHORTEST_NAME = 20  # that a long one in the first column is cut to; no number is as wide
LEVEL_COLUMNS = re.compile(r"x|value|prediction|mean|q[0-9].*")  # those in the series' own units
STATE_COLUMNS = re.compile(r"viterbi|filtered_state|(filtered|smoothed)_[0-9]+")
MOST_DIGITS = 15  # that a float holds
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


def digits(size: float | None, detail: float | None, least: int) -> int:
    """Significant digits for a number of this size to keep two of `detail`, such as its noise or standard error."""
    if not size or not detail or not 0 < (ratio := abs(size) / detail) < math.inf:
        return least
    return min(max(math.ceil(math.log10(ratio)) + 2, least), MOST_DIGITS)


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
    limit = line_width() or math.inf
    excess = sum(widths[:keys]) + max(widths[keys:], default=0) + GUTTER * (keys + 1) - limit
    if excess > 0 and widths[0] > SHORTEST_NAME:
        widths[0] = max(int(widths[0] - excess), SHORTEST_NAME)
        table = [[narrow.tail(row[0], widths[0]), *row[1:]] for row in table]
    for number, block in enumerate(_blocks(widths, min(keys, len(widths)), limit)):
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


def table_lines(table: narrow.Table, keys: int = 1) -> Iterator[Text]:
    return grid(list(table), zip(*table.values(), strict=True), keys)


def _last_states(table: narrow.Table, columns: Columns, shown: Sequence[int]) -> narrow.Table:
    """A decoding's last row for each series: its state and how likely that is. There, hindsight adds nothing."""
    states = [columns["filtered_state"][row] for row in shown]
    chances = [cell(float(columns[f"filtered_{state}"][row]), ".1%") for row, state in zip(shown, states, strict=True)]
    rest = narrow.without(table, *filter(STATE_COLUMNS.fullmatch, table))
    first = {name: rest[name] for name in ("series", "time") if name in rest}
    return first | {"state": list(map(str, states)), "probability": chances} | rest


def _layouts(table: narrow.Table, columns: Columns, shown: Sequence[int], limit: float) -> Iterator[narrow.Table]:
    """From the fullest to the narrowest. Ends with the fullest again, which must then go in blocks."""
    yield table
    brief = narrow.with_brief_times(table, "time", "start", "end")
    yield brief
    expendable = ["end"] if "start" in table else []
    if "filtered_state" in table and len(set(columns.get("series", [""]))) == length(columns):
        brief = _last_states(brief, columns, shown)
        expendable = list(brief)[list(brief).index("probability") + 1 :]
    for kept in range(len(expendable), 0, -1):
        yield narrow.without(brief, *expendable[kept:])
    for kept in 1, 0:  # the first is worth a part of the names
        yield narrow.squeezed(narrow.without(brief, *expendable[kept:]), "series", limit)
    yield table


def sheet_lines(columns: Columns, shorten: bool, keys: int = 1) -> Iterator[Text]:
    names = list(columns)
    for name, neighbour in BESIDE.items():
        if {name, neighbour} <= columns.keys():
            names.remove(name)
            names.insert(names.index(neighbour) + 1, name)
    columns, count = {name: columns[name] for name in names}, length(columns)
    cut = shorten and count > SHOWN_ROWS
    shown = [*range(SHOWN_ROWS // 2), *range(count - SHOWN_ROWS // 2, count)] if cut else range(count)
    of_level = list(filter(LEVEL_COLUMNS.fullmatch, names))
    levels = [columns[name][row] for name in of_level for row in shown]
    levels = [level for level in levels if isinstance(level, float) and math.isfinite(level)] or [0.0]
    fine = f".{digits(max(map(abs, levels)), (max(levels) - min(levels)) / 10, 6)}g"
    whole = {name: [cell(columns[name][row], fine if name in of_level else ".6g") for row in shown] for name in names}
    limit = line_width() if shorten else None
    table = narrow.first_fitting(_layouts(whole, columns, shown, limit), limit) if limit else whole
    if cut:
        table = {name: [*cells[: SHOWN_ROWS // 2], "...", *cells[SHOWN_ROWS // 2 :]] for name, cells in table.items()}
    yield from table_lines(table, keys)
    if cut:
        yield Text(f"{SHOWN_ROWS} of {count:,} rows; -o FILE, a pipe or --format table gives them all", style="dim")
    if whole.keys() - table.keys():
        yield Text("-o FILE, a pipe or --format table gives every column", style="dim")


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
