"""The nightly job's speed: decoding and watching many series, and what a batch costs the calling process itself."""

import json
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import msar_cli

from .scenarios import draw
from .timing import MSAR, best, run

TICKERS, ROWS = 1000, 1000
SHAPES = 20  # series that are drawn; the tickers are multiples of them, each with a model of its own
STREAMED = 1_000_000  # rows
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


def _shell(line: str, *words: object) -> tuple[str, ...]:
    return "sh", "-c", line.format(*(shlex.quote(str(word)) for word in words))


def _fleet(folder: Path) -> None:
    """Prices, their regimes as found in the first 900 rows, and last night's state."""
    rng, days = np.random.default_rng(0), pd.bdate_range("2020-01-01", periods=ROWS, name="date")
    returns = rng.normal(0, 0.01, (SHAPES, ROWS)) * np.resize(np.repeat([1, 2.5], 190), ROWS)
    shapes = [pd.Series(np.round(100 * np.exp(own.cumsum()), 4), days, name="close") for own in returns]
    found = [msar_cli.find_regimes(shape[:900]).to_dict() for shape in shapes]
    names = {f"T{number:04}": number % SHAPES for number in range(TICKERS)}
    (folder / "regimes.jsonl").write_text(
        "".join(json.dumps(found[k] | {"series": n}) + "\n" for n, k in names.items())
    )
    (folder / "one.json").write_text(json.dumps(found[0]))
    shapes[0].to_csv(folder / "one.csv")
    table = pd.DataFrame({name: shapes[k] for name, k in names.items()}).rename_axis(columns="ticker")
    flags = "--group-by", "ticker", "--model", folder / "regimes.jsonl", "--state", folder / "yesterday"
    table[:-1].stack().rename("close").to_csv(folder / "closes.csv")
    run(MSAR, "watch", folder / "closes.csv", *flags)
    table.stack().rename("close").to_csv(folder / "closes.csv")


def a_night(folder: Path) -> Iterator[tuple[str, ...]]:
    own = folder.parent
    _fleet(own)
    line = "cd {} && cp yesterday state && {} watch closes.csv --group-by ticker --model regimes.jsonl --state state"
    ours, small = best(4, _shell(line, own, MSAR), (MSAR, "watch", own / "one.csv", "--model", own / "one.json"))
    yield (
        f"`watch --state`, a new row for each of {TICKERS:,} series of {ROWS:,} rows, one core",
        f"{ours:.2f} s",
        f"one small `watch`: {small:.2f} s",
        f"{ours / small:.1f}× the time",
        "under 5×",
    )


def a_stream(folder: Path) -> Iterator[tuple[str, ...]]:
    levels = np.resize(np.repeat([10, 30, 60, 30], 500), STREAMED)
    times = pd.date_range("2024-01-01", periods=STREAMED, freq="s", name="time")
    log = pd.Series(np.random.default_rng(0).normal(levels).round(2), times, name="kw")
    log.to_csv(folder.parent / "log.csv")
    msar_cli.find_regimes(log[:4000]).save(folder.parent / "log.json")
    line = "cd {} && head -n {} log.csv | {} watch - --model log.json"
    (_, few, _), (seconds, many, _) = (run(*_shell(line, folder.parent, rows, MSAR)) for rows in (50_000, STREAMED))
    yield (
        f"`watch -`, {STREAMED:,} rows from a pipe, one core",
        f"{seconds:.1f} s, {many:.0f} MB",
        f"50,000 rows: {few:.0f} MB",
        f"{STREAMED / seconds:,.0f} rows a second",
        "20,000",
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


MEASURES = (last_states, a_night, a_stream, calling_process)
