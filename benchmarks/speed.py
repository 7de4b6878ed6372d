"""msar's speed beside its peers, in one run: `make bench`. Needs Linux and two idle cores."""

import argparse
import math
import os
import platform
import sys
import tempfile
import time
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np

import msar_cli
from msar_cli.fitting.design import build_design
from msar_cli.fitting.em import Fitter
from msar_cli.fitting.standard_units import standardise
from msar_cli.reference.curve import CurveKey, compute_curve

from . import nightly, reading
from .forms import further_models
from .joint import joint_step
from .report import publish, table
from .scenarios import draw
from .timing import CORES, MSAR, Row, best, peer, run

BATCH = 200
SELECT = (MSAR, "select", "--order", "4", "--quiet")


def save(path: Path, values: np.ndarray) -> Path:
    path.write_text("t,x\n" + "".join(f"{t},{x!r}\n" for t, x in enumerate(values.tolist(), 1)))
    return path


def em_step(folder: Path) -> Iterator[Row]:
    values, process = draw("paper-1", 0)
    design = build_design(standardise(values, np.empty((len(values), 0))), 4)
    fitter, start = Fitter(design), design.to_parameters(process)
    times = []
    for _ in range(1000):
        began = time.perf_counter()
        steps = fitter.run(start, math.inf, 100, tol=-1.0).steps
        times.append((time.perf_counter() - began) / steps)
    ours, theirs = min(times), peer("dynamax", folder / "000.csv")
    yield (
        "one EM step, 3 states",
        f"{ours * 1e6:.1f} µs",
        f"dynamax: {theirs * 1e6:.0f} µs",
        f"{theirs / ours:.1f}×",
        "6×",
    )


def selection(folder: Path) -> Iterator[Row]:
    first = folder / "000.csv"
    run(*SELECT, folder, cores=2)  # warms the cache
    theirs = peer("statsmodels", first)
    (whole,) = best(5, (*SELECT, first), cores=2)
    one, two = np.min([[run(*SELECT, folder, cores=cores)[0] for cores in (1, 2)] for _ in range(4)], axis=0)
    against = f"statsmodels: {theirs:.0f} s"
    yield "`select` on one file, whole process", f"{whole:.2f} s", against, f"{theirs / whole:,.0f}×", "80×"
    each = one / BATCH
    yield (
        f"a series in a batch of {BATCH}, one core",
        f"{each * 1e3:.0f} ms",
        against,
        f"{theirs / each:,.0f}×",
        "1,500×",
    )
    yield "that batch on two cores", f"{two:.1f} s", f"one core: {one:.1f} s", f"{one / two:.2f}×", "1.7×"


def automatic_order(folder: Path) -> Iterator[Row]:
    for order in (1, 5):
        times = np.zeros(2)
        for seed in range(30):
            values, _ = draw(f"order-{order}", seed)
            for index, asked in enumerate(("auto", msar_cli.select(values).order)):
                began = time.perf_counter()
                msar_cli.select(values, asked)
                times[index] += (time.perf_counter() - began) / 30 * 1e3
        given, ratio = f"order given: {times[1]:.0f} ms", f"{times[0] / times[1]:.1f}× the time"
        yield f"`--order auto`, true order {order}", f"{times[0]:.0f} ms", given, ratio, "at most 3×"


def reference_curve(folder: Path) -> Iterator[Row]:
    times = []
    for _ in range(3):
        began = time.perf_counter()
        curve = compute_curve(CurveKey(4, 1.0, 1000, 32, 0), 6)
        times.append(time.perf_counter() - began)
    theirs, log_w = min(peer("fasterpam", folder / "000.csv") for _ in range(3))
    excess = max(np.subtract(curve.log_w, log_w))
    result = f"{theirs / min(times):.1f}×; log W at most {excess:.4f} higher"
    yield "a cold reference curve", f"{min(times):.2f} s", f"FasterPAM: {theirs:.2f} s", result, "2×; 0.005"


def length(folder: Path) -> Iterator[Row]:
    values = msar_cli.simulate(order=4, states=3, radius=0.9, length=1_000_000).values
    for rows in (20_000, 100_000):
        files = [save(folder.parent / f"{count}.csv", values[:count]) for count in (rows, 10 * rows)]
        peak = [run(*SELECT, file, cores=2)[1] for file in files][-1]
        short, long = best(2, *((*SELECT, file) for file in files), cores=2)
        ours, ratio = f"{long:.1f} s, {peak:.0f} MB", f"{long / short:.1f}× the time"
        yield f"{10 * rows:,} points", ours, f"{rows:,} points: {short:.1f} s", ratio, "at most 12×, 1 GB"


def starting(folder: Path) -> Iterator[Row]:
    ours, theirs = best(20, (MSAR, "--help"), (sys.executable, "-c", "import click"))
    ratio = f"{ours / theirs:.2f}× the time"
    yield "`msar --help`", f"{ours * 1e3:.0f} ms", f"`import click`: {theirs * 1e3:.0f} ms", ratio, "at most 2×"
    first = folder / "000.csv"
    commands = {
        "select": (*SELECT, first),
        "regimes": (MSAR, "regimes", first, "--quiet"),
        "fit-em --form mean": (MSAR, "fit-em", first, "-M", 2, "-L", 2, "--form", "mean", "--quiet"),
    }
    for number, (name, command) in enumerate(commands.items()):
        empty = {cache: str(folder.parent / f"{cache}{number}") for cache in ("NUMBA_CACHE_DIR", "MSAR_CACHE_DIR")}
        yield f"the first `{name}`, compiling included", f"{run(*command, cores=2, **empty)[0]:.1f} s", "", "", "20 s"


def reading_files(folder: Path) -> Iterator[Row]:
    for case, ours, theirs in reading.measure():
        ratio = f"{ours / theirs:.1f}× the time"
        yield f"reading a million rows of `{case}`", f"{ours:.2f} s", f"pandas: {theirs:.2f} s", ratio, "at most 3×"


MEASURES = (
    em_step,
    joint_step,
    selection,
    further_models,
    *nightly.MEASURES,
    automatic_order,
    reference_curve,
    length,
    starting,
    reading_files,
)


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    processor = next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.machine())
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numba", "pandas", "statsmodels", "dynamax", "kmedoids")
    )
    return f"Measured on {len(CORES)} cores ({processor}), with Python {platform.python_version()}, {packages}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=[measure.__name__ for measure in MEASURES])
    parser.add_argument("--write", action="store_true", help="put the table into docs/benchmarks.md")
    arguments = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["MSAR_CACHE_DIR"] = f"{scratch}/cache"
        folder = Path(scratch) / "batch"
        folder.mkdir()
        for seed in range(BATCH):
            save(folder / f"{seed:03}.csv", draw("paper-1", seed)[0])
        for measure in MEASURES:
            for row in measure(folder) if measure.__name__ in (arguments.only or [measure.__name__]) else ():
                print(*row, sep=" | ", file=sys.stderr, flush=True)
                rows.append(row[:-1])  # the target is for whoever runs this
    publish({"speed": machine() + "\n\n" + table(("measure", "msar", "peer", "result"), rows)}, arguments.write)


if __name__ == "__main__":
    main()
