"""Ways to make a table narrower, so that a terminal can show it as one."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence

from rich.cells import cell_len

Table = dict[str, list[str]]  # each column's cells, under its heading

GUTTER = 2
FEWEST_LETTERS = 12  # that still say which series or regime is meant
DOTS = "..."
_ZONE = re.compile(r"(\d:\d\d(?::\d\d(?:[.,]\d+)?)?) ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)$")
_SECONDS = re.compile(r"(\d:\d\d):00(?:[.,]0+)?(?![\d.,])")
_MIDNIGHT = re.compile(r"(\d)[T ]00:00$")


def column_width(table: Table, name: str) -> int:
    return max(map(cell_len, [name, *table[name]]))


def width(table: Table) -> int:
    return sum(GUTTER + column_width(table, name) for name in table)


def first_fitting(layouts: Iterable[Table], limit: float) -> Table:
    """The last, if none fits."""
    for table in layouts:
        if width(table) <= limit:
            break
    return table


def without(table: Table, *names: str) -> Table:
    return {name: cells for name, cells in table.items() if name not in names}


def tail(text: str, room: int) -> str:
    """Paths and labels differ most at their ends."""
    if cell_len(text) <= room:
        return text
    text = text[-room:]
    while cell_len(text) > room - len(DOTS):
        text = text[1:]
    return DOTS + text


def head(text: str, room: int) -> str:
    return tail(text[::-1], room)[::-1]


def cut_names(names: Sequence[str], room: int) -> list[str]:
    """At whichever end leaves more of them distinct."""
    return max(([cut(name, room) for name in names] for cut in (head, tail)), key=lambda cut: len(set(cut)))


def _room(table: Table, name: str, limit: float) -> int:
    own = column_width(table, name)
    return int(min(own, max(own - (width(table) - limit), FEWEST_LETTERS)))


def squeezed(table: Table, name: str, limit: float) -> Table:
    """With that column of names cut, as far as the line needs and they bear."""
    return table | {name: cut_names(table[name], _room(table, name, limit))} if name in table else table


def wrapped(table: Table, name: str, limit: float) -> Table:
    """With that column of words going on in further lines."""
    pieces = [textwrap.wrap(text, _room(table, name, limit)) or [""] for text in table[name]]

    def padded(cells: list[str]) -> Iterator[str]:
        for text, lines in zip(cells, pieces, strict=True):
            yield from (text, *("" for _ in lines[1:]))

    words = [line for lines in pieces for line in lines]
    return {key: words if key == name else list(padded(cells)) for key, cells in table.items()}


def brief_times(times: Sequence[str]) -> list[str]:
    """By the local clock, and without the seconds or the hours if all have none."""
    brief = [_ZONE.sub(r"\1", time) for time in times]
    for needless in _SECONDS, _MIDNIGHT:
        if all(needless.search(time) for time in brief if ":" in time):
            brief = [needless.sub(r"\1", time) for time in brief]
    return brief


def with_brief_times(table: Table, *names: str) -> Table:
    present = [name for name in names if name in table]
    brief = iter(brief_times([time for name in present for time in table[name]]))
    return table | {name: [next(brief) for _ in table[name]] for name in present}
