"""How many cores there are to use."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path, PurePosixPath


def _quota(group: Path) -> float:
    """In cores, by version 2 of control groups or by version 1. Infinite where there is none."""
    for names in ["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]:
        with contextlib.suppress(OSError, ValueError):  # no limit is `max`, or -1
            quota, period = map(int, " ".join((group / name).read_text() for name in names).split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


def _groups(root: Path) -> Iterator[Path]:
    """The process's control groups and all above them, since any may have the tightest quota.

    A container may see only the lower part of its path, mounted as the top; so every tail of it is tried.
    """
    top = root / "sys/fs/cgroup"
    yield top
    with contextlib.suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            parts = PurePosixPath(path).parts[1:]
            for mount in {top / controllers, top / "cpu"} if controllers else {top}:
                tails = (parts[start:] for start in range(len(parts)))
                own = next((tail for tail in tails if mount.joinpath(*tail).is_dir()), ())
                yield from (mount.joinpath(*own[:depth]) for depth in range(len(own) + 1))


def allowed_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, within the quota of its container or service."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(cores, *map(_quota, _groups(root))))
