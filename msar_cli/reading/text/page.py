"""What each row of a file is, and what a run of rows is like."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools
from ..columns.units import quantity
from ..values.cells import CHUNK, NEWLINE, QUOTE, SPACES, Grid, spread
from ..values.chunks import in_chunks
from ..values.dates import LARGEST, from_numbers
from ..values.kinds import COMMENT, VALUES, Kind, kind_of, names_index, names_time
from ..values.numbers import to_number
from ..values.order import EVEN_TOLERANCE
from .dialect import SAMPLE_CELLS, SEP_LINE

# A remark is a comment or a ruled line. A gap holds only missing values. Text holds no number or date.
BLANK, REMARK, GAP, TEXT, DATA = range(5)

SAMPLE_ROWS = 7
HEADER_ROWS = 6  # more than names, units and a ruled line take
BLANKS_CHECKED = 1000  # a file with more blank lines is spaced out, and they start no tables
RULE = re.compile(r"(?=(?>.*?[-=_*]{3}))[-=_+|:*,;\s]++|```\w*")


@dataclass(frozen=True)
class Profile:
    samples: list[list[str]]  # a few rows, away from the ends
    kinds: list[Kind]  # the commonest in each of the first columns
    time: int | None  # a column that every row of data fills with a date or a count


class Page:
    """A grid with the role of each row."""

    def __init__(self, grid: Grid, missing: frozenset[str]) -> None:
        self.grid, self.missing = grid, missing
        self.chars = np.frombuffer(grid.cells.data, np.uint8)
        leads = in_chunks(lambda rows: self._starts_like_number(grid.firsts[rows]), len(grid.firsts), CHUNK)
        self.leads = np.concatenate(leads)
        self.fitting = np.zeros(len(grid.firsts), bool)  # rows of data that start like comments
        # Cells like `705 ms` mark rows of data only where nothing else does: in a header they are names.
        rows = (row for row in spread(len(grid.firsts), SAMPLE_ROWS)[2:-2] if not set(self.kinds(row)) & set(VALUES))
        self.measured = any(quantity(cell) for row in rows for cell in grid.row(row, SAMPLE_CELLS))
        self.roles = self._guess_roles()
        self._check_edges()

    def kinds(self, row: int) -> list[Kind]:
        return [kind_of(cell, self.missing) for cell in self.grid.row(row, SAMPLE_CELLS)]

    def starts_quoted(self, row: int) -> bool:
        return bool(self.chars[self.grid.cells.starts[self.grid.firsts[row]] - 1] == QUOTE)

    def _starts_like_number(self, cells: np.ndarray) -> Bools:
        starts = self.grid.cells.starts.take(cells)
        first = self.chars.take(starts)
        found = first - ord("0") < 10
        rest = np.flatnonzero(~found)
        second = self.chars.take(starts[rest] + 1, mode="clip")
        found[rest] = _among(first[rest], b"-+.$") & (second - ord("0") < 10)
        return found

    def _guess_roles(self) -> np.ndarray:
        """Rows with a cell that starts like a number are taken for data, so that few need a closer look."""
        grid = self.grid
        roles = np.full(len(grid.firsts), DATA, np.int8)
        rest = np.flatnonzero(~self.leads)
        first = self.chars[grid.cells.starts[grid.firsts[rest]]]
        empty, comments = (grid.counts[rest] == 1) & (first == NEWLINE), _among(first, b"#/%")
        roles[rest[empty]] = BLANK
        marked, rest = rest[comments], rest[~empty & ~comments]
        for position in range(1, SAMPLE_CELLS):
            if len(rest) < SAMPLE_ROWS:
                break
            cells = grid.firsts[rest] + np.minimum(position, grid.counts[rest] - 1)
            rest = rest[~self._starts_like_number(cells)]
        for row in rest.tolist():
            roles[row] = self._role(row)
        roles[marked] = REMARK
        if len(marked):
            self.fitting[self._fit_the_table(marked, roles)] = True
        roles[self.fitting] = DATA
        for row in marked[~self.fitting[marked]].tolist():
            roles[row] = self._role(row)
        return roles

    def _fit_the_table(self, marked: np.ndarray, roles: np.ndarray) -> np.ndarray:
        """Of the rows that start like comments, those with a label like `#orders` and then the cells of any row."""
        grid, data = self.grid, np.flatnonzero(roles == DATA)
        start = data[0] if len(data) else len(roles)
        marked = marked[grid.counts[marked] > 1]
        if grid.delimiter == SPACES:  # there a lone mark is a cell of its own, and labels no row
            starts = grid.cells[grid.firsts[marked]]
            marked = marked[starts.ends - starts.starts > 1 + (self.chars[starts.starts] == ord("/"))]
        if len(data) < SAMPLE_ROWS and len(later := marked[marked > data.max(initial=-1)]) > SAMPLE_ROWS * len(data):
            data = later  # every label starts so
        if not len(marked) or not len(data):
            return marked[:0]
        profile = self.profile(data)
        width = Counter(map(len, profile.samples)).most_common(1)[0][0]
        rows = marked[grid.counts[marked] == width]
        values = [position for position, kind in enumerate(profile.kinds[:width]) if kind in VALUES]
        for row in np.flatnonzero((roles[:start] == TEXT) & (grid.counts[:start] == width))[:HEADER_ROWS]:
            if all(self.kinds(row)[position] is Kind.TEXT for position in values):
                rows = rows[rows > row]  # what stands above the header is not in the table
                break
        labelled = any(kind_of(cells[0], self.missing) is Kind.TEXT for cells in profile.samples)
        if not len(rows) or not labelled or profile.time == 0:
            return marked[:0]
        cells, fits, valued = grid.columns(rows), np.ones(len(rows), bool), np.zeros(len(rows), bool)
        for position in filter(None, values):
            value = self._starts_like_number(grid.firsts[rows] + position)
            others = np.flatnonzero(~value)
            kinds = [kind_of(text, self.missing) for text in cells(position)[others].texts()]
            value[others] = [found is profile.kinds[position] for found in kinds]
            fits[others[np.array([found is Kind.TEXT for found in kinds], bool)]] = False
            valued |= value
        # A row with a bad cell or with no value belongs to the table if its label does.
        if (doubtful := np.flatnonzero(~(fits & valued))).size and (fits & valued).any():
            known = set(cells(0)[fits & valued].texts())
            fits[doubtful] = valued[doubtful] = [text in known for text in cells(0)[doubtful].texts()]
        return rows[fits & valued]

    def _check_edges(self) -> None:
        """`2024 prices` and `1) Provisional` start like numbers too, but lie next to other such lines."""
        roles = self.roles
        others = np.flatnonzero(roles != DATA)
        blanks = others[roles[others] == BLANK]
        others = others[(roles[others] == TEXT) | (roles[others] == REMARK)]
        for edge in [-1, len(roles), *others.tolist(), *blanks[spread(len(blanks), BLANKS_CHECKED)].tolist()]:
            for step in 1, -1:
                row = edge + step
                while 0 <= row < len(roles) and roles[row] == DATA and (role := self._role(row)) != DATA:
                    roles[row] = role
                    row += step

    def _role(self, row: int) -> int:
        grid = self.grid
        cells, line = grid.row(row), grid.line(row)
        if not any(cells):  # pandas writes a lone missing value as ""
            return GAP if len(cells) == 1 and self.starts_quoted(row) else BLANK
        if cells[0] == "" or cells[0].lower() not in self.missing:
            commented = COMMENT.match(line) and not (self.fitting[row] or self.starts_quoted(row) and any(cells[1:]))
            if commented or RULE.fullmatch(line) or (row == 0 and SEP_LINE.match(grid.cells.data)):
                return REMARK
        if grid.delimiter == SPACES and self._is_prose(cells):
            return TEXT
        role = GAP
        for cell in cells:
            kind = kind_of(cell, self.missing)
            if kind in VALUES or (self.measured and quantity(cell)):
                return DATA
            role = TEXT if kind is Kind.TEXT else role
        return role

    def _is_prose(self, cells: list[str]) -> bool:
        """Cut at spaces, `Prices since 1990` has a number in it, but not the table's number of cells."""
        counts = self.grid.counts[spread(len(self.grid.counts), 4 * SAMPLE_ROWS)].tolist()
        words = sum(kind_of(cell, self.missing) is Kind.TEXT for cell in cells)
        return 2 * words >= len(cells) and 4 * counts.count(len(cells)) < len(counts)

    def profile(self, rows: np.ndarray) -> Profile:
        margin = max(len(rows) // 5, len(rows) > 1)  # headers and totals are at the ends
        places = margin + spread(max(len(rows) - 2 * margin, 1), SAMPLE_ROWS)
        samples = [self.grid.row(row) for row in rows[places]]
        width = min(max(map(len, samples)), SAMPLE_CELLS)
        columns = [[cells[p] if p < len(cells) else "" for cells in samples] for p in range(width)]
        seen = [Counter(kind_of(cell, self.missing) for cell in column) for column in columns]
        kinds = [max(Kind, key=lambda k: (k is not Kind.MISSING and s[k] > 0, s[k])) for s in seen]
        full = [p for p in range(width) if kinds[p] in VALUES and not seen[p][Kind.MISSING]]
        time = next((p for p in full if kinds[p] is Kind.DATE), None)
        if time is None and full and any(kind is not Kind.TEXT for kind in kinds[full[0] + 1 :]):
            above = (self.grid.row(row) for row in range(max(rows[0] - HEADER_ROWS, 0), rows[0] + 1))
            names = [cells[full[0]] for cells in above if full[0] < len(cells) and any(cells[1:])]
            time = full[0] if _counts(columns[full[0]], places, names) else None
        return Profile(samples, kinds, time)


def _among(chars: np.ndarray, wanted: bytes) -> Bools:
    table = np.zeros(256, bool)
    table[list(wanted)] = True
    return table[chars]


def _counts(cells: list[str], places: np.ndarray, names: list[str]) -> bool:
    """Whether numbers from these places of a column are times. Rising is not enough: so do prices."""
    values = np.array([to_number(cell, ".") or to_number(cell, ",") or 0.0 for cell in cells])
    if np.abs(values).max() > LARGEST:
        return False
    steps = np.diff(values) / np.diff(places)
    orderly = len(steps) > 0 and bool(steps.any() and ((steps >= 0).all() or (steps <= 0).all()))
    if any(names_time(name) or names_index(name) for name in names):
        return orderly or bool((values == np.rint(values)).all())
    even = orderly and len(steps) > 1 and np.ptp(steps) <= EVEN_TOLERANCE * abs(steps[0])
    return bool(even or (orderly and from_numbers(values) is not None))
