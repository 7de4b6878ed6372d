"""Timing whole processes on a given number of cores."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

MSAR = str(Path(sys.executable).with_name("msar"))
CORES = sorted(os.sched_getaffinity(0))

Row = tuple[str, str, str, str, str]  # measure, msar, peer, result, target


def run(*command: object, cores: int = 1, **environment: str) -> tuple[float, float, str]:
    """Seconds, peak megabytes and standard output of a whole process."""
    start = time.perf_counter()
    with subprocess.Popen(
        [str(word) for word in command],
        stdout=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
        preexec_fn=lambda: os.sched_setaffinity(0, CORES[:cores]),
    ) as process:
        printed = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1024, printed


def best(repeats: int, *commands: tuple[object, ...], cores: int = 1) -> list[float]:
    """Each command's best time. They take turns, so that a busy spell of the machine hits all alike."""
    return np.min([[run(*command, cores=cores)[0] for command in commands] for _ in range(repeats)], axis=0).tolist()


def peer(name: str, file: Path) -> Any:
    return json.loads(run(sys.executable, "-m", "benchmarks.peers", name, file)[2])
