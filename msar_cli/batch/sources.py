"""From the paths on a command line to the files to read."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from ..errors import MsarError
from ..reading import ENDINGS, TEXT_ENDINGS, ReadOptions, data_set_parts, holds_table

Found = TypeVar("Found", bound=Any)  # a series or an outcome, with a `source`, and with an `error` if it failed


def is_folder(path: str) -> bool:
    """A partitioned data set is one file."""
    found = path != "-" and os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises where access is denied)
    return found and not data_set_parts(path)


def _walk(folder: str) -> Iterator[str]:
    """A folder that cannot be listed is passed on as it is, and the reader reports it."""
    try:
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError:
        yield folder
        return
    for entry in entries:
        if entry.name.startswith((".", "~$")):  # hidden files, and Excel's locks
            continue
        if entry.is_dir(follow_symlinks=False):
            yield from _walk(entry.path) if is_folder(entry.path) else [entry.path]
        elif entry.name.lower().endswith(ENDINGS):
            yield entry.path


def list_files(paths: Sequence[str], results: Path | None = None) -> list[str]:
    """Folders give their data files, at any depth and by name. `results`, an earlier run's output, is no input."""
    own = results and results.resolve()
    files = []
    for path in paths:
        if not is_folder(path):
            files.append(path)
        elif found := [file for file in _walk(path) if not own or Path(file).resolve() != own]:
            files += found
        else:
            raise MsarError(
                "empty_folder",
                f"{path}: no .csv, .tsv, .txt, .dat or other data files in this folder; name others one by one",
            )
    return files


def without_strays(found: Iterable[Found], paths: Sequence[str], options: ReadOptions) -> Iterator[Found]:
    """An archive or workbook that lies in a folder and holds no table is no failure, unless there is nothing else."""
    named = set(paths)

    @cache
    def is_stray(source: str) -> bool:
        return source not in named and not source.lower().endswith(TEXT_ENDINGS) and not holds_table(source, options)

    strays, others = [], False
    for item in found:
        error = getattr(item, "error", None)
        if error and is_stray(item.source):
            strays.append(item)
        else:
            others = True
            yield item
    if not others:
        yield from strays
    for source in dict.fromkeys(item.source for item in strays if others):
        logging.getLogger("msar").warning("%s was left out: it is not one table of data; name it to see why", source)
