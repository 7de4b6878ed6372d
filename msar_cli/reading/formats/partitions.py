"""Folders that are one Parquet table, written in parts."""

import re
from pathlib import Path

PARTITION = re.compile(r"[^=]+=.*")
PART = re.compile(r"part[-._]?\d.*")
MARKERS = ("_SUCCESS", "_metadata", "_common_metadata")  # that Spark and Dask leave beside the parts


def data_set_parts(source: str) -> list[Path]:
    """The files under folders like `year=2020`, or the parts in `NAME.parquet`, in order. Else none."""
    folder = Path(source)
    try:
        entries = _entries(folder) if source != "-" and folder.is_dir() else []
        marked = folder.suffix == ".parquet" or (entries and any((folder / name).exists() for name in MARKERS))
        if not (marked and all(PART.fullmatch(entry.name) for entry in entries)):
            if not all(map(_is_partition, entries)):
                return []
            while any(map(_is_partition, entries)):
                entries = [part for entry in entries for part in (_entries(entry) if _is_partition(entry) else [entry])]
        return entries if all(part.suffix in (".parquet", ".parq", "") and part.is_file() for part in entries) else []
    except (OSError, ValueError):
        return []


def _is_partition(path: Path) -> bool:
    return bool(PARTITION.fullmatch(path.name)) and path.is_dir()


def _entries(folder: Path) -> list[Path]:
    """With month=2 before month=10."""
    shown = (entry for entry in folder.iterdir() if not entry.name.startswith((".", "_")))
    return sorted(shown, key=lambda entry: re.sub(r"\d+", lambda digits: digits[0].zfill(20), entry.name))
