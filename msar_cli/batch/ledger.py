"""Which results an earlier run left in an output, so that `--resume` can keep those that still hold.

A selection states its own fingerprint. Other results are the same bytes as alone and have no place for one, so
a finished run notes theirs in the cache folder. Losing that note costs only time.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
import time
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..atomic import is_stream, replacing
from ..storage.curve_cache import default_folder
from ..storage.serialise import csv_cell
from .csv_layout import cells, relaid
from .journal import LONGEST_LINE
from .task import Outcome

KEPT_SECONDS = 35 * 86_400  # a monthly job finds its note; outputs with a date in their name leave no pile
_FINGERPRINT = re.compile("[0-9a-f]{32}")


def holds_results(path: Path, schema: str) -> bool:
    """Whether a file is absent, empty, or starts as a batch's output does."""
    if is_stream(path) or not path.exists():
        return True
    with path.open("rb") as stream:
        line = stream.readline(LONGEST_LINE).decode(errors="replace")
    starts = ("source,series,", f'{{"schema": "{schema.partition("/")[0]}/')
    if line.startswith(starts[0]) and line.endswith("\n"):
        return ",error_code,error_message" in line
    return any(start.startswith(line) or line.startswith(start) for start in starts)


def stated_results(path: Path, form: str) -> Iterator[Outcome]:
    """The whole lines that have a fingerprint. Sources are given as CSV cells."""
    with path.open("rb") as stream:
        header = stream.readline(LONGEST_LINE).decode(errors="replace")
        names = tuple(header.strip().split(",")) if form == "csv" else ()
        stream.seek(0)
        while line := stream.readline(LONGEST_LINE):
            with contextlib.suppress(ValueError, LookupError, TypeError, RecursionError):
                if form == "csv":
                    row = dict(zip(names, map(bytes.decode, cells(line.rstrip())), strict=True))
                else:
                    row = json.loads(line)
                    row["source"] = csv_cell(row["source"])
                if line.endswith(b"\n") and b"\0" not in line and _FINGERPRINT.fullmatch(row["fingerprint"]):
                    yield Outcome(row["source"], None, row["fingerprint"], line, names)


class Ledger:
    def __init__(self, output: Path) -> None:
        folder, name = default_folder(), hashlib.sha256(os.fsencode(output.resolve())).hexdigest()[:32]
        self._output, self._path = output, folder and folder / "ledgers" / f"{name}.json"
        self._entries: list[tuple[object, ...]] = []
        self._layouts: dict[tuple[str, ...], int] = {}

    def earlier(self) -> Iterator[Outcome]:
        """Those noted that are still in the output, byte for byte. Sources are given as CSV cells."""
        if not self._path:
            return
        with contextlib.suppress(OSError, ValueError, LookupError, TypeError), self._output.open("rb") as stream:
            header, layouts, entries = json.loads(self._path.read_bytes())
            for fingerprint, source, layout, offset, length, checksum, *verdict in entries:
                stream.seek(offset)
                if zlib.crc32(text := stream.read(length)) == checksum:
                    names = tuple(layouts[layout])
                    text = relaid(text, header, names)
                    yield Outcome(source, None, fingerprint, text, names, verdict=next(iter(verdict), None))

    def note(self, outcome: Outcome, offset: int, text: bytes) -> None:
        layout = self._layouts.setdefault(outcome.names, len(self._layouts))
        self._entries.append(
            (
                outcome.fingerprint,
                csv_cell(outcome.source),
                layout,
                offset,
                len(text),
                zlib.crc32(text),
                outcome.verdict,
            )
        )

    def save(self, header: Sequence[str]) -> None:
        if not self._path:
            return
        with contextlib.suppress(OSError):
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(self._path) as stream:
                stream.write(json.dumps([header, list(self._layouts), self._entries]).encode())
            for path in self._path.parent.glob("*.json"):
                if _FINGERPRINT.fullmatch(path.stem) and time.time() - path.stat().st_mtime > KEPT_SECONDS:
                    path.unlink()
