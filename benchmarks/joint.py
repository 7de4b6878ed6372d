"""Joint models: an EM step beside dynamax, and how often the count and the order are right.

`make bench` has the first. `python -m benchmarks.joint` prints the second, in about a minute.
"""

import argparse
import math
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import msar_cli
from msar_cli.api.inputs import as_joint
from msar_cli.fitting.estimate import search_for
from msar_cli.model.process import Process, root_radii, sticky_transition
from msar_cli.model.simulate import simulate
from msar_cli.pooling import prepare_for
from msar_cli.settings import FitSettings

from .report import table
from .timing import Row, peer

ROWS = 1000
KINDS = {  # what differs between the states: means, filters, covariances
    "everything": (True, True, True),
    "means": (True, False, False),
    "filters": (False, True, False),
    "covariances": (False, False, True),
}


def draw_process(rng: np.random.Generator, states: int, columns: int, order: int, kind: str = "everything") -> Process:
    """Spells of 50 rows, means uniform on [-3, 3], largest roots of 0.5 to 0.8, and Wishart covariances."""
    means, ar = rng.uniform(-3, 3, (states, columns)), rng.normal(size=(states, order, columns, columns))
    if order:
        ar /= math.sqrt(columns * order)
        ar *= (rng.uniform(0.5, 0.8, states) / root_radii(ar))[:, None, None, None] ** np.arange(1, order + 1)[
            :, None, None
        ]
    factors = rng.normal(size=(states, columns, columns + 2))
    parts = means, ar, factors @ factors.mT / (columns + 2)
    means, ar, covariance = (part if own else part[[0] * states] for part, own in zip(parts, KINDS[kind], strict=True))
    intercept = means - np.einsum("slij,sj->si", ar, means)
    return Process(intercept, ar, np.empty((states, columns, 0)), covariance, sticky_transition(states, 0.98))


def joint_step(folder: Path) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    process = draw_process(rng, 3, 4, 2)
    values, _ = simulate(process, ROWS, rng)
    search = search_for(prepare_for(as_joint(values), FitSettings()), 2, 3, FitSettings())
    start, times = search.design.to_parameters(process), []
    for _ in range(100):
        began = time.perf_counter()
        steps = search.fitter.run(start, math.inf, 100, tol=-1.0).steps
        times.append((time.perf_counter() - began) / steps)
    file = folder.parent / "joint.csv"
    np.savetxt(file, np.column_stack([np.arange(ROWS), values]), delimiter=",", header="t,a,b,c,d")
    ours, theirs = min(times), peer("dynamax-joint", file)
    measure = "one joint EM step: 4 columns, 3 states, order 2"
    yield measure, f"{ours * 1e6:.0f} µs", f"dynamax: {theirs * 1e6:.0f} µs", f"{theirs / ours:.1f}×", "5×"


def outcome(kind: str, states: int, seed: int) -> tuple[bool, ...]:
    """Whether evidence and BIC have the count, the order is right, and the fit is as likely as the truth."""
    rng = np.random.default_rng([seed, states, list(KINDS).index(kind)])
    columns, order = int(rng.integers(2, 6)), int(rng.integers(kind == "filters", 3))
    process = draw_process(rng, states, columns, order, kind)
    while np.bincount((drawn := simulate(process, ROWS, rng))[1], minlength=states).min() < ROWS / 10:
        pass  # a state that hardly shows is no clear case
    selection = msar_cli.select(drawn[0], joint=True)
    search = search_for(prepare_for(as_joint(drawn[0]), FitSettings()), order, states, FitSettings())
    truth = search.fitter.run(search.design.to_parameters(process), math.inf, 0)
    *_, found = search.ladder(states)
    choices = selection.choices
    return (
        choices["evidence"] == states,
        choices["bic"] == states,
        selection.order == order,
        bool(found) and found.log_likelihood >= truth.log_likelihood,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=10, help="for each kind and each number of states")
    parser.add_argument("--seed", type=int, default=0, help="of the first")
    arguments, rows = parser.parse_args(), []
    for kind in KINDS:
        seeds = range(arguments.seed, arguments.seed + arguments.series)
        found = np.array([outcome(kind, states, seed) for states in range(1, 5) for seed in seeds])
        rows.append([kind, len(found), *found.sum(axis=0)])
    print(table(("states differ in", "series", "count by evidence", "by BIC", "order", "as likely as the truth"), rows))


if __name__ == "__main__":
    main()
