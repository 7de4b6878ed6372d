"""What the tables of whole batches share: short names, and the errors and warnings below."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import PurePath

from rich.text import Text

from ..batch.task import Outcome
from ..storage.serialise import Document, printable

NAMED = 5  # series that one warning lists


def short_names(outcomes: Sequence[Outcome]) -> list[str]:
    """As much as tells the series apart: their names within one file, else their files within one folder."""
    sources = [outcome.source or "" for outcome in outcomes]
    shared = len(os.path.commonprefix(sources).rpartition(os.sep)[0])
    files = [source[shared + 1 :] if shared else source for source in sources]
    if len(endings := {PurePath(file).suffix for file in files}) == 1:
        files = [file.removesuffix(*endings) for file in files]
    names = [outcome.name or file for outcome, file in zip(outcomes, files, strict=True)]
    if len(set(files)) == len(files) > 1:
        names = files
    elif len(set(files)) > 1 and len(set(names)) < len(names):
        names = [file if name == file else f"{file}, {name}" for file, name in zip(files, names, strict=True)]
    return list(map(printable, names))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def remarks(outcomes: Sequence[Outcome], warnings: Sequence[Sequence[Document]]) -> Iterator[Text]:
    """Every error, and each kind of the series' `warnings` once."""
    kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for name, own in zip(short_names(outcomes), warnings, strict=True):
        for code, message in {warning["code"]: warning["message"] for warning in own}.items():
            kinds[code].append((name, message))
    errors = [outcome.error.message for outcome in outcomes if outcome.error]
    if kinds or errors:
        yield Text()
    for (name, message), *others in kinds.values():
        also = ", ".join(other for other, _ in others[:NAMED])
        if len(others) > NAMED:
            also += f" and {len(others) - NAMED:,} more"
        yield Text.assemble(("warning: ", "yellow"), f"{name}: {printable(message)}", f" (also {also})" if also else "")
    for message in errors:
        yield Text.assemble(("error: ", "red"), printable(message))
