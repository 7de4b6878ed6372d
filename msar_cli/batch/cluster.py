"""The same tasks on a Dask cluster."""

from __future__ import annotations

import concurrent.futures
import logging
import pickle
import time
import uuid
from collections.abc import Callable
from typing import Any

from ..errors import MsarError
from ..selection.candidates import CandidateFits
from ..storage.serialise import Document
from ..version import __version__
from .pools import AHEAD, WORKER_DIED, Outcome
from .task import Task, failed

CONNECT_SECONDS = 5
FIRST_WORKER_SECONDS = 15  # workers are often started just before the run
LOST_WORKERS_SECONDS = 120  # time for a cluster to replace its workers
POLL_SECONDS = 2


def _remote_entry() -> Callable[[str, bytes | None], tuple[str | None, bytes | None]]:
    """A nested function travels by value, so a machine with another msar, or none, can still answer."""

    def run_msar_task(version: str, payload: bytes | None) -> tuple[str | None, bytes | None]:
        import importlib
        import pickle

        try:
            found = importlib.import_module("msar_cli").__version__
        except ImportError:
            return None, None
        if found != version or payload is None:
            return found, None
        return found, pickle.dumps(importlib.import_module("msar_cli.batch.task").perform(pickle.loads(payload)))

    return run_msar_task


class DaskPool:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise MsarError(
                "dask_missing", "--scheduler needs the extra msar-cli[dask]; install msar with it"
            ) from None
        for name in list(logging.root.manager.loggerDict):  # what Dask would log reaches the user as an error
            if name.startswith("distributed"):
                logging.getLogger(name).handlers = [logging.NullHandler()]
        self._address, self._entry = address, _remote_entry()
        self._killed = distributed.KilledWorker
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False
            )
        except Exception as error:
            raise self._trouble(f"no Dask scheduler answers there ({error})") from None
        try:
            self.capacity = AHEAD * self._await_workers(FIRST_WORKER_SECONDS)
            for worker, (version, _) in self._client.run(self._entry, __version__, None).items():
                self._check_version(version, f"worker {worker}")
        except Exception as error:
            self.close()
            raise (
                error if isinstance(error, MsarError) else self._trouble(f"the workers cannot run msar ({error})")
            ) from None

    def _trouble(self, message: str) -> MsarError:
        return MsarError("cluster_unavailable", f"--scheduler {self._address}: {message}")

    def _check_version(self, version: str | None, worker: str) -> None:
        if version != __version__:
            found = f"has msar version {version}" if version else "has no msar"
            raise MsarError(
                "version_mismatch", f"{worker} {found}, and this is {__version__}; install the same version on all"
            )

    def _await_workers(self, seconds: float) -> int:
        """The cluster's threads."""
        deadline = time.monotonic() + seconds
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise self._trouble(f"the scheduler has had no workers for {seconds} seconds")
            time.sleep(0.2)
        return threads

    def _ask(self, question: Callable[[], Any]) -> Any:
        try:
            return question()
        except (MsarError, self._killed):
            raise
        except (Exception, concurrent.futures.CancelledError) as error:
            raise self._trouble(
                f"the cluster failed ({type(error).__name__}); -o FILE --resume goes on from here"
            ) from None

    def submit(self, task: Task) -> Outcome:
        key, payload = f"msar-{uuid.uuid4().hex}", pickle.dumps(task)
        future = self._ask(lambda: self._client.submit(self._entry, __version__, payload, key=key, pure=False))

        def wait() -> tuple[str | None, bytes]:
            while True:
                try:
                    return future.result(timeout=POLL_SECONDS)
                except TimeoutError:
                    self.capacity = AHEAD * self._await_workers(LOST_WORKERS_SECONDS)

        def outcome() -> Document | CandidateFits:
            try:
                version, result = self._ask(wait)
            except self._killed:
                return failed(task.series, WORKER_DIED)
            self._check_version(version, "a worker that joined later")
            return pickle.loads(result)

        return outcome

    def close(self) -> None:
        try:
            self._client.close(timeout=CONNECT_SECONDS)
        except (OSError, RuntimeError):
            logging.getLogger("msar").debug("the scheduler was gone before the client closed")
