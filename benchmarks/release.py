"""Today's speed beside that of the last release: `python -m benchmarks.release FOLDER`. Needs git and the history."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .timing import MSAR, best, run

RELEASE, COMMIT = "0.2.0", "e1c9c82"
ROOT = Path(__file__).parent.parent


def released(scratch: Path) -> tuple[object, ...]:
    """Its command, over the same libraries."""
    archive, target = scratch / "release.tar", scratch / "release"
    subprocess.run(["git", "-C", ROOT, "archive", "--prefix=msar/", "--output", archive, COMMIT], check=True)
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps"]
    subprocess.run([*pip, "--target", target, archive], check=True)
    command = ("env", f"PYTHONPATH={target}", f"MSAR_CACHE_DIR={scratch / 'old-cache'}", target / "bin" / "msar")
    if RELEASE not in run(*command, "--version")[2]:
        raise RuntimeError(f"{COMMIT} did not install as {RELEASE}")
    return command


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="of series with a column x, as for `make real`")
    files = sorted(parser.parse_args().folder.glob("*/*.csv"))
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MSAR_CACHE_DIR"] = f"{scratch}/cache"
        programs = [(MSAR,), released(Path(scratch))]
        for name, flags in ("regimes", ()), ("select", ("--order", 2, "--radius", 1)):
            commands = [(*program, name, "--column", "x", "--quiet", *flags) for program in programs]
            for command in commands:
                run(*command, *files[:: len(files) // 8 + 1])  # compiles, and computes the curves
            ours, theirs = best(1, *((*command, *files) for command in commands))
            print(
                f"{name}, {len(files)} series, one core: {ours:.1f} s; {RELEASE}: {theirs:.1f} s; {theirs / ours:.2f}×"
            )


if __name__ == "__main__":
    main()
