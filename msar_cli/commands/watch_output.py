"""What `watch` prints: changes as they are found, or the status of every series."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence

from ..api.watch import CHANGE_KEYS
from ..atomic import is_stream
from ..batch.task import Outcome, Plan, failure_text
from ..batch.watch_job import stale
from ..storage import sheet
from ..storage.serialise import Document, json_line
from .output import Output, writing

STATUS_KEYS = ("source", "series", "as_of", "regime", "description", "start", "probability", "stale", "status")


def _change_text(changes: Sequence[Document], form: str) -> str:
    if form == "json":
        return "".join(map(json_line, changes))
    if form == "csv":
        return "".join(sheet.csv_rows(sheet.from_records(changes, CHANGE_KEYS)))
    from ..display.watch_text import change_line

    return "".join(change_line(change) + "\n" for change in changes)


@contextlib.contextmanager
def _growing(output: Output) -> Iterator[Callable[[bytes], None]]:
    """A stream has no end at which its file could appear, and may be started again, so lines are appended."""
    assert output.path
    with writing(output.path), output.path.open("ab") as stream:

        def send(piece: bytes) -> None:
            stream.write(piece)
            stream.flush()
            os.fsync(stream.fileno())

        yield send


@contextlib.contextmanager
def change_sender(output: Output, live: bool) -> Iterator[Callable[[Sequence[Document]], None]]:
    path = output.path if live and output.path and not is_stream(output.path) else None
    headed = bool(path and path.exists() and path.stat().st_size)
    with _growing(output) if path else output.sending() as send:
        if output.form == "csv" and not headed:
            send(sheet.csv_header(CHANGE_KEYS).encode())
        yield lambda changes: send(_change_text(changes, output.form).encode()) if changes else None


def _record(outcome: Outcome) -> Document:
    error = outcome.error
    known = outcome.report.document if outcome.report else {"source": outcome.source, "series": outcome.name}
    why = {"error_code": error and error.code, "error_message": error and error.message}
    return {key: known.get(key) for key in STATUS_KEYS} | {"status": "error" if error else "ok"} | why


def write_status(outcomes: Sequence[Outcome], plan: Plan, output: Output) -> None:
    reports = [outcome.report for outcome in outcomes if outcome.report]
    for report, is_stale in zip(reports, stale([report.detail for report in reports]), strict=True):
        report.document["stale"] = is_stale
    if output.form == "table":
        from ..display.watch_text import status_lines

        output.table(status_lines(outcomes))
    elif output.form == "csv":
        output.write(sheet.csv_chunks(sheet.from_records(list(map(_record, outcomes)))))
    else:
        output.write(
            json_line(one.report.document) if one.report else (failure_text(plan, one).text or b"").decode()
            for one in outcomes
        )
