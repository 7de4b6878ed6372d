"""Today's speed beside that of the first release, which is installed from its commit. Needs git and the history."""

import functools
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from .timing import MSAR, Row, best, run

RELEASE, COMMIT = "0.1.0", "ebf2291"
ROOT = Path(__file__).parent.parent


@functools.cache
def _released(scratch: Path) -> tuple[object, ...]:
    """Its command, over the same libraries."""
    archive, target = scratch / "release.tar", scratch / "release"
    subprocess.run(["git", "-C", ROOT, "archive", "--prefix=msar/", "--output", archive, COMMIT], check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    subprocess.run([*pip, "--target", target, archive], check=True)
    command = ("env", f"PYTHONPATH={target}", f"MSAR_CACHE_DIR={scratch / 'old-cache'}", target / "bin" / "msar")
    if RELEASE not in run(*command, "--version")[2]:
        raise RuntimeError(f"{COMMIT} did not install as {RELEASE}")
    return command


def _both(scratch: Path, repeats: int, name: str, target: str, *arguments: object) -> Row:
    commands = [(MSAR, *arguments), (*_released(scratch), *arguments)]
    for command in commands:
        run(*command, cores=2)  # compiles, and computes the curves
    ours, theirs = best(repeats, *commands)
    return name, f"{ours:.2f} s", f"{RELEASE}: {theirs:.2f} s", f"{theirs / ours:.2f}×", target


def against_release(folder: Path) -> Iterator[Row]:
    name = f"`select` on {len(list(folder.iterdir()))} series, one core"
    yield _both(folder.parent, 4, name, "1.4×", "select", "--order", 4, "--quiet", folder)
    sample = ROOT / "sample_data"
    forecast = (
        "forecast",
        sample / "simulated.csv",
        "--model",
        sample / "simulated_model.json",
        "--quiet",
        "--horizon",
    )
    yield _both(folder.parent, 3, "`forecast --horizon 500`", "3×", *forecast, 500)
    yield "`forecast --horizon 100000`", f"{best(2, (MSAR, *forecast, 100_000))[0]:.1f} s", "", "", "20 s"


def real_series(scratch: Path, real: Path) -> Iterator[Row]:
    files = sorted(real.glob("*/*.csv"))
    flags = ("--column", "x", "--quiet", *files)
    yield _both(scratch, 2, f"`select` with defaults on {len(files)} real series, one core", "1.4×", "select", *flags)
    run(MSAR, "regimes", *flags[:4])
    ours, theirs = best(1, (MSAR, "regimes", *flags), (*_released(scratch), "select", *flags))
    peer = f"{RELEASE}'s `select`: {theirs:.2f} s"
    yield "`regimes` on those, one core", f"{ours:.2f} s", peer, f"{ours / theirs:.2f}× the time", "at most 2×"
