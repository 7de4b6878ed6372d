"""`regimes` on series whose regimes are known, beside CLaP, Gap and evidence: `make real ARGS=FOLDER`."""

import argparse
import hashlib
import json
import multiprocessing
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import msar_cli

from . import real_plain
from .real_scores import Known, Outcome, mean_agreement, read_folder, right, score
from .real_tuning import left_out
from .report import publish, table

PAGE = Path(__file__).parent.parent / "docs" / "regimes.md"
PARTS = ("real", "peers", "left-out", "plain", "long")
FIRST_SEED = 100_000  # the method was tuned on seeds below 1,000
RECESSIONS = "nber"  # a source of this name is also tried with --by level --count 2


def timed(work: Callable[[Known], Outcome], folder: list[Known]) -> tuple[list[Outcome], float]:
    """In CPU seconds, with kernels and reference curves in their caches."""
    work(folder[0])
    start = time.process_time()
    return [work(known) for known in folder], time.process_time() - start


def by_regimes(known: Known, **flags: object) -> Outcome:
    return score(known, msar_cli.find_regimes(known.values, **flags).path)


def by_select(known: Known, criterion: str = "gap") -> Outcome:
    selection = msar_cli.select(known.values, criterion=criterion)
    return score(known, selection.model.decode(known.values).viterbi, selection.selected_states)


def by_clap(folder: list[Known], python: str, cache: Path | None) -> list[Outcome]:
    """It is slow, so its labels can be kept in `cache`, under a digest of the values."""
    kept = json.loads(cache.read_text()) if cache and cache.exists() else {}
    filled = [np.interp(np.arange(len(k.values)), *_known_points(k.values)) for k in folder]  # it takes no gaps
    keys = [hashlib.sha256(values.tobytes()).hexdigest() for values in filled]
    if wanted := {key: values for key, values in zip(keys, filled, strict=True) if key not in kept}:
        lines = "".join(json.dumps(values.tolist()) + "\n" for values in wanted.values())
        command = [python, str(Path(__file__).with_name("real_clap.py"))]
        answers = subprocess.run(command, input=lines, stdout=subprocess.PIPE, text=True, check=True).stdout
        kept |= dict(zip(wanted, map(json.loads, answers.splitlines()), strict=True))
        if cache:
            cache.write_text(json.dumps(kept))
    return [score(known, kept[key]) for known, key in zip(folder, keys, strict=True)]


def _known_points(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    rows = np.flatnonzero(~np.isnan(values))
    return rows, values[rows]


def figure(outcomes: list[Outcome]) -> str:
    index = mean_agreement(outcomes)
    return "-" if index is None else f"{index:z.2f}"


def summary(results: dict[str, list[Outcome]], folder: list[Known]) -> str:
    single = sum(known.count == 1 for known in folder)
    rows = [
        [name, figure(outcomes), right(outcomes), right(one for one in outcomes if one.known.count == 1)]
        for name, outcomes in results.items()
    ]
    return table(["", "agreement", f"count right, of {len(folder)}", f"one regime kept whole, of {single}"], rows)


def by_source(results: dict[str, list[Outcome]], folder: list[Known]) -> str:
    rows = []
    for source in dict.fromkeys(known.source for known in folder):
        own = [[one for one in outcomes if one.known.source == source] for outcomes in results.values()]
        rows.append([f"`{source}`", len(own[0]), *(f"{figure(part)} ({right(part)})" for part in own)])
    return table(["source", "series", *results], rows)


def real_sections(folder: list[Known], arguments: argparse.Namespace) -> Iterator[tuple[str, str]]:
    ours, seconds = timed(by_regimes, folder)
    results = {"`regimes`": ours}
    if "left-out" in arguments.only:
        results["sources left out"] = left_out(folder)
    if "peers" in arguments.only:
        results["CLaP"] = by_clap(folder, arguments.clap, arguments.cache)
        results["evidence"] = [by_select(known, "evidence") for known in folder]  # which also caches the curves
        results["Gap"], theirs = timed(by_select, folder)
        yield "time", f"{seconds:.0f} CPU seconds for all of them, {seconds / theirs:.1f} times what `select` takes."
    yield "summary", summary(results, folder)
    yield "sources", by_source(results, folder)
    if slumps := [by_regimes(known, by="level", count=2) for known in folder if known.source == RECESSIONS]:
        yield "recessions", f"With `--by level --count 2`, agreement on `{RECESSIONS}` is {figure(slumps)}."


def plain_table(trials: int) -> str:
    rows = []
    for name in real_plain.CASES:
        drawn = (real_plain.draw(name, FIRST_SEED + trial) for trial in range(trials))
        outcomes = [by_regimes(Known(name, values, len(np.unique(path)), path)) for values, path in drawn]
        rows.append([name, right(outcomes), figure(outcomes)])
    return table(["case", f"count right, of {trials}", "agreement"], rows)


def long_row(name: str) -> list[object]:
    values, path = real_plain.LONG[name](np.random.default_rng(FIRST_SEED), 1_000_000)
    msar_cli.find_regimes(values[:1000])
    start = time.process_time()
    outcome = by_regimes(Known(name, values, len(np.unique(path)), path))
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak >> (20 if sys.platform == "darwin" else 10)
    return [name, f"{outcome.count} of {outcome.known.count}", figure([outcome]), f"{seconds:.0f}", megabytes]


def long_table() -> str:
    """Each in a new process, so that its peak of memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.map(long_row, real_plain.LONG, chunksize=1)
    return table(["a million rows", "regimes found", "agreement", "CPU seconds", "peak MB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="with an index.csv; without one, only simulations run")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--trials", type=int, default=50, help="of each plain case")
    parser.add_argument("--clap", default=sys.executable, metavar="PYTHON", help="an interpreter that has claspy")
    parser.add_argument("--cache", type=Path, metavar="FILE", help="keep CLaP's labels here")
    parser.add_argument("--write", action="store_true", help="put the tables in docs/regimes.md")
    arguments = parser.parse_args()
    if arguments.folder and not (arguments.folder / "index.csv").is_file():
        parser.error(f"{arguments.folder} has no index.csv")
    if arguments.folder and {"real", "peers", "left-out"} & set(arguments.only):
        publish(dict(real_sections(read_folder(arguments.folder), arguments)), arguments.write, PAGE)
    if "plain" in arguments.only:
        publish({"plain": plain_table(arguments.trials)}, arguments.write, PAGE)
    if "long" in arguments.only:
        publish({"long": long_table()}, arguments.write, PAGE)


if __name__ == "__main__":
    main()
