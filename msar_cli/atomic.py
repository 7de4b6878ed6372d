"""Files that are either whole or absent, and have one writer at a time."""

import contextlib
import errno
import os
import re
import secrets
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, BinaryIO

_DESCRIPTOR = re.compile(r"/(?:dev|proc/\d+(?:/task/\d+)?)/fd/(\d+)")
_LINKS = 40  # the most that the system itself follows


def descriptor(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout or /dev/fd/3 stands for."""
    for _ in range(_LINKS):
        path = Path(os.path.realpath(path.parent), path.name)
        if found := _DESCRIPTOR.fullmatch(str(path)):
            return int(found[1])
        if not path.is_symlink():
            break
        path = path.parent / path.readlink()
    return None


def is_stream(path: Path) -> bool:
    """A device, a named pipe or an open file must be written to: never emptied, and never renamed over."""
    return descriptor(path) is not None or (path.exists() and not path.is_file())


def try_lock(stream: IO[bytes]) -> bool:
    """False if another process has the file. Closing it unlocks it.

    Unlike flock, this lock is not inherited by workers, which outlive a killed caller by a moment.
    """
    try:
        if sys.platform == "win32":
            import msvcrt

            stream.seek(0)
            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EACCES, errno.EAGAIN)  # some file systems have no locks
    return True


@contextlib.contextmanager
def replacing(path: Path, draft: Path | None = None) -> Iterator[BinaryIO]:
    """A stream that takes the place of `path` once the block ends without an error."""
    if is_stream(path):
        number = descriptor(path)  # opening it again would lose the shell's >>
        with path.open("wb") if number is None else os.fdopen(os.dup(number), "wb") as stream:
            yield stream
        return
    path = path.resolve()  # a symbolic link stays a link
    draft = draft or path.with_name(f".msar-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as stream:
            if path.exists():
                draft.chmod(path.stat().st_mode & 0o777)
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(path)
    except OSError as error:
        error.filename = str(path)  # not the draft's name, which nobody asked for
        raise
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
