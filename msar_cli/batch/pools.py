"""Where tasks run: in this process, or in several on this machine."""

from __future__ import annotations

import contextlib
import gc
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool
from typing import Protocol

from ..processes import Argument, Processes, Result


class WorkerDied(Exception):
    """A dead worker fails every task that it might have had, and not only the guilty one."""


class Pool(Protocol):
    @property
    def workers(self) -> int:
        """0 where the caller does the work."""

    def submit(self, function: Callable[[Argument], Result], argument: Argument) -> Callable[[], Result]:
        """What is returned waits for the task, and gives its result or raises WorkerDied."""

    def alone(self, function: Callable[[Argument], Result], argument: Argument) -> Result:
        """With no other task beside it, so that a WorkerDied is this task's own doing."""

    def close(self) -> None: ...


class InlinePool:
    workers = 0

    def submit(self, function: Callable[[Argument], Result], argument: Argument) -> Callable[[], Result]:
        return lambda: function(argument)

    def alone(self, function: Callable[[Argument], Result], argument: Argument) -> Result:
        return function(argument)

    def close(self) -> None:
        pass


class ProcessPool:
    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._processes = Processes(workers)
        gc.freeze()  # or each worker's collector would touch, and so copy, every inherited page

    def submit(self, function: Callable[[Argument], Result], argument: Argument) -> Callable[[], Result]:
        try:
            future = self._processes.submit(function, argument)
        except BrokenProcessPool:
            self._processes = Processes(self.workers)
            return self.submit(function, argument)

        def wait() -> Result:
            try:
                return future.result()
            except BrokenProcessPool:
                raise WorkerDied from None

        return wait

    def alone(self, function: Callable[[Argument], Result], argument: Argument) -> Result:
        with contextlib.closing(ProcessPool(1)) as pool:
            return pool.submit(function, argument)()

    def close(self) -> None:
        self._processes.close()
