"""Where the table is among titles, notes, footers and other tables."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...errors import MsarError, Notice
from ..shapes.yearly import has_periods_across
from ..values.cells import SPACES, Grid, as_run
from ..values.kinds import SUMMARY, TO_ONES, VALUES, Kind, kind_of, names_time
from ..values.numbers import INFINITY
from ..wording import count, quote
from .dialect import SAMPLE_CELLS
from .headers import find_headers
from .page import BLANK, DATA, GAP, HEADER_ROWS, REMARK, SAMPLE_ROWS, TEXT, Page, Profile

SMALL_TABLE = 20  # rows; fewer, above a much longer table, are its description
MUCH_LONGER = 4
LEAST_REPEATS, ID_ROWS = 3, 10_000  # a label that so many of the last rows have is an id
INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
NOTE = re.compile(r"[^\W\d]\s+[^\W\d]|\w: |\d rows?\b|^\W*(?:end|eof)\b|https?:|©", re.IGNORECASE)
BROKEN_MARK = re.compile(r"#[A-Z]++|[-*#]{3,8}")
BROKEN_NUMBER = re.compile(r"#[A-Z/0]+[!?]|.*?\b\d++[.,]\d.*|\W*+\d++\W*+")  # like #DIV/0! or <0.5; no name


@dataclass(frozen=True)
class Layout:
    rows: np.ndarray  # (rows,), the rows of the grid that hold data
    width: int
    headers: list[list[str]]  # each (width,), from top to bottom
    notices: list[Notice]


def find_layout(grid: Grid, missing: frozenset[str]) -> Layout:
    page = Page(grid, missing)
    notices: list[Notice] = []
    rows = _main_table(page, notices)
    profile = page.profile(rows)
    first, last = _first_row(page, rows, profile, notices), _last_row(page, rows, profile, notices)
    if first > last:
        raise MsarError("no_data", "it has no rows of numbers")
    width, headers = find_headers(page, first, profile)
    if not (page.roles[first : last + 1] == DATA).all():
        rows = _body(page, first, last, width, headers, profile, notices)
    else:
        rows = rows[np.searchsorted(rows, first) : np.searchsorted(rows, last) + 1]
    _check_widths(page, rows, width, profile, any(map(has_periods_across, headers)))
    return Layout(rows, width, headers, notices)


def _cite(grid: Grid, row: int) -> str:
    return f"line {grid.lines[row]} ({quote(grid.line(row))})"


def _main_table(page: Page, notices: list[Notice]) -> np.ndarray:
    """The data rows of the first table that is more than a description of a later one."""
    grid, roles = page.grid, page.roles
    data = np.flatnonzero(roles == DATA)
    if not len(data):
        if (roles == BLANK).all():
            raise MsarError("empty_file", "it is empty")
        last = _cite(grid, np.flatnonzero(roles != BLANK)[-1])
        raise MsarError("no_data", f"it has no rows of numbers up to {last}; see --delimiter and --encoding")
    if data[-1] - data[0] + 1 == len(data):
        return data
    resumes = np.flatnonzero(np.diff(data) > 1) + 1
    above, below = data[resumes - 1], data[resumes]
    texts = np.cumsum(roles == TEXT, dtype=np.int32)
    changes = (texts[above] != texts[below]) | (grid.counts[above] != grid.counts[below])
    changes |= (page.leads[above] != page.leads[below]) & (grid.counts[above] > 1)
    edges = [0, *resumes[changes].tolist(), len(data)]
    cuts = [0]
    for edge, end in pairwise(edges[1:]):
        if _ends_table(page, data[cuts[-1] : edge], data[edge:end]):
            cuts.append(edge)
    tables = np.split(data, cuts[1:])
    longest = max(map(len, tables))

    def is_table(rows: np.ndarray, least: int) -> bool:
        return len(rows) >= least and page.profile(rows).kinds[0] is not Kind.TEXT

    main = next(t for t in tables if MUCH_LONGER * len(t) > longest or is_table(t, SMALL_TABLE))
    other = next((t for t in tables if t[0] > main[0] or (t is not main and is_table(t, 2))), None)
    if other is not None:
        message = f"only the table in lines {grid.lines[main[0]]} to {grid.lines[main[-1]]} was read"
        notices.append(Notice("second_table", f"{message}; a second table, at {_cite(grid, other[0])}, was left out"))
    return main


def _ends_table(page: Page, upper: np.ndarray, lower: np.ndarray) -> bool:
    """Whether the lines between two runs of data end a table, or only interrupt it."""
    grid, between = page.grid, page.roles[upper[-1] + 1 : lower[0]]

    def shape(rows: np.ndarray) -> tuple[int, Kind]:
        firsts = Counter(kind_of(grid.row(row, 1)[0], page.missing) for row in rows)
        return int(grid.counts[rows].max()), firsts.most_common(1)[0][0]

    (width, kind), (next_width, next_kind) = shape(upper[-SAMPLE_ROWS:]), shape(lower[:SAMPLE_ROWS])
    if kind is not next_kind and Kind.MISSING not in (kind, next_kind):
        return True
    texts = upper[-1] + 1 + np.flatnonzero(between == TEXT)
    if width != next_width:  # rows may leave off their empty cells, so one row proves little
        return len(texts) > 0 or len(lower) > 1 or next_width > width
    values = [position for position, kind in enumerate(page.kinds(lower[0])) if kind in VALUES][-1:]
    headers = [row for row in texts if [page.kinds(row)[p : p + 1] for p in values] == [[Kind.TEXT]]]
    if not headers or (between == BLANK).any():
        return bool(headers)
    # Text straight among numbers is a bad cell or the header again, unless it names the columns anew.
    names = grid.row(headers[-1])
    repeated = names in map(grid.row, range(max(upper[0] - HEADER_ROWS, 0), upper[0]))
    opening = upper[0] == 0 and len(upper) == 1  # a title with a number in it
    return width > 1 and not repeated and (kind is Kind.DATE or names_time(names[0]) or opening)


def _lacks_values(page: Page, row: int, profile: Profile) -> bool:
    """Whether a row is like `NA` or `north,,NA`: missing values, and labels where labels belong."""
    if page.roles[row] != TEXT:
        return page.roles[row] == GAP and profile.time is None
    kinds = page.kinds(row)
    fits = all(a is Kind.MISSING or b is Kind.TEXT for a, b in zip(kinds, profile.kinds, strict=False))
    return fits and len(kinds) >= len(profile.kinds) and profile.time is None


def _is_timeless(page: Page, row: int, time: int) -> bool:
    """Whether a row has nothing, or a word, in the time column. A mistyped date is still data."""
    cell = "".join(page.grid.row(row, time + 1)[time:])
    return not cell or (kind_of(cell, page.missing) is Kind.TEXT and not cell[0].isdigit())


def _first_row(page: Page, rows: np.ndarray, profile: Profile, notices: list[Notice]) -> int:
    """Headers and descriptions can have numbers in them, and the first rows of data can have none."""
    grid, roles, first = page.grid, page.roles, int(rows[0])
    texts = np.flatnonzero(roles[:first] == TEXT)
    for row in range(first - 1, -1, -1):
        headed = roles[row] == TEXT and row > texts[0]
        gap = (headed or roles[row] == GAP) and _lacks_values(page, row, profile)
        if gap or (headed and _has_bad_value(page, row, profile)):
            first = row
        elif roles[row] != BLANK:
            break
    if first < rows[0]:
        return first
    headed = len(texts) > 0 and (len(profile.kinds) == 1 or any(grid.row(texts[-1])[1:]))
    for row in map(int, rows):
        if profile.time is None:
            if headed or not _is_numeric_header(page, row, profile, notices):
                return row
        elif headed and not any(grid.row(row)[profile.time : profile.time + 1]):
            return row
        elif not _is_timeless(page, row, profile.time):
            title = not headed and grid.counts[row] == 1 < min(map(len, profile.samples)) and row == 0
            if not title:
                return row
        elif headed and row == rows[0] and Kind.NUMBER in page.kinds(row):  # `Ticker,7203`, or a row with a bad time
            notices.append(Notice("header_in_doubt", f"{_cite(grid, row)} was read as a header, not as data"))
    return int(rows[-1]) + 1


def _has_bad_value(page: Page, row: int, profile: Profile) -> bool:
    """Whether a row of text under a header is data: it has a label like the others, or a broken number."""
    cells, above = page.grid.row(row, SAMPLE_CELLS), page.grid.row(row - 1, SAMPLE_CELLS)
    if profile.time is not None or not len(cells) == len(above) == len(profile.kinds) or not above[-1]:
        return False
    if profile.kinds[0] is Kind.TEXT and any(
        cells[0].translate(TO_ONES).strip("1") == sample[0].translate(TO_ONES).strip("1") for sample in profile.samples
    ):
        return True
    values = [cell for cell, kind in zip(cells, profile.kinds, strict=True) if kind is Kind.NUMBER]
    return any(BROKEN_NUMBER.fullmatch(cell) or INFINITY.fullmatch(cell) for cell in values)


def _is_numeric_header(page: Page, row: int, profile: Profile, notices: list[Notice]) -> bool:
    """Whether the first row is names like `0,1,2` or `country,2019,2020`."""
    cells = page.grid.row(row, SAMPLE_CELLS)
    numeric = [p for p, kind in enumerate(profile.kinds[: len(cells)]) if kind is Kind.NUMBER]
    if len(cells) > 1 and names_time(cells[0]):
        return True
    words = [p for p in numeric if kind_of(cells[p], page.missing) is Kind.TEXT]
    if words and all(INTEGER.fullmatch(cells[p]) for p in numeric if p not in words):
        notices.append(Notice("header_in_doubt", f"{_cite(page.grid, row)} was read as a header, not as data"))
        return True
    below = [sample[p] for sample in profile.samples for p in numeric if p < len(sample)]
    if not numeric or not all(INTEGER.fullmatch(cells[p]) for p in numeric):
        return False
    if any(map(INTEGER.fullmatch, below)) or any(int(cells[b]) != int(cells[a]) + 1 for a, b in pairwise(numeric)):
        return False
    if cells == ["0"]:  # pandas' name for an unnamed series, and also where a random walk starts
        notices.append(Notice("header_in_doubt", f"{_cite(page.grid, row)} was read as a value, not as a header"))
    return len(numeric) > 1 or cells == ["", "0"]


def _last_row(page: Page, rows: np.ndarray, profile: Profile, notices: list[Notice]) -> int:
    """Footers can have numbers in them, and the last rows of data can have none."""
    grid, roles = page.grid, page.roles

    def is_footer(row: int) -> bool:
        if profile.time is not None and _is_timeless(page, row, profile.time):
            return not _goes_on_beside(page.kinds(row), profile.kinds)
        summary = grid.counts[row] > 1 and bool(SUMMARY.match(grid.row(row, 1)[0]))
        return summary and not any(SUMMARY.match(cells[0]) for cells in profile.samples) and not is_id(row)

    def is_id(row: int) -> bool:
        """In a long table, `Total` may name a series."""
        if profile.kinds[0] is not Kind.TEXT:
            return False
        return grid.columns(rows[-ID_ROWS:])(0).texts().count(grid.row(row, 1)[0]) >= LEAST_REPEATS

    kept = len(rows)
    while kept and is_footer(rows[kept - 1]):
        kept -= 1
    if kept < len(rows):
        notices.append(Notice("footer_left_out", f"the footer from {_cite(grid, rows[kept])} was left out"))
        return int(rows[kept - 1]) if kept else -1
    last = int(rows[-1])
    for row in range(last + 1, len(roles)):
        if roles[row] == GAP and profile.time is None:
            last = row
        elif roles[row] == TEXT:
            cells, adjoins = grid.row(row), row == last + 1
            note = bool(NOTE.search(grid.line(row)) or SUMMARY.match(cells[0]))
            note = note or profile.time is not None or len(cells) < len(profile.kinds)
            if adjoins and (not note or (_lacks_values(page, row, profile) and not NOTE.search(cells[0]))):
                last = row  # a missing value, or a bad cell that will be reported
                continue
            doubtful = len(profile.kinds) == 1 and (adjoins or not note)  # it could be a bad cell
            if doubtful and not (roles[row:] == DATA).any():
                notices.append(Notice("footer_left_out", f"the footer from {_cite(grid, row)} was left out"))
            break
    return last


def _goes_on_beside(kinds: list[Kind], usual: list[Kind]) -> bool:
    """Whether a row has only a later series of those side by side, with that one's own date."""
    first = next((place for place, kind in enumerate(kinds) if kind is not Kind.MISSING), 0)
    return Kind.NUMBER in usual[:first] and kinds[first : first + 2] == [Kind.DATE, Kind.NUMBER]


def _body(
    page: Page,
    first: int,
    last: int,
    width: int,
    headers: list[list[str]],
    profile: Profile,
    notices: list[Notice],
) -> np.ndarray:
    """The rows from `first` to `last`, without spacing, comments and repeated headers."""
    grid, roles, timed = page.grid, page.roles[first : last + 1], profile.time is not None
    keep = (roles == DATA) | ((roles == GAP) & (not timed))
    skipped = []
    for row in (first + np.flatnonzero((roles == TEXT) | (roles == REMARK))).tolist():
        cells = grid.row(row)
        if page.roles[row] == REMARK:
            if not timed and len(cells) == width and BROKEN_MARK.fullmatch(cells[-1]):
                keep[row - first] = True  # a bad cell, though it looks like a comment or a ruled line
            elif len(cells) == width > 1 and page.kinds(row)[-1] is Kind.NUMBER:  # data commented out
                skipped.append(row)
        elif cells in headers or (timed and (not any(cells[1:]) or len(cells) != width)):
            skipped.append(row)
        else:
            keep[row - first] = True
    if skipped:
        message = f"left out {count(len(skipped), 'line')} inside the table, first {_cite(grid, skipped[0])}"
        notices.append(Notice("lines_skipped", message))
    # Where no label marks a row, an empty one is a missing value, unless the whole file is spaced out.
    empty = (roles == BLANK) & (grid.counts[first : last + 1] >= width)
    if empty.any() and (keep[1:] & keep[:-1]).any() and not timed and profile.kinds[0] is not Kind.TEXT:
        keep |= empty
        message = f"read {count(int(empty.sum()), 'empty line')} as missing, first line"
        advice = "for mere spacing, give --missing drop"
        notices.append(Notice("blank_lines", f"{message} {grid.lines[first + empty.argmax()]}; {advice}"))
    return first + np.flatnonzero(keep)


def _check_widths(page: Page, rows: np.ndarray, width: int, profile: Profile, yearly: bool) -> None:
    """A cell too many, or between spaces one too few, puts numbers in the wrong columns.

    `yearly`: the columns are months or quarters, so the last row may lack those to come.
    """
    grid = page.grid
    counts = grid.counts[as_run(rows)]
    long = rows[counts > width]
    if len(long):  # most have only trailing separators
        sizes = np.cumsum(grid.cells.ends - grid.cells.starts, dtype=np.int32)
        long = long[sizes[grid.firsts[long] + grid.counts[long] - 1] > sizes[grid.firsts[long] + width - 1]]
    ends_in_text = profile.kinds[width - 1 : width] in ([Kind.TEXT], [Kind.MISSING])

    def ends_in_note(row: int) -> bool:
        last, *extra = grid.row(row)[width - 1 :]
        if ends_in_text:
            return kind_of(last, page.missing) is Kind.TEXT and (grid.delimiter == SPACES or only_words(extra))
        return extra[0].startswith("#") or only_words(extra)

    def only_words(cells: list[str]) -> bool:
        return not any(kind_of(cell, page.missing) in VALUES for cell in cells)

    wrong = next((row for row in long.tolist() if not ends_in_note(row)), None)
    if wrong is None and grid.delimiter == SPACES:
        # A time alone is a row of missing values; with more, there is no telling which cell is absent.
        short = rows[(counts < width - ends_in_text) & (counts > (profile.time == 0))]
        wrong = next(
            (row for row in short.tolist() if page.roles[row] != GAP and not (yearly and row == rows[-1])), None
        )
    if wrong is not None:
        message = f"{_cite(grid, wrong)} has {count(int(grid.counts[wrong]), 'cell')} where the table has {width}"
        advice = "quote cells that contain the separator, write missing ones as NA, or give --delimiter"
        raise MsarError("ragged_row", f"{message}; {advice}")
