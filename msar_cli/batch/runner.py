"""Hands items to a pool, and their outcomes on in input order, holding only a window of them."""

from __future__ import annotations

import pickle
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

from ..processes import WORKER_DIED, WorkerDied
from ..progress import SILENT
from ..storage.curve_cache import CurveStore
from .feed import BYTES_IN_FLIGHT
from .pools import Pool
from .task import Item, Outcome, Plan, blamed, identify, perform, settle

AHEAD = 16  # tasks in flight for each worker, so that a slow series or a new curve leaves none idle
# Quick series travel several to a task, since sending one costs the caller up to a millisecond. The limits keep
# a task short even when the series turn slow or long.
TASK_SECONDS, TASK_ITEMS, TASK_BYTES = 0.03, 16, 1 << 20


class Runner:
    def __init__(self, plan: Plan, pool: Pool, store: CurveStore) -> None:
        self._plan, self._pool, self._store = plan, pool, store
        self._packed = pickle.dumps(plan)  # once, since with its curves it is most of a task
        self._seconds: deque[float] = deque(maxlen=4)  # for each series, in the last few tasks

    def run(self, items: Iterable[Item | Outcome]) -> Iterator[Outcome]:
        window: deque[tuple[int, Iterator[Outcome]]] = deque()
        held = 0
        for size, bundle in self._bundles(items):
            window.append((size, self._start(bundle)))
            held += size
            workers = self._pool.workers
            while window and (
                not window[0][0]  # it is ready
                or len(window) >= AHEAD * workers
                or (held > BYTES_IN_FLIGHT and len(window) > workers)
            ):
                size, outcomes = window.popleft()
                held -= size
                yield from outcomes
        for _, outcomes in window:
            yield from outcomes

    def _bundles(self, items: Iterable[Item | Outcome]) -> Iterator[tuple[int, list[Item | Outcome]]]:
        size, bundle = 0, []
        for item in items:
            bundle.append(item)
            size += item.size + 1 if isinstance(item, Item) else 0
            seconds = max(self._seconds, default=TASK_SECONDS) if self._pool.workers else TASK_SECONDS
            if not 0 < size < TASK_BYTES or len(bundle) == TASK_ITEMS or (len(bundle) + 1) * seconds > TASK_SECONDS:
                yield size, bundle
                size, bundle = 0, []
        if bundle:
            yield size, bundle

    def _start(self, bundle: list[Item | Outcome]) -> Iterator[Outcome]:
        if len(self._store.known) > len(self._plan.curves):
            self._plan = replace(self._plan, curves=dict(self._store.known))
            self._packed = pickle.dumps(self._plan)
        items = [item for item in bundle if isinstance(item, Item)]
        return self._collect(bundle, self._pool.submit(perform, (self._packed, items)) if items else lambda: ([], 0.0))

    def _collect(
        self, bundle: list[Item | Outcome], wait: Callable[[], tuple[list[Outcome], float]]
    ) -> Iterator[Outcome]:
        try:
            done, seconds = wait()
        except WorkerDied:
            done = [self._alone(item) for item in bundle if isinstance(item, Item)]
        else:
            if computed := sum(bool(outcome.text or outcome.report or outcome.later) for outcome in done):
                self._seconds.append(seconds / computed)
        for item in bundle:
            outcome = done.pop(0) if isinstance(item, Item) else item
            if outcome.later:
                outcome = settle(self._plan, outcome, partial(outcome.later.finish, self._store, SILENT))
            yield outcome

    def _alone(self, item: Item) -> Outcome:
        try:
            return self._pool.alone(perform, (self._packed, [item]))[0][0]
        except WorkerDied:
            outcome = identify(item.data)
            return replace(outcome, error=blamed(outcome, WORKER_DIED))
