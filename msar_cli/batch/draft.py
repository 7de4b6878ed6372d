"""A batch's new output, written beside the earlier one, which stays as it is until the new one is whole."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ..errors import MsarError
from .journal import is_at


def require_at(stream: IO[bytes], path: Path) -> None:
    if not is_at(stream, path):
        raise MsarError("output_busy", f"{path} was moved or replaced while msar wrote to it")


@contextlib.contextmanager
def superseding(path: Path, draft: Path) -> Iterator[IO[bytes]]:
    """Like `atomic.replacing`, but also for a file that may be written and not renamed over.

    Such are one in another's folder, one mounted into a container, and one that would lose its owner or its links.
    """
    try:
        with path.open("r+b", buffering=0) as old, _opened(draft) as new:
            yield new
            os.fsync(new.fileno())
            if not _renamed(new, draft, path):
                require_at(old, path)
                _copy_over(new, path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _opened(draft: Path) -> IO[bytes]:
    try:
        return open(draft, "x+b", buffering=0, opener=lambda name, flags: os.open(name, flags, 0o600))
    except OSError:
        return tempfile.TemporaryFile(buffering=0)


def _renamed(new: IO[bytes], draft: Path, path: Path) -> bool:
    try:
        old, own = path.stat(), os.fstat(new.fileno())
        if old.st_nlink > 1 or not is_at(new, draft):
            return False
        if (old.st_uid, old.st_gid) != (own.st_uid, own.st_gid):
            os.chown(draft, old.st_uid, old.st_gid)
        draft.chmod(old.st_mode & 0o777)
        draft.replace(path)
    except OSError:
        return False
    return True


def _copy_over(new: IO[bytes], path: Path) -> None:
    """What needs more room goes first, so that a full disk is met while the old bytes are still there."""
    old_size, new_size = path.stat().st_size, new.seek(0, os.SEEK_END)

    def copy_from(offset: int) -> None:
        with path.open("r+b") as target:
            target.seek(new.seek(offset))
            shutil.copyfileobj(new, target)
            target.flush()
            os.fsync(target.fileno())

    try:
        copy_from(old_size)
    except BaseException:
        os.truncate(path, old_size)
        raise
    copy_from(0)
    os.truncate(path, new_size)
