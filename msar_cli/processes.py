"""Worker processes on this machine, which never outlive the process that started them.

The standard library's executor is not used, since its workers share one pipe for results: one that dies halfway
through a long result leaves the caller waiting for ever. Here each has its own, which its death closes.
"""

from __future__ import annotations

import contextlib
import gc
import itertools
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from multiprocessing import connection
from typing import Any, TypeVar, cast

from .errors import MsarError, as_msar_error

Argument = TypeVar("Argument")
Result = TypeVar("Result")

MOST_ON_WINDOWS = 61  # as in the standard library: it can wait on only so many pipes at once
WORKER_DIED = MsarError("worker_died", "the worker died on this series, perhaps out of memory; lower --jobs")


class WorkerDied(Exception):
    """A dead worker fails every task that it might have had, and not only the guilty one."""


def worker_count(jobs: int, tasks: int) -> int:
    return max(1, min(jobs, tasks, MOST_ON_WINDOWS if sys.platform == "win32" else jobs))


def _serve(parent: int, floor: Any, tasks: Any, results: Any) -> None:
    gc.freeze()  # or the collector would touch, and so copy, every inherited page
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    warnings.simplefilter("ignore")
    # All that a worker ever says is that it is compiling, which one may say for all.
    logging.getLogger("msar").addFilter(lambda record: floor.acquire(block=False))

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()  # no orphans after `kill -9`
    while True:
        number, task = tasks.get()
        try:
            function, argument = pickle.loads(task)
            results.send((number, pickle.dumps(function(argument)), None))
        except Exception as error:
            failure = as_msar_error(error)
            results.send((number, None, MsarError(failure.code, failure.message)))


class Processes:
    def __init__(self, count: int) -> None:
        from .compiled import jit  # noqa: F401 (forked workers then share one copy of the compiler)

        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self._tasks, self._floor = context.Queue(), context.Lock()
        self._tasks.cancel_join_thread()
        self._numbers, self._guard = itertools.count(), threading.Lock()
        self._waiting: dict[int, Future[bytes]] = {}
        self._workers: list[Any] = []
        self.broken, pipes = False, []
        try:
            for _ in range(count):
                reader, writer = context.Pipe(duplex=False)
                with writer:
                    worker = context.Process(target=_serve, args=(os.getpid(), self._floor, self._tasks, writer))
                    worker.start()
                self._workers.append(worker)
                pipes.append(reader)
        except BaseException:
            self.close()
            raise
        threading.Thread(target=self._collect, args=(pipes,), daemon=True).start()

    def _collect(self, pipes: list[Any]) -> None:
        try:
            with contextlib.suppress(EOFError, OSError, MemoryError):
                while True:
                    for pipe in connection.wait(pipes):
                        number, result, error = cast(connection.Connection, pipe).recv()
                        future = self._waiting.pop(number)
                        if error:
                            future.set_exception(error)
                        else:
                            future.set_result(result)
        finally:
            with self._guard:
                self.broken = True
                for future in self._waiting.values():
                    future.set_exception(WorkerDied())

    def submit(self, function: Callable[[Argument], Result], argument: Argument) -> Callable[[], Result]:
        """What is returned waits for the result. Once any worker has died, it raises WorkerDied instead."""
        number, task = next(self._numbers), pickle.dumps((function, argument))
        future: Future[bytes] = Future()
        with self._guard:
            if self.broken:
                future.set_exception(WorkerDied())
            else:
                self._waiting[number] = future
                self._tasks.put((number, task))
        return lambda: pickle.loads(future.result())

    def close(self) -> None:
        """Does not wait: a task in flight is one that nobody wants any more."""
        for worker in self._workers:
            worker.kill()
        for worker in self._workers:
            worker.join()
        self._tasks.close()


def ordered_map(function: Callable[[Argument], Result], arguments: Sequence[Argument], jobs: int) -> Iterator[Result]:
    """`map` on up to `jobs` processes. The function, its arguments and its results must pickle."""
    count = worker_count(jobs, len(arguments))
    if count == 1 or multiprocessing.current_process().daemon:  # a daemon may have no children
        yield from map(function, arguments)
        return
    with contextlib.closing(Processes(count)) as processes:
        try:
            for wait in [processes.submit(function, argument) for argument in arguments]:
                yield wait()
        except WorkerDied:
            raise WORKER_DIED from None
