"""A batch's output file. A new one grows a whole result at a time; an earlier one is replaced only by a whole one."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO

from ..atomic import replacing
from .draft import require_at, superseding
from .journal import Journal, append
from .ledger import Ledger, stated_results
from .task import Outcome, Plan


class ResultsFile:
    def __init__(self, path: Path, plan: Plan, stack: contextlib.ExitStack) -> None:
        """Takes the lock, and changes nothing of the file yet. Leaving `stack` closes everything."""
        self._path, self._size = path, 0
        self.journal = stack.enter_context(contextlib.closing(Journal(path)))
        self._ledger = Ledger(path) if plan.form and not plan.job.fingerprint else None
        self._stack = stack.enter_context(contextlib.ExitStack())
        if plan.form and path.is_file():
            self.journal.take_over(self._ledger.earlier() if self._ledger else stated_results(path, plan.form))

    def open(self, in_place: bool) -> None:
        """A file that holds anything stays as it is until `finish`. Models, `in_place`, go only by a rename."""
        real = self._path.resolve()
        self.replaces = real.is_file() and real.stat().st_size > 0
        self._stream: IO[bytes]
        if self.replaces:
            draft = real.with_name(f".{real.name}.draft")
            with contextlib.suppress(OSError):
                draft.unlink()  # a killed run's
            self._stream = self._stack.enter_context(replacing(real, draft) if in_place else superseding(real, draft))
        else:
            self._stream = self._stack.enter_context(real.open("wb", buffering=0))

    def journalled(self, outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
        """Keeps each new result, and fills in each that an earlier run has."""
        for outcome in outcomes:
            if outcome.fingerprint and not outcome.error:
                if outcome.text is None:
                    earlier = self.journal.earlier(outcome.fingerprint)
                    outcome = replace(outcome, text=earlier.text, names=earlier.names, verdict=earlier.verdict)
                elif self._ledger or self.replaces:  # the others can be told from the output itself
                    self.journal.keep(outcome)
            yield outcome

    def write(self, text: bytes, outcome: Outcome | None = None) -> None:
        append(self._stream, text)
        if self._ledger and outcome and outcome.fingerprint and not outcome.error:
            self._ledger.note(outcome, self._size, text)
        self._size += len(text)

    def abandon(self) -> None:
        """The file that this run `replaces` stays as it was, and so does the journal."""
        self._stack.__exit__(RuntimeError, RuntimeError("abandoned"), None)
        self.journal.rewind()

    def finish(self, header: Sequence[str], out_of_reach: Collection[str]) -> None:
        if not self.replaces:
            os.fsync(self._stream.fileno())
            require_at(self._stream, self._path)
        self._stack.close()
        if self._ledger:
            self._ledger.save(header)
        self.journal.finish(out_of_reach)
