"""Runs a command's job on what its arguments name: one series, a pool, or a batch."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import click

from ..batch.job import Context, Job, Later, Report
from ..batch.sources import is_folder, list_files, without_strays
from ..cores import allowed_cores
from ..reading import Unreadable, read_series
from ..series import Series
from . import options
from .options import Flags
from .output import Output, same_file
from .reading_flags import read_options
from .view import Models, View

if TYPE_CHECKING:
    from ..batch.saved_models import SavedModel, SavedModels


def execute(job: Job, view: View, paths: Sequence[str], flags: Flags, models: Models | None = None) -> int:
    """Returns the exit code. `flags` has those of `options.batch`, `options.output` and the reading flags."""
    flags = flags | {"jobs": flags["jobs"] or allowed_cores()}
    if flags.get("joint"):  # which takes all columns, as one series
        flags["all_columns"] = False
    several = bool(len(paths) > 1 or is_folder(paths[0]) or flags["all_columns"] or flags["group_by"])
    pooled = bool(flags.get("pool"))
    if flags["all_columns"] and flags["column"] is not None:
        raise click.UsageError("give either --column or --all-columns")
    if [*paths, models and models.path].count("-") > 1:
        both = "; the series and the model cannot both come from it" if models else ""
        raise click.UsageError(f"standard input can be read only once{both}")
    if flags.get("plot") and several and not pooled and not (view.overview and view.overview.plot):
        raise click.UsageError("--plot draws one series, and cannot go with a batch")
    if flags.get("plot") and flags["resume"]:
        raise click.UsageError("--plot cannot go with --resume, which does not compute every series")
    if pooled and flags["resume"]:
        raise click.UsageError("--pool gives one result, so there is nothing to --resume")
    in_place = bool(models and models.replaceable and flags["output"] and same_file(models.path, flags["output"]))
    if not pooled and (several or flags["resume"]):
        from .many import execute_many

        return execute_many(job, view, paths, flags, models, several, in_place)

    files = list_files(paths)
    output = Output(flags, view.piped, files, bool(view.paper), models.path if models else None, in_place)
    stored = _load(models)
    if stored and not stored.for_all:
        if pooled:
            raise click.UsageError(f"--pool starts from one model, and {stored.path} has a batch's")
        if in_place:  # the other series' models must stay
            from .many import run_many

            return run_many(job, view, paths, files, flags, output, models, stored, several=False)
    data, saved = _pool(paths, files, flags, stored) if pooled else _series(files[0], flags, models, stored)
    report = _report(job, data, saved, stored.kinds() if stored else {}, flags, output)
    _show(report, view, output)
    if flags.get("plot") and view.plot:
        view.plot(flags, data, report)
    return 0


def _load(models: Models | None) -> SavedModels | None:
    if not models:
        return None
    from ..batch.saved_models import SavedModels

    return SavedModels(models.path, False, models.regimes)


def _series(
    file: str, flags: Flags, models: Models | None, stored: SavedModels | None
) -> tuple[Series, SavedModel | None]:
    if not models or not stored:
        return read_series(file, read_options(flags)), None
    from .saved import series_and_model

    return series_and_model(file, read_options(flags), stored, models.needed)


def _pool(
    paths: Sequence[str], files: Sequence[str], flags: Flags, stored: SavedModels | None
) -> tuple[list[Series], SavedModel | None]:
    """A series that cannot be read ends the run: a model of the others would be another model."""
    from ..batch.feed import tell_of_file
    from ..batch.task import File, read

    members, given = [], read_options(flags)
    found = (tell_of_file(read(File(file, stored.options(given, file) if stored else given))) for file in files)
    for item in without_strays(chain.from_iterable(found), paths, given):
        if isinstance(item, Unreadable):
            raise item.error
        members.append(item)
    return members, stored.for_all if stored else None


def _report(
    job: Job,
    data: Series | list[Series],
    saved: SavedModel | None,
    kinds: dict[str, list[Any]],
    flags: Flags,
    output: Output,
) -> Report:
    if flags["scheduler"] is not None:
        from ..batch.task import Plan
        from .many import report_remotely

        return report_remotely(Plan(job, None, kinds=kinds), data, saved, flags)
    context = Context(saved.model() if saved else None, flags["jobs"], output.progress, kinds=kinds)
    report = job.work(saved.narrowed(data) if saved else data, context, **job.settings)
    return report.finish(options.curve_store(flags), output.progress) if isinstance(report, Later) else report


def _show(report: Report, view: View, output: Output) -> None:
    warnings = report.document.get("warnings", ())
    if output.form in options.PAPER_FORMS and view.paper:
        output.write([view.paper(report, output.form)])
        output.warn(warnings)
    elif output.form == "table" and view.table:
        output.table(view.table(report), warnings)
    elif report.rows:
        output.rows(report.document, report.columns)
    else:
        output.documents([report.document], report.columns)
    output.answer(lambda: view.headline(report))
