"""From the paths on a command line to the files to read."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import MsarError
from ..reading import ENDINGS


def is_folder(path: str) -> bool:
    return path != "-" and os.path.isdir(path)  # noqa: PTH112 (Path.is_dir raises where access is denied)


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
            yield from _walk(entry.path)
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
