"""One CSV header for results whose columns differ, as those of models with two states and with three do."""

from __future__ import annotations

import pickle
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from ..errors import MsarError
from .task import Outcome

HELD_IN_MEMORY = 1 << 24  # bytes; more wait for the header on disk
_CELL = re.compile(rb',("(?:[^"]|"")*"|[^,]*)')


def cells(row: bytes) -> list[bytes]:
    """As msar wrote them, quotes and all. No cell of its own has a line end."""
    return _CELL.findall(b"," + row) if b'"' in row else row.split(b",")


def relaid(text: bytes, names: Sequence[str], header: Sequence[str]) -> bytes:
    """Rows with the columns `names`, under `header`."""
    if tuple(names) == tuple(header):
        return text
    places = [names.index(name) if name in names else -1 for name in header]
    rows = ([*cells(row), b""] for row in text.splitlines())
    return b"".join(b",".join([row[place] for place in places]) + b"\n" for row in rows)


def merge(header: list[str], names: Sequence[str]) -> None:
    """A new column goes after the one that it follows in its own result: `filtered_3` after `filtered_2`."""
    place = 0
    for name in names:
        if name not in header:
            header.insert(place, name)
        place = header.index(name) + 1


def with_header(
    outcomes: Iterable[Outcome], shapes: set[str | None], shape_of: Callable[[Outcome], str | None]
) -> tuple[tuple[str, ...], Iterator[Outcome]]:
    """The header, and the same outcomes. Takes as many as it must to see a success of each of the `shapes`."""
    rest, unseen, count = iter(outcomes), set(shapes), 0
    header: list[str] = []
    held = tempfile.SpooledTemporaryFile(HELD_IN_MEMORY)  # noqa: SIM115 (replay closes it)
    for outcome in rest:
        pickle.dump(outcome, held)
        count += 1
        if not outcome.error:
            merge(header, outcome.names)
            unseen.discard(shape_of(outcome))
            if not unseen:
                break

    def replay() -> Iterator[Outcome]:
        with held:
            held.seek(0)
            yield from (pickle.load(held) for _ in range(count))
        for outcome in rest:
            if extra := [name for name in outcome.names if name not in header]:
                found = f"its result has a column {extra[0]!r} that earlier ones lack; write JSON instead"
                error = MsarError("columns_differ", f"{outcome.source}, {outcome.name!r}: {found}")
                outcome = replace(outcome, text=None, error=error)
            yield outcome

    return tuple(header), replay()
