"""Feeds series to a pool, and hands the results on in input order, holding only a window of them."""

from __future__ import annotations

import logging
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from ..api.pipeline import fetch_curves, finish
from ..errors import as_msar_error
from ..reading import ReadOptions, Unreadable, read_each
from ..selection.candidates import CandidateFits
from ..series import Series
from ..settings import SelectSettings
from ..storage.curve_cache import CurveStore
from ..storage.documents import failure_document, fingerprint
from ..storage.serialise import Document
from .pools import AHEAD, Outcome, Pool
from .task import Task, guarded

ROWS_IN_FLIGHT = 1_000_000  # beyond it, only one series a worker waits in memory

Earlier = Callable[[str], str | None]  # from a fingerprint to the finished line of an earlier run


def read_all(files: Iterable[str], options: ReadOptions) -> Iterator[Series | Unreadable]:
    for file in files:
        told = False
        try:
            for item in read_each(file, options):
                if isinstance(item, Series):
                    # That other columns are empty is news about the file: a series' line is the same alone.
                    about_file = [notice for notice in item.notices if notice.code == "empty_columns"]
                    if about_file and not told:
                        logging.getLogger("msar").warning("%s: %s", file, about_file[0].message)
                        told = True
                    item = replace(item, notices=tuple(notice for notice in item.notices if notice not in about_file))
                yield item
        except Exception as error:
            yield Unreadable(file, None, as_msar_error(error))


def run_batch(
    items: Iterable[Series | Unreadable],
    settings: SelectSettings,
    pool: Pool,
    store: CurveStore,
    earlier: Earlier | None = None,
    threads: int = 1,
) -> Iterator[Document | str]:
    """One document for each item; or its line, where an earlier run has it."""

    def collect(series: Series, outcome: Outcome) -> Document:
        result = outcome()
        if isinstance(result, CandidateFits):
            return guarded(series, partial(_finish_here, result, store))
        return result

    def start(item: Series | Unreadable) -> tuple[int, Callable[[], Document | str]]:
        if isinstance(item, Unreadable):
            return 0, partial(failure_document, item.source, item.name, item.error)
        if earlier and (line := earlier(fingerprint(item, settings))):
            return 0, partial(str, line)
        outcome = pool.submit(Task(item, settings, dict(store.known), threads))
        return len(item.values), partial(collect, item, outcome)

    window: deque[tuple[int, Callable[[], Document | str]]] = deque()
    rows = 0
    for item in items:
        window.append(start(item))
        rows += window[-1][0]
        while window and (
            window[0][0] == 0  # it is ready
            or len(window) >= pool.capacity
            or (rows > ROWS_IN_FLIGHT and len(window) > pool.capacity // AHEAD)
        ):
            size, result = window.popleft()
            rows -= size
            yield result()
    for _, result in window:
        yield result()


def _finish_here(fitted: CandidateFits, store: CurveStore) -> Document:
    return finish(fitted, fetch_curves(fitted, store))
