"""How often a backtest says "better" on few rows: `python -m benchmarks.backtest`."""

from collections.abc import Iterator

import numpy as np

import msar_cli
from msar_cli.arrays import Floats
from msar_cli.selection.verdict import verdict

from .report import table

LENGTHS = (10, 30, 100, 300)
STRETCHES = 1000  # of each length, none overlapping
FITS, TRAIN, SEED = 20, 300, 100_000  # the stretches come from so many series, each fitted to its first rows
ROWS = max(LENGTHS) * STRETCHES // FITS


def gains_on(intercepts: tuple[float, float], variances: tuple[float, float], stay: float) -> Floats:
    """(FITS, ROWS): of two states over one, on series from this model."""
    states = [{"intercept": a, "ar": [0.3], "variance": b} for a, b in zip(intercepts, variances, strict=True)]
    model = msar_cli.Model({"order": 1, "states": states, "transition": [[stay, 1 - stay], [1 - stay, stay]]})
    drawn = (msar_cli.simulate(model, TRAIN + ROWS, seed=SEED + fit).values for fit in range(FITS))
    found = (msar_cli.backtest(values, 2, 1, train=TRAIN, refit_every=ROWS) for values in drawn)
    return np.array([one.log_score - one.baseline_log_score for one in found])


def cases() -> Iterator[tuple[str, Floats]]:
    yield "independent normal gains of mean 0", np.random.default_rng(SEED).normal(size=(FITS, ROWS))
    yield "one state", gains_on((0, 0), (1, 1), 0.95)
    for name, gains in {
        "levels 3 deviations apart": gains_on((0, 3), (1, 1), 0.95),
        "variances 1 and 4": gains_on((0, 0), (1, 4), 0.95),
        "variances 1 and 9, spells of 100 rows": gains_on((0, 0), (1, 9), 0.99),
    }.items():
        yield f"{name}, less the mean gain", gains - gains.mean(axis=1, keepdims=True)
        yield name, gains


def shares(gains: Floats, length: int) -> str:
    said = [verdict(own, np.arange(length)) for own in gains.reshape(STRETCHES, -1)[:, :length]]
    return f"{said.count('better') / STRETCHES:.1%}; {said.count('worse') / STRETCHES:.1%}"


if __name__ == "__main__":
    rows = [[name, *(shares(gains, length) for length in LENGTHS)] for name, gains in cases()]
    print(table(["better; worse", *(f"{length} rows" for length in LENGTHS)], rows))
