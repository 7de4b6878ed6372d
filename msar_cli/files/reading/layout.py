"""Where the table is among titles, notes, footers and other tables."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...arrays import Bools
from ...errors import MsarError, Notice
from .cells import QUOTE, SPACES, Grid, spread
from .dialect import COMMENT, SEP_LINE
from .kinds import SUMMARY, VALUES, Kind, kind_of, names_time
from .numbers import to_number
from .wording import count, quote

BLANK, REMARK, TEXT, DATA = range(4)  # what a row is; a remark is a comment or a ruled line

SAMPLE_ROWS = 9
SAMPLE_CELLS = 40  # of each row: enough to get past the descriptive columns
SMALL_TABLE = 20  # rows; fewer above a much longer table are its description
MUCH_LONGER = 4
RULE = re.compile(r"[-=_+|:*,;\s]*[-=_*]{3}[-=_+|:*,;\s]*")
INTEGER = re.compile(r"[+-]?[0-9]+")


@dataclass(frozen=True)
class Layout:
    rows: np.ndarray  # (rows,), the rows of the grid that hold data
    width: int
    headers: list[list[str]]  # each (width,), from top to bottom
    notices: list[Notice]


@dataclass(frozen=True)
class Profile:
    """What the rows of a table are like."""

    kinds: list[Kind]  # the commonest in each of the first columns
    key: int  # the first column of numbers or dates
    timed: bool  # whether that column is dates, or numbers that only rise or only fall
    samples: list[list[str]]


def find_layout(grid: Grid, missing: frozenset[str]) -> Layout:
    return _Page(grid, missing).layout()


class _Page:
    """A grid with the role of each row."""

    def __init__(self, grid: Grid, missing: frozenset[str]) -> None:
        self.grid, self.missing = grid, missing
        self.chars = np.frombuffer(grid.cells.data, np.uint8)
        self.leads = self._leads_with_digit(grid.firsts)
        self.roles = self._roles()
        self.notices: list[Notice] = []

    def kinds(self, row: int) -> list[Kind]:
        return [kind_of(cell, self.missing) for cell in self.grid.row(row, SAMPLE_CELLS)]

    def _leads_with_digit(self, cells: np.ndarray) -> Bools:
        """Whether cells start like `1`, `-1` or `$1`."""
        starts = self.grid.cells.starts.take(cells)
        first = self.chars.take(starts)
        leads = first - ord("0") < 10
        rest = np.flatnonzero(~leads)
        first, second = first[rest], self.chars.take(starts[rest] + 1, mode="clip")
        signed = (first == ord("-")) | (first == ord("+")) | (first == ord(".")) | (first == ord("$"))
        leads[rest] = signed & (second - ord("0") < 10)
        return leads

    def _roles(self) -> np.ndarray:
        """Rows with a cell that starts with a digit are taken for data, and looked at only near other rows."""
        grid = self.grid
        roles = np.full(len(grid.firsts), DATA, np.int8)
        rest = np.flatnonzero(~self.leads)
        first = self.chars[grid.cells.starts[grid.firsts[rest]]]
        empty = (grid.counts[rest] == 1) & (first == ord("\n"))
        roles[rest[empty]] = BLANK
        maybe_comment = (first == ord("#")) | (first == ord("/")) | (first == ord("%"))
        doubtful, rest = rest[maybe_comment], rest[~empty & ~maybe_comment]
        for position in range(1, min(int(grid.counts.max()), SAMPLE_CELLS)):
            cells = grid.firsts[rest] + np.minimum(position, grid.counts[rest] - 1)
            if not len(rest := rest[~self._leads_with_digit(cells)]):
                break
        for row in [*doubtful.tolist(), *rest.tolist()]:
            roles[row] = self._role(row)
        # "2024 prices" and "1) Provisional" start with a digit too.
        others = np.flatnonzero((roles == TEXT) | (roles == REMARK)).tolist()
        blanks = np.flatnonzero(roles == BLANK)
        others += blanks[spread(len(blanks), 100 * SAMPLE_ROWS)].tolist()
        for other in [-1, *others, len(roles)]:
            for step in 1, -1:
                row = other + step
                while 0 <= row < len(roles) and roles[row] == DATA and (role := self._role(row)) != DATA:
                    roles[row] = role
                    row += step
        return roles

    def _role(self, row: int) -> int:
        grid = self.grid
        cells, line = grid.row(row), grid.line(row)
        if not any(cells):
            start = grid.cells.starts[grid.firsts[row]]
            return DATA if len(cells) == 1 and self.chars[start - 1] == QUOTE else BLANK  # pandas writes ""
        if cells[0].lower() not in self.missing - {""} and (COMMENT.match(line) or RULE.fullmatch(line)):
            return REMARK
        if row == 0 and SEP_LINE.match(grid.cells.data):
            return REMARK
        if grid.delimiter == SPACES and self._is_prose(cells):
            return TEXT
        role = DATA
        for cell in cells:
            kind = kind_of(cell, self.missing)
            if kind in VALUES:
                return DATA
            role = TEXT if kind is Kind.TEXT else role
        return role

    def _is_prose(self, cells: list[str]) -> bool:
        """Cut at spaces, "Prices since 1990" has a number in it, but not the table's number of cells."""
        counts = self.grid.counts[spread(len(self.grid.counts), 3 * SAMPLE_ROWS)].tolist()
        words = sum(kind_of(cell, self.missing) is Kind.TEXT for cell in cells)
        return words > 0 and 2 * words >= len(cells) and 4 * counts.count(len(cells)) < len(counts)

    def profile(self, rows: np.ndarray) -> Profile:
        # Away from the ends, where headers and totals can be.
        inner = rows[len(rows) // 4 : len(rows) - len(rows) // 8] if len(rows) > 3 else rows[len(rows) > 1 :]
        samples = [self.grid.row(row) for row in inner[spread(len(inner), SAMPLE_ROWS)]]
        kinds = []
        for position in range(min(max(map(len, samples)), SAMPLE_CELLS)):
            seen = Counter(kind_of(s[position], self.missing) for s in samples if position < len(s))
            del seen[Kind.MISSING]
            kinds.append(seen.most_common(1)[0][0] if seen else Kind.MISSING)
        key = next((position for position, kind in enumerate(kinds) if kind in VALUES), 0)
        timed = kinds[key] is Kind.DATE
        if kinds[key] is Kind.NUMBER and any(kind is not Kind.MISSING for kind in kinds[key + 1 :]):
            keys = [to_number(s[key], ".") or to_number(s[key], ",") or 0 for s in samples if key < len(s)]
            timed = keys[0] != keys[-1] and keys in (sorted(keys), sorted(keys, reverse=True))
        return Profile(kinds, key, timed, samples)

    def layout(self) -> Layout:
        rows = self._main_table()
        profile = self.profile(rows)
        first, last = self._first_row(rows, profile), self._last_row(rows, profile)
        if first > last:
            raise MsarError("no_data", "it has no rows of numbers")
        width, headers = self._headers(first, profile)
        rows = self._body(first, last, width, headers, profile)
        self._check_widths(rows, width, profile)
        return Layout(rows, width, headers, self.notices)

    def _main_table(self) -> np.ndarray:
        """The data rows of the first table that is more than a description of the next."""
        grid, roles = self.grid, self.roles
        data = np.flatnonzero(roles == DATA)
        if not len(data):
            if (roles == BLANK).all():
                raise MsarError("empty_file", "it is empty")
            row = int(np.flatnonzero(roles != BLANK)[-1])
            where = f"line {grid.lines[row]} is {quote(grid.line(row))}"
            raise MsarError(
                "no_data", f"it has no rows of numbers ({where}); check --delimiter and --encoding"
            )
        if data[-1] - data[0] + 1 == len(data):
            return data
        gaps = np.flatnonzero(np.diff(data) > 1)
        above, below = data[gaps], data[gaps + 1]
        texts = np.cumsum(roles == TEXT, dtype=np.int32)
        changes = (texts[above] != texts[below]) | (grid.counts[above] != grid.counts[below])
        changes |= (self.leads[above] != self.leads[below]) & (grid.counts[above] > 1)
        cuts = [gap + 1 for gap in gaps[changes].tolist() if self._parts_tables(data[gap], data[gap + 1])]
        tables = np.split(data, cuts)
        longest = max(map(len, tables))

        def is_table(rows: np.ndarray, least: int) -> bool:
            return len(rows) >= least and Kind.TEXT not in self.kinds(rows[len(rows) // 2])[:1]

        main = next(t for t in tables if MUCH_LONGER * len(t) > longest or is_table(t, SMALL_TABLE))
        others = [t for t in tables if t[0] > main[0] or (t[0] < main[0] and is_table(t, SMALL_TABLE // 4))]
        if others:
            lines = f"lines {grid.lines[main[0]]} to {grid.lines[main[-1]]}"
            message = (
                f"only the table in {lines} was read; a second table, from line {grid.lines[others[0][0]]}"
            )
            self.notices.append(Notice("second_table", f"{message}, was left out"))
        return main

    def _parts_tables(self, above: int, below: int) -> bool:
        """Whether the lines between two data rows end a table, or only interrupt it."""
        grid, roles = self.grid, self.roles[above + 1 : below]
        upper, lower = self.kinds(above), self.kinds(below)
        if upper[0] is not lower[0] and Kind.MISSING not in (upper[0], lower[0]):
            return True
        texts = (above + 1 + np.flatnonzero(roles == TEXT)).tolist()
        if not texts:
            return len(upper) > 1 and (len(lower) > len(upper) or lower[0] is Kind.MISSING)
        if len(upper) != len(lower):
            return True
        values = [position for position, kind in enumerate(lower) if kind in VALUES][-1:]
        headers = [r for r in texts if [self.kinds(r)[p : p + 1] for p in values] == [[Kind.TEXT]]]
        if not headers or (roles == BLANK).any():
            return bool(headers)
        # Text straight among numbers is a bad cell, unless it names every column anew.
        first_data = int((self.roles == DATA).argmax())
        earlier = [grid.row(row) for row in range(max(first_data - SAMPLE_ROWS, 0), first_data)]
        names = grid.row(headers[-1])
        return len(names) > 1 and names not in earlier and (lower[0] is Kind.DATE or names_time(names[0]))

    def _lacks_values(self, row: int, profile: Profile) -> bool:
        """Whether a row is like `north,,NA`: labels where labels belong, and missing values."""
        kinds = self.kinds(row)
        pairs = zip(kinds, profile.kinds, strict=False)
        return len(kinds) >= len(profile.kinds) and all(a is Kind.MISSING or b is Kind.TEXT for a, b in pairs)

    def _first_row(self, rows: np.ndarray, profile: Profile) -> int:
        """Headers and descriptions can have numbers in them: `date,1,2` or `Station,1234`."""
        grid, first = self.grid, int(rows[0])
        while first and self.roles[first - 1] == TEXT and self._lacks_values(first - 1, profile):
            first -= 1
        if first < rows[0]:
            return first
        texts = np.flatnonzero(self.roles[:first] == TEXT)
        headed = len(texts) > 0 and all(grid.row(texts[-1])[profile.key :][:2])
        for row in map(int, rows):
            cells, kinds = grid.row(row, SAMPLE_CELLS), self.kinds(row)
            key = kinds[profile.key] if profile.key < len(kinds) else Kind.MISSING
            if profile.timed:
                dateless = key is Kind.TEXT and not (headed and cells[profile.key][:1].isdigit())
                if not dateless and (headed or key is not Kind.MISSING):
                    headless = not headed and len(cells) == 1 < min(map(len, profile.samples))
                    if not headless:
                        return row
            elif headed or not self._is_numeric_header(row, profile):
                return row
            headed = headed or len(cells) > 1 and names_time(cells[0])
        return int(rows[-1]) + 1

    def _is_numeric_header(self, row: int, profile: Profile) -> bool:
        cells, kinds = self.grid.row(row, SAMPLE_CELLS), self.kinds(row)
        if len(cells) > 1 and kinds[0] is Kind.TEXT and (names_time(cells[0]) or profile.kinds[0] in VALUES):
            return True
        numeric = [p for p, kind in enumerate(profile.kinds[: len(cells)]) if kind is Kind.NUMBER]
        if not numeric or not all(INTEGER.fullmatch(cells[p]) and len(cells[p]) < 5 for p in numeric):
            return False
        below = [s[p] for s in profile.samples for p in numeric if p < len(s)]
        if any(map(INTEGER.fullmatch, below)) or any(
            int(cells[b]) - int(cells[a]) != 1 for a, b in pairwise(numeric)
        ):
            return False
        if cells == ["0"]:
            message = (
                f"the 0 in line {self.grid.lines[row]} was read as a value; if it is a header, rename it"
            )
            self.notices.append(Notice("header_in_doubt", message))
        return len(numeric) > 1 or cells == ["", "0"]

    def _last_row(self, rows: np.ndarray, profile: Profile) -> int:
        grid, last = self.grid, int(rows[-1])
        for row in map(int, rows[::-1]):
            cells = grid.row(row, SAMPLE_CELLS)
            key = cells[profile.key] if profile.key < len(cells) else ""
            kind = kind_of(key, self.missing)
            dateless = not key or (kind is Kind.TEXT and not key[0].isdigit())
            labelled = profile.kinds[0] is not Kind.TEXT or profile.timed or len(rows) > SMALL_TABLE
            if not (
                (profile.timed and dateless) or (labelled and len(cells) > 1 and SUMMARY.match(cells[0]))
            ):
                break
            last = row - 1
        if last < rows[-1]:
            row = int(rows[np.searchsorted(rows, last + 1)])
            message = f"the footer from line {grid.lines[row]} ({quote(grid.line(row))}) was left out"
            self.notices.append(Notice("footer_left_out", message))
            return int(rows[max(np.searchsorted(rows, last, "right") - 1, 0)]) if last >= rows[0] else -1
        # Text straight below the table is a bad cell, unless it reads like a note.
        while last + 1 < len(self.roles) and self.roles[last + 1] == TEXT:
            cells = grid.row(last + 1)
            if not self._lacks_values(last + 1, profile):
                note = re.search(r"\w\s+\w|:|^\W*end\b|^EOF$", grid.line(last + 1), re.IGNORECASE)
                if profile.timed or note or SUMMARY.match(cells[0]) or len(cells) < len(profile.kinds):
                    if len(profile.kinds) == 1:
                        where = f"line {grid.lines[last + 1]} ({quote(cells[0])})"
                        self.notices.append(
                            Notice("footer_left_out", f"the footer from {where} was left out")
                        )
                    break
            last += 1
        return last

    def _headers(self, first: int, profile: Profile) -> tuple[int, list[list[str]]]:
        """The table's width, and the rows of names above it."""
        grid = self.grid
        filled = [
            max((p + 1 for p, cell in enumerate(cells) if cell), default=1) for cells in profile.samples
        ]
        usual = Counter(map(len, profile.samples)).most_common(1)[0][0]
        width = min(max(filled), usual)
        above = [row for row in range(first - 1, max(first - 200, -1), -1)]
        headers: list[list[str]] = []
        for row in above:
            if self.roles[row] == BLANK and headers:
                break
            if self.roles[row] in (BLANK, REMARK):
                continue
            names = self._names(grid.row(row), row, width, profile, nearest=not headers)
            if names is None:
                break
            headers.insert(0, names)
        if not headers:  # as numpy.savetxt writes it
            for row in above:
                line = grid.line(row)
                if (comment := COMMENT.match(line)) and (rest := line[comment.end() :].lstrip("#").strip()):
                    names = [
                        n.strip(' "')
                        for n in rest.split(None if grid.delimiter == SPACES else grid.delimiter)
                    ]
                    if len(names) == usual and not RULE.fullmatch(rest) and (usual > 1 or " " not in rest):
                        headers = [names]
                    if not RULE.fullmatch(rest):
                        break
        width = len(headers[-1]) if headers else usual
        return width, [(names + [""] * width)[:width] for names in headers]

    def _names(
        self, cells: list[str], row: int, width: int, profile: Profile, nearest: bool
    ) -> list[str] | None:
        """A row as a header of `width` or more columns, or None if it is a title."""
        grid = self.grid
        if grid.delimiter == SPACES and len(cells) > width:
            cells = re.split(r"\s{2,}|\t", grid.line(row))  # names with spaces in them
            return cells if len(cells) == width else None
        if (
            width > 1
            and not any(cells[1:])
            and not (nearest and names_time(cells[0]) and len(cells) >= width)
        ):
            # A lone word above two columns names the second; R leaves the row names' header out.
            return (
                ["", cells[0]] if nearest and len(cells) == 1 and width == 2 and " " not in cells[0] else None
            )
        if len(cells) >= width:
            return cells
        if not nearest:
            return None
        if grid.delimiter == ",":
            # Numbers cut in two by their own commas also make rows longer than the header.
            long = [s for s in profile.samples if len(s) > len(cells)]
            cut = all(
                any(re.fullmatch(r"-?\d+,(\d+|\d{3}\.\d+)", f"{a},{b}") for a, b in pairwise(s[1:]))
                for s in long
            )
            numbered = (
                profile.kinds[1:2] == [Kind.DATE]
                or self.chars[grid.cells.starts[grid.firsts[row + 1]] - 1] == QUOTE
            )
            if cut and not numbered:
                return cells
        if (
            profile.kinds[width - 1 : width] == [Kind.TEXT]
            and profile.kinds[len(cells) - 1 : len(cells)] == [Kind.NUMBER]
            and names_time(cells[0])
        ):
            return cells  # unnamed notes on the right
        if len(cells) == width - 1:
            if names_time(cells[0]) and profile.kinds[:2] == [Kind.DATE, Kind.NUMBER]:
                return cells
            return ["", *cells]
        return cells if names_time(cells[0]) and grid.delimiter != SPACES else None

    def _body(
        self, first: int, last: int, width: int, headers: list[list[str]], profile: Profile
    ) -> np.ndarray:
        grid, roles = self.grid, self.roles[first : last + 1]
        keep = roles == DATA
        if keep.all():
            return np.arange(first, last + 1)
        skipped = []
        for index in np.flatnonzero(roles == TEXT).tolist():
            cells = grid.row(first + index)
            note = profile.timed and (
                not any(cells[1:]) or (grid.delimiter == SPACES and len(cells) != width)
            )
            if note or cells in headers:
                skipped.append(first + index)
            else:
                keep[index] = True
        if skipped:
            where = f"first line {grid.lines[skipped[0]]} ({quote(grid.line(skipped[0]))})"
            message = f"left out {count(len(skipped), 'line')} of text inside the table, {where}"
            self.notices.append(Notice("lines_skipped", message))
        # Where no time marks a row, an empty one is a missing value, unless the whole file is spaced out.
        blank = (roles == BLANK) & (grid.counts[first : last + 1] >= width)
        spaced = not (keep[1:] & keep[:-1]).any()
        if blank.any() and not spaced and not profile.timed and profile.kinds[0] is not Kind.TEXT:
            keep |= blank
            message = f"read {count(int(blank.sum()), 'empty line')} as missing, first line "
            message += f"{grid.lines[first + blank.argmax()]}; if they are only spacing, give --missing drop"
            self.notices.append(Notice("blank_lines", message))
        return first + np.flatnonzero(keep)

    def _check_widths(self, rows: np.ndarray, width: int, profile: Profile) -> None:
        """A cell too many, or between spaces one too few, puts numbers in the wrong columns."""
        grid = self.grid
        counts = grid.counts.take(rows)
        odd = rows[counts > width]
        if len(odd):  # most are trailing separators
            sizes = np.cumsum(grid.cells.ends - grid.cells.starts, dtype=np.int32)
            odd = odd[sizes[grid.firsts[odd] + grid.counts[odd] - 1] > sizes[grid.firsts[odd] + width - 1]]
        ends_in_text = profile.kinds[width - 1 : width] == [Kind.TEXT]

        def is_note(row: int) -> bool:
            extra = [cell for cell in grid.row(row)[width:] if cell]
            if grid.delimiter == SPACES and (ends_in_text or extra[0].startswith("#")):
                return kind_of(grid.row(row)[width - 1], self.missing) is Kind.TEXT or not ends_in_text
            return not ends_in_text and all(kind_of(cell, self.missing) is Kind.TEXT for cell in extra)

        wrong = next((row for row in odd.tolist() if not is_note(row)), None)
        if wrong is None and grid.delimiter == SPACES:
            needed = max((p + 1 for p, kind in enumerate(profile.kinds[:width]) if kind in VALUES), default=1)
            short = rows[(counts < (needed if width <= SAMPLE_CELLS else width)) & (counts > profile.timed)]
            wrong = next((row for row in short.tolist() if self.roles[row] != BLANK), None)
        if wrong is not None:
            message = (
                f"line {grid.lines[wrong]} has {count(int(grid.counts[wrong]), 'cell')} where the table has"
            )
            advice = "quote cells that contain the separator, write missing ones as NA, or give --delimiter"
            raise MsarError("ragged_row", f"{message} {width} ({quote(grid.line(wrong))}); {advice}")
