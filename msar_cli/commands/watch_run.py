"""One run of `watch`. Lines are always sent before the state is saved, so a kill may repeat one but loses none."""

from __future__ import annotations

import contextlib
import itertools
import os
import stat
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import click

from ..api.watch import CHANGE_SCHEMA, STATUS_SCHEMA, Post
from ..batch import watch_job
from ..batch.feed import Feed
from ..batch.job import Job
from ..batch.live import Live
from ..batch.runner import Runner
from ..batch.saved_models import SavedModels
from ..batch.sources import is_folder, list_files, without_strays
from ..batch.task import Item, Outcome, Plan, blamed
from ..cores import allowed_cores
from ..errors import MsarError
from ..processes import worker_count
from ..reading import Unreadable
from ..series import Series
from ..storage.curve_cache import CurveStore
from ..storage.state_file import StateFile
from ..watching.follower import renewal
from .main import SOME_FAILED
from .many import open_pool
from .options import Flags
from .output import Output, log, same_file
from .reading_flags import read_options
from .saved import series_and_model
from .tally import Tally
from .watch_output import change_sender, write_status

SAVE_SECONDS = 2.0  # between saves while a stream brings no change


@dataclass(frozen=True)
class _Run:
    flags: Flags
    output: Output
    feed: Feed
    stored: SavedModels
    state: StateFile | None
    several: bool


def _check(paths: Sequence[str], files: Sequence[str], flags: Flags) -> None:
    if flags["all_columns"] and flags["column"] is not None:
        raise click.UsageError("give either --column or --all-columns")
    if [*paths, flags["model"]].count("-") > 1:
        raise click.UsageError("standard input can be read only once")
    state, others = flags["state"], [*files, flags["model"], *map(str, filter(None, [flags["output"]]))]
    if state and state.exists() and any(same_file(other, state) for other in others):
        raise click.UsageError(f"--state {state} would overwrite an input or the output; choose another name")
    if state and flags["output"] and state.resolve() == flags["output"].resolve():
        raise click.UsageError("--state and --output must be two files")


def _is_live(paths: Sequence[str], flags: Flags) -> bool:
    if list(paths) != ["-"] or flags["status"] or flags["scheduler"]:
        return False
    with contextlib.suppress(OSError, ValueError):
        return not stat.S_ISREG(os.fstat(sys.stdin.fileno()).st_mode)
    return True


def _is_state(file: str, state: Path | None) -> bool:
    return bool(state and Path(file).name == state.name and same_file(file, state))


def run_watch(paths: Sequence[str], flags: Flags) -> int:
    flags = flags | {"all_columns": flags["all_columns"] and not flags["joint"]}
    several = bool(len(paths) > 1 or is_folder(paths[0]) or flags["all_columns"] or flags["group_by"])
    files = [file for file in list_files(paths) if file in paths or not _is_state(file, flags["state"])]
    _check(paths, files, flags)
    output = Output(flags, "json", files, model=flags["model"])
    stored = SavedModels(flags["model"], several, regimes=True)
    if not any(b'"recogniser"' in saved.line for saved in stored.all):
        raise renewal(" ".join([*paths, *(f"--group-by {name}" for name in flags["group_by"])]), stored.path)
    stored.expect(files)
    settings = {name: flags[name] for name in ("false_alarm_rows", "missing", "status")}
    plan = Plan(Job(STATUS_SCHEMA if flags["status"] else CHANGE_SCHEMA, watch_job.work, settings), None)
    feed = Feed(plan, read_options(flags), stored, remote=bool(flags["scheduler"]))
    with StateFile(flags["state"]).opened(not flags["status"]) if flags["state"] else contextlib.nullcontext() as state:
        for notice in state.notices if state else ():
            log.warning("%s", notice.message)
        run = _Run(flags, output, feed, stored, state, several)
        tally = _watch_live(run) if _is_live(paths, flags) else _watch_files(run, paths, files)
    if tally.failed:
        log.error("%d of %d series failed", tally.failed, tally.count)
    return SOME_FAILED if tally.failed else 0


def _items(run: _Run, files: Sequence[str]) -> Iterator[Item | Outcome]:
    only = run.stored.for_all
    if only and "group_by" in only.reading and not run.several:  # it says which group is its series
        item = run.feed.item(*series_and_model(files[0], run.feed.options, run.stored, needed=True))
        return iter([watch_job.with_state(item, run.state)])
    return watch_job.items(run.feed, files, run.state, waits=bool(run.state and not run.flags["status"]))


def _counted(run: _Run, outcomes: Iterator[Outcome], tally: Tally, aloud: bool = True) -> Iterator[Outcome]:
    for outcome in outcomes:
        if outcome.error and not run.several:
            raise outcome.error
        if outcome.error and aloud:  # nothing else would say why, so this is said in spite of --quiet
            log.error("%s [%s]", outcome.error.message, outcome.error.code)
        yield from tally.counted([outcome], aloud=False)


def _warn(tally: Tally, source: str | None, name: str | None, code: str, message: str) -> None:
    tally.warned[code] += 1
    tally.examples.setdefault(code, f"{source}, {name!r}: {message} [{code}]")


def _watch_files(run: _Run, paths: Sequence[str], files: Sequence[str]) -> Tally:
    flags, output, state, tally = run.flags, run.output, run.state, Tally()
    items, jobs = _items(run, files), flags["jobs"] or allowed_cores()
    # A series takes less time to watch than to send to a worker, so workers are for reading many files.
    first = list(itertools.islice(items, jobs))
    with contextlib.closing(open_pool(flags, worker_count(jobs, min(len(first), len(files))))) as run_pool:
        run.feed.pool = run_pool
        outcomes = Runner(run.feed.plan, run_pool, CurveStore(None)).run(itertools.chain(first, items))
        in_table = flags["status"] and output.form == "table"
        outcomes = _counted(run, iter(without_strays(outcomes, paths, run.feed.options)), tally, not in_table)
        if flags["status"]:
            write_status(list(outcomes), run.feed.plan, output)
            return tally
        with change_sender(output, live=False) as send:
            for outcome in outcomes:
                if report := outcome.report:
                    send(report.document["changes"])
                    for warning in report.document["warnings"]:
                        _warn(tally, outcome.source, outcome.name, **warning)
                    if state and outcome.name is not None:
                        state.of(outcome.source)[outcome.name] = report.detail
    tally.warn()
    if state:
        state.save()
    return tally


def _post(run: _Run, series: Series | Unreadable) -> Post:
    item = watch_job.item_of(run.feed, series)
    if isinstance(item, Outcome):
        assert item.error
        raise item.error
    assert isinstance(series, Series) and item.model
    grouped = "group_by" in item.model.reading and not run.flags["group_by"]
    if grouped and any(notice.code == "repeated_times" for notice in series.notices):
        raise run.stored.lacking(series)
    line = run.state.of("-").get(series.name) if run.state else None
    return Post(item.model.model(), run.flags["false_alarm_rows"], run.flags["missing"], line)


def _watch_live(run: _Run) -> Tally:
    state, tally, saved_at = run.state, Tally(), time.monotonic()
    posts: dict[str | None, Post | None] = {}  # None for a series that has failed
    live = Live(sys.stdin.buffer, run.stored.options(run.feed.options, "-"), waits=bool(state))

    def tell(name: str | None, post: Post) -> None:
        for notice in post.follower.notices:
            if not tally.warned[f"{name} {notice.code}"]:
                log.warning("standard input, %r: %s [%s]", name, notice.message, notice.code)
            tally.warned[f"{name} {notice.code}"] += 1
        post.follower.notices.clear()

    def save() -> None:
        if state:
            state.of("-").update({name: post.line("-", name) for name, post in posts.items() if post and name})
            state.save()

    with change_sender(run.output, live=True) as send:
        for found, whole in live.pieces():
            changes = []
            for series in found:
                try:
                    if series.name not in posts:
                        tally.count += 1
                        posts[series.name] = _post(run, series)
                    if (post := posts[series.name]) and isinstance(series, Series):
                        changes += post.changes(series, whole)
                        tell(series.name, post)
                except MsarError as error:
                    if not run.several:
                        raise
                    posts[series.name], tally.failed = None, tally.failed + 1
                    log.error("%s [%s]", blamed(Outcome("-", series.name), error).message, error.code)
            send(changes)
            if changes or time.monotonic() > saved_at + SAVE_SECONDS:
                save()
                saved_at = time.monotonic()
    for name, post in posts.items():
        if post:
            post.follower.end()
            tell(name, post)
    save()
    return tally
