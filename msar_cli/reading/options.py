"""What a user can say about a file, and the limits of what is read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..errors import MsarError

MAX_ROWS = 20_000_000  # twice the ten million that the reader is meant to hold
MAX_COLUMNS = 100_000  # six times a spreadsheet's width
MAX_LINE_BYTES = 4_000_000  # room for MAX_COLUMNS full-precision numbers
MAX_BYTES = 2_000_000_000  # offsets into the text are 32-bit
CELL_BYTES = 8  # that a stored value takes in memory, however well its file packs it
BLOCK = 1 << 18  # bytes read at once: they stay in the processor's cache, and are below MAX_LINE_BYTES

# The files that a folder gives. A file that is named is recognised by its content.
TEXTS = (".csv", ".tsv", ".txt", ".dat")
TEXT_ENDINGS = tuple(text + packed for text in TEXTS for packed in ("", ".gz"))
OTHER_BOOKS = (".xls", ".xlsb", ".ods")
ENDINGS = (
    *TEXT_ENDINGS,
    *(text + packed for text in TEXTS for packed in (".bz2", ".xz")),
    *(".zip", ".xlsx", ".parquet", ".dta", *OTHER_BOOKS),
)
LEAST_NUMBERS = 20  # that make a table; a cover, a list of contents or a page of notes has fewer
# What says how a file is laid out holds for its next edition too, and so do its outliers. --from and --until do not.
RECALLED = ("na", "sheet", "frequency", "fill_gaps", "keep_order", "exclude", "resample", "unit")


def check_size(rows: float = 0, columns: int = 0, size: float = 0, subject: str = "it") -> None:
    if rows > MAX_ROWS:
        raise MsarError("too_many_rows", f"{subject} has more than {MAX_ROWS:,} lines; split it")
    if columns > MAX_COLUMNS:
        raise MsarError("too_many_columns", f"{subject} has more than {MAX_COLUMNS:,} columns")
    if size > MAX_BYTES:
        raise MsarError("file_too_large", f"{subject} has more than {MAX_BYTES:,} bytes when unpacked; split it")


@dataclass(frozen=True)
class ReadOptions:
    """None means "find it from the file". A column is a name in any letter case, or a position from 1."""

    column: str | None = None
    time_column: str | None = None
    delimiter: str | None = None  # one character, or "tab", "\\t", "space"
    decimal: str | None = None
    encoding: str | None = None
    date_format: str | None = None  # as for strptime
    na: tuple[str, ...] = ()  # numeric ones match by value
    exog: tuple[str, ...] = ()  # regressors; never candidates for the series
    transition_exog: tuple[str, ...] = ()  # likewise; a column may be in both
    preferred_column: str | None = None  # breaks a tie between several candidates
    all_columns: bool = False
    joint: bool = False  # whether the columns make one series
    columns: tuple[str, ...] = ()  # of a joint series; none means all that hold numbers
    group_by: tuple[str, ...] = ()
    sheet: str | None = None  # of a workbook, or a file in an archive
    frequency: str | None = None  # "year", "quarter" or "month"
    keep_order: bool = False
    fill_gaps: bool = False
    since: str | None = None  # --from
    until: str | None = None
    resample: str | None = None  # a step, such as 5min
    unit: str | None = None  # of a saved model's cells, to which this file's are converted
    exclude: tuple[str, ...] = ()  # spans, as FROM..UNTIL
    exclude_recalled: bool = False  # whether they are a saved model's, which need not fit this file

    def __post_init__(self) -> None:
        grouping: Any = self.group_by  # a result records one column as plain text, and several as a list
        object.__setattr__(self, "group_by", (grouping,) if isinstance(grouping, str) else tuple(grouping or ()))
        object.__setattr__(self, "exclude", tuple(self.exclude))

    def given(self) -> dict[str, object]:
        """What a result must record. Its series' name already says the column, unless it names a group."""
        implied = [
            "exog",
            "transition_exog",
            "preferred_column",
            "exclude",
            "exclude_recalled",
            "unit",
        ]  # recorded elsewhere
        if not self.group_by:
            implied += ["column", "all_columns"]
        if self.joint:
            implied += ["joint", "columns", "all_columns"]
        values = vars(self) | {"group_by": self.group_by[0] if len(self.group_by) == 1 else list(self.group_by)}
        return {"from" if k == "since" else k: value for k, value in values.items() if value and k not in implied}

    def recalling(self, given: Mapping[str, Any]) -> ReadOptions:
        """These options, with what they leave open of the layout taken from an earlier result's `given`."""
        earlier: dict[str, Any] = {
            name: given[name] for name in RECALLED if given.get(name) and not getattr(self, name)
        }
        earlier["na"] = self.na or tuple(given.get("na", ()))
        return replace(self, **earlier, exclude_recalled=self.exclude_recalled or "exclude" in earlier)
