"""Tables whose time runs across the columns, turned so that it runs down the rows."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ...errors import Notice
from ..columns.plain import PlainTable
from ..columns.table import Table
from ..options import ReadOptions
from ..values.cells import SAMPLE, Cells, Grid, as_run
from ..values.dates import is_clock, spelling
from ..values.kinds import CALENDAR_NAMES, COMMENT, VALUES, Kind, kind_of, names_time, plain_name
from ..values.numbers import missing_texts
from .yearly import DRESSED_YEAR, PERIODS, has_periods_across, period_label, period_named

LEAST_TIMES = 3  # two years side by side are more often a comparison
MANY_TIMES = 10  # fewer make no series worth a model
HEADER_YEARS = (1700, 2101)  # other whole numbers in a header are codes, or wavelengths
LONGEST_STEP = 10  # years
HEAD_ROWS = 60  # more than the titles and notes above a table
STEMMED_YEAR, ROW_NAME = re.compile(r"(\D+)(\d{4})"), re.compile(r"[^\W\d]\D{2,}")
# What marks a time in a header as provisional, estimated or footnoted: `2019 (p)`, `2020*`, `2021E`, `2018 1)`.
NOTE = re.compile(
    r"(?: \[.*\]| \d[)/]|(?<=\d) ?(?:[*†‡¹²³]+|[(\[][\w. ]+[)\]]|[abefpr]|(?:est|prov|prel|proj|rev|forec)[a-z]*\.?))$",
    re.IGNORECASE,
)


def under_times(grid: Grid, options: ReadOptions) -> PlainTable | None:
    """The table under a header of times, which the usual search for a header would take for a row of data."""
    missing, above = missing_texts(options.na), set()
    for row in np.flatnonzero(grid.counts[:HEAD_ROWS] >= LEAST_TIMES).tolist():
        if COMMENT.match(grid.line(row)):
            continue
        names = _with_periods(grid, row) or grid.row(row)
        if times := _times_among(names):
            break
        kinds = [kind_of(cell, missing) for cell in names]
        if sum(kind in VALUES for kind in kinds) >= LEAST_TIMES:
            return None
        above = {name for name, kind in zip(names, kinds, strict=True) if kind is Kind.TEXT}
    else:
        return None
    if len(above) >= len(names):  # it is data under a header
        return None
    rows = _rows_below(grid, row + (names != grid.row(row)), times, missing)
    if not len(rows) or _times_among(grid.row(rows[0])).keys() == times.keys():
        return None
    if not max(times) <= np.median(grid.counts[rows]) <= len(names) + 1:  # a note that lists some dates
        return None
    rows, notices = _first_table(grid, rows, names, times)
    lines = grid.lines[as_run(rows)]
    plain = PlainTable(
        names, [names], grid.columns(rows), lambda column: lines, tuple(notices), grid.delimiter, grid.lines[row]
    )
    return plain if _runs_across(plain, times, options) else None


def turned(plain: PlainTable, options: ReadOptions) -> tuple[PlainTable, ReadOptions] | None:
    """A column of times, and one for each row, named by the row's ids."""
    times = _times_among(plain.names) or _stemmed_years(plain) if plain.width >= LEAST_TIMES else {}
    if not times or not _runs_across(plain, times, options):
        return None
    lines, first, last = plain.lines(0), min(times), max(times)
    ids = [c for c in range(plain.width) if c < first or (c > last and plain.names[c])]
    names, others = _row_names(plain, ids, options)
    values, labels = Cells.joined([plain.cells(column) for column in times]), Cells.of(times.values())

    def cells(column: int) -> Cells:
        return values[column - 1 :: len(lines)] if column else labels

    def lines_of(column: int) -> np.ndarray:
        return np.full(len(times), lines[column - 1] if column else plain.header_line)

    headers = [["time", *row] for row in (names, *others)]
    down = replace(plain, names=headers[0], headers=headers, cells=cells, lines=lines_of, turned=True, ids=0)
    # The rows are told apart already, so a flag that would group them asks for all, or for the one named.
    return down, replace(options, group_by=(), all_columns=options.all_columns or bool(options.group_by))


def _with_periods(grid: Grid, row: int) -> list[str] | None:
    """A row of years above one of quarters or months, as one. A year may be written only once."""
    years = grid.row(row)
    if row + 1 == len(grid.counts) or not any(map(DRESSED_YEAR.fullmatch, years)):
        return None
    names, year, joined = [], "", 0
    for above, below in zip(years + [""] * int(grid.counts[row + 1]), grid.row(row + 1), strict=False):
        year = above or year
        period = period_named(below) if year.isdecimal() else None
        names.append(period_label(year, *period) if period else above or below)
        joined += period is not None
    return names if joined >= LEAST_TIMES else None


def _times_among(names: list[str]) -> dict[int, str]:
    """The label of each column that is named for a time, if no other is named by a number."""
    labels, others, written = {}, [], set(names)
    for column, name in enumerate(names):
        label = NOTE.sub("", name)
        label = name if label in written else label  # the FAO's `Y1961F` has the flags of `Y1961`
        if year := DRESSED_YEAR.fullmatch(label):
            labels[column] = year[1]
        elif spelling(label) and not is_clock(label):
            labels[column] = label
        else:
            others.append(name)
    if len(labels) < LEAST_TIMES or any(kind_of(name, frozenset()) is Kind.NUMBER for name in others):
        return {}
    slips = len(labels) // MANY_TIMES  # a long header may repeat a time at a break, or have some out of place
    if all(map(str.isdecimal, labels.values())):
        years = np.array(list(map(int, labels.values())))
        steps = np.diff(years)
        step, times = Counter(steps.tolist()).most_common(1)[0]
        steady = abs(step) <= LONGEST_STEP and 2 * times > len(steps) and (steps * step <= 0).sum() <= slips
        return labels if steady and HEADER_YEARS[0] <= years.min() and years.max() < HEADER_YEARS[1] else {}
    return labels if len(labels) - len(set(labels.values())) <= slips else {}


def _stemmed_years(plain: PlainTable) -> dict[int, str]:
    """Columns like `gdp1961` and `gdp1962`, beside names of rows. Beside anything else they may be numbered series."""
    found = {column: parts for column, name in enumerate(plain.names) if (parts := STEMMED_YEAR.fullmatch(name))}
    if len(found) < MANY_TIMES or len({parts[1] for parts in found.values()}) > 1:
        return {}
    if not any(all(map(ROW_NAME.fullmatch, plain.cells(column).sample(SAMPLE))) for column in range(min(found))):
        return {}
    return _times_among([found[column][2] if column in found else "" for column in range(plain.width)])


def _first_table(
    grid: Grid, rows: np.ndarray, names: list[str], times: dict[int, str]
) -> tuple[np.ndarray, list[Notice]]:
    """The rows without repeats of the header, and only as far as a header of other times."""
    keep = np.ones(len(rows), bool)
    for place, first in enumerate(grid.columns(rows)(0).texts()):
        if place and first == names[0] and (again := _times_among(grid.row(rows[place]))):
            keep[place] = False
            if again != times:
                message = f"a second table, with other times in line {grid.lines[rows[place]]}, was left out"
                return rows[:place][keep[:place]], [Notice("second_table", message)]
    return rows[keep], []


def _rows_below(grid: Grid, header: int, times: dict[int, str], missing: frozenset[str]) -> np.ndarray:
    """Those with a value or a mark for a missing one, and rows of ids among them; not captions and footers."""
    rows = np.arange(header + 1, len(grid.counts))
    if not len(rows):
        return rows
    cells, filled = grid.columns(rows), np.zeros(len(rows), int)
    for column in times:
        filled += cells(column).filled
    # A footer such as `:,not available` fills one cell, but so does a series of one value.
    for place in np.flatnonzero(filled == 1):
        row = grid.row(rows[place])
        filled[place] = all(kind_of(row[c], missing) is not Kind.TEXT for c in times if c < len(row))
    second = cells(1).filled
    return rows[(filled > 0) | (second & (min(times) > 1) & (grid.counts[rows] > max(times)))]


def _runs_across(plain: PlainTable, times: dict[int, str], options: ReadOptions) -> bool:
    """Columns named for years may instead be series: vintages, say, or the years of a daily record."""
    named = [options.column, options.time_column, options.preferred_column, *options.exog, *options.transition_exog]
    named += options.columns
    if any(name is not None and name.strip() in {plain.names[c] for c in times} for name in named):
        return False
    table, first = Table(plain, options), min(times)
    if _periods_down(table, first):
        return not options.all_columns
    if first and table.kind(0) is Kind.DATE:
        return False
    if any(names_time(plain.names[c]) and _holds_times(plain.cells(c)) for c in range(first)):
        return False
    if table.height < len(times) or any(table.kind(c) is Kind.TEXT for c in range(first)):
        return True
    return len(times) >= MANY_TIMES and any(plain.names[:first])  # rows with numbers for ids


def _holds_times(cells: Cells) -> bool:
    """Eurostat writes `TIME` above its countries."""
    texts = cells.sample(SAMPLE)
    return len(set(texts)) > 1 and 2 * sum(any(map(str.isdigit, text)) for text in texts) > len(texts)


def _periods_down(table: Table, ids: int) -> bool:
    """Whether the rows are the months or quarters of the years across."""
    if ids != 1 or table.height > 2 * PERIODS["month"]:
        return False
    monthly = CALENDAR_NAMES.get(plain_name(table.written_names[0])) == "month"  # else 1 to 12 may be days
    return has_periods_across(["year" if monthly else "", *table.cells(0).texts()])


def _row_names(plain: PlainTable, ids: list[int], options: ReadOptions) -> tuple[list[str], list[list[str]]]:
    """Names from --group-by and as many more ids as tell the rows apart; and every id, to ask for a row by."""
    table = Table(plain, options)
    ids = sorted(ids, key=lambda column: table.kind(column) is not Kind.TEXT)
    whole = {column: plain.cells(column).texts() for column in ids}
    packed = {column: _unpacked(plain.names[column], texts) for column, texts in whole.items()}
    inside = {name: texts for parts in packed.values() for name, texts in parts}
    wanted = [
        inside.get(name.strip().casefold()) or plain.cells(table.find(name, "--group-by")).texts()
        for name in dict.fromkeys(options.group_by)
    ]
    parts = [texts for column in ids for _, texts in packed[column] or [("", whole[column])]]
    keys: list[tuple[str, ...]] = list(zip(*wanted, strict=True)) or [()] * table.height
    for texts in parts:
        longer = [(*key, text) for key, text in zip(keys, texts, strict=True)]
        if len(set(longer)) > len(set(keys)) or (keys[0] and sum(map(any, longer)) > sum(map(any, keys))):
            keys = longer
    if ids and not keys[0]:
        keys = [(text,) for text in whole[ids[0]]]
    return ["/".join(filter(None, key)) for key in keys], [*whole.values(), *parts]


def _unpacked(name: str, texts: list[str]) -> list[tuple[str, list[str]]]:
    """The name and the cells of each id that Eurostat packs into one column, under a name like `unit,geo\\time`."""
    names, pieces = name.split(","), [text.split(",") for text in texts]
    if len(names) == 1 or any(len(row) != len(names) for row in pieces):
        return []
    return [(part.partition("\\")[0].strip().casefold(), [row[p] for row in pieces]) for p, part in enumerate(names)]
