"""Where tasks run: in this process, or in several on this machine."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Protocol

from ..processes import Argument, Processes, Result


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

    def submit(self, function: Callable[[Argument], Result], argument: Argument) -> Callable[[], Result]:
        if self._processes.broken:
            self._processes.close()
            self._processes = Processes(self.workers)
        return self._processes.submit(function, argument)

    def alone(self, function: Callable[[Argument], Result], argument: Argument) -> Result:
        if self._processes.broken:
            self._processes.close()  # its other workers may be what filled the memory
        with contextlib.closing(Processes(1)) as one:
            return one.submit(function, argument)()

    def close(self) -> None:
        self._processes.close()
