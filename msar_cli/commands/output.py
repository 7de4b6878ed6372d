"""Where a command's result and its messages go, and in which form."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..atomic import replacing
from ..errors import MsarError
from ..progress import SILENT, Progress
from ..storage import sheet
from ..storage.serialise import Document, json_line, printable
from .options import Flags

if TYPE_CHECKING:
    from rich.text import Text

FORMS = {".json": "json", ".jsonl": "json", ".ndjson": "json", ".csv": "csv"}
MISLEADING = (
    ".gz",
    ".zip",
    ".xlsx",
    ".xls",
    ".parquet",
    ".tsv",
    ".png",
    ".svg",
    ".pdf",
)  # endings that promise another form

log = logging.getLogger("msar")


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        with contextlib.suppress(OSError):
            print(f"msar: {kind}{printable(record.getMessage())}", file=sys.stderr, flush=True)


@contextlib.contextmanager
def writing(target: Path | None) -> Iterator[None]:
    """A failure to write, as an error that names the file."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise MsarError(
            "cannot_write", f"cannot write {target or 'to standard output'}: {error.strerror or error}"
        ) from None


def _identity(path: str | Path) -> object:
    """Equal for two names of one regular file, and for standard input redirected from it."""
    try:
        status = os.fstat(0) if path == "-" else Path(path).stat()
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_mode & 0o170000 == 0o100000 else object()


def _check_targets(targets: dict[str, Path], inputs: Sequence[str]) -> None:
    """Before the work, not after it."""
    taken = {_identity(path): "an input" for path in inputs} if targets else {}
    for flag, path in targets.items():
        if (identity := _identity(path)) in taken:
            raise click.UsageError(f"{flag} {path} would overwrite {taken[identity]}; choose another name")
        taken[identity] = f"the file of {flag}"
        if not path.parent.is_dir():
            raise MsarError("cannot_write", f"cannot write {path}: there is no folder {path.parent}")


class Output:
    def __init__(self, flags: Flags, piped_form: str, inputs: Sequence[str | None] = ()) -> None:
        self.path: Path | None = None if str(flags["output"]) == "-" else flags["output"]
        self.on_terminal = self.path is None and sys.stdout.isatty()
        ending = self.path.suffix.lower() if self.path else ""
        if ending in MISLEADING and not flags["form"]:
            raise click.UsageError(f"--output cannot write {ending}; end the name in .json or .csv, or give --format")
        self.form: str = flags["form"] or FORMS.get(ending) or ("table" if self.on_terminal else piped_form)
        self._shorten = not flags["form"]
        named = {"--output": self.path, "--plot": flags.get("plot"), "--save-model": flags.get("save_model")}
        _check_targets({flag: path for flag, path in named.items() if path}, [path for path in inputs if path])

        logging.lastResort = (
            logging.NullHandler()
        )  # libraries' notes, such as matplotlib's on its fonts, would reach cron's mail
        log.handlers, log.propagate = [_Messages()], False
        log.setLevel(logging.ERROR if flags["quiet"] else logging.INFO)
        self.progress: Progress = SILENT
        if sys.stderr.isatty() and not flags["quiet"]:
            from ..display.progress import TerminalProgress

            self.progress = TerminalProgress()

    def write(self, chunks: Iterable[str]) -> None:
        with (
            writing(self.path),
            replacing(self.path) if self.path else contextlib.nullcontext(sys.stdout.buffer) as stream,
        ):
            for chunk in chunks:
                data = memoryview(chunk.encode())
                while data:  # an unbuffered standard output may take only a part
                    data = data[stream.write(data) :]
            stream.flush()

    def rendered(self, lines: Iterable[Text]) -> str:
        from ..display.tables import render

        return render(lines, colour=self.on_terminal)

    def table(self, lines: Iterable[Text], warnings: Sequence[Document] = ()) -> None:
        from ..display.tables import warning_lines

        self.write([self.rendered(itertools.chain(lines, warning_lines(warnings)))])

    def documents(self, documents: Sequence[Document], columns: sheet.Columns) -> None:
        """One JSON line for each document, or else `columns`."""
        warnings = [warning for document in documents for warning in document.get("warnings", ())]
        self._send(map(json_line, documents), columns, warnings)

    def rows(self, head: Document, columns: sheet.Columns) -> None:
        """`columns`, which JSON has as rows under `head`."""
        self._send(sheet.json_chunks(head, columns), columns, head.get("warnings", ()))

    def _send(self, as_json: Iterable[str], columns: sheet.Columns, warnings: Sequence[Document]) -> None:
        if self.form == "table":
            from ..display.tables import sheet_lines

            self.table(sheet_lines(columns, self._shorten), warnings)
            return
        self.write(as_json if self.form == "json" else sheet.csv_chunks(columns))
        for warning in warnings:
            log.warning("%s", warning["message"])
