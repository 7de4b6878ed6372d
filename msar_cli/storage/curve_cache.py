"""Reference curves on disk. A damaged entry or an unwritable folder costs time and nothing else."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import re
from dataclasses import asdict
from pathlib import Path

from ..atomic import replacing
from ..folders import user_cache
from ..progress import SILENT, Progress
from ..reference.curve import ALGORITHM_VERSION, Curve, CurveKey, compute_curve
from .serialise import Document

SCHEMA = "msar.cache/1"
LARGEST_ENTRY = 100_000  # bytes; real ones have under 1,000
_ENTRY_NAME = re.compile(r"curve-v\d+-L\d+-r[\d.e-]+-F\d+-I\d+-s\d+\.json")


def default_folder() -> Path | None:
    chosen = os.environ.get("MSAR_CACHE_DIR")
    return Path(chosen) if chosen else user_cache()


def _file_name(key: CurveKey) -> str:
    return f"curve-v{ALGORITHM_VERSION}-L{key.order}-r{key.radius!r}-F{key.filters}-I{key.iterations}-s{key.seed}.json"


def _checksum(body: Document) -> str:
    return hashlib.sha256(json.dumps(body, sort_keys=True).encode()).hexdigest()


def _read(path: Path) -> Curve | None:
    try:
        with path.open("rb") as stream:
            body = json.loads(stream.read(LARGEST_ENTRY))
        whole = body.pop("checksum") == _checksum(body)
        if whole and (body["schema"], body["algorithm"]) == (SCHEMA, ALGORITHM_VERSION):
            return Curve(CurveKey(**body["key"]), tuple(body["log_w"]), tuple(body["standard_error"]))
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    return None


class CurveStore:
    """Gives each curve from memory, else from `folder` if there is one, else by computing it."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.known: dict[CurveKey, Curve] = {}

    def get(self, key: CurveKey, max_states: int, progress: Progress = SILENT) -> Curve:
        name = _file_name(key)
        curve = self.known.get(key) or (self.folder and _read(self.folder / name))
        if not curve or curve.key != key or len(curve.log_w) < max_states:
            curve = compute_curve(key, max_states, progress)
            self._write(name, curve)
        self.known[key] = curve
        return curve.up_to(max_states)

    def _write(self, name: str, curve: Curve) -> None:
        if self.folder is None:
            return
        body = {"schema": SCHEMA, "algorithm": ALGORITHM_VERSION, **asdict(curve)}
        with contextlib.suppress(OSError):
            self.folder.mkdir(parents=True, exist_ok=True)
            with replacing(self.folder / name) as stream:
                stream.write(json.dumps(body | {"checksum": _checksum(body)}).encode())


def entry_paths(folder: Path) -> list[Path]:
    """Only files that msar wrote: the folder may hold others."""
    return sorted(path for path in folder.glob("curve-*.json") if _ENTRY_NAME.fullmatch(path.name) and path.is_file())


def list_entries(folder: Path) -> list[Document]:
    curves = {path.name: _read(path) for path in entry_paths(folder)}
    return [
        {**asdict(curve.key), "max_states": len(curve.log_w), "file": name} for name, curve in curves.items() if curve
    ]
