"""A file's table: its named columns, read as numbers on demand."""

from __future__ import annotations

import unicodedata
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats
from ...errors import MsarError, Notice
from ..options import ReadOptions
from ..values.cells import SAMPLE, Cells
from ..values.kinds import Kind, kind_of
from ..values.numbers import (
    missing_texts,
    numbers_and_flags,
    proven_mark,
    unflagged,
)
from ..wording import listing, quote
from .decimal_mark import find_mark
from .plain import PlainTable
from .units import split_units

NEIGHBOURS = 40  # columns searched for the same, or for times
NUMERIC_SHARE = 0.25  # a column with this share of numbers is a numeric one with bad cells


@dataclass(frozen=True)
class Numbers:
    values: Floats  # (rows,), NaN where a cell is missing, and infinite where it is not a finite number
    flagged: Bools | None  # (rows,), the values that were read without their flags, if any
    notices: list[Notice]
    units: np.ndarray | None = None  # (rows,), of text, where cells have them


class Table:
    def __init__(self, plain: PlainTable, options: ReadOptions) -> None:
        if options.decimal not in (None, ".", ","):
            raise MsarError("bad_option", f"--decimal {quote(options.decimal or '')} is not '.' or ','")
        self.plain, self.options, self.missing = plain, options, missing_texts(options.na)
        self.cells, self.lines, self.headers, self.written_names = plain.cells, plain.lines, plain.headers, plain.names
        self.height, self.width = len(plain.lines(0)), plain.width
        self.names = _distinct(self.written_names)
        self._kinds: dict[int, Kind] = {}
        self._searched = b"", False

    def find(self, wanted: str, flag: str) -> int:
        """The column that a flag names. A name outranks a position, and exact letter case outranks any."""
        wanted = wanted.strip()
        for fold in (str, _fold) if _fold(wanted) else (str,):
            for names in self.written_names, self.names, *self.headers:
                found = [column for column, name in enumerate(names) if name and fold(name) == fold(wanted)]
                if len(found) == 1:
                    return found[0]
                if found:
                    options = listing([self.names[column] for column in found])
                    message = f"{flag} {quote(wanted)} fits {options}; give a position, such as {found[0] + 1}"
                    raise MsarError("ambiguous_column", message)
        if wanted.isdecimal() and len(wanted) < 10 and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        advice = "; if those look garbled, give --encoding" if self.plain.guessed_encoding else ""
        raise MsarError("column_not_found", f"{flag} {quote(wanted)} is none of {listing(self.names)}{advice}")

    def find_all(self, wanted: tuple[str, ...], flag: str) -> list[int]:
        return list(dict.fromkeys(self.find(name, flag) for name in wanted))

    def kind(self, column: int) -> Kind:
        """What a column mostly holds; MISSING only if it holds nothing else."""
        if column not in self._kinds:
            cells = self.cells(column)
            texts = cells.sample(SAMPLE)
            seen = Counter(kind_of(text, self.missing) for text in texts)
            if len(set(texts)) == 1 < len(texts) and unflagged(texts[0]) != texts[0]:  # an interval, such as `1 d`
                seen = Counter([Kind.TEXT])
            if 2 * seen.pop(Kind.MISSING, 0) > seen.total():
                texts = [t for t in cells[cells.filled].texts() if t.lower() not in self.missing]
                seen = Counter(kind_of(text, self.missing) for text in texts[:: len(texts) // SAMPLE + 1])
            kind = seen.most_common(1)[0][0] if seen else Kind.MISSING
            if kind is Kind.TEXT and seen[Kind.NUMBER] >= NUMERIC_SHARE * seen.total():
                kind = Kind.NUMBER
            self._kinds[column] = kind
        return self._kinds[column]

    def numbers(self, column: int) -> Numbers:
        numbers = self._parsed(column, self.cells(column))
        odd = numbers.flagged is not None or np.isinf(numbers.values).any()
        if odd and (found := split_units(self.cells(column), self.missing)):
            return replace(self._parsed(column, found[0]), units=found[1])
        return numbers

    def _parsed(self, column: int, cells: Cells) -> Numbers:
        notices: list[Notice] = []
        values, flagged = numbers_and_flags(cells, self.decimal_mark(column, cells, notices), self.options.na)
        if self._has_percent(cells.written().data):
            counted = cells[np.isfinite(values) & (values != 0)]
            if 0 < (signed := len(counted.holding(b"%"))) < len(counted):
                found = (
                    f"only {signed:,} of {len(counted):,} numbers in {quote(self.names[column])} have a percent sign"
                )
                notices.append(Notice("mixed_percent", f"{found}; 5% was read as 5, so their scales may differ"))
        return Numbers(values, flagged if flagged.any() else None, notices)

    def _has_percent(self, data: bytes) -> bool:
        """A text is searched once, however many columns lie in it."""
        if data is not self._searched[0]:
            self._searched = data, b"%" in data
        return self._searched[1]

    def decimal_mark(self, column: int, cells: Cells, notices: list[Notice]) -> str:
        if self.plain.delimiter is None and not len(cells.written().holding(b",")):
            return "."
        name, lines, delimiter = quote(self.names[column]), self.lines(column), self.plain.delimiter
        return self.options.decimal or find_mark(
            cells, name, lines, delimiter, self.missing, lambda: self._file_mark, notices
        )

    @cached_property
    def _file_mark(self) -> str | None:
        columns = range(min(self.width, NEIGHBOURS))
        return proven_mark(text for column in columns for text in self.cells(column).sample(SAMPLE))


def find_column(table: Table, wanted: str) -> int | None:
    try:
        return table.find(wanted, "")
    except MsarError:
        return None


def _fold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().removeprefix("#").split())  # as in `#t,x`


def _distinct(names: list[str]) -> list[str]:
    """Names for results: `column 3` where there is none, and `x (column 3)` where there are several."""
    repeats = Counter(names)
    return [
        f"column {position}" if not name else name if repeats[name] == 1 else f"{name} (column {position})"
        for position, name in enumerate(names, 1)
    ]
