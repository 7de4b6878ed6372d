"""A batch's outcomes as CSV, JSON lines or text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from ..batch import csv_layout
from ..batch.saved_models import SavedModels
from ..batch.task import Outcome, Plan, failure_text, named_columns
from ..storage import sheet
from . import options
from .output import Output
from .view import View

if TYPE_CHECKING:
    from rich.text import Text

Write = Callable[[bytes, Outcome | None], None]


def with_header(outcomes: Iterator[Outcome], stored: SavedModels | None) -> tuple[tuple[str, ...], Iterator[Outcome]]:
    def shape_of(outcome: Outcome) -> str | None:
        saved = stored and stored.find(outcome.source, outcome.name)
        return saved.shape if saved else None

    return csv_layout.with_header(outcomes, {saved.shape for saved in stored.all} if stored else {None}, shape_of)


def write_csv(outcomes: Iterable[Outcome], plan: Plan, header: tuple[str, ...], write: Write) -> tuple[str, ...]:
    header = header or tuple(named_columns(Outcome(None, None), {}))
    write(sheet.csv_header(header).encode(), None)
    for outcome in outcomes:
        outcome = failure_text(plan, outcome) if outcome.error else outcome
        write(csv_layout.relaid(outcome.text or b"", outcome.names, header), outcome)
    return header


def write_json(outcomes: Iterable[Outcome], plan: Plan, replaced: SavedModels | None, write: Write) -> None:
    """Of the models that are `replaced`, those of series that failed or have no data today stay as they were."""
    unrefitted = dict.fromkeys(replaced.all if replaced else ())
    for outcome in outcomes:
        saved = replaced.find(outcome.source, outcome.name) if replaced else None
        if not outcome.error:
            write(outcome.text or b"", outcome)
        elif saved and saved.keyed:
            write(saved.line, None)
        else:
            write(failure_text(plan, outcome).text or b"", None)
            continue
        if saved:
            unrefitted.pop(saved, None)
    for saved in unrefitted:
        write(saved.line, None)


def write_text(outcomes: Iterable[Outcome], view: View, output: Output, write: Write) -> None:
    from ..display.tables import batch_line, sheet_lines

    def line(outcome: Outcome) -> Iterator[Text]:
        if report := outcome.report:
            yield batch_line(view.headline(report), report.document.get("warnings", ()))
        else:
            yield batch_line(f"error: {outcome.error}", failed=True)

    if output.form in options.PAPER_FORMS and view.paper:
        for number, report in enumerate(outcome.report for outcome in outcomes if outcome.report):
            write((b"\n" if number else b"") + view.paper(report, output.form).encode(), None)
    elif view.table:
        for outcome in outcomes:
            write(output.rendered(line(outcome)).encode(), None)
    elif done := [(outcome, outcome.report.columns) for outcome in outcomes if outcome.report]:
        write(output.rendered(sheet_lines(_stacked(done), output.shorten, keys=2)).encode(), None)


def _stacked(done: Sequence[tuple[Outcome, sheet.Columns]]) -> sheet.Columns:
    """The rows of all the series as one table. Its first column has as much as tells them apart."""
    names: list[str] = []
    for _, columns in done:
        csv_layout.merge(names, list(columns))
    whose = [outcome.name or "" for outcome, _ in done]
    if len(set(whose)) < len(whose):
        whose = [f"{outcome.source}, {outcome.name}" for outcome, _ in done]
    parts = [
        {"series": sheet.repeated(who, sheet.length(columns)), **columns}
        for who, (_, columns) in zip(whose, done, strict=True)
    ]
    return sheet.stacked(parts, ["series", *names])
