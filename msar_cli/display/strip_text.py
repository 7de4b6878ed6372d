"""A batch of `regimes` as one table, with a row a series."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from ..batch.task import Outcome
from ..storage.serialise import printable
from . import narrow
from .overview import remarks, short_names
from .regime_text import now_in_brief
from .strips import Glance, Strip, in_cells, shared_span
from .tables import PROSE_WIDTH, cell, line_width

# A strip is made of its regimes' numbers, so it needs no colour. The hues are those of the plots.
MARKS = " 123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ+"
STYLES = (
    *("bright_white on blue", "bright_white on red", "black on green", "black on bright_magenta"),
    *("black on bright_yellow", "black on bright_cyan", "black on white", "bright_white on bright_black"),
)
FEWEST_CELLS, AMPLE_CELLS, MOST_CELLS = 10, 20, 100  # of a strip; under ample, it is long words that give way
STRIP, NUMBERS = "episodes", ("regimes", "conf.")


def _words(outcomes: Sequence[Outcome], limit: int) -> narrow.Table:
    """The columns beside the strip, as wide as leaves it room."""
    seen: list[Glance | None] = [outcome.glance for outcome in outcomes]
    table = {
        "series": short_names(outcomes),
        "regimes": [str(one.n_regimes) if one else "-" for one in seen],
        "conf.": [cell(one.confidence if one else None, ".2f") for one in seen],
        "now": [now_in_brief(one.now, one.n_regimes) if one else "" for one in seen],
        "since": narrow.brief_times([one.since if one else "" for one in seen]),
    }
    if set(table["conf."]) == {"-"}:
        del table["conf."]
    room = {name: narrow.column_width(table, name) for name in ("now", "series")}
    for _ in range(narrow.width(table) + AMPLE_CELLS - limit):
        widest = max(room, key=room.__getitem__)
        if room[widest] <= narrow.FEWEST_LETTERS:
            break
        room[widest] -= 1
    table["series"] = narrow.cut_names(table["series"], room["series"])
    table["now"] = [narrow.head(text, room["now"]) for text in table["now"]]
    return narrow.first_fitting([table, narrow.without(table, "since")], limit - FEWEST_CELLS)


def _strip(strip: Strip, span: tuple[float, float] | None, count: int) -> Text:
    text = Text()
    for regime in in_cells(strip, span, count).tolist():
        text.append(MARKS[min(regime, len(MARKS) - 1)], STYLES[(regime - 1) % len(STYLES)] if regime else "")
    return text


def _axis(strips: Sequence[Strip], shared: bool) -> str:
    if not shared:
        return "Each strip runs from its series' first row to its last."
    first, last = min(strips, key=lambda one: one.starts[0]), max(strips, key=lambda one: one.stops[-1])
    if first.axis == "row":
        return f"The strips run from row {first.starts[0]:,.0f} to row {last.stops[-1] - 1:,.0f}."
    return "The strips run from {} to {}.".format(
        *narrow.brief_times([printable(first.ends[0]), printable(last.ends[1])])
    )


def batch_lines(outcomes: Sequence[Outcome]) -> Iterator[Text]:
    limit = line_width() or PROSE_WIDTH
    words = _words(outcomes, limit)
    count = min(max(limit - narrow.width(words), FEWEST_CELLS), MOST_CELLS)
    strips = [outcome.glance.strip for outcome in outcomes if outcome.glance]
    span = shared_span(strips)
    widths = {name: narrow.column_width(words, name) for name in words}

    def line(texts: dict[str, str], strip: Text, style: str = "") -> Text:
        parts = [
            Text(text.rjust(widths[name]) if name in NUMBERS else set_cell_size(text, widths[name]))
            for name, text in texts.items()
        ]
        strip.pad_right(count - cell_len(strip.plain))
        parts.insert(list(texts).index("now"), strip)
        joined = Text(" " * narrow.GUTTER, style=style, no_wrap=True).join(parts)
        joined.rstrip()
        return joined

    yield line({name: name for name in words}, Text(STRIP), "bold")
    for row, outcome in enumerate(outcomes):
        texts = {name: cells[row] for name, cells in words.items()}
        if outcome.error:
            yield line(texts, Text(narrow.head(f"error: {outcome.error.code}", count), "red"))
        else:
            yield line(texts, _strip(outcome.glance.strip, span, count))
    if strips:
        yield Text()
        legend = "Each series has its own regime numbers. Past episodes use hindsight."
        yield Text(f"{_axis(strips, span is not None)} {legend}", style="dim")
    yield from remarks(outcomes, [outcome.glance.warnings if outcome.glance else () for outcome in outcomes])
