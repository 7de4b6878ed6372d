"""Ids, years and dates that are written only in the first row of a block, as merged cells leave them."""

from dataclasses import replace

import numpy as np

from ...errors import Notice
from ..columns.groups import combinations
from ..columns.plain import PlainTable
from ..columns.table import Table, find_column
from ..options import ReadOptions
from ..values.kinds import CALENDAR_NAMES, Kind, names_time, plain_name
from ..wording import listing

KEY_COLUMNS = 6  # times that head blocks stand at the left


def unmerged(plain: PlainTable, options: ReadOptions) -> PlainTable:
    """With those cells carried down their blocks."""
    table = Table(plain, options)
    keys = {column for name in options.group_by if (column := find_column(table, name)) is not None}
    times = [column for column, name in enumerate(plain.names[:KEY_COLUMNS]) if names_time(name)]
    # A time that several rows share needs something else to tell them apart: an id, or a finer part of the time.
    if keys or (len(times) > 1 and any(plain_name(plain.names[c]) in CALENDAR_NAMES for c in times)):
        keys |= {*times, *([0] if table.kind(0) is Kind.DATE else [])}
    written = {column: plain.cells(column).filled for column in sorted(keys)}
    written = {column: has for column, has in written.items() if has[0] and 2 * has.sum() <= len(has)}
    if not written:
        return plain
    filled = {c: plain.cells(c)[np.maximum.accumulate(np.arange(len(has)) * has)] for c, has in written.items()}
    heads = np.logical_or.reduce(list(written.values()))
    # Cells that come again are a label that most rows lack, such as a province beside the countries.
    if combinations([cells[heads] for cells in filled.values()]).max() + 1 < heads.sum():
        return plain
    message = f"empty cells of {listing([table.names[column] for column in filled])} were read as the cell above them"
    return replace(
        plain,
        cells=lambda column: filled[column] if column in filled else plain.cells(column),
        notices=(*plain.notices, Notice("cells_carried_down", message)),
    )
