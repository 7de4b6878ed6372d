"""A batch's output file, which grows a whole line at a time and can be resumed.

What the file held before is moved aside until the run ends. `--resume` takes finished lines from there, by
their fingerprints, and writes the file again from the top. So any number of interruptions lose nothing,
and the last run leaves the same bytes as an unbroken one.
"""

from __future__ import annotations

import contextlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ..storage.documents import SELECTION_SCHEMA, SUMMARY_COLUMNS

CSV_HEADER = ",".join(SUMMARY_COLUMNS) + "\n"
LONGEST_LINE = 1 << 22
_FINGERPRINT = re.compile("[0-9a-f]{32}")


def holds_results(path: Path) -> bool:
    """Whether a file is absent, empty, or starts as the output of `select` does."""
    if not path.is_file():
        return True
    with path.open("rb") as stream:
        start = stream.read(20).decode(errors="replace")
    return CSV_HEADER.startswith(start) or f'{{"schema": "{SELECTION_SCHEMA}'.startswith(start)


def _fingerprint(line: bytes, form: str) -> str | None:
    """None unless this is a whole line of a series that succeeded."""
    if not line.endswith(b"\n") or b"\0" in line:
        return None
    try:
        found = json.loads(line)["fingerprint"] if form == "json" else line.rpartition(b",")[2].strip().decode()
        return found if _FINGERPRINT.fullmatch(found) else None
    except (ValueError, LookupError, TypeError):
        return None


def _finished(stream: BinaryIO, form: str) -> Iterator[tuple[str, bytes]]:
    while line := stream.readline(LONGEST_LINE):
        if key := _fingerprint(line, form):
            yield key, line


class Journal:
    def __init__(self, path: Path, form: str) -> None:
        self._path = path
        self._aside = path.with_name(f".{path.name}.resume")
        self._offsets: dict[str, int] = {}
        self._regular = path.is_file() or not path.exists()
        if self._aside.is_file():
            with self._aside.open("rb") as stream:
                self._offsets = {key: stream.tell() - len(line) for key, line in _finished(stream, form)}
        if path.is_file() and path.stat().st_size:
            self._set_aside(form)
        self._stream = path.open("wb", buffering=0)
        self._size = 0

    def _set_aside(self, form: str) -> None:
        with self._path.open("rb") as old, self._aside.open("ab") as aside:
            aside.write(b"\0\n")  # spoils a line that an earlier attempt at this copy left unfinished
            for key, line in _finished(old, form):
                if key not in self._offsets:
                    self._offsets[key] = aside.tell()
                    aside.write(line)
            aside.flush()
            os.fsync(aside.fileno())

    def earlier(self, fingerprint: str) -> str | None:
        if fingerprint not in self._offsets:
            return None
        with self._aside.open("rb") as stream:
            stream.seek(self._offsets[fingerprint])
            return stream.readline().decode()

    def write(self, line: str) -> None:
        data = line.encode()
        try:
            written = 0
            while written < len(data):
                written += self._stream.write(data[written:])
        except BaseException:
            with contextlib.suppress(OSError):
                self._stream.truncate(self._size)  # a full disk must not leave half a line
            raise
        self._size += len(data)

    def finish(self, keep_earlier: bool) -> None:
        """Earlier lines are worth keeping if some input was out of reach, and may be back for the next run."""
        if self._regular:
            os.fsync(self._stream.fileno())
            if not (keep_earlier and self._offsets):
                self._aside.unlink(missing_ok=True)
        self._stream.close()
