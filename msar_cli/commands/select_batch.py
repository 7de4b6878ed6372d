"""`msar select` on many series."""

from __future__ import annotations

import contextlib
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import click

from ..batch.journal import CSV_HEADER, Journal, holds_results
from ..batch.pools import InlinePool, Pool, ProcessPool
from ..batch.runner import read_all, run_batch
from ..batch.sources import list_files
from ..errors import MsarError
from ..reading import Unreadable, read_series
from ..series import Series
from ..settings import SelectSettings
from ..storage.documents import summary_row
from ..storage.serialise import Document, csv_cell, json_line
from . import options, reading_flags
from .main import SOME_FAILED, UNUSABLE
from .output import Output, log, writing

OUT_OF_REACH = ("file_not_found", "cannot_open")


def _pool(flags: options.Flags, jobs: int) -> Pool:
    if flags["scheduler"] is not None:
        from ..batch.cluster import DaskPool

        return DaskPool(flags["scheduler"])
    return ProcessPool(jobs) if jobs > 1 else InlinePool()


def _line(document: Document, output: Output) -> str:
    if output.form == "table":
        from ..display.tables import batch_line

        return output.rendered([batch_line(document)])
    if output.form == "csv":
        return ",".join(map(csv_cell, summary_row(document).values())) + "\n"
    return json_line(document)


def select_remotely(series: Series, settings: SelectSettings, flags: options.Flags) -> Document:
    with contextlib.closing(_pool(flags, 1)) as pool:
        (document,) = run_batch([series], settings, pool, options.curve_store(flags))
    assert isinstance(document, dict)  # lines come only from an earlier run
    if document["status"] != "ok":
        raise MsarError(**document["error"])
    return document


def _looked_ahead(items: Iterator[Series | Unreadable]) -> tuple[Iterator[Series | Unreadable], bool]:
    """The same items, and whether there is only one."""
    first = list(itertools.islice(items, 2))
    return itertools.chain(iter(first), items), len(first) < 2


def select_many(paths: Sequence[str], settings: SelectSettings, flags: options.Flags, many: bool) -> int:
    target = flags["output"]
    with writing(target):
        reusable = target and holds_results(target)
    files = list_files(paths, target if reusable else None)
    output = Output(flags, "json", files)
    if flags["resume"] and (output.path is None or output.form == "table"):
        raise click.UsageError("--resume needs --output FILE, as JSON or CSV")
    if flags["resume"] and not reusable:
        raise click.UsageError(f"--resume: {output.path} is not the output of select; choose another name")
    reading = reading_flags.read_options(flags)
    items, lone = _looked_ahead(read_all(files, reading) if many else iter([read_series(files[0], reading)]))
    jobs, threads = (1, flags["jobs"]) if lone else (flags["jobs"], 1)
    count, failures = 0, Counter[str]()
    with contextlib.closing(_pool(flags, jobs)) as pool, writing(output.path):
        journal = Journal(output.path, output.form) if output.path else None
        write = journal.write if journal else lambda line: output.write([line])
        if output.form == "csv":
            write(CSV_HEADER)
        earlier = journal.earlier if journal and flags["resume"] else None
        results = run_batch(items, settings, pool, options.curve_store(flags), earlier, threads)
        if not output.on_terminal:  # there, the lines themselves show the progress
            total = None if flags["all_columns"] or flags["group_by"] else len(files)
            results = output.progress.track(results, "series", total)
        for result in results:
            count += 1
            write(result if isinstance(result, str) else _line(result, output))
            if isinstance(result, dict) and result["status"] != "ok":
                failures[result["error"]["code"]] += 1
                if not output.on_terminal:
                    log.warning("%s", result["error"]["message"])
        if journal:
            journal.finish(keep_earlier=not failures.keys().isdisjoint(OUT_OF_REACH))
    if failures:
        log.error("%d of %d series failed; their lines say why", failures.total(), count)
    return (SOME_FAILED if many else UNUSABLE) if failures else 0
