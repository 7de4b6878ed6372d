"""Decorators for compiled code, and a cache for it that cannot stop a run.

numba's own `cache=True` raises when no folder is writable or an index is damaged, and goes stale when a
callee in another file changes. This cache takes its place: one checksummed file a kernel, written
atomically, and valid only for the exact sources, library versions and processor.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import compiler, serialize

from ..atomic import replacing

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent.parent
_KERNEL_SOURCES = ("compiled/*.py", "**/kernels/*.py")
_DIGEST_BYTES = 32

# Kernels never allocate, so reference counting is off: it would cost time in every call and in compiling.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It must live in a `kernels` folder."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = _KernelCache(function.__name__)
    return cast(Function, dispatcher)


def part(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """A `part` for inner loops, where a call would cost more than the work."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def _folders() -> Iterator[Path]:
    """Entries are code, so they go only where the user or the installation is trusted already."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "msar"
        return
    yield _PACKAGE / "compiled" / "__pycache__"
    import platformdirs

    yield platformdirs.user_cache_path("msar") / "kernels"


@functools.cache
def _source_digest() -> bytes:
    paths = sorted(path for pattern in _KERNEL_SOURCES for path in _PACKAGE.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).digest()


@functools.cache
def _announce() -> None:
    logging.getLogger("msar").info("compiling for this machine; this takes some seconds, on first use only")


class _KernelCache:
    """The part of numba's cache protocol that a dispatcher calls."""

    cache_path = None

    def __init__(self, name: str) -> None:
        self._name = name

    def _file_name(self, signature: Any, codegen: Any) -> str:
        machine = (str(signature), codegen.magic_tuple(), sys.version, numba.__version__, np.__version__)
        return f"{self._name}-{hashlib.sha256(repr(machine).encode()).hexdigest()[:16]}.nbc"

    @staticmethod
    def _checksum(payload: bytes) -> bytes:
        return hashlib.sha256(_source_digest() + payload).digest()

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in _folders():
            # Whatever is wrong with an entry, compiling again mends it.
            with contextlib.suppress(Exception):
                stored = (folder / self._file_name(signature, context.codegen())).read_bytes()
                payload = stored[_DIGEST_BYTES:]
                if stored[:_DIGEST_BYTES] == self._checksum(payload):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        _announce()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        payload = serialize.dumps(result._reduce())
        for folder in _folders():
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                with replacing(folder / self._file_name(signature, result.codegen)) as stream:
                    stream.write(self._checksum(payload) + payload)
                return
