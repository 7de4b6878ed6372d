"""Where tasks run: in this process, or in several on this machine."""

from __future__ import annotations

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Protocol

import numpy as np

from ..errors import MsarError
from ..fitting.design import build_design, standardise
from ..fitting.search import Search
from ..selection.candidates import CandidateFits
from ..settings import FitSettings
from ..storage.serialise import Document
from .task import Task, failed, perform

Outcome = Callable[[], Document | CandidateFits]  # waits for a task, and gives its result

WORKER_DIED = MsarError("worker_died", "the worker died on this series, perhaps out of memory; lower --jobs")
AHEAD = 16  # tasks in flight for each worker, so that a slow series or a new curve leaves none idle


class Pool(Protocol):
    @property
    def capacity(self) -> int:
        """How many tasks to keep in flight."""

    def submit(self, task: Task) -> Outcome: ...

    def close(self) -> None: ...


class InlinePool:
    capacity = 1

    def submit(self, task: Task) -> Outcome:
        return lambda: perform(task)

    def close(self) -> None:
        pass


def _start_worker(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    warnings.simplefilter("ignore")

    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()  # no orphans after `kill -9`


def _load_kernels() -> None:
    """Before any worker starts, so that they inherit the code or find it cached, and do not each compile it."""
    data = standardise(np.arange(20.0) % 3, np.empty((20, 0)))
    next(Search(build_design(data, 0), FitSettings()).ladder(1))


class ProcessPool:
    def __init__(self, jobs: int) -> None:
        self.capacity = AHEAD * jobs
        self._jobs = jobs
        self._executor: ProcessPoolExecutor | None = None

    def _new_executor(self, jobs: int) -> ProcessPoolExecutor:
        _load_kernels()
        gc.freeze()  # or each worker's collector would touch, and so copy, every inherited page
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        return ProcessPoolExecutor(jobs, context, initializer=_start_worker, initargs=(os.getpid(),))

    def submit(self, task: Task) -> Outcome:
        self._executor = self._executor or self._new_executor(self._jobs)
        try:
            future = self._executor.submit(perform, task)
        except BrokenProcessPool:
            self._executor = self._new_executor(self._jobs)
            future = self._executor.submit(perform, task)

        def outcome() -> Document | CandidateFits:
            try:
                return future.result()
            except BrokenProcessPool:
                return self._alone(task)

        return outcome

    def _alone(self, task: Task) -> Document | CandidateFits:
        """A dead worker fails every task in flight. Each runs again by itself, so that only a guilty one fails."""
        executor = self._new_executor(1)
        try:
            return executor.submit(perform, task).result()
        except BrokenProcessPool:
            return failed(task.series, WORKER_DIED)
        finally:
            executor.shutdown(wait=False)

    def close(self) -> None:
        """Does not wait: a task in flight is one that nobody wants any more."""
        if self._executor:
            self._executor.shutdown(wait=False, cancel_futures=True)
        for worker in multiprocessing.active_children():
            worker.kill()
            worker.join()
