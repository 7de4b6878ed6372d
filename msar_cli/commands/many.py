"""A command's job on a batch: from its files, through a pool, to its output."""

from __future__ import annotations

import collections
import contextlib
import itertools
from collections.abc import Sequence
from dataclasses import replace

import click

from ..atomic import is_stream
from ..batch.feed import Feed
from ..batch.job import Job, Report
from ..batch.ledger import holds_results
from ..batch.pools import InlinePool, Pool, ProcessPool
from ..batch.results_file import ResultsFile
from ..batch.runner import Runner
from ..batch.saved_models import SavedModel, SavedModels
from ..batch.sources import list_files, without_strays
from ..batch.task import Item, Plan
from ..processes import worker_count
from ..reading import read_series
from ..series import Series
from . import options
from .batch_output import Write, with_header, write_csv, write_json, write_text
from .main import SOME_FAILED, UNUSABLE
from .options import Flags
from .output import Output, log, writing
from .reading_flags import read_options
from .saved import series_and_model
from .tally import Tally
from .view import Models, View


def open_pool(flags: Flags, workers: int) -> Pool:
    if flags["scheduler"] is not None:
        from ..batch.cluster import DaskPool

        return DaskPool(flags["scheduler"], flags["worker_wait"])
    return ProcessPool(workers) if workers > 1 else InlinePool()


def report_remotely(plan: Plan, data: Series | list[Series], saved: SavedModel | None, flags: Flags) -> Report:
    with contextlib.closing(open_pool(flags, 1)) as pool:
        (outcome,) = Runner(plan, pool, options.curve_store(flags)).run([Item(data, 0, saved)])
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
    stored = SavedModels(models.path, several, models.regimes) if models else None
    return run_many(job, view, paths, files, flags, output, models, stored, several)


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
    plan, tally = Plan(job, form, several or bool(view.columns), fingerprints=to_file and bool(form)), Tally()
    plan = replace(plan, kinds=stored.kinds()) if stored else plan
    overview = view.overview
    table = overview.table if overview and output.form == "table" else None
    plot = overview.plot if overview and flags.get("plot") else None
    if overview and (table or plot):
        plan, tally.glances = replace(plan, glance=overview.glance), []
    feed = Feed(plan, read_options(flags), stored, bool(models and models.needed), remote=bool(flags["scheduler"]))
    if stored:
        stored.expect(files)
    with writing(output.path), contextlib.ExitStack() as stack:
        file = ResultsFile(output.path, plan, stack) if output.path and to_file else None
        feed.earlier = file.journal if file and flags["resume"] else None
        items = feed.items(files) if several else iter([feed.item(*_only(files[0], feed))])
        first = list(itertools.islice(items, flags["jobs"]))
        workers = worker_count(flags["jobs"], len(first))
        feed.pool = stack.enter_context(contextlib.closing(open_pool(flags, workers)))
        plan = replace(plan, jobs=1 if feed.remote else flags["jobs"] // max(len(first), 1))
        store = options.curve_store(flags)
        if job.recall and feed.pool.workers:
            job.recall(store, **job.settings)
        outcomes = Runner(plan, feed.pool, store).run(itertools.chain(iter(first), items))
        del first
        in_sight = output.on_terminal and (form or view.table)  # the lines then show the errors
        if table or not in_sight:  # else they show the progress too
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
            header, outcomes = with_header(outcomes, stored)
        outcomes = tally.counted(outcomes, aloud=not in_sight)
        if form == "csv":
            header = write_csv(outcomes, plan, header, write)
        elif form == "json":
            write_json(outcomes, plan, stored if output.in_place else None, write)
        elif table:
            collections.deque(outcomes, maxlen=0)  # the tally keeps what the table needs
            write(output.rendered(table(tally.glances or ())).encode(), None)
        else:
            write_text(outcomes, view, output, write)
        kept = bool(file and file.replaces and tally.failed == tally.count)
        if file and kept:
            file.abandon()
        elif file:
            file.finish(header, tally.out_of_reach)
    if not table:  # which has the warnings
        tally.warn()
    _sum_up(tally, view, output, kept)
    if plot and tally.glances and tally.failed < tally.count:
        plot(flags, tally.glances)
    return (SOME_FAILED if several else UNUSABLE) if tally.failed else 0


def _sum_up(tally: Tally, view: View, output: Output, kept: bool) -> None:
    """`kept` says that no series succeeded, so that the earlier output is still there."""
    failed = f"{tally.failed} of {tally.count} series failed"
    if kept:
        log.error("%s, so %s stays as it was; the first: %s", failed, output.path, tally.first_failure)
        return
    if tally.failed and output.in_place:
        log.error("%s; those that had a model keep it", failed)
    elif tally.failed and (output.form in ("json", "csv") or view.table):
        log.error("%s; their lines say why", failed)
    elif tally.failed:
        log.error("%s", failed)
    answer = f"{output.path}: {tally.count - tally.failed:,} series"
    if tally.verdicts and view.overview and view.overview.verdict:
        answer += f"; {view.overview.verdict(tally.verdicts)}"
    output.answer(lambda: answer)


def _only(file: str, feed: Feed) -> tuple[Series, SavedModel | None]:
    if feed.models:
        return series_and_model(file, feed.options, feed.models, feed.needs_model)
    return read_series(file, feed.options), None
