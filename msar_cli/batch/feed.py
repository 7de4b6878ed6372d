"""From files to the items of tasks. Whatever a worker can parse, a worker does."""

from __future__ import annotations

import logging
import os
import stat
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from ..processes import WORKER_DIED, WorkerDied
from ..reading import ReadOptions, Unreadable
from ..series import Series
from .journal import Journal
from .pools import InlinePool, Pool
from .saved_models import SavedModel, SavedModels
from .task import File, Item, Outcome, Plan, fingerprint, read, unpack

# The most that waits in memory, in bytes of input. A larger file of many series, or one for another machine, is
# parsed by the caller, which then hands out a few series at a time.
BYTES_IN_FLIGHT = 1 << 26
ROW_BYTES = 64  # a value, its time and its label


def _size(source: str) -> int | None:
    """None unless a worker could open the file, and open it again should that worker die."""
    try:
        status = os.stat(source)  # noqa: PTH116 (this runs for every file, and pathlib takes thrice as long)
    except (OSError, ValueError):
        return None
    is_own = source == "-" or source.startswith(("/dev/std", "/dev/fd/", "/proc/"))  # this process's descriptors
    return status.st_size if stat.S_ISREG(status.st_mode) and not is_own else None


def tell_of_file(items: Iterable[Series | Unreadable]) -> Iterator[Series | Unreadable]:
    """That other columns are empty is news about the file: a series' line is the same alone."""
    told = False
    for item in items:
        if isinstance(item, Series) and (news := [n for n in item.notices if n.code == "empty_columns"]):
            if not told:
                logging.getLogger("msar").warning("%s: %s", item.source, news[0].message)
            told, item = True, replace(item, notices=tuple(n for n in item.notices if n not in news))
        yield item


@dataclass(eq=False)
class Feed:
    plan: Plan
    options: ReadOptions
    models: SavedModels | None = None
    needs_model: bool = True
    earlier: Journal | None = None
    remote: bool = False  # whether the workers have another disk
    pool: Pool = field(default_factory=InlinePool)  # until the first items have shown how many workers are of use

    def items(self, files: Sequence[str]) -> Iterator[Item | Outcome]:
        """One for each series, in input order; an outcome where there is nothing to compute."""
        ahead: deque[tuple[int, Iterator[Item | Outcome]]] = deque()
        for source in files:
            ahead.append(self._start(source))
            while ahead and (
                not ahead[0][0] or len(ahead) > self.pool.workers or sum(size for size, _ in ahead) > BYTES_IN_FLIGHT
            ):
                yield from ahead.popleft()[1]
        for _, items in ahead:
            yield from items

    def _start(self, source: str) -> tuple[int, Iterator[Item | Outcome]]:
        """The bytes that a worker has begun to unpack, and the file's items."""
        file = File(source, self.models.options(self.options, source) if self.models else self.options)
        size, own = _size(source), self.models.of_file(source) if self.models else [None]
        single = not (self.options.all_columns or self.options.group_by) and len(own) == 1
        large = size is None or size > BYTES_IN_FLIGHT
        if size is None or (large and self.remote) or (not single and (large or not self.pool.workers)):
            return 0, self._each(read(file))
        if self.remote:
            try:
                file = replace(file, content=Path(source).read_bytes())
            except OSError:
                return 0, self._each(read(file))  # which says why
        if single:
            return 0, iter([Item(file, size, own[0], self.earlier.done(source) if self.earlier else frozenset())])
        return size, self._each(self._unpacked(file, self.pool.submit(unpack, file)))

    def _unpacked(self, file: File, wait: Callable[[], list[Series | Unreadable]]) -> Iterator[Series | Unreadable]:
        try:
            yield from wait()
        except WorkerDied:
            try:
                yield from self.pool.alone(unpack, file)
            except WorkerDied:
                yield Unreadable(file.source, None, WORKER_DIED)

    def _each(self, found: Iterable[Series | Unreadable]) -> Iterator[Item | Outcome]:
        for series in tell_of_file(found):
            if isinstance(series, Unreadable):
                yield Outcome(series.source, series.name, error=series.error)
                continue
            saved = self.models.find(series.source, series.name) if self.models else None
            if self.models and self.needs_model and not saved:
                yield Outcome(series.source, series.name, error=self.models.lacking(series))
            else:
                yield self.item(series, saved)

    def item(self, series: Series, saved: SavedModel | None) -> Item | Outcome:
        if self.earlier and (key := fingerprint(self.plan, series, saved)) in self.earlier:
            return Outcome(series.source, series.name, key)
        return Item(series, ROW_BYTES * len(series.values), saved)
