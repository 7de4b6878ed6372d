"""What the results that are JSON documents have in common."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from ..atomic import replacing
from ..errors import MsarError, Notice
from ..settings import SettingError
from ..storage.saved_model import copied
from ..storage.serialise import Document, json_line, plain


def file_name(path: object) -> str:
    if not isinstance(path, str | os.PathLike) or "\0" in (name := os.fsdecode(path)):
        raise SettingError(f"a file's path is needed, not {path!r:.60}")
    return name


class Stored:
    """A result that is its JSON document, so that saving and loading lose nothing."""

    _document: Document

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(Notice(warning["code"], warning["message"]) for warning in self._document.get("warnings", ()))

    def to_dict(self) -> dict[str, Any]:
        """The JSON document; docs/formats.md describes its keys."""
        return copied(self._document)

    def save(self, path: str | os.PathLike[str]) -> None:
        try:
            text = json_line(plain(self._document))
        except TypeError as error:
            raise MsarError("bad_model", f"it cannot be saved: {error}") from None
        try:
            with replacing(Path(file_name(path))) as stream:
                stream.write(text.encode())
        except OSError as error:
            raise MsarError("cannot_write", f"cannot write {path}: {error.strerror}") from None
