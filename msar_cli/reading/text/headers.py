"""The rows of names above a table, and one name for each column."""

import re
from collections import Counter
from itertools import pairwise

from ...errors import Notice
from ..values.cells import SPACES
from ..values.dates import spelling
from ..values.kinds import COMMENT, VALUES, Kind, names_time
from ..wording import quote
from .page import BLANK, DATA, REMARK, RULE, TEXT, Page, Profile

LOOK_BACK = 200  # lines: more than the notes between a header and its table
DESCRIBING_ROWS = 20  # more than say what each column is
TITLE = re.compile(r"title|series (?:name|title)", re.IGNORECASE)
CODE = re.compile(r"cdid|series id|code|mnemonic", re.IGNORECASE)
LAST_FACT = re.compile(r"cdid|important notes?|next release", re.IGNORECASE)
UNIT = re.compile(r"[(\[].*[)\]]|\S{0,9}[/%°$€£]\S{0,9}|units?|percent|index|[^\W\d_]{1,3}[23²³]?|-|", re.IGNORECASE)
CUT_NUMBER = re.compile(r"-?\d+,(?:\d+|\d{3}\.\d+)")


def find_headers(page: Page, first: int, profile: Profile) -> tuple[int, list[list[str]]]:
    """The width of the table whose data start at row `first`, and its header rows from top to bottom."""
    grid = page.grid
    usual = Counter(sorted(map(len, profile.samples), reverse=True)).most_common(1)[0][0]
    filled = max((p + 1 for cells in profile.samples for p, cell in enumerate(cells) if cell), default=1)
    above = range(first - 1, max(first - LOOK_BACK, -1), -1)
    headers: list[list[str]] = []
    nearest = first
    for row in above:
        role = page.roles[row]
        if role == REMARK or (role != TEXT and not headers and not any(grid.row(row))):
            continue
        cells = grid.row(row)
        if not headers and min(len(cells), filled) > 1 and not any(cells[1:]) and not names_time(cells[0]):
            continue  # a caption, which may stand between the header and the data
        if not headers:
            nearest, names = row, _nearest_header(page, row, first, min(filled, usual), profile)
        else:
            names = _further_header(page, row, nearest, min(filled, usual))
        if names is None:
            break
        headers.insert(0, names)
    titled = _titled(page, above) if profile.kinds[0] in VALUES else []
    headers = titled or headers or _commented_header(page, above, usual)
    width = len(headers[-1]) if headers else usual
    return width, [(names + [""] * width)[:width] for names in headers]


def _titled(page: Page, above: range) -> list[list[str]]:
    """Statistical offices describe each column in rows like `Title,...`, `CDID,...` and `Next release,...`."""
    rows = [page.grid.row(row) for row in reversed(above[:DESCRIBING_ROWS]) if page.roles[row] != REMARK]
    titles, codes = ([cells for cells in rows if key.fullmatch(cells[0]) and any(cells[1:])] for key in (TITLE, CODE))
    nearest = next((cells for cells in reversed(rows) if any(cells)), [""])
    if not titles or not LAST_FACT.fullmatch(nearest[0]) or len(nearest) > len(titles[-1]):
        return []
    return [["time", *titles[-1][1:]], *codes]


def _nearest_header(page: Page, row: int, first: int, width: int, profile: Profile) -> list[str] | None:
    """The row above the data as names, or None if it is a title."""
    grid, cells = page.grid, page.grid.row(row)
    if grid.delimiter == SPACES and len(cells) > width:
        # Names with spaces in them, or with units after them.
        for gap in r"\s{2,}|\t", r"\s+(?![(\[])":
            if len(names := re.split(gap, grid.line(row))) == width:
                return names
        return None
    if width > 1 and not any(cells[1:]):
        if len(cells) == 1:  # a lone word above two columns names the second
            return ["", *cells] if width == 2 and " " not in cells[0] and not names_time(cells[0]) else None
        return cells  # pandas puts the index's name on a row of its own
    if len(cells) >= width:
        return cells
    # R leaves out the name of its row names. But numbers cut at their own commas also lengthen rows:
    # then the header is kept as it is, and those rows are refused.
    starts_with_time = names_time(cells[0]) and profile.kinds[1:2] != [Kind.DATE]
    cut = grid.delimiter == "," and not page.starts_quoted(first) and profile.kinds[1:2] != [Kind.DATE]
    cut = cut and all(any(CUT_NUMBER.fullmatch(f"{a},{b}") for a, b in pairwise(s[1:])) for s in profile.samples)
    if cut or (starts_with_time and profile.kinds[0] is Kind.DATE):
        dated = grid.delimiter == SPACES and profile.kinds[1:2] == [Kind.DATE]
        return ["", *cells] if dated else cells
    return ["", *cells] if len(cells) == width - 1 else None


def _further_header(page: Page, row: int, nearest: int, width: int) -> list[str] | None:
    """A row above a header as one more, or None if it is a title or describes the file."""
    grid, cells = page.grid, page.grid.row(row)
    if page.roles[row] == BLANK or not any(cells[1:] if width > 1 else cells):
        return None
    if page.roles[row] == DATA and page.roles[nearest] == TEXT and any(grid.row(nearest)[1:] or [True]):
        return None
    if len(cells) < width or len(cells) > grid.counts[nearest] or cells[0].endswith(":"):
        return None
    return None if ", " in grid.line(row) and ", " not in grid.line(nearest) else cells


def _commented_header(page: Page, above: range, width: int) -> list[list[str]]:
    """`# t x`, as numpy.savetxt writes it."""
    delimiter = None if page.grid.delimiter == SPACES else page.grid.delimiter
    for line in map(page.grid.line, above):
        comment = COMMENT.match(line)
        if comment and (text := line[comment.end() :].strip("# ")) and not RULE.fullmatch(text):
            text = line if delimiter and line.startswith(("%", "# of ")) else text  # as in `% change`
            names = [name.strip(' "') for name in text.split(delimiter)]
            return [names] if len(names) == width and (width > 1 or " " not in text.lstrip("% ")) else []
    return []


def column_names(headers: list[list[str]], width: int) -> tuple[list[str], list[Notice]]:
    """One name a column, empty where it has none."""
    if not headers:
        return [""] * width, []
    full = [names for names in headers if any(names[1:])] or headers
    timed = [names for names in full if any(map(names_time, names)) and not spelling(names[-1])]
    wordy = [names for names in full if not all(map(UNIT.fullmatch, names))]
    if width == 1:
        wordy = [names for names in full if not (UNIT.fullmatch(names[0]) and not names[0].isalnum())]
    # Of pandas' levels, or of many rows that describe each column, the first says most.
    stacked = width > 1 and (len(full) < len(headers) or len(full) > 2)
    main = timed[0] if timed else full[0] if stacked or not wordy else wordy[-1]
    names, repeats = list(main), Counter(main)
    for column, name in enumerate(main):
        stack = [row[column] for row in headers if row[column]]
        if column == 0 and not names_time(name):
            names[0] = next(filter(names_time, stack), name) if width > 1 else name
        elif not name or repeats[name] > 1:
            names[column] = " ".join(dict.fromkeys(stack))
    notices = []
    if width == 1 and main is not headers[0] and " " not in headers[-2][0]:
        message = f"{quote(main[0])} under {quote(headers[-2][0])} was read as the header, not as a bad value"
        notices.append(Notice("header_in_doubt", message))
    return [" ".join(name.split()) if "\n" in name else name for name in names], notices
