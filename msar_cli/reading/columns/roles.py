"""Which columns are time, which are a mere index, and which could be the series."""

import re

import numpy as np

from ...arrays import Floats
from ...errors import MsarError
from ..values.cells import SAMPLE, Rows
from ..values.dates import LARGEST, YEARS, from_numbers, is_clock, spelling
from ..values.kinds import CALENDAR_NAMES, Kind, names_index, names_time, part_number, plain_name
from ..values.numbers import to_numbers
from ..values.order import EVEN_TOLERANCE, is_orderly
from ..wording import listing, quote
from .groups import distinct_cells
from .table import NEIGHBOURS, Table
from .units import quantity

PROBE_ROWS = 500  # consecutive rows that show whether a column counts
EVEN_SHARE = 0.75  # of the steps of shuffled times are the shortest one, even in working days
LEAST_STEPS = 3  # fewer equal steps happen by chance
PACKED_DATE_LIMIT = 1e8  # 19950131 is below; rising numbers above may be epoch times, or just large
MAX_STATE = 99  # in the `state` column that `msar simulate` writes
COUNTING_SHARE = 0.9  # of a counter's steps are 1; a logger may restart, or lose rows
BOOKKEEPING = {
    "counter": re.compile(
        r"(?:.* )?(?:rec|record|seq|sequence|scan|line|row|packet|counter|index|id|no|nr|num|number)|recno"
    ),
    "constant": re.compile(r"(?:.* )?(?:id|no|nr|number|serial)|meter|station|site|device|mpan|mprn|nmi|ean"),
}
PACKED_DATE = re.compile(r"(?:1[89]|20)[0-9]{4}(?:[0-9]{2})?")
PACKED_CLOCK = re.compile(r"(?:[01][0-9]|2[0-4])(?:[0-5][0-9]){1,2}")
CLOCK_PARTS = {"hour": 24, "minute": 59, "second": 60}  # and the largest value of each
DATE_PARTS = {"quarter": 4, "month": 12, "week": 53, "day": 31, "year_day": 366}


class Columns:
    """`time` maps parts to columns: one "time", "label" or "index", or "year", "month" and so on.

    A "clock", or an "hour", "minute" and "second", may follow a date.
    """

    def __init__(self, table: Table, named: list[int], exog: list[int], grouping: list[int], probe: Rows) -> None:
        """`probe` are the rows of one series."""
        self.table, self.probe = table, probe
        self.taken = {*named, *exog, *grouping}
        self.names = names = table.written_names
        # Looking at the same columns whichever is asked for gives each the same times alone as among all.
        columns = [c for c in range(table.width) if c < NEIGHBOURS or c == table.width - 1 or names_time(names[c])]
        columns = [c for c in columns if c not in grouping and (names[c] or table.kind(c) is not Kind.MISSING)]
        columns = [0] if table.plain.turned else columns  # there, `HR` and `NO` are countries
        self.leading = columns[0] if columns else None
        # A lone column is the series, whatever it is called and however it counts.
        columns = [c for c in columns if c not in named and (c not in exog or names_time(names[c]))]
        self.looked_at = columns if len(columns) > 1 or named or exog or table.plain.turned else []

        dates = [c for c in self.looked_at if table.kind(c) is Kind.DATE]
        clocks = [c for c in dates if any(map(is_clock, table.cells(c).sample(SAMPLE)))]
        dates = [c for c in dates if c not in clocks]
        if not dates:
            dates = [c for c in self.looked_at if self._is_packed_date(c)]
        clocks += [c for c in self.looked_at if dates and self._is_packed_clock(c)]
        self.stamps = {*dates, *clocks}
        self.parts = self._named_parts(bool(dates)) if table.headers else self._unnamed_parts()
        self.counters: dict[int, str] = {}
        for column in self.looked_at:
            dated = bool(dates or self.parts or table.options.time_column) or "time" in self.counters.values()
            if column not in self.parts.values() and (role := self._counter_role(column, dated)):
                self.counters[column] = role
        self.time = self._with_clock(self._time(dates, clocks), clocks)

    def _time(self, dates: list[int], clocks: list[int]) -> dict[str, int]:
        table = self.table
        calendar = {part: column for part, column in self.parts.items() if part not in CLOCK_PARTS}
        calendar = calendar if "year" in calendar and len(calendar) > 1 else {}
        if table.options.time_column is not None:
            column = table.find(table.options.time_column, "--time-column")
            return calendar if column == calendar.get("year") else {"time": column}
        if calendar and not dates:
            return calendar
        counting = [column for column, role in self.counters.items() if role == "time"]
        years = [self.parts["year"]] if "year" in self.parts else []
        dates = sorted(dates, key=lambda column: not names_time(self.names[column]))
        labels = (column for column in self.looked_at if self._is_label(column))
        for part, columns in (
            ("time", dates + counting + years + clocks),
            ("label", labels),
            ("index", self.counters),
        ):
            for column in columns:
                return {part: column}
        return {}

    def _with_clock(self, time: dict[str, int], clocks: list[int]) -> dict[str, int]:
        """Add the time of day to dates that have none."""
        if "time" in time:
            texts = self.table.cells(time["time"]).sample(SAMPLE)
            spelled = [found.spans for found in map(spelling, texts) if found]
            if not spelled or any("hour" in spans or not spans.keys() & {"day", "first"} for spans in spelled):
                return time
        elif not time.keys() & {"day", "year_day"}:
            return time
        hours = {part: column for part, column in self.parts.items() if part in CLOCK_PARTS}
        return time | ({"clock": clocks[0]} if clocks else hours)

    def _numbers(self, column: int) -> Floats:
        cells = self.table.cells(column)[self.probe][:PROBE_ROWS]
        values = to_numbers(cells, ".", ())
        if np.isinf(values).any():
            values = min(values, to_numbers(cells, ",", ()), key=lambda values: np.isinf(values).sum())
        return values[np.abs(values) < LARGEST]

    def _is_packed_date(self, column: int) -> bool:
        """Whether a column counts like 19950131 or 199501, whatever its name."""
        texts = self.table.cells(column)[self.probe].sample(LEAST_STEPS)
        if not all(map(PACKED_DATE.fullmatch, texts)):
            return False
        values = self._numbers(column)
        named = names_time(self.names[column]) and plain_name(self.names[column]) != "t"
        counts = len(set(values)) > SAMPLE and is_orderly(values)
        return (named or counts) and from_numbers(values) is not None

    def _is_packed_clock(self, column: int) -> bool:
        texts = self.table.cells(column).sample(SAMPLE) if plain_name(self.names[column]) == "time" else [""]
        return len(set(map(len, texts))) == 1 and all(map(PACKED_CLOCK.fullmatch, texts))

    def _is_label(self, column: int) -> bool:
        if self.table.kind(column) is not Kind.TEXT:
            return False
        texts = self.table.cells(column)[self.probe].sample(SAMPLE)
        return names_time(self.names[column]) or (column == self.leading and 2 * len(set(texts)) > len(texts))

    def _counter_role(self, column: int, dated: bool) -> str | None:
        """Whether a column's numbers are "time", an "index", or neither. `dated`: another column is time."""
        name, leading = self.names[column], column == self.leading
        timely, indexed = names_time(name), bool(self.table.headers) and names_index(name)
        years = "year" in self.parts and not self.table.headers  # may be followed by years with fractions
        if not (leading or timely or indexed or years) or self.table.kind(column) is not Kind.NUMBER:
            return None
        if not len(values := self._numbers(column)):
            return None
        if years:
            return "time" if np.array_equal(np.floor(values), self._numbers(self.parts["year"])) else None
        steps, whole = np.diff(values), _whole(values)
        orderly = is_orderly(values) and bool(steps.any())
        strict = orderly and bool((steps > 0).all() or (steps < 0).all())
        even = strict and len(steps) >= LEAST_STEPS and np.ptp(steps) <= 2 * EVEN_TOLERANCE * abs(steps.mean())
        calendar = (orderly or timely) and not even and from_numbers(values) is not None
        if timely:  # but T may be a temperature, and `time` a duration
            if dated:
                cyclic = orderly and whole and plain_name(name) in CALENDAR_NAMES
                return "time" if even or calendar or cyclic else None
            shuffled = leading and (whole or plain_name(name) == "time")
            return "time" if orderly or calendar or shuffled or self._counts_when_sorted(column) else None
        if indexed:
            if leading and not dated and (calendar or (even and (not whole or values.min() >= YEARS[0]))):
                return "time"
            unnamed = leading and not plain_name(name).removeprefix("unnamed").strip("0123456789 ")
            return "index" if (whole or strict if unnamed else whole and (even or strict and leading)) else None
        if dated:
            return "index" if even and whole and abs(steps[0]) == 1 else None
        if not self.table.headers:
            return "time" if even or calendar or (strict and whole) else None
        return "time" if even or (calendar and whole and values.max() < PACKED_DATE_LIMIT) else None

    def _counts_when_sorted(self, column: int) -> bool:
        values = to_numbers(self.table.cells(column)[self.probe], ".", ())
        steps = np.diff(np.sort(values[np.abs(values) < LARGEST]))
        if len(steps) < SAMPLE or steps.min() <= 0:
            return False
        return bool(np.mean(steps <= (1 + 2 * EVEN_TOLERANCE) * steps.min()) >= EVEN_SHARE)

    def _holds(self, column: int, part: str) -> bool:
        if self.table.kind(column) is not Kind.NUMBER:
            return any(part_number(text, part) for text in self.table.cells(column).sample(SAMPLE))
        values = self._numbers(column)
        low, high = YEARS if part == "year" else (0, (DATE_PARTS | CLOCK_PARTS)[part])
        return len(values) > 0 and _whole(values) and low <= values.min() and values.max() <= high

    def _named_parts(self, dated: bool) -> dict[str, int]:
        """Columns that each hold one field of a date. Without a year or a date, `week` is just a count."""
        parts: dict[str, int] = {}
        for column in self.looked_at:
            name = plain_name(self.names[column])
            part = CALENDAR_NAMES.get(name)
            if name in ("mm", "min"):  # millimetres and minima, unless they follow a year or an hour
                part = "minute" if "hour" in parts else "month" if "year" in parts and name == "mm" else None
            if name == "period" and self.table.kind(column) is Kind.TEXT:  # M01 or Q1
                part = "month" if self._holds(column, "month") else "quarter"
            if part and part not in parts and self._holds(column, part):
                parts[part] = column
        if "hour" not in parts:
            parts.pop("minute", None)
        if "minute" not in parts:
            parts.pop("second", None)
        return parts if dated or "year" in parts else {}

    def _unnamed_parts(self) -> dict[str, int]:
        """A year, then a month, a day and so on, for as long as the fields so far repeat from row to row."""
        columns = self.looked_at if self.taken else self.looked_at[:-1]  # one must be left for the series
        if len(columns) < 2 or not self._holds(columns[0], "year") or not is_orderly(self._numbers(columns[0])):
            return {}
        parts = {"year": columns[0]}
        for part, column in zip(("month", "day", "hour", "minute"), columns[1:], strict=False):
            fields = zip(*(self.table.cells(c)[self.probe][:PROBE_ROWS].texts() for c in parts.values()), strict=True)
            if 2 * len(set(stamps := list(fields))) > len(stamps) or not self._holds(column, part):
                break
            quarters = part == "month" and set(self._numbers(column)) == {1, 2, 3, 4} and len(set(stamps)) > 1
            parts["quarter" if quarters else part] = column
            if quarters:
                break
        return parts if len(parts) > 1 else {}

    def empty(self) -> list[str]:
        """The names of the columns with no values. A trailing separator makes no column."""
        table = self.table
        return [table.names[c] for c, name in enumerate(self.names) if name and table.kind(c) is Kind.MISSING]

    def choose(self) -> list[int]:
        """The columns to read when none is named."""
        table, options = self.table, self.table.options
        candidates = self._candidates()
        if not candidates:
            empty = f" ({listing(self.empty())}: empty)" if self.empty() else ""
            message = f"none of {listing(table.names)} holds numbers other than times{empty}"
            raise MsarError("no_numeric_column", f"{message}; give --column or --delimiter")
        if options.all_columns or len(candidates) == 1:
            return candidates
        for fold in (str, str.casefold) if options.preferred_column else ():
            preferred = [c for c in candidates if fold(table.names[c]) == fold(options.preferred_column or "")]
            if len(preferred) == 1:
                return preferred
        varying = [c for c in candidates if self._bookkeeping(c) != "constant"]
        if len(varying) == 1:
            return varying
        likeliest = next((c for c in varying if not self._bookkeeping(c)), candidates[0])
        names = listing([table.names[column] for column in candidates])
        example = quote(table.names[likeliest]) if table.headers else likeliest + 1
        lines = "rows" if table.plain.turned else "columns"
        message = f"several {lines} hold numbers: {names}; choose one, as in --column {example}, or give --all-columns"
        if not table.plain.turned and len(candidates) > table.height:
            message += "; a series may run along a row only under a header of times"
        raise MsarError("several_columns", message)

    def _bookkeeping(self, column: int) -> str | None:
        """Whether a column of whole numbers is a "counter" of the rows, or a "constant" such as a meter's id."""
        values = self._numbers(column)
        if 2 * len(values) < SAMPLE or not _whole(values):
            return None
        if np.mean(np.abs(np.diff(values)) == 1) >= COUNTING_SHARE and is_orderly(values):
            return "counter"
        constant = not np.ptp(values) and len(distinct_cells(self.table.cells(column)[self.probe])[1]) == 1
        return "constant" if constant else None

    def _is_named_so(self, column: int) -> bool:
        """Among all columns, a steady or rising one is a series unless its name says otherwise."""
        roles = [role for role, name in BOOKKEEPING.items() if name.fullmatch(plain_name(self.names[column]))]
        return bool(roles) and self._bookkeeping(column) in roles

    def _has_units(self, column: int, least: int) -> bool:
        """Whether its cells are like `705 ms`, with so many that differ."""
        texts = [text for text in self.table.cells(column).sample(SAMPLE) if text.lower() not in self.table.missing]
        return 2 * sum(map(bool, map(quantity, texts))) > len(texts) and len(set(texts)) >= least

    def _candidates(self) -> list[int]:
        table, names = self.table, self.names
        free = [c for c in range(table.width - table.plain.ids) if c not in self.taken and c not in self.time.values()]
        numeric = [c for c in free if table.kind(c) is Kind.NUMBER]
        times = {*self.counters, *self.parts.values(), *self.stamps}
        candidates = [c for c in numeric if c not in times]
        if [names[c].lower() for c in candidates] == ["x", "state"] and "t" in map(str.lower, names):
            states = self._numbers(candidates[1])
            if _whole(states) and ((states >= 0) & (states <= MAX_STATE)).all():
                candidates.pop()
        if table.options.all_columns or all(map(self._bookkeeping, candidates)):  # else `10 m` is more often an id
            least = SAMPLE // 2 if candidates else 2
            candidates = sorted(
                [*candidates, *(c for c in free if table.kind(c) is Kind.TEXT and self._has_units(c, least))]
            )
        if candidates or self.empty():
            return [c for c in candidates if not self._is_named_so(c)] or candidates
        # `date,n` has a series, though it looks like an index. So has `t,x` with text in x, for its error.
        spare = [c for c in numeric if names[c] or not table.headers]
        spare = spare or [c for c in free if table.kind(c) is Kind.TEXT]
        return spare if len(spare) == 1 else []


def _whole(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())
