"""The nightly job's speed: decoding many series at once, and what a batch costs the calling process itself."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from .scenarios import draw
from .timing import MSAR, best, run

TICKERS, ROWS = 1000, 1000
SHAPES = 20  # series that are drawn; the tickers are multiples of them, each with a model of its own
ROUNDS = 5  # times through the folder

# The command twice, the first time to load what it needs. Prints the processor time of the process and of its workers.
CALLER = """
import os, sys
from msar_cli.commands.main import run
assert run(sys.argv[2:]) == 0
before = os.times()
assert run(sys.argv[2:] + [sys.argv[-1]] * (int(sys.argv[1]) - 1)) == 0
user, system, children_user, children_system, _ = (now - then for now, then in zip(os.times(), before))
print(user + system, children_user + children_system)
"""


def _long_table(path: Path) -> Path:
    days = pd.bdate_range("2020-01-01", periods=ROWS, name="date")
    shapes = [draw("paper-1", seed)[0][:ROWS] for seed in range(SHAPES)]
    tickers = {f"T{number:04}": np.round(shapes[number % SHAPES] * (1 + number / 100), 4) for number in range(TICKERS)}
    pd.DataFrame(tickers, days).rename_axis(columns="ticker").stack().rename("close").to_csv(path)
    return path


def last_states(folder: Path) -> Iterator[tuple[str, ...]]:
    prices, models, small = (
        _long_table(folder.parent / "prices.csv"),
        folder.parent / "models.jsonl",
        folder / "000.csv",
    )
    fit = (MSAR, "fit-em", "--states", 3, "--order", 4, "--quiet", "--output")
    run(*fit, models, prices, "--group-by", "ticker", cores=2)
    run(*fit, folder.parent / "model.json", small)
    many = (MSAR, "decode", prices, "--group-by", "ticker", "--model", models, "--last", 1, "--quiet")
    one = (MSAR, "decode", small, "--model", folder.parent / "model.json", "--quiet")
    for cores, words in (1, "one core"), (2, "two cores"):
        ours, theirs = best(4, many, one, cores=cores)
        yield (
            f"`decode --last 1`, {TICKERS:,} series of {ROWS:,} rows in one file, {words}",
            f"{ours:.2f} s",
            f"one small `decode`: {theirs:.2f} s",
            f"{ours / theirs:.1f}× the time",
            "under 5×",
        )


def calling_process(folder: Path) -> Iterator[tuple[str, ...]]:
    """A batch can keep only so many cores busy as a series takes longer than the caller needs to hand it on."""
    flags = ("--order", 4, "--jobs", 2, "--quiet", "--output", folder.parent / "results.jsonl")
    printed = run(sys.executable, "-c", CALLER, ROUNDS, "select", *flags, folder, cores=2, OPENBLAS_NUM_THREADS="1")[2]
    own, workers = np.array(printed.split(), float) / (ROUNDS * len(list(folder.iterdir())))
    yield (
        "the calling process's own time for a series of a `select` batch",
        f"{own * 1e3:.2f} ms",
        f"its workers: {workers * 1e3:.0f} ms",
        f"keeps about {workers / own:.0f} cores busy",
        "",
    )


MEASURES = (last_states, calling_process)
