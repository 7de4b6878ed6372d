"""The file of `watch --state`: a heading, and a line for each series with its own checksum."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import shutil
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..atomic import is_stream, replacing, try_lock
from ..errors import MsarError, Notice
from .documents import head
from .saved_regimes import refuse_newer
from .serialise import Document, json_line

STATE_SCHEMA = "msar.watch-state/1"
AGAIN = "again from the saved regimes, and may repeat lines"
_CHECKED = len('{"checksum": "12345678", ')  # where the checked part of a line starts


def state_line(file: str | None, name: str, state: Document) -> bytes:
    rest = json.dumps({"source": file, "series": name, "state": state})[1:].encode()
    return b'{"checksum": "%08x", %s' % (zlib.crc32(rest), rest)


def _whose(line: bytes) -> tuple[str | None, str] | None:
    """None if the line is damaged."""
    with contextlib.suppress(ValueError, KeyError, RecursionError):
        start = json.loads(line[: line.index(b', "state": ')] + b"}")
        if start["checksum"] == f"{zlib.crc32(line[_CHECKED:]):08x}":
            return start["source"], start["series"]
    return None


def _heading(line: bytes) -> Document:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(found := json.loads(line), dict):
            return found
    return {}


class StateFile:
    def __init__(self, path: Path) -> None:
        self.path, self.notices = path, list[Notice]()
        self.lines: dict[str | None, dict[str, bytes]] = {}  # by file and series
        self.file_of = functools.cache(self._file_of)
        self._foreign = False  # whether nothing in the file was ours

    def _file_of(self, source: str | None) -> str | None:
        """As seen from this file's folder, so that neither the current folder nor a move of both matters."""
        if source is None or source == "-":
            return source
        try:
            return os.path.relpath(source, self.path.parent)
        except ValueError:  # on another drive
            return os.path.abspath(source)  # noqa: PTH100 (a link such as latest.csv must keep its name)

    def _beside(self, ending: str) -> Path:
        real = self.path.resolve()
        return real.with_name(f".{real.name}.{ending}")

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise MsarError("cannot_write", f"cannot write {self.path}: {error.strerror or error}") from None

    @contextlib.contextmanager
    def opened(self, to_change: bool) -> Iterator[StateFile]:
        """Read; and kept from other runs, if it is to be changed."""
        if is_stream(self.path):
            raise MsarError("bad_option", f"--state {self.path} must be a plain file")
        with contextlib.ExitStack() as stack:
            if to_change:
                with self._writing():  # the file itself is replaced at each save, and so cannot hold the lock
                    lock = stack.enter_context(self._beside("lock").open("ab"))
                if not try_lock(lock):
                    message = f"another run of watch is using {self.path}; this one has done nothing"
                    raise MsarError("state_busy", message)
            self._read()
            yield self

    def _read(self) -> None:
        try:
            first, *lines = self.path.read_bytes().splitlines() or [b""]
        except FileNotFoundError:
            return
        except OSError as error:
            raise MsarError("cannot_open", f"{self.path}: cannot read the state: {error.strerror}") from None
        heading = _heading(first)
        refuse_newer(heading.get("schema"), STATE_SCHEMA, f"{self.path}: ")
        if (
            heading.get("schema") != STATE_SCHEMA
            and str(heading.get("schema")).startswith("msar.")
            and not _whose(first)
        ):
            raise MsarError("bad_option", f"--state {self.path} would overwrite a result; choose another name")
        sound = [(whose, line) for line in (first, *lines) if (whose := _whose(line))]
        for (file, name), line in sound:
            self.lines.setdefault(file, {})[name] = line
        if not sound and heading.get("schema") != STATE_SCHEMA:
            self._foreign = bool(first or lines)
            kept = f"; it will be kept as {self.path.name}.damaged" if self._foreign else ""
            self._damaged(f"it is damaged, or no state of watch, so every series starts {AGAIN}{kept}")
        elif len(sound) < len(lines) or heading.get("series") != len(sound):
            self._damaged(f"it is damaged; {len(sound):,} series go on, and any others start {AGAIN}")

    def _damaged(self, message: str) -> None:
        self.notices.append(Notice("damaged_state", f"{self.path}: {message}"))

    def of(self, source: str | None) -> dict[str, bytes]:
        """The lines of a file's series, by name."""
        return self.lines.setdefault(self.file_of(source), {})

    def save(self) -> None:
        lines = [line for own in self.lines.values() for line in own.values()]
        with self._writing():
            if self._foreign:
                shutil.copyfile(self.path, f"{self.path}.damaged")
                self._foreign = False
            draft = self._beside("new")  # one name, which the lock guards, so that kills leave no pile
            draft.unlink(missing_ok=True)
            with replacing(self.path, draft) as stream:
                stream.write(json_line(head(STATE_SCHEMA) | {"series": len(lines)}).encode())
                stream.writelines(line + b"\n" for line in lines)
