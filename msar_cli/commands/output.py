"""Where a command's result and its messages go, and in which form."""

from __future__ import annotations

import contextlib
import itertools
import logging
import os
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

import click

from ..atomic import is_stream, replacing
from ..errors import MsarError
from ..progress import SILENT, Progress
from ..storage import sheet
from ..storage.serialise import Document, json_line, printable
from .options import Flags

if TYPE_CHECKING:
    from rich.text import Text

FORMS = {".json": "json", ".jsonl": "json", ".ndjson": "json", ".csv": "csv"}
PAPER_ENDINGS = {".md": "markdown", ".tex": "latex"}
# Endings that promise another form.
MISLEADING = (".gz", ".zip", ".xlsx", ".xls", ".parquet", ".tsv", ".png", ".svg", ".pdf")

log = logging.getLogger("msar")


def _say(text: str, stream: TextIO) -> None:
    """One line, which on a terminal is folded between words."""
    with contextlib.suppress(OSError, UnicodeError):
        text = printable(text)
        if stream.isatty():
            text = textwrap.fill(
                text, shutil.get_terminal_size().columns, break_long_words=False, break_on_hyphens=False
            )
        print(text, file=stream, flush=True)


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        kind = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        _say(f"msar: {kind}{record.getMessage()}", sys.stderr)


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


def same_file(source: str, target: Path) -> bool:
    return source != "-" and not is_stream(target) and target.exists() and _identity(source) == _identity(target)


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
    def __init__(
        self,
        flags: Flags,
        piped_form: str,
        inputs: Sequence[str | None] = (),
        paper: bool = False,
        model: str | None = None,
        in_place: bool = False,
    ) -> None:
        """`paper` says that the command has Markdown and LaTeX; `in_place`, that the result replaces `model`."""
        self.path: Path | None = None if str(flags["output"]) == "-" else flags["output"]
        self.on_terminal = self.path is None and sys.stdout.isatty()
        self.in_place, self.shorten, self._quiet = in_place, not flags["format"], flags["quiet"]
        ending = self.path.suffix.lower() if self.path else ""
        if ending in MISLEADING and not flags["format"]:
            raise click.UsageError(f"--output cannot write {ending}; end the name in .json or .csv, or give --format")
        chosen = flags["format"] or (FORMS | PAPER_ENDINGS if paper else FORMS).get(ending)
        self.form: str = chosen or ("table" if self.on_terminal else piped_form)
        if in_place and self.form != "json":
            raise click.UsageError(f"--output {self.path} would overwrite the models with what is not JSON")
        named = {"--output": self.path, "--plot": flags.get("plot"), "--save-model": flags.get("save_model")}
        sources = [path for path in (*inputs, None if in_place else model) if path]
        _check_targets({flag: path for flag, path in named.items() if path}, sources)

        # Libraries' notes, such as matplotlib's on its fonts, would reach cron's mail.
        logging.lastResort = logging.NullHandler()
        log.handlers, log.propagate = [_Messages()], False
        log.setLevel(logging.ERROR if flags["quiet"] else logging.INFO)
        if ending and not chosen:
            log.warning("%s gets %s, since its ending names no format; see --format", self.path, self.form.upper())
        self.progress: Progress = SILENT
        if sys.stderr.isatty() and not flags["quiet"]:
            from ..display.progress import TerminalProgress

            self.progress = TerminalProgress()

    @contextlib.contextmanager
    def sending(self) -> Iterator[Callable[[bytes], None]]:
        """A file appears when the block ends. A stream gets each piece at once."""
        with (
            writing(self.path),
            replacing(self.path) if self.path else contextlib.nullcontext(sys.stdout.buffer) as stream,
        ):

            def send(piece: bytes) -> None:
                data = memoryview(piece)
                while data:  # an unbuffered standard output may take only a part
                    data = data[stream.write(data) :]
                stream.flush()

            yield send

    def write(self, chunks: Iterable[str]) -> None:
        with self.sending() as send:
            for chunk in chunks:
                send(chunk.encode())

    def answer(self, line: Callable[[], str]) -> None:
        """The answer in one line, when the result went to a file. Scripts find standard output as empty as ever."""
        if self.path and not self._quiet and not is_stream(self.path):
            _say(line(), sys.stdout if sys.stdout.isatty() else sys.stderr)

    def warn(self, warnings: Iterable[Document]) -> None:
        for warning in warnings:
            log.warning("%s", warning["message"])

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
        self._send(sheet.json_chunks(head, columns, self._writing), columns, head.get("warnings", ()))

    def _send(self, as_json: Iterable[str], columns: sheet.Columns, warnings: Sequence[Document]) -> None:
        if self.form == "table":
            from ..display.tables import sheet_lines

            self.table(sheet_lines(columns, self.shorten), warnings)
            return
        self.write(as_json if self.form == "json" else sheet.csv_chunks(columns, self._writing))
        self.warn(warnings)

    @property
    def _writing(self) -> Progress:
        """Rows that scroll by show their own progress."""
        return SILENT if self.on_terminal else self.progress
