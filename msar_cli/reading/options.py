"""What a user can say about a file, and the limits of what is read."""

from dataclasses import dataclass

MAX_ROWS = 20_000_000  # twice the ten million that the reader is meant to hold
MAX_COLUMNS = 100_000  # six times a spreadsheet's width
MAX_LINE_BYTES = 4_000_000  # room for MAX_COLUMNS full-precision numbers
MAX_BYTES = 2_000_000_000  # offsets into the text are 32-bit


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
    preferred_column: str | None = None  # breaks a tie between several candidates
    all_columns: bool = False
    group_by: str | None = None

    def given(self) -> dict[str, object]:
        """What a result must record. Its series' name already says the column, unless it names a group."""
        implied = ("exog", "preferred_column") + (("column", "all_columns") if self.group_by is None else ())
        return {name: value for name, value in vars(self).items() if value and name not in implied}
