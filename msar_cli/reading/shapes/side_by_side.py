"""Series that lie side by side, each after a column of its own dates, as market terminals export them."""

from ...errors import MsarError
from ..columns.table import Table
from ..values.kinds import Kind, plain_name
from ..wording import quote


def date_columns(table: Table, time: dict[str, int]) -> list[int]:
    """The table's dates, and the later ones that have the same name, as `Date` and `Date.1` do. Empty without any."""
    if time.keys() != {"time"} or table.options.time_column is not None or table.kind(time["time"]) is not Kind.DATE:
        return []
    if not table.headers:  # nothing says that a second date is of the same kind
        return []
    found = [time["time"]]
    stems = [plain_name(name).rstrip("0123456789 ") for name in table.written_names]
    for column in range(found[0] + 1, table.width):
        alike = stems[column] == stems[found[0]] and table.kind(column) is Kind.DATE
        if alike and any(table.kind(c) is Kind.NUMBER for c in range(found[-1] + 1, column)):
            found.append(column)
    return found if len(found) > 1 else []


def own_dates(table: Table, dates: list[int], column: int, regressors: list[int]) -> int:
    """Of `dates`, the nearest on a column's left. Rows must mean the same day for its regressors."""
    own, *theirs = (max((c for c in dates if c < other), default=dates[0]) for other in (column, *regressors))
    for regressor, other in zip(regressors, theirs, strict=True):
        if other != own and table.cells(other).texts() != table.cells(own).texts():
            found = f"{quote(table.names[regressor])} has other dates than {quote(table.names[column])}"
            raise MsarError("bad_time", f"{found}; align them, or give --time-column to take the rows as they lie")
    return own
