"""How often a backtest says "better" on few rows: `python -m benchmarks.backtest`."""

from collections.abc import Iterator

import numpy as np

import msar_cli
from msar_cli.arrays import Floats
from msar_cli.selection.verdict import verdict

from .report import table

LENGTHS = (10, 30, 100, 300)
STRETCHES = 1000  # of each length, none overlapping
TRAIN, SEED = 300, 100_000
ROWS = max(LENGTHS) * STRETCHES


def gains_on(intercepts: tuple[float, float], variances: tuple[float, float], stay: float) -> Floats:
    """Of two states over one, both fitted to the first rows of a series from this model."""
    states = [{"intercept": a, "ar": [0.3], "variance": b} for a, b in zip(intercepts, variances, strict=True)]
    model = msar_cli.Model({"order": 1, "states": states, "transition": [[stay, 1 - stay], [1 - stay, stay]]})
    values = msar_cli.simulate(model, TRAIN + ROWS, seed=SEED).values
    found = msar_cli.backtest(values, 2, 1, train=TRAIN, refit_every=ROWS)
    return found.log_score - found.baseline_log_score


def cases() -> Iterator[tuple[str, Floats]]:
    yield "independent normal gains of mean 0", np.random.default_rng(SEED).normal(size=ROWS)
    yield "one state", gains_on((0, 0), (1, 1), 0.95)
    for name, gains in {
        "levels 3 deviations apart": gains_on((0, 3), (1, 1), 0.95),
        "variances 1 and 4": gains_on((0, 0), (1, 4), 0.95),
        "variances 1 and 9, spells of 100 rows": gains_on((0, 0), (1, 9), 0.99),
    }.items():
        yield f"{name}, less the mean gain", gains - gains.mean()
        yield name, gains


def shares(gains: Floats, length: int) -> str:
    said = [verdict(own, np.arange(length)) for own in gains.reshape(STRETCHES, -1)[:, :length]]
    return f"{said.count('better') / STRETCHES:.1%}; {said.count('worse') / STRETCHES:.1%}"


if __name__ == "__main__":
    rows = [[name, *(shares(gains, length) for length in LENGTHS)] for name, gains in cases()]
    print(table(["better; worse", *(f"{length} rows" for length in LENGTHS)], rows))
