"""Decorators for compiled code, and a cache for it that cannot stop a run.

numba's own `cache=True` raises when no folder is writable or an index is damaged, and goes stale when a
callee in another file changes. This cache takes its place: one checksummed file a kernel, written
atomically, and valid only for the exact sources, library versions and processor. It leans on private
names of numba, each inside a guard: should one go, kernels are compiled on every run, and still work.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np

from ..atomic import replacing, try_lock
from ..folders import user_cache
from .parts import pipeline_option

Function = TypeVar("Function", bound=Callable[..., Any])

_HERE = Path(__file__).parent
_DIGEST_BYTES = 32
_PATIENCE = 60  # seconds to wait for another process that is compiling the same kernel; it may be stopped


def _known(**options: bool) -> dict[str, bool]:
    """Those of numba's undocumented options that this release has. Each only saves time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def _compiled(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    # Kernels never allocate, so reference counting is off: it would cost time in every call and in compiling.
    return numba.njit(nogil=True, error_model="numpy", **_known(_nrt=False, no_cfunc_wrapper=True), **options)(function)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls.

    It must live in a `kernels` folder, use compiled code only from there and from here, and have a
    `__name__` that no other kernel of its folder has.
    """
    dispatcher = _compiled(function, {})
    with contextlib.suppress(AttributeError):
        folder = Path(function.__code__.co_filename).parent
        dispatcher._cache = _KernelCache(function.__name__, folder, dispatcher._cache)
    return cast(Function, dispatcher)


def part(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _compiled(function, _known(no_cpython_wrapper=True) | pipeline_option()))


def inline(function: Function) -> Function:
    """A `part` for inner loops, where a call would cost more than the work."""
    return cast(Function, _compiled(function, _known(no_cpython_wrapper=True, forceinline=True) | pipeline_option()))


def _folders() -> Iterator[Path]:
    """Entries are code, so they go only where the user or the installation is trusted already."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "msar"
        return
    yield _HERE / "__pycache__"
    if own := user_cache():
        yield own / "kernels"


@functools.cache
def _source_digest(kernels: Path) -> bytes:
    paths = (path for folder in (_HERE, kernels) for path in sorted(folder.glob("*.py")))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).digest()


@functools.cache
def _announce() -> None:
    logging.getLogger("msar").info("compiling for this machine; this takes some seconds, on first use only")


class _KernelCache:
    """The part of numba's cache protocol that a dispatcher calls."""

    def __init__(self, name: str, sources: Path, idle: Any) -> None:
        self._name, self._sources, self._idle = name, sources, idle
        self._turn = contextlib.ExitStack()  # holds the lock while this process compiles

    def __getattr__(self, name: str) -> Any:
        """The rest of the protocol is left to the cache that numba gave the kernel, which does nothing."""
        return getattr(self._idle, name)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        machine = (str(signature), codegen.magic_tuple(), sys.version, numba.__version__, np.__version__)
        return f"{self._name}-{hashlib.sha256(repr(machine).encode()).hexdigest()[:16]}.nbc"

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(_source_digest(self._sources) + payload).digest()

    def _take_turn(self, signature: Any, context: Any) -> None:
        """Workers that start together then compile once, and not each with a third of a gigabyte."""
        for folder in _folders():
            with contextlib.suppress(Exception):
                folder.mkdir(parents=True, exist_ok=True)
                lock = (folder / self._file_name(signature, context.codegen())).with_suffix(".lock")
                stream, deadline = self._turn.enter_context(lock.open("ab")), time.monotonic() + _PATIENCE
                while not try_lock(stream) and time.monotonic() < deadline:
                    time.sleep(0.05)
                return

    def load_overload(self, signature: Any, context: Any) -> Any:
        if found := self._load(signature, context):
            return found
        self._take_turn(signature, context)
        if found := self._load(signature, context):
            self._turn.close()
        else:
            _announce()
        return found

    def _load(self, signature: Any, context: Any) -> Any:
        for folder in _folders():
            # Whatever is wrong with an entry, compiling again mends it.
            with contextlib.suppress(Exception):
                from numba.core.compiler import CompileResult

                stored = (folder / self._file_name(signature, context.codegen())).read_bytes()
                payload = stored[_DIGEST_BYTES:]
                if stored[:_DIGEST_BYTES] == self._checksum(payload):
                    return CompileResult._rebuild(context, *pickle.loads(payload))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        for folder in _folders():
            with contextlib.suppress(Exception):
                from numba.core.serialize import dumps

                payload = dumps(result._reduce())
                folder.mkdir(parents=True, exist_ok=True)
                with replacing(folder / self._file_name(signature, result.codegen)) as stream:
                    stream.write(self._checksum(payload) + payload)
                break
        self._turn.close()
