"""Numbers with their units in the cell, such as `705 ms` and `1.2 s`."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from ...arrays import Floats
from ...errors import MsarError, Notice
from ..values.cells import WIDEST, Cells
from ..values.numbers import FLAGS, is_number, to_number
from ..wording import listing, quote
from .groups import distinct_cells

QUANTITY = re.compile(r"(.*?\d)\s?((?:[^\W\d_]|[°℃℉/])[\w°/·^²³]{0,11})")
PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2, "": 1.0, "h": 1e2}
PREFIXES |= {
    "k": 1e3,
    "K": 1e3,
    "M": 1e6,
    "G": 1e9,
    "T": 1e12,
    "Ki": 2.0**10,
    "Mi": 2.0**20,
    "Gi": 2.0**30,
    "Ti": 2.0**40,
}
# Only known units take prefixes: `mph` and `kph` are no milli and kilo.
BASES = "s|sec|m|g|t|l|L|W|Wh|V|VA|VAh|[vV][aA][rR]h?|A|Ah|Hz|B|b|bit|bps|Pa|bar|J|N|Nm|Ω|[oO]hm|F|H|S|Sv|mol|lx"
PREFIXED = re.compile(rf"({'|'.join(PREFIXES)})((?:{BASES})(?:/.+)?)")
MULTIPLES = {"", "k", "K", "M", "G"}  # of a plain count
LEAST_MULTIPLES = 3  # fewer cells like `1.2K` are slips


def quantity(text: str) -> tuple[str, str] | None:
    """The number and the unit of a cell that has both."""
    found = QUANTITY.fullmatch(text) if len(text) <= WIDEST else None
    plain = found and any(to_number(text, mark) is not None for mark in ".,")  # such as 1e5 and `12 EUR`
    return (found[1], found[2]) if found and not plain and is_number(found[1]) else None


def split_units(cells: Cells, missing: frozenset[str]) -> tuple[Cells, np.ndarray] | None:
    """The cells without their units, and each one's unit. None if there are too few, or they are flags like `p`."""
    codes, texts = distinct_cells(cells)
    pairs = [(text.lower() not in missing and quantity(text)) or (text, "") for text in texts]
    seen: Counter[str] = Counter()
    for (number, unit), times in zip(pairs, np.bincount(codes).tolist(), strict=True):
        if unit or (number.strip("0.,") and is_number(number)):  # zero needs no unit
            seen[unit] += times
    marked = seen.total() - seen[""]
    flags = seen.keys() <= {"", *FLAGS} and seen.keys() != {"s"}
    if flags or not (marked > seen[""] or (seen.keys() <= MULTIPLES and marked >= LEAST_MULTIPLES)):
        return None
    bare = Cells.of(number for number, _ in pairs)[codes]
    bare.numbers = cells.numbers
    return bare, np.array([unit for _, unit in pairs])[codes]


def in_one_unit(values: Floats, units: np.ndarray, name: str, usual: str | None) -> tuple[Floats, str, list[Notice]]:
    """In a saved model's `usual` unit, or else in the commonest."""
    counted = ~np.isnan(values) & ((values != 0) | (units != ""))
    seen = Counter(units[counted].tolist())
    found = [unit for unit, _ in seen.most_common()] or [usual or ""]
    if not {*found, usual or ""} <= MULTIPLES and len(named := list(filter(None, found))) == 1:
        found = named  # some cells leave the one unit off
    target = usual or ("" if "" in found else found[0])
    if found == [target]:
        return values, target, []
    sizes = {unit: _size(unit, {*found, target} <= MULTIPLES) for unit in (*found, target)}
    if len({base for _, base in sizes.values()}) > 1:
        whose = f", where the model has {quote(usual)}" if usual else ""
        mixed = listing([unit or "none" for unit in found])
        raise MsarError("mixed_units", f"{name} has the units {mixed}{whose}; convert them, or see --group-by")
    values = values.copy()
    for unit in found:
        ratio, rows = sizes[unit][0] / sizes[target][0], units == unit if len(found) > 1 else counted
        values[rows] = values[rows] * float(f"{ratio:.15g}")  # without the noise of dividing powers of ten
    others = listing([unit for unit in found if unit != target])
    message = f"values of {name} in {others} were converted to {quote(target) if target else 'plain numbers'}"
    return values, target, [Notice("units_converted", message)]


def _size(unit: str, counts: bool) -> tuple[float, str]:
    """A unit as so many of its base."""
    if counts:
        return PREFIXES[unit], ""
    found = PREFIXED.fullmatch(unit)
    return (PREFIXES[found[1]], found[2]) if found else (1.0, unit)
