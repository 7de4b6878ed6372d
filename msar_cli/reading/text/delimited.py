"""Delimited text as a plain table."""

from ...errors import Notice
from ..columns.plain import PlainTable
from ..options import ReadOptions
from ..shapes.across import under_times
from ..shapes.yearly import under_year_range
from ..values.cells import Grid, as_run
from ..values.numbers import missing_texts
from .dialect import find_delimiter
from .headers import column_names
from .layout import find_layout
from .split import split


def from_text(data: bytes, options: ReadOptions) -> PlainTable:
    return from_grid(split(data, find_delimiter(data, options, missing_texts(options.na))), options)


def from_grid(grid: Grid, options: ReadOptions) -> PlainTable:
    if across := under_times(grid, options) or under_year_range(grid):
        return across
    layout = find_layout(grid, missing_texts(options.na))
    names, doubts = column_names(layout.headers, layout.width)
    lines = grid.lines[as_run(layout.rows)]
    notices: tuple[Notice, ...] = (*layout.notices, *doubts)
    return PlainTable(names, layout.headers, grid.columns(layout.rows), lambda column: lines, notices, grid.delimiter)
