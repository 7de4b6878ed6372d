"""Worker processes on this machine, which never outlive the process that started them."""

from __future__ import annotations

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from .errors import MsarError

Argument = TypeVar("Argument")
Result = TypeVar("Result")

MOST_ON_WINDOWS = 61  # it waits on at most 63 handles, and the executor needs two
WORKER_DIED = MsarError("worker_died", "the worker died on this series, perhaps out of memory; lower --jobs")


def worker_count(jobs: int, tasks: int) -> int:
    return max(1, min(jobs, tasks, MOST_ON_WINDOWS if sys.platform == "win32" else jobs))


def _start_worker(parent: int, floor: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    warnings.simplefilter("ignore")
    # All that a worker ever says is that it is compiling, which one may say for all.
    logging.getLogger("msar").addFilter(lambda record: floor.acquire(block=False))

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()  # no orphans after `kill -9`


class Processes:
    def __init__(self, count: int) -> None:
        from .compiled import jit  # noqa: F401 (forked workers then share one copy of the compiler)

        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self._executor = ProcessPoolExecutor(count, context, _start_worker, (os.getpid(), context.Lock()))
        self._count = count
        self._workers: set[multiprocessing.process.BaseProcess] = set()

    def submit(self, function: Callable[[Argument], Result], argument: Argument) -> Future[Result]:
        """Raises BrokenProcessPool, here or from the future, once any worker has died."""
        if len(self._workers) == self._count:
            return self._executor.submit(function, argument)
        others = set(multiprocessing.active_children())
        try:
            return self._executor.submit(function, argument)
        finally:
            self._workers |= set(multiprocessing.active_children()) - others

    def close(self) -> None:
        """Does not wait: a task in flight is one that nobody wants any more."""
        self._executor.shutdown(wait=False, cancel_futures=True)
        for worker in self._workers:
            worker.kill()
        for worker in self._workers:
            worker.join()


def ordered_map(function: Callable[[Argument], Result], arguments: Sequence[Argument], jobs: int) -> Iterator[Result]:
    """`map` on up to `jobs` processes. The function, its arguments and its results must pickle."""
    count = worker_count(jobs, len(arguments))
    if count == 1 or multiprocessing.current_process().daemon:  # a daemon may have no children
        yield from map(function, arguments)
        return
    with contextlib.closing(Processes(count)) as processes:
        try:
            for future in [processes.submit(function, argument) for argument in arguments]:
                yield future.result()
        except BrokenProcessPool:
            raise WORKER_DIED from None
