"""`regimes` on series whose regimes are known, beside its peers: `make real ARGS="FOLDER..."`."""

import argparse
import hashlib
import json
import multiprocessing
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import msar_cli
from msar_cli.regimes.paths import edges

from . import real_obvious, real_plain, watching
from .real_scores import Known, Outcome, mean_agreement, read_folder, right, score
from .report import publish, table

PAGE = Path(__file__).parent.parent / "docs" / "regimes.md"
PARTS = ("real", "peers", "steady", "watch", "plain", "long")
FIRST_SEED = 100_000  # the method was tuned on seeds below 1,000
FEWEST_SERIES = 4  # of a source that is named
ALMOST_ALWAYS = 0.9
RECESSIONS = "nber"  # a source of this name is also tried with --by level --count 2


def timed(work: Callable[[Known], Outcome], folder: list[Known]) -> tuple[list[Outcome], float]:
    """In CPU seconds, with kernels and reference curves in their caches."""
    work(folder[0])
    start = time.process_time()
    return [work(known) for known in folder], time.process_time() - start


def by_regimes(known: Known, **flags: object) -> Outcome:
    found = msar_cli.find_regimes(known.values, joint=known.values.ndim > 1, **flags)
    return score(known, found.path, confidence=found.confidence)


def always_two(known: Known) -> Outcome:
    return Outcome(known, 2, None)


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


def by_source(outcomes: list[Outcome]) -> str:
    rows = []
    for source in dict.fromkeys(one.known.source for one in outcomes):
        own = [one for one in outcomes if one.known.source == source]
        if len(own) >= FEWEST_SERIES:
            rows.append(f"`{source}` {figure(own)} ({right(own)}/{len(own)})")
    return f"By source, with the right counts: {', '.join(rows)}."


def calibration(outcomes: list[Outcome]) -> str:
    scored = np.array(sorted((one.confidence, one.agreement) for one in outcomes if one.agreement is not None))
    parts = dict(zip(("least sure third", "middle", "surest third"), np.array_split(scored, 3), strict=True))
    means = [part.mean(axis=0) for part in (*parts.values(), scored)]
    rows = [[name, *(f"{mean[at]:.2f}" for mean in means)] for at, name in enumerate(("confidence", "agreement"))]
    return table(["", *parts, "all"], rows)


def steadiness(outcomes: list[Outcome]) -> str:
    """Nothing in the method is random, so a seed changes nothing."""
    rng, flips = np.random.default_rng(FIRST_SEED), []
    for one in outcomes:
        values, few = one.known.values, max(len(one.known.values) // 50, 1)
        holed = values.copy()
        holed[rng.choice(len(values), few, replace=False)] = np.nan
        changed = values[few:], values[:-few], holed, values[:-1]
        flips.append([msar_cli.find_regimes(other).n_regimes != one.count for other in changed])
    first, last, missing, fewer = (f"{share:.0%}" for share in np.mean(flips, axis=0))
    return (
        f"The count changes on {first} of them without the first 2% of the rows, on {last} without the last 2%, "
        f"on {missing} with 2% missing, and on {fewer} with one row fewer."
    )


def real_sections(folder: list[Known], arguments: argparse.Namespace) -> Iterator[tuple[str, str]]:
    ours, seconds = timed(by_regimes, folder)
    joint = folder[0].values.ndim > 1
    results = {"`regimes --joint`" if joint else "`regimes`": ours}
    if "peers" in arguments.only and joint:
        results["the first column alone"] = [by_regimes(replace(known, values=known.values[:, 0])) for known in folder]
    elif "peers" in arguments.only:
        if arguments.clap:
            results["CLaP"] = by_clap(folder, arguments.clap, arguments.cache)
        results["evidence"] = [by_select(known, "evidence") for known in folder]
        results["Gap"] = [by_select(known) for known in folder]
    results["always two"] = [always_two(known) for known in folder]
    lines = [summary(results, folder), "", by_source(ours)]
    if slumps := [by_regimes(known, by="level", count=2) for known in folder if known.source == RECESSIONS]:
        lines.append(f"With `--by level --count 2`, `{RECESSIONS}` has {figure(slumps)}.")
    lines.append(f"All take {seconds:.0f} CPU seconds.")
    yield "joint" if joint else "summary", "\n".join(lines)
    if not joint:
        yield "calibration", calibration(ours)
        if "steady" in arguments.only:
            yield "steadiness", steadiness(ours)


def plain_sections(trials: int) -> dict[str, str]:
    rows, covered, widths = [], [], []
    for name in real_plain.CASES:
        outcomes = []
        for trial in range(trials):
            values, path = real_plain.draw(name, FIRST_SEED + trial)
            found, true = msar_cli.find_regimes(values), edges(path)[1:-1] + 1
            outcomes.append(score(Known(name, values, len(np.unique(path)), path), found.path))
            for episode in found.episodes[1:]:
                covered.append(((episode["earliest_row"] <= true) & (true <= episode["latest_row"])).any())
                widths.append(episode["latest_row"] - episode["earliest_row"] + 1)
        rows.append([name, right(outcomes), figure(outcomes)])
    for name in real_obvious.CASES:
        rows.append([name, sum(real_obvious.passes(name, FIRST_SEED + trial) for trial in range(trials)), "-"])
    misses = [row for row in rows if row[1] < ALMOST_ALWAYS * trials]
    return {
        "plain": f"Of {len(rows)} kinds, all are right in {ALMOST_ALWAYS:.0%} of {trials} draws or more, but for:\n\n"
        + table(["kind", "right", "agreement"], misses),
        "intervals": f"In the simulations below, {np.mean(covered):.0%} of them hold a true start; "
        f"their median width is {np.median(widths):.0f} rows, and their mean {np.mean(widths):.0f}.",
        "every kind": table(["kind", f"right, of {trials}", "agreement"], rows),
    }


def long_row(name: str) -> list[object]:
    values, path = real_plain.LONG[name](np.random.default_rng(FIRST_SEED), 1_000_000)
    by_regimes(Known(name, values[:1000], 1, None))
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
    parser.add_argument("folders", nargs="*", type=Path, help="each with an index.csv; without any, simulations run")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--trials", type=int, default=50, help="of each plain case")
    parser.add_argument("--clap", metavar="PYTHON", help="an interpreter that has claspy, to add CLaP to the peers")
    parser.add_argument("--cache", type=Path, metavar="FILE", help="keep CLaP's labels here")
    parser.add_argument("--write", action="store_true", help="put the tables in the docs")
    arguments = parser.parse_args()
    for path in arguments.folders:
        if not (path / "index.csv").is_file():
            parser.error(f"{path} has no index.csv")
        folder = read_folder(path)
        if {"real", "peers", "steady"} & set(arguments.only):
            publish(dict(real_sections(folder, arguments)), arguments.write, PAGE)
        if "watch" in arguments.only and folder[0].values.ndim == 1:
            watching.measure(path, arguments.write)
    if "plain" in arguments.only:
        sections = plain_sections(arguments.trials)
        print(sections.pop("every kind"))
        publish(sections, arguments.write, PAGE)
    if "long" in arguments.only:
        publish({"long": long_table()}, arguments.write, PAGE)


if __name__ == "__main__":
    main()
