"""Changes and the status of `msar watch`, for people."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.text import Text

from ..batch.task import Outcome
from ..storage.serialise import Document, printable
from . import narrow
from .headlines import title
from .overview import remarks, short_names
from .tables import line_width, table_lines

WIDTH = 80  # also in cron's mail
WORDS = 24  # letters of a description that are worth more than the whole of a name
ROUTINE = ("missing_values", "newest_first", "uneven_times", "rows_excluded", "gaps_filled")  # true every night


def change_line(change: Document) -> str:
    old = "something new" if change["from"] is None else f"regime {change['from']}"
    new = (
        "something like no saved regime" if change["to"] is None else f"regime {change['to']} ({change['description']})"
    )
    return printable(f"{title(change)}: at {change['time']}, from {old} to {new}, since {change['start']}")


def _with_words_cut(table: narrow.Table, room: int) -> narrow.Table:
    return table | {"regime": [narrow.head(text, room) for text in table["regime"]]}


def _layouts(table: narrow.Table, limit: float) -> Iterator[narrow.Table]:
    yield table
    yield (table := narrow.with_brief_times(table, "as of", "since"))
    for shorter in table, narrow.without(table, "since"):
        brief = _with_words_cut(shorter, WORDS)
        yield narrow.squeezed(brief, "series", limit)
        yield (brief := narrow.squeezed(_with_words_cut(brief, narrow.FEWEST_LETTERS), "series", limit))
    yield narrow.squeezed(brief, "as of", limit)


def status_lines(outcomes: Sequence[Outcome]) -> Iterator[Text]:
    found = [
        (name, one.report.document) for name, one in zip(short_names(outcomes), outcomes, strict=True) if one.report
    ]
    rows = [row for _, row in found]
    table = {
        "series": [name for name, _ in found],
        "as of": [printable(row["as_of"] or "-") for row in rows],
        "regime": [
            "new" if row["regime"] is None else printable(f"{row['regime']} {row['description']}") for row in rows
        ],
        "since": [printable(row["start"]) for row in rows],
        "chance": [f"{row['probability']:.0%}" for row in rows],
    }
    if any(row["stale"] for row in rows):
        table[""] = ["stale" if row["stale"] else "" for row in rows]
    if rows:
        limit = line_width() or WIDTH
        yield from table_lines(narrow.first_fitting(_layouts(table, limit), limit))
    said = [one.report.document["warnings"] if one.report else () for one in outcomes]
    yield from remarks(outcomes, [[warning for warning in own if warning["code"] not in ROUTINE] for own in said])
