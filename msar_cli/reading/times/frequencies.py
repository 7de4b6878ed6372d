"""Years, quarters and months stacked in one column of labels, as statistical offices publish them."""

from __future__ import annotations

import re

import numpy as np

from ...arrays import Bools
from ...errors import MsarError, Notice
from ..columns.groups import distinct_cells
from ..values.cells import Cells
from ..values.dates import DAY, YEARS, alike, spelling
from ..values.order import ticks
from ..wording import count
from .cadence import STEP_TOLERANCE, usual_step

MONTHS_IN = {"month": 1, "quarter": 3, "half-year": 6, "year": 12}  # finest first
NAMES = {months: name for name, months in MONTHS_IN.items()}
AVERAGES = re.compile(r"m13|q05|s03|a01", re.IGNORECASE)  # a year's row, among the periods of the US labour statistics
SAMPLE = 7  # labels that show whether a column holds periods
LEAST_ROWS = 3  # fewer labels of a kind are slips of the pen


def months_in(label: str) -> int:
    """How long the period is that a label names; 0 for days, times and anything else."""
    if len(label) == len("yyyy") and label.isdecimal():
        return 12 if YEARS[0] <= int(label) < YEARS[1] else 0
    found = spelling(label)
    if found is None or found.spans.keys() - {"year", "short_year", "half_year", "quarter", "month"}:
        return 0
    fields = {*found.spans, *found.words}
    return 1 if fields & {"month", "name"} else 3 if "quarter" in fields else 6 if "half_year" in fields else 12


def label_lengths(cells: Cells) -> np.ndarray | None:
    """`months_in` of each label, if they are of several frequencies."""
    if 2 * sum(map(bool, map(months_in, sample := cells.sample(SAMPLE)))) <= len(sample):
        return None
    found = [(rows, months_in(cells.text(example))) for rows, example in alike(cells.matrix())]
    if len({months for _, months in found} - {0}) < 2:
        return None
    lengths = np.zeros(len(cells), np.int64)
    for rows, months in found:
        lengths[rows] = months
    return lengths


def period_lengths(cells: Cells, part: str) -> np.ndarray | None:
    """The same for a column of periods such as M01, beside one of years."""
    codes, labels = distinct_cells(cells)
    lengths = np.array([12 if AVERAGES.fullmatch(label) else MONTHS_IN[part] for label in labels])
    return lengths[codes] if (lengths == 12).any() else None


def choose_frequency(lengths: np.ndarray, filled: Bools, asked: str | None) -> tuple[int, list[Notice]]:
    """The frequency that was asked for, or else the finest at which a series has values."""
    counts = np.bincount(lengths[filled], minlength=13)
    present = [months for months in NAMES if counts[months]]
    found = ", ".join(count(int(counts[months]), NAMES[months]) for months in present)
    if asked is not None:
        if MONTHS_IN[asked] not in present:
            raise MsarError("frequency_not_found", f"--frequency {asked} fits no row; there are {found or 'no values'}")
        return MONTHS_IN[asked], []
    chosen = max(present, key=lambda months: counts[months] >= LEAST_ROWS, default=0)
    message = f"several frequencies are stacked ({found}), and the {NAMES.get(chosen)}s were read; see --frequency"
    return chosen, [Notice("stacked_frequencies", message)] if len(present) > 1 else []


def check_frequency(times: np.ndarray, asked: str) -> None:
    """Rows of one frequency must not pass for those of another."""
    step = usual_step(np.diff(np.sort(ticks(times[~np.isnan(times)]))))
    months = 12 * step / (365.25 * DAY if times.dtype.kind == "M" else 1)
    if abs(months / MONTHS_IN[asked] - 1) > STEP_TOLERANCE:
        message = f"--frequency {asked} fits no row: it picks among stacked frequencies, and does not convert one"
        raise MsarError("frequency_not_found", message)
