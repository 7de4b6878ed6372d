"""The finished results of a batch, kept beside its output until the run ends.

`--resume` takes them from there by their fingerprints, and writes the output again from the top. So any number
of interruptions lose nothing, and the last run leaves the same bytes as an unbroken one. The journal is also the
lock that keeps two batches off one output.
"""

from __future__ import annotations

import contextlib
import json
import os
import sys
import tempfile
import zlib
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO

from ..atomic import replacing, try_lock
from ..errors import MsarError
from ..storage.serialise import csv_cell
from .task import Outcome

LONGEST_LINE = 1 << 22


def is_at(stream: IO[bytes], path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(stream.fileno()), path.stat())
    except OSError:
        return False


def append(stream: IO[bytes], data: bytes) -> None:
    """All of it or, as on a full disk, none. The stream is unbuffered."""
    size = stream.seek(0, os.SEEK_END)
    try:
        rest = memoryview(data)
        while rest:
            rest = rest[stream.write(rest) :]
    except BaseException:
        with contextlib.suppress(OSError):
            stream.truncate(size)
        raise


class Journal:
    """Each record is a line of JSON, and then a result's text."""

    def __init__(self, output: Path) -> None:
        output = output.resolve()
        self._path = output.with_name(f".{output.name}.resume")
        self._stream = self._open(output)
        self._offsets: dict[str, int] = {}
        self._by_source: dict[str, set[str]] = defaultdict(set)
        self._stream.seek(end := 0)
        with open(self._stream.fileno(), "rb", closefd=False) as buffered:
            while outcome := self._read(buffered):
                self._note(outcome, end)
                end = buffered.tell()
        self._stream.truncate(end)  # a record that a kill cut short
        self._size_found = end

    def _open(self, output: Path) -> IO[bytes]:
        while True:
            try:
                stream = self._path.open("a+b", buffering=0)
            except OSError:  # the output may be the one file there that can be written
                return tempfile.TemporaryFile(buffering=0)
            if not try_lock(stream):
                stream.close()
                raise MsarError("output_busy", f"another msar is writing {output}; wait, or choose another --output")
            if is_at(stream, self._path):  # or the run that held it has ended meanwhile
                return stream
            stream.close()

    @staticmethod
    def _read(stream: IO[bytes]) -> Outcome | None:
        try:
            fingerprint, source, names, length, checksum, *verdict = json.loads(stream.readline(LONGEST_LINE))
            text = stream.read(length)
        except (ValueError, TypeError, OverflowError, MemoryError):
            return None
        if zlib.crc32(text) != checksum:
            return None
        return Outcome(source, None, fingerprint, text, tuple(names), verdict=next(iter(verdict), None))

    @staticmethod
    def _record(outcome: Outcome) -> bytes:
        text = outcome.text or b""
        facts = [outcome.fingerprint, outcome.source, outcome.names, len(text), zlib.crc32(text), outcome.verdict]
        return json.dumps(facts).encode() + b"\n" + text

    def _note(self, outcome: Outcome, offset: int) -> None:
        assert outcome.fingerprint and outcome.source
        self._offsets[outcome.fingerprint] = offset
        self._by_source[outcome.source].add(outcome.fingerprint)

    def __contains__(self, fingerprint: str) -> bool:
        return fingerprint in self._offsets

    def done(self, source: str) -> frozenset[str]:
        return frozenset(self._by_source.get(csv_cell(source), ()))

    def keep(self, outcome: Outcome) -> None:
        """A source is filed as its CSV cell, which is all that an earlier output may show of it."""
        self._add(replace(outcome, source=csv_cell(outcome.source)))

    def _add(self, outcome: Outcome) -> None:
        if outcome.fingerprint not in self._offsets:
            offset = self._stream.seek(0, os.SEEK_END)
            append(self._stream, self._record(outcome))
            self._note(outcome, offset)

    def take_over(self, outcomes: Iterable[Outcome]) -> None:
        """The results in an output that is about to be replaced."""
        for outcome in outcomes:
            self._add(outcome)
        if self._offsets:
            os.fsync(self._stream.fileno())

    def earlier(self, fingerprint: str) -> Outcome:
        self._stream.seek(self._offsets[fingerprint])
        with open(self._stream.fileno(), "rb", closefd=False) as buffered:
            outcome = self._read(buffered)
        assert outcome
        return outcome

    def _records(self, sources: Collection[str]) -> Iterator[bytes]:
        return (self._record(self.earlier(key)) for source in sources for key in self.done(source))

    def finish(self, out_of_reach: Collection[str]) -> None:
        """The results of files that could not be opened stay, since those may be back for the next run."""
        if any(map(self.done, out_of_reach)):
            with contextlib.suppress(OSError), replacing(self._path) as stream:
                stream.writelines(self._records(out_of_reach))
        else:
            self._offsets.clear()

    def rewind(self) -> None:
        """Ends a run that added nothing of its own: what it took over is still in the output."""
        self._stream.truncate(self._size_found)
        if not self._size_found:
            self._offsets.clear()

    def close(self) -> None:
        spent = not self._offsets and is_at(self._stream, self._path)
        if sys.platform == "win32":  # cannot remove an open file; elsewhere it must go while it is still locked
            self._stream.close()
        if spent:
            with contextlib.suppress(OSError):
                self._path.unlink()
        self._stream.close()
