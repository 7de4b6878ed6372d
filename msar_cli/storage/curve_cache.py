"""Reference curves on disk. A damaged entry or an unwritable folder costs time and nothing else."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import itertools
import json
import os
import platform
import re
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..atomic import replacing
from ..folders import user_cache
from ..progress import SILENT, Progress
from ..reference.curve import ALGORITHM_VERSION, Curve, CurveKey, compute_curve
from ..settings import SelectSettings
from .serialise import Document

SCHEMA = "msar.cache/1"
LARGEST_ENTRY = 100_000  # bytes; real ones have under 1,000
_ENTRY_NAME = re.compile(r"curve-v\d+-L\d+-r[\d.e-]+-F\d+-I\d+-s\d+(-m[0-9a-f]{8})?\.json")


def default_folder() -> Path | None:
    chosen = os.environ.get("MSAR_CACHE_DIR")
    return Path(chosen) if chosen else user_cache()


@functools.cache
def _machine() -> str:
    """What a curve's last digits depend on. A folder that machines share has an entry for each kind."""
    vectors = np.show_config(mode="dicts").get("SIMD Extensions")
    target = [os.environ.get(f"NUMBA_{name}") for name in ("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")]
    return hashlib.sha256(repr((platform.machine(), np.__version__, vectors, target)).encode()).hexdigest()[:8]


def _file_names(key: CurveKey) -> tuple[str, str]:
    """This machine's; and that of release 0.1.0, which does not say where it was computed."""
    stem = f"curve-v{ALGORITHM_VERSION}-L{key.order}-r{key.radius!r}-F{key.filters}-I{key.iterations}-s{key.seed}"
    return f"{stem}-m{_machine()}.json", f"{stem}.json"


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

    def _find(self, key: CurveKey, max_states: int) -> Curve | None:
        stored = (_read(self.folder / name) for name in _file_names(key) if self.folder)
        for curve in itertools.chain([self.known.get(key)], stored):
            if curve and curve.key == key and len(curve.log_w) >= max_states:
                self.known[key] = curve
                return curve
        return None

    def get(self, key: CurveKey, max_states: int, progress: Progress = SILENT) -> Curve:
        if not (curve := self._find(key, max_states)):
            curve = self.known[key] = compute_curve(key, max_states, progress)
            self._write(_file_names(key)[0], curve)
        return curve.up_to(max_states)

    def recall(self, settings: SelectSettings) -> None:
        """Make known every stored curve that a selection might ask for."""
        order = "*" if settings.order is None else settings.order
        names = (
            f"curve-v{ALGORITHM_VERSION}-L{order}-r*-F{settings.filters}-I{settings.iterations}-s{settings.seed}[-.]*"
        )
        with contextlib.suppress(OSError):
            for path in self.folder.glob(names) if self.folder else ():
                if curve := _read(path):
                    self._find(curve.key, settings.max_states)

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
