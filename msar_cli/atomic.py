"""Files that are either whole or absent."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream that takes the place of `path` once the block ends without an error."""
    if path.exists() and not path.is_file():
        # A device or a named pipe must be written to, never renamed over.
        with path.open("wb") as stream:
            yield stream
        return
    path = path.resolve()  # a symbolic link stays a link
    draft = path.with_name(f".msar-{secrets.token_hex(8)}.tmp")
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
