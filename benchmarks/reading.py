"""Seconds to read a million rows, beside `pandas.read_csv` with its defaults."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from msar_cli.reading import ReadOptions, read_each, read_series

ROWS = 1_000_000
GROUPS = 1000
REPEATS = 5  # the readers take turns, and the best time of each counts


def measure() -> list[tuple[str, float, float]]:
    """For each case: its name, msar's seconds and pandas' seconds."""
    values = np.random.default_rng(0).normal(size=ROWS)
    minutes = np.datetime64("2000-01-01T00:00:00") + np.timedelta64(60, "s") * np.arange(ROWS)
    cases = {"t,x": np.arange(1, ROWS + 1), "date,x": minutes.astype(str)}
    results = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "series.csv"
        for header, labels in cases.items():
            with path.open("w") as file:
                file.write(f"{header}\n")
                file.writelines(f"{t},{x!r}\n" for t, x in zip(labels.tolist(), values.tolist(), strict=True))
            ours, theirs = partial(read_series, str(path), ReadOptions()), partial(pd.read_csv, path)
            if not np.array_equal(ours().values, values):
                raise AssertionError(f"{header} was not read back exactly")
            mine, peer = np.min([(_seconds(ours), _seconds(theirs)) for _ in range(REPEATS)], axis=0)
            results.append((header, float(mine), float(peer)))
        results.append(_long_table(path, values))
    return results


def _long_table(path: Path, values: np.ndarray) -> tuple[str, float, float]:
    """A row for each working day and ticker, cut into its series."""
    days = np.busday_offset("2020-01-01", np.arange(ROWS) // GROUPS).astype(str)
    tickers = np.char.add("T", (np.arange(ROWS) % GROUPS).astype(str))
    pd.DataFrame({"date": days, "ticker": tickers, "x": values}).to_csv(path, index=False)

    def ours() -> list:
        return list(read_each(str(path), ReadOptions(group_by=("ticker",))))

    def theirs() -> list:
        return list(pd.read_csv(path).groupby("ticker", sort=False))

    if not np.array_equal(ours()[-1].values, values[GROUPS - 1 :: GROUPS]):
        raise AssertionError("the long table was not read back exactly")
    mine, peer = np.min([(_seconds(ours), _seconds(theirs)) for _ in range(REPEATS)], axis=0)
    return "date,ticker,x", float(mine), float(peer)


def _seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    for case, mine, peer in measure():
        print(f"{case:14} msar {mine:.3f} s   pandas {peer:.3f} s   ratio {mine / peer:.2f}")
