"""A folder of series with known regimes, and how a path is scored against them."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import numpy as np
import pandas as pd

from msar_cli.regimes.paths import agreement


@dataclass(frozen=True, eq=False)
class Known:
    source: str
    values: np.ndarray  # (rows,), or (rows, columns) for a recording of several
    count: int
    labels: np.ndarray | None  # from 0, or -1 where a row has none


@dataclass(frozen=True)
class Outcome:
    known: Known
    count: int
    agreement: float | None  # None without labels, or with one regime
    confidence: float | None = None


def read_folder(folder: Path) -> list[Known]:
    """index.csv has `path`, `source` and `true_count`. Each file has `label` if its rows are labelled.

    Its series is `x`; or, if the index counts `columns`, all the others, which share their regimes.
    """
    found, index = [], pd.read_csv(folder / "index.csv")
    for entry in index.itertuples():
        table = pd.read_csv(folder / entry.path)
        labels = pd.factorize(table["label"])[0] if "label" in table and table["label"].notna().any() else None
        columns = table.drop(columns="label", errors="ignore")
        values = columns if "columns" in index else columns["x"]
        found.append(Known(entry.source, values.to_numpy(float), int(entry.true_count), labels))
    return found


def score(known: Known, path: Iterable[int], count: int | None = None, confidence: float | None = None) -> Outcome:
    """`count` is a model's own, which its path may not reach."""
    numbers = pd.factorize(np.asarray(path))[0]
    index = None
    if known.labels is not None and known.count > 1:
        index = agreement(numbers[known.labels >= 0], known.labels[known.labels >= 0])
    return Outcome(known, count or int(numbers.max()) + 1, index, confidence)


def mean_agreement(outcomes: Iterable[Outcome]) -> float | None:
    indices = [outcome.agreement for outcome in outcomes if outcome.agreement is not None]
    return mean(indices) if indices else None


def right(outcomes: Iterable[Outcome]) -> int:
    return sum(outcome.count == outcome.known.count for outcome in outcomes)
