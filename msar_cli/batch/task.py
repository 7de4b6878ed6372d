"""What a worker does: it reads a file, runs the job, and makes the result's text."""

from __future__ import annotations

import functools
import hashlib
import json
import pickle
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import MsarError, as_msar_error
from ..reading import ReadOptions, Unreadable, read_each
from ..series import Series
from ..storage import sheet
from ..storage.serialise import Document, json_line
from ..version import __version__
from .job import Context, Job, Later, Report
from .saved_models import SavedModel, no_model

if TYPE_CHECKING:
    from ..reference.curve import Curve, CurveKey


@dataclass(frozen=True, eq=False)
class File:
    source: str
    options: ReadOptions
    content: bytes | None = None  # for a worker on another machine


@dataclass(frozen=True, eq=False)
class Item:
    """One series, the series of a pool, or a file that holds one series."""

    data: Series | list[Series] | File
    size: int  # roughly, in bytes
    model: SavedModel | None = None
    done: frozenset[str] = frozenset()  # fingerprints that an earlier run has results for


@dataclass(frozen=True, eq=False)
class Plan:
    """What all the tasks of a run have in common."""

    job: Job
    form: str | None  # "json" or "csv"; None asks for the reports themselves
    named: bool = True  # whether CSV rows say whose they are, and how it went
    fingerprints: bool = False
    jobs: int = 1  # cores for each series
    curves: Mapping[CurveKey, Curve] = field(default_factory=dict)
    kinds: Mapping[str, list[Any]] = field(default_factory=dict)  # see Context
    glance: Callable[[Any, Report], Any] | None = None  # the little of a series that an overview needs, in any form


@dataclass(frozen=True, eq=False)
class Outcome:
    """Has one of `text`, `report`, `error` and `later`; or none, if an earlier run has its fingerprint."""

    source: str | None
    name: str | None
    fingerprint: str | None = None
    text: bytes | None = None  # a JSON line, or CSV rows
    names: tuple[str, ...] = ()  # of those rows' columns
    warnings: tuple[Document, ...] = ()  # that the output has no place for
    report: Report | None = None
    error: MsarError | None = None
    later: Later | None = None
    verdict: str | None = None  # these two are the report's
    glance: Any = None


def read(file: File) -> Iterator[Series | Unreadable]:
    try:
        yield from read_each(file.source, file.options, file.content)
    except Exception as error:
        yield Unreadable(file.source, None, as_msar_error(error))


def unpack(file: File) -> list[Series | Unreadable]:
    return list(read(file))


def fingerprint(plan: Plan, series: Series, model: SavedModel | None) -> str:
    """Changes with anything that could change a series' text. `--resume` goes by it."""
    job = plan.job
    if job.fingerprint:
        return job.fingerprint(series, **job.settings)
    digest = hashlib.sha256(ascii((__version__, job.schema, job.settings, plan.form, plan.named)).encode())
    digest.update(model.line if model else ascii(plan.kinds).encode())
    for name, value in vars(series).items():
        if name == "labels" and value is not None:
            value = np.asarray(value).astype(str)
        if isinstance(value, np.ndarray):
            digest.update(ascii((name, value.shape)).encode() + value.tobytes())
        else:
            digest.update(ascii((name, value)).encode())
    return digest.hexdigest()[:32]


def json_chunks(report: Report) -> Iterator[str]:
    if report.rows:
        return sheet.json_chunks(report.document, report.columns)
    return iter([json_line(report.document)])


def named_columns(outcome: Outcome, columns: sheet.Columns) -> sheet.Columns:
    """As a batch's CSV has them."""
    count, error = sheet.length(columns) if columns else 1, outcome.error
    whose = {"source": outcome.source, "series": outcome.name}
    how = {
        "status": "error" if error else "ok",
        "error_code": error and error.code,
        "error_message": error and error.message,
    }
    first = {name: sheet.repeated(value, count) for name, value in whose.items()}
    return {**first, **columns} | {name: sheet.repeated(how[name], count) for name in how if name not in columns}


def blamed(outcome: Outcome, error: MsarError) -> MsarError:
    """Among a thousand series, every message must say whose it is."""
    file = "standard input" if outcome.source == "-" else outcome.source
    if file is None or error.message.startswith(file):
        return MsarError(error.code, error.message)  # of a kind that pickles
    whose = file if outcome.name is None else f"{file}, {outcome.name[:80]!r}"
    return MsarError(error.code, f"{whose}: {error.message}")


def settle(plan: Plan, outcome: Outcome, work: Callable[[], Report | Later]) -> Outcome:
    """Whatever goes wrong with one series becomes its error, and the batch goes on."""
    try:
        with np.errstate(all="ignore"):
            report = work()
        if isinstance(report, Later):
            return replace(outcome, later=report)
        outcome = replace(outcome, verdict=report.verdict, glance=report.glance)
        if plan.form is None:
            unsaid = tuple(report.document.get("warnings", ())) if report.rows else ()
            return replace(outcome, later=None, report=report, warnings=unsaid)
        if plan.form == "json":
            return replace(outcome, later=None, text="".join(json_chunks(report)).encode())
        columns = named_columns(outcome, report.columns) if plan.named else report.columns
        unsaid = () if "warnings" in columns else tuple(report.document.get("warnings", ()))
        text = "".join(sheet.csv_rows(columns)).encode()
        return replace(outcome, later=None, text=text, names=tuple(columns), warnings=unsaid)
    except Exception as error:
        return replace(outcome, later=None, error=blamed(outcome, as_msar_error(error)))


def identify(data: Series | list[Series] | File) -> Outcome:
    if isinstance(data, list):
        return Outcome(None, None)
    return Outcome(data.source, data.name if isinstance(data, Series) else None)


def _perform(plan: Plan, item: Item) -> Outcome:
    data, saved = next(read(item.data)) if isinstance(item.data, File) else item.data, item.model
    if isinstance(data, Unreadable):
        return Outcome(data.source, data.name, error=data.error)
    outcome = identify(data)
    if isinstance(data, Series):
        if saved and saved.keyed and saved.name != data.name:  # the file's column is not what it was
            return replace(outcome, error=no_model(data, saved.path))
        if plan.fingerprints:
            outcome = replace(outcome, fingerprint=fingerprint(plan, data, saved))
            if outcome.fingerprint in item.done:
                return outcome

    def work() -> Report | Later:
        context = Context(saved.model() if saved else None, plan.jobs, curves=plan.curves, kinds=plan.kinds)
        report = plan.job.work(saved.narrowed(data) if saved else data, context, **plan.job.settings)
        if plan.glance and isinstance(report, Report):
            return replace(report, glance=plan.glance(data, report))
        return report

    return settle(plan, outcome, work)


@functools.lru_cache(maxsize=1)
def _unpacked(plan: bytes) -> Plan:
    return pickle.loads(plan)


def perform(task: tuple[bytes, list[Item]]) -> tuple[list[Outcome], float]:
    """From a pickled plan and its items, the outcomes and the seconds that they took."""
    began, plan, items = time.perf_counter(), _unpacked(task[0]), task[1]
    return [_perform(plan, item) for item in items], time.perf_counter() - began


def failure_text(plan: Plan, outcome: Outcome) -> Outcome:
    """A failed outcome with its line."""
    assert outcome.error
    if plan.form == "csv":
        columns = named_columns(outcome, {})
        return replace(outcome, text="".join(sheet.csv_rows(columns)).encode(), names=tuple(columns))
    whose = {"schema": plan.job.schema, "version": __version__, "source": outcome.source, "series": outcome.name}
    failure = {"status": "error", "error": {"code": outcome.error.code, "message": outcome.error.message}}
    return replace(outcome, text=json.dumps(whose | failure).encode() + b"\n")
