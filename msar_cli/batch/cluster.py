"""The same tasks on a Dask cluster.

Nothing of msar's travels as bytecode, which would crash a worker on another Python. Dask sees only functions of
the standard library, by name, and opaque bytes; so the scheduler needs no msar.
"""

from __future__ import annotations

import concurrent.futures
import functools
import logging
import pickle
import pkgutil
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..errors import MsarError
from ..processes import Argument, Result, WorkerDied
from ..version import __version__

CONNECT_SECONDS = 5
FIRST_WORKER_SECONDS = 15  # workers are often started just before the run
LOST_WORKERS_SECONDS = 120  # time for a cluster to replace its workers
POLL_SECONDS = 1
FEWEST_WORKERS = 2  # that tasks are queued for: a cluster that scales itself grows only while tasks wait


def _versions(packages: dict[str, Any]) -> dict[str, str | None]:
    """Those that must agree, of what Dask reports about a machine."""
    python = ".".join(packages["python"].split(".")[:2])
    return {"Python": python, "dask": packages.get("dask"), "distributed": packages.get("distributed")}


@functools.cache
def _own_versions() -> dict[str, str | None]:
    from distributed.versions import get_versions

    return _versions(get_versions()["packages"]) | {"msar": __version__}


def run_remotely(versions: dict[str, str | None], payload: bytes) -> bytes:
    """On a worker. One that joined since the last comparison of versions must still do no work."""
    if versions != _own_versions():
        raise RuntimeError("another version")
    function, argument = pickle.loads(payload)
    return pickle.dumps(function(argument))


@dataclass(frozen=True)
class _Call:
    """Unpickling it runs the task."""

    payload: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return run_remotely, (_own_versions(), self.payload)


class DaskPool:
    def __init__(self, address: str, patience: float | None) -> None:
        """`patience` is how many seconds the cluster may be without workers."""
        try:
            import distributed
        except ImportError:
            raise MsarError(
                "dask_missing", "--scheduler needs the extra msar-cli[dask]; install msar with it"
            ) from None
        for name in list(logging.root.manager.loggerDict):  # what Dask would log reaches the user as an error
            if name.startswith("distributed"):
                logging.getLogger(name).handlers = [logging.NullHandler()]
        self._address, self._patience = address, patience
        self._killed = distributed.KilledWorker
        self._in_flight: set[Any] = set()
        self._compared: set[str] = set()  # workers
        self._polled = self._staffed = time.monotonic()
        self.workers = FEWEST_WORKERS
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False
            )
        except Exception as error:
            raise self._trouble(f"no Dask scheduler answers there ({error})") from None
        try:
            self._ask(self._compare_versions)
            self._staffed = time.monotonic()
            self._ask(self._count_workers)
        except BaseException:
            self.close()
            raise

    def _trouble(self, message: str) -> MsarError:
        return MsarError("cluster_unavailable", f"--scheduler {self._address}: {message}")

    def _ask(self, question: Callable[[], Result]) -> Result:
        try:
            return question()
        except MsarError:
            raise
        except self._killed:
            raise WorkerDied from None
        except (Exception, concurrent.futures.CancelledError) as error:
            raise self._trouble(
                f"the cluster failed ({type(error).__name__}); -o FILE --resume goes on from here"
            ) from None

    def _compare_versions(self) -> None:
        """Python's and Dask's first, which the scheduler tells without running anything of ours."""
        own, found = _own_versions(), self._client.get_versions()
        machines = {"the scheduler": found["scheduler"]} | {f"worker {at}": v for at, v in found["workers"].items()}

        def compare(machine: str, name: str, version: str | None) -> None:
            if version != own[name]:
                has = f"has {name} version {version}" if version else f"has no {name}"
                raise MsarError(
                    "version_mismatch", f"{machine} {has}, and this is {own[name]}; install the same version on all"
                )

        for machine, versions in machines.items():
            if packages := isinstance(versions, dict) and versions.get("packages"):  # else it has just died
                for name, version in _versions(packages).items():
                    compare(machine, name, version)
        if workers := list(found["workers"]):
            answers = self._client.run(pkgutil.resolve_name, "msar_cli:__version__", workers=workers, on_error="return")
            for worker, version in answers.items():
                if isinstance(version, str | ImportError | AttributeError):
                    compare(f"worker {worker}", "msar", version if isinstance(version, str) else None)
        self._compared |= set(workers)

    def _count_workers(self) -> None:
        threads = self._client.nthreads()
        self._polled = time.monotonic()
        self.workers = max(sum(threads.values()), FEWEST_WORKERS)
        if threads.keys() - self._compared:
            self._compare_versions()
        if threads:
            self._staffed = time.monotonic()

    def _watch(self) -> None:
        """Called while tasks wait. Time that the caller spent elsewhere is not held against the cluster."""
        if (away := time.monotonic() - self._polled) < POLL_SECONDS:
            return
        self._staffed += max(0.0, away - 2 * POLL_SECONDS)
        self._count_workers()
        usual = LOST_WORKERS_SECONDS if self._compared else FIRST_WORKER_SECONDS
        seconds = usual if self._patience is None else self._patience
        if self._polled - self._staffed > seconds:
            raise self._trouble(f"the scheduler has had no workers for {seconds:g} seconds; see --worker-wait")

    def _result(self, future: Any) -> bytes:
        while True:
            self._watch()
            try:
                return future.result(timeout=POLL_SECONDS)
            except TimeoutError:
                continue
            except self._killed:
                raise
            except Exception:
                if future.status == "error":  # a task returns its own errors, so this worker could not run it
                    self._compare_versions()
                raise

    def submit(self, function: Callable[[Argument], Result], argument: Argument) -> Callable[[], Result]:
        key, call = f"msar-{uuid.uuid4().hex}", pickle.dumps(_Call(pickle.dumps((function, argument))))
        future = self._ask(lambda: self._client.submit(pickle.loads, call, key=key, pure=False))
        self._in_flight.add(future)

        def wait() -> Result:
            self._in_flight.discard(future)
            return pickle.loads(self._ask(lambda: self._result(future)))

        return wait

    def alone(self, function: Callable[[Argument], Result], argument: Argument) -> Result:
        """The scheduler blames every task that a dead worker had, so all others must have ended first."""
        for future in self._in_flight:
            while not future.done():
                self._ask(self._watch)
                time.sleep(0.05)
        return self.submit(function, argument)()

    def close(self) -> None:
        try:
            self._client.close(timeout=CONNECT_SECONDS)
        except (OSError, RuntimeError):
            logging.getLogger("msar").debug("the scheduler was gone before the client closed")
