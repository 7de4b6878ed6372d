"""Progress bars on standard error, for work that turns out to be long."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sized

from ..progress import Item

PATIENCE = 0.5  # seconds into a run before a bar is worth its flicker


class TerminalProgress:
    def __init__(self) -> None:
        self._began = time.monotonic()

    def track(self, items: Iterable[Item], what: str, total: int | None = None) -> Iterator[Item]:
        from rich import progress
        from rich.console import Console

        total = len(items) if isinstance(items, Sized) else total
        columns = (
            progress.TextColumn(what),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeElapsedColumn(),
        )
        bar = progress.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
        task = bar.add_task(what, total=total)
        shown = False

        def show_if_slow() -> bool:
            if slow := time.monotonic() - self._began > PATIENCE:
                bar.start()
            return slow

        try:
            shown = show_if_slow()
            for item in items:
                yield item
                bar.advance(task)
                shown = shown or show_if_slow()
        finally:
            if shown:
                bar.stop()
