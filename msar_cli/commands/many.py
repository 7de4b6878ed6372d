"""A command's job on a batch: its pool, its output, and what is said about it."""

from __future__ import annotations

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import click

from ..atomic import is_stream
from ..batch import csv_layout
from ..batch.feed import Feed
from ..batch.job import Job, Report
from ..batch.ledger import holds_results
from ..batch.pools import InlinePool, Pool, ProcessPool
from ..batch.results_file import ResultsFile
from ..batch.runner import Runner
from ..batch.saved_models import SavedModel, SavedModels
from ..batch.sources import list_files, without_strays
from ..batch.task import Item, Outcome, Plan, failure_text, named_columns
from ..processes import worker_count
from ..reading import read_series
from ..series import Series
from ..storage import sheet
from . import options
from .main import SOME_FAILED, UNUSABLE
from .options import Flags
from .output import Output, log, writing
from .reading_flags import read_options
from .saved import series_and_model
from .view import Models, View

if TYPE_CHECKING:
    from rich.text import Text

OUT_OF_REACH = ("file_not_found", "cannot_open")
Write = Callable[[bytes, Outcome | None], None]


def _open_pool(flags: Flags, workers: int) -> Pool:
    if flags["scheduler"] is not None:
        from ..batch.cluster import DaskPool

        return DaskPool(flags["scheduler"], flags["worker_wait"])
    return ProcessPool(workers) if workers > 1 else InlinePool()


def report_remotely(job: Job, data: Series | list[Series], saved: SavedModel | None, flags: Flags) -> Report:
    with contextlib.closing(_open_pool(flags, 1)) as pool:
        (outcome,) = Runner(Plan(job, None), pool, options.curve_store(flags)).run([Item(data, 0, saved)])
    if outcome.error:
        raise outcome.error
    assert outcome.report
    return outcome.report


def execute_many(
    job: Job, view: View, paths: Sequence[str], flags: Flags, models: Models | None, several: bool, in_place: bool
) -> int:
    target = flags["output"]
    with writing(target):
        reusable = target and holds_results(target, job.schema)
    files = list_files(paths, target if reusable else None)
    output = Output(flags, view.piped, files, bool(view.paper), models.path if models else None, in_place)
    if flags["resume"] and (output.path is None or output.form not in ("json", "csv")):
        raise click.UsageError("--resume needs --output FILE, as JSON or CSV")
    unnamed = output.form == "csv" and not (several or view.columns)  # nothing marks it as msar's
    if flags["resume"] and not (reusable or in_place or unnamed):
        name = click.get_current_context().info_name
        raise click.UsageError(f"--resume: {output.path} is not the output of {name}; choose another name")
    stored = SavedModels(models.path, several) if models else None
    return run_many(job, view, paths, files, flags, output, models, stored, several)


@dataclass
class _Tally:
    count: int = 0
    failed: int = 0
    out_of_reach: set[str] = field(default_factory=set)
    warned: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)

    def counted(self, outcomes: Iterable[Outcome], aloud: bool) -> Iterator[Outcome]:
        for outcome in outcomes:
            self.count += 1
            if outcome.error:
                self.failed += 1
                if outcome.error.code in OUT_OF_REACH and outcome.source:
                    self.out_of_reach.add(outcome.source)
                if aloud:
                    log.warning("%s", outcome.error.message)
            for code, message in {warning["code"]: warning["message"] for warning in outcome.warnings}.items():
                self.warned[code] += 1
                self.examples.setdefault(code, f"{outcome.source}, {outcome.name!r}: {message}")
            yield outcome

    def warn(self) -> None:
        """Of what the output has no place for; once for each kind, or a thousand series would flood cron's mail."""
        for code, count in self.warned.items():
            log.warning("%s%s", self.examples[code], f" (and {count - 1:,} more series)" * (count > 1))


def run_many(
    job: Job,
    view: View,
    paths: Sequence[str],
    files: Sequence[str],
    flags: Flags,
    output: Output,
    models: Models | None,
    stored: SavedModels | None,
    several: bool,
) -> int:
    form = output.form if output.form in ("json", "csv") else None
    to_file = output.path is not None and not is_stream(output.path)
    plan, tally = Plan(job, form, several or bool(view.columns), fingerprints=to_file and bool(form)), _Tally()
    feed = Feed(plan, read_options(flags), stored, bool(models and models.needed), remote=bool(flags["scheduler"]))
    if stored:
        stored.expect(files)
    with writing(output.path), contextlib.ExitStack() as stack:
        file = ResultsFile(output.path, plan, stack) if output.path and to_file else None
        feed.earlier = file.journal if file and flags["resume"] else None
        items = feed.items(files) if several else iter([feed.item(*_only(files[0], feed))])
        first = list(itertools.islice(items, flags["jobs"]))
        workers = worker_count(flags["jobs"], len(first))
        feed.pool = stack.enter_context(contextlib.closing(_open_pool(flags, workers)))
        plan = replace(plan, jobs=1 if feed.remote else flags["jobs"] // max(len(first), 1))
        store = options.curve_store(flags)
        if job.recall and feed.pool.workers:
            job.recall(store, **job.settings)
        outcomes = Runner(plan, feed.pool, store).run(itertools.chain(iter(first), items))
        del first
        in_sight = output.on_terminal and (form or view.table)  # the lines then show the progress, and the errors
        if not in_sight:
            splits = flags["all_columns"] or flags["group_by"]
            outcomes = output.progress.track(outcomes, "series", None if splits else len(files))
        outcomes = without_strays(outcomes, paths, feed.options)
        write: Write
        if file:
            file.open(output.in_place)
            outcomes, write = file.journalled(outcomes), file.write
        else:
            send = stack.enter_context(output.sending())
            write = lambda text, outcome: send(text)  # noqa: E731
        header = view.columns
        if form == "csv" and not header:
            header, outcomes = _with_header(outcomes, stored)
        outcomes = tally.counted(outcomes, aloud=not in_sight)
        if form == "csv":
            header = _write_csv(outcomes, plan, header, write)
        elif form == "json":
            _write_json(outcomes, plan, stored if output.in_place else None, write)
        else:
            _write_text(outcomes, view, output, write)
        if file and output.in_place and tally.failed == tally.count:
            file.abandon()
        elif file:
            file.finish(header, tally.out_of_reach)
    tally.warn()
    if tally.failed:
        fate = "; their lines say why" * bool(form or view.table)
        fate = "; those that had a model keep it" if output.in_place else fate
        log.error("%d of %d series failed%s", tally.failed, tally.count, fate)
    output.answer(lambda: f"{output.path}: {tally.count - tally.failed:,} series")
    return (SOME_FAILED if several else UNUSABLE) if tally.failed else 0


def _only(file: str, feed: Feed) -> tuple[Series, SavedModel | None]:
    if feed.models:
        return series_and_model(file, feed.options, feed.models, feed.needs_model)
    return read_series(file, feed.options), None


def _with_header(outcomes: Iterator[Outcome], stored: SavedModels | None) -> tuple[tuple[str, ...], Iterator[Outcome]]:
    def shape_of(outcome: Outcome) -> str | None:
        saved = stored and stored.find(outcome.source, outcome.name)
        return saved.shape if saved else None

    return csv_layout.with_header(outcomes, {saved.shape for saved in stored.all} if stored else {None}, shape_of)


def _write_csv(outcomes: Iterable[Outcome], plan: Plan, header: tuple[str, ...], write: Write) -> tuple[str, ...]:
    header = header or tuple(named_columns(Outcome(None, None), {}))
    write(sheet.csv_header(header).encode(), None)
    for outcome in outcomes:
        outcome = failure_text(plan, outcome) if outcome.error else outcome
        write(csv_layout.relaid(outcome.text or b"", outcome.names, header), outcome)
    return header


def _write_json(outcomes: Iterable[Outcome], plan: Plan, replaced: SavedModels | None, write: Write) -> None:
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


def _write_text(outcomes: Iterable[Outcome], view: View, output: Output, write: Write) -> None:
    from ..display.tables import batch_line, sheet_lines

    def line(outcome: Outcome) -> Iterator[Text]:
        if report := outcome.report:
            yield batch_line(view.headline(report), report.document.get("warnings", ()))
        else:
            yield batch_line(f"error: {outcome.error}", failed=True)

    if output.form in options.PAPER_FORMS and view.paper:
        for number, report in enumerate(outcome.report for outcome in outcomes if outcome.report):
            write(b"\n" * (number > 0) + view.paper(report, output.form).encode(), None)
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
