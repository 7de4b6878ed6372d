"""Run trials in a worker that may hang or die, and keep the file of each that fails."""

from __future__ import annotations

import argparse
import multiprocessing
import shutil
import sys
import tempfile
import time
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path

from .trials import MODEL_SHARE
from .worker import FAULT, work

PATIENCE = 30  # seconds for a trial, which may have to compile first


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m fuzz")
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0, help="of the first trial")
    parser.add_argument("--models", type=float, default=MODEL_SHARE, help="the share of trials on saved models")
    parser.add_argument("--keep", type=Path, default=Path("build/fuzz"), help="the folder for files that fail")
    given = parser.parse_args()
    outcomes: Counter[str] = Counter()
    context, worker, deadline = multiprocessing.get_context("spawn"), None, time.monotonic() + given.seconds
    with tempfile.TemporaryDirectory() as folder:
        for seed in count(given.seed):
            if worker is None or not worker.is_alive():
                pipe, theirs = context.Pipe()
                worker = context.Process(target=work, args=(theirs, Path(folder), given.models), daemon=True)
                worker.start()
                theirs.close()
                pipe.recv()
            pipe.send(seed)
            outcome = None
            with suppress(EOFError):
                outcome = pipe.recv() if pipe.poll(PATIENCE) else None
            if outcome is None:
                worker.kill()
                worker.join()
                outcome = f"{FAULT}it hung or died"
            if outcome.startswith(FAULT):
                given.keep.mkdir(parents=True, exist_ok=True)
                shutil.copy(Path(folder, "input"), given.keep / str(seed))
                print(f"seed {seed}: {outcome}; {Path(folder, 'use').read_text()}", flush=True)
                outcome = FAULT
            outcomes[outcome] += 1
            if time.monotonic() > deadline:
                break
    print(f"{outcomes.total():,} trials: {outcomes['result']:,} results, {outcomes[FAULT]} faults, the rest refused")
    return 1 if outcomes[FAULT] else 0


if __name__ == "__main__":
    sys.exit(main())
