"""The size and power of `lr-test`: part of `make accuracy`, or `python -m benchmarks.lr_test` alone."""

import multiprocessing
import zlib
from collections.abc import Callable, Iterable
from itertools import starmap
from typing import Any, NamedTuple

import numpy as np

import msar_cli

from .report import table

LEVELS = (0.1, 0.05)
DRAWS = 19  # both levels are then exact: a test rejects at 1 or 2 in 20
STARTS = 4  # the size holds under any search that the data and the draws share


class Case(NamedTuple):
    intercepts: tuple[float, ...]
    variances: tuple[float, ...]
    null_states: int
    series: int
    ar: float = 0.3
    stay: float = 0.95
    rows: int = 150


CASES = {
    "1 state": Case((0,), (1,), 1, 500),
    "1 state, root 0.9": Case((0,), (1,), 1, 400, ar=0.9),
    "2 states": Case((0, 3), (1, 1), 2, 400),
    "2 states, intercepts 1.5 deviations apart": Case((0, 1.5), (1, 1), 1, 50),
    "2 states, variances 1 and 4": Case((0, 0), (1, 4), 1, 50),
    "3 states, intercepts 3 deviations apart": Case((0, 3, 6), (1, 1, 1), 2, 50),
}


def p_value(name: str, seed: int) -> float:
    case = CASES[name]
    count = len(case.intercepts)
    transition = np.where(np.eye(count), case.stay, (1 - case.stay) / (count - 1)) if count > 1 else np.ones((1, 1))
    states = [
        {"intercept": intercept, "ar": [case.ar], "variance": variance}
        for intercept, variance in zip(case.intercepts, case.variances, strict=True)
    ]
    model = msar_cli.Model({"order": 1, "states": states, "transition": transition.tolist()})
    values = msar_cli.simulate(model, case.rows, seed=zlib.crc32(name.encode()) + seed).values
    try:
        return msar_cli.lr_test(values, case.null_states, 1, draws=DRAWS, starts=STARTS).p_value
    except msar_cli.MsarError:  # a refusal rejects nothing
        return 1.0


def size_and_power(first_seed: int = 100_000, run: Callable[..., Iterable[Any]] = starmap) -> str:
    """The Markdown table. `run` may be a pool's `starmap`."""
    rows = []
    for name, case in CASES.items():
        found = np.array(list(run(p_value, [(name, first_seed + seed) for seed in range(case.series)])))
        test = f"{case.null_states} against {case.null_states + 1}"
        kind = "size" if len(case.intercepts) == case.null_states else "power"
        rows.append([name, test, kind, case.series, *(f"{np.mean(found <= level):.1%}" for level in LEVELS)])
    return table(["truth", "test", "measure", "series", *(f"rejected at {level:.0%}" for level in LEVELS)], rows)


if __name__ == "__main__":
    p_value("1 state", 0)  # compiles once, before the workers start
    with multiprocessing.Pool() as pool:
        print(size_and_power(run=pool.starmap))
