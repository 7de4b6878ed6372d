"""The spellings of dates and times. Cells that differ only in their digits are read together."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import MAXYEAR, UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import MsarError
from ..wording import quote
from .cells import CHUNK, WIDEST, Bytes, Cells
from .chunks import in_chunks

Fields = dict[str, Ints]  # year, month, day, hour and so on, each (rows,)

LAST_SHORT_YEAR = 2050  # the latest two-digit year of a column is this or earlier
DECADE = 10  # a longer run of unused two-digit years is where a file starts and ends
YEARS = (1000, 2200)  # wide enough for tree rings and projections
EPOCH_SECONDS = (1e8, 4.2e9)  # 1973 to 2103; smaller numbers are more often counters
EPOCH_UNITS = np.array([1, 1e3, 1e6, 1e9])  # in a second
SPREADSHEET_DAYS = (10_000, 80_000)  # 1927 to 2119; smaller numbers are more often years or counters
LARGEST = 1e19  # no time is a larger number, even in nanoseconds since 1970
PACKED_FIELDS = ("month", "day", "hour", "minute", "second")
NOT_A_TIME = np.datetime64("NaT", "us")
CALENDAR = (np.datetime64("0001-01-01"), np.datetime64("9999-12-31"))  # the first and last day that labels can name
SECOND, DAY = 10**6, 86_400 * 10**6  # in microseconds

MONTH_NAMES = (  # English, German, French, Spanish, Italian, Portuguese, Dutch
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
# Hours from UTC. Only the change of name within a file matters, where the clocks go back.
ZONES = {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7, "bst": 1}
ZONES |= {"cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3, "west": 1, "aest": 10, "aedt": 11}

# The patterns see a cell in lower case, with every digit turned to 0.
_ZONE = (
    r" ?(?P<zone>z|[a-z]{1,4}[tczk])?(?: ?(?P<sign>[+-])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?(?!0))?"
    r"(?: [a-z]{3,4}$| ?\(.*\)$|\[.*\]$| [a-z]+/[a-z_/]+$)?"
)
_FRACTION = r"(?:[.,:](?P<fraction>0{1,6})0*)?"
CLOCKS = (
    rf"(?:^|[t _,-]|(?<=0{{4}}):|\bat )(?P<hour>00?)(?::(?P<minute>00)(?::(?P<second>00){_FRACTION})?(?!0)"
    rf"|(?= ?[ap]m))(?: ?(?P<half>[ap])\.?m\.?)?{_ZONE}",
    rf"(?<=0{{8}})[t _-]?(?P<hour>00)(?P<minute>00)(?:(?P<second>00){_FRACTION})?{_ZONE}$",
    rf"(?<=00[-/.]00)[t _](?P<hour>00)(?:[-.](?P<minute>00)(?:[-.](?P<second>00){_FRACTION})?){_ZONE}$",
    rf"(?<=00[-/.]00)t(?P<hour>00){_ZONE}$",
)
WEEKDAY = r"\b(?:mon|tue|wed|thu|fri|sat|sun)(?:s|r|rs|(?:s|nes|rs|ur)?day)?\b\.?"
_YEAR, _ANY_YEAR = "(?P<year>0000)", "(?:(?P<year>0000)|'?(?P<short_year>00))"
_DAY, _NAME, _GAP = r"(?P<day>00?)(?:st|nd|rd|th|er)?", r"(?P<name>[^\W\d_]{3,10})", r"(?:[-/., ]| de )*"
DATES = (
    rf"{_YEAR}(?:[-/._ m年]|\. )(?P<month>00?)(?:[-/._ d月]|\. )(?P<day>00?)(?:[日z]|/0000-00-00)?",
    rf"(?P<first>00?)(?P<gap>[-/.]|\. )(?P<middle>00?)(?P=gap){_ANY_YEAR}",
    rf"{_YEAR}(?P<month>00)(?P<day>00)",
    rf"{_YEAR}(?:[-/:_年]|[- ]?m)(?P<month>00?)月?",
    rf"(?P<month>00?)[-/]{_YEAR}",
    rf"{_ANY_YEAR}[-/:._ ]?[qtk](?P<quarter>0)",
    rf"[qtk](?P<quarter>0)[-/:._ ]*{_ANY_YEAR}",
    rf"(?P<quarter>0)[qt][- ]?{_ANY_YEAR}",
    rf"{_YEAR}[- ]?[hs](?P<half_year>0)",
    rf"{_YEAR}[- ]?w(?P<week>00?)(?:-(?P<weekday>0))?",
    rf"{_YEAR}-(?P<year_day>000)",
    rf"(?:fy ?|yr){_YEAR}",
    rf"{_DAY}{_GAP}{_NAME}{_GAP}{_ANY_YEAR}",
    rf"{_NAME}{_GAP}{_DAY}[-/., ]+{_ANY_YEAR}",
    rf"{_YEAR}{_GAP}{_NAME}(?:{_GAP}{_DAY})?",
    rf"{_NAME}{_GAP}{_ANY_YEAR}",
)
WORDS = {"zone", "sign", "half", "name", "gap"}  # the groups above that are not digits
UNSET = {"first", "short_year"}  # fields in which -1 marks the rows that are spelled another way
TO_ZEROS = str.maketrans("123456789\xa0\u202f", "000000000  ")


@dataclass(frozen=True)
class Spelling:
    spans: dict[str, tuple[int, int]]  # where each field's digits are, in bytes
    words: dict[str, str]


def is_clock(text: str) -> bool:
    """Whether a cell is a time of day without a date."""
    found = spelling(text)
    return found is not None and "year" not in found.spans and "short_year" not in found.spans


def spelling(text: str) -> Spelling | None:
    if len(text) > WIDEST or "0" not in (shape := text.translate(TO_ZEROS)):
        return None
    return _spelling(shape.lower(), text.isascii() or text)


@lru_cache(maxsize=4096)
def _spelling(shape: str, wide: str | bool) -> Spelling | None:
    """`wide` is the cell itself if its characters are not all one byte long."""

    def blank(match: re.Match[str]) -> str:
        return shape[: match.start()] + " " * len(match[0]) + shape[match.end() :]

    def offset(index: int) -> int:
        return len(wide[:index].encode()) if isinstance(wide, str) else index

    matches = []
    if clock := _clock(shape):
        matches.append(clock)
        shape = blank(clock)
    if weekday := re.search(WEEKDAY, shape):
        shape = blank(weekday)
    if shape.strip() or not matches:
        date = next(filter(None, (re.fullmatch(rf"[ ,']*{form}[ ,.]*", shape) for form in DATES)), None)
        if date is None:
            return None
        matches.append(date)
    groups = [(name, match) for match in matches for name, text in match.groupdict().items() if text]
    words = {name: match[name] for name, match in groups if name in WORDS}
    if words.get("name", "jan") not in MONTHS:
        return None
    spans = {name: (offset(m.start(name)), offset(m.end(name))) for name, m in groups if name not in WORDS}
    return Spelling(spans, words)


def _clock(shape: str) -> re.Match[str] | None:
    if shape.count("0") <= 8 and "0:00" not in shape.removeprefix("0000:") and not shape.endswith("m"):
        return None  # no room for a clock, and 1995:01 is a month
    return next(filter(None, (re.search(pattern, shape) for pattern in CLOCKS)), None)


def readings(cells: Cells) -> list[np.ndarray]:
    """Each way to read a column, as datetime64 with NaT where a cell fails: several if days may be months."""
    parts = in_chunks(lambda piece: _readings(cells[piece]), len(cells), CHUNK)
    ways = max(len(part) for part in parts)
    return [np.concatenate([part[way % len(part)] for part in parts]) for way in range(ways)]


def has_zone(text: str) -> bool:
    found = spelling(text)
    return found is not None and bool(found.words.keys() & {"zone", "sign"})


def zone_offsets(labels: Any) -> np.ndarray:
    """(rows,), timedelta64: how far each label's clock is ahead of UTC."""
    minutes = np.zeros(len(labels), np.int64)
    if has_zone(str(labels[0])) or has_zone(str(labels[-1])):
        chars = Cells.of(map(str, labels)).matrix()
        for rows, found in _spelled(chars):
            minutes[rows] = _fields(chars[rows], found).get("zone", 0)
    return (minutes * 60 * SECOND).view("m8[us]")


def _readings(cells: Cells) -> list[np.ndarray]:
    chars = cells.matrix()
    fields: Fields = {}
    known = np.zeros(len(cells), bool)
    for rows, found in _spelled(chars):
        known[rows] = True
        for name, values in _fields(chars[rows], found).items():
            if name not in fields:
                fields[name] = np.full(len(cells), -1 if name in UNSET else 0)
            fields[name][rows] = values
    if not known.any():
        return [np.full(len(cells), NOT_A_TIME)]
    ways: list[Fields] = [{}]
    if "first" in fields:
        ways = [{"month": fields["first"], "day": fields["middle"]}]
        ways.append({"day": fields["first"], "month": fields["middle"]})
        if "short_year" in fields:
            ways.append({"short_year": fields["first"], "month": fields["middle"], "day": fields["short_year"]})
        doubtful = fields["first"] >= 0
        ways = [{k: np.where(doubtful, v, fields.get(k, -1)) for k, v in way.items()} for way in ways]
    return [assemble(_with_century(fields | way, known), known) for way in ways]


def _spelled(chars: Bytes) -> Iterator[tuple[slice | np.ndarray, Spelling]]:
    for rows, example in alike(chars):
        if found := spelling(chars[example].tobytes().rstrip(b"\0").decode(errors="replace")):
            yield rows, found


def alike(chars: Bytes) -> Iterator[tuple[slice | np.ndarray, int]]:
    """The rows that differ only in their digits, and one of them."""
    digits = chars - ord("0")
    shapes = chars - digits * (digits < 10)
    if (shapes[1:] == shapes[:-1]).all():
        yield slice(None), 0
        return
    keys = shapes.view(f"S{chars.shape[1]}")[:, 0]
    order = keys.argsort(kind="stable")
    for rows in np.split(order, np.flatnonzero(keys[order[1:]] != keys[order[:-1]]) + 1):
        yield rows, rows[0]


def _fields(chars: Bytes, found: Spelling) -> dict[str, Ints | int]:
    fields: dict[str, Ints | int] = {"month": MONTHS.get(found.words.get("name", ""), 1), "day": 1}
    for name, (start, end) in found.spans.items():
        value = np.zeros(len(chars), np.int64)
        for place in range(start, end):
            value = 10 * value + (chars[:, place] - ord("0"))
        fields[name] = value * 10 ** (6 - end + start) if name == "fraction" else value
    fields = in_months_and_days(fields)
    if "half" in found.words:
        fields["hour"] = fields["hour"] % 12 + 12 * (found.words["half"] == "p")
    if "sign" in found.words:
        minutes = 60 * fields.pop("zone_hour") + fields.pop("zone_minute", 0)
        fields["zone"] = -minutes if found.words["sign"] == "-" else minutes
    elif found.words.get("zone") in ZONES:
        fields["zone"] = 60 * ZONES[found.words["zone"]]
    if "year" not in fields and "short_year" not in fields:
        fields["year"] = 1970  # a time of day alone
    return fields


def in_months_and_days(fields: dict[str, Any]) -> dict[str, Any]:
    """Turn quarters, half-years, weeks and days of the year into the fields that `assemble` takes."""
    for name, months in ("quarter", 3), ("half_year", 6):
        if name in fields:
            fields["month"] = months * (fields.pop(name) - 1) + 1
    if "week" in fields:  # ISO: week 1 has 4 January in it, and 1970-01-01 was a Thursday
        new_year = np.asarray(fields["year"] - 1970).astype("M8[Y]").astype("M8[D]").astype(np.int64)
        monday = 3 - (new_year + 6) % 7
        fields["more_days"] = monday + 7 * (fields.pop("week") - 1) + fields.pop("weekday", 1) - 1
    if "year_day" in fields:
        fields["more_days"] = fields.pop("year_day") - 1
    return fields


def _with_century(fields: Fields, known: Bools) -> Fields:
    """Two-digit years take the centuries that keep them together or, if they fill a century, in sequence."""
    if "short_year" not in fields:
        return fields
    short = known & (fields["short_year"] >= 0)
    years = fields["short_year"][short]
    seen = np.unique(years)
    unused = np.diff(seen, prepend=seen[-1] - 100)
    if unused.max() > DECADE:
        years = years + 100 * (years < seen[unused.argmax()])
    else:
        years = np.unwrap(years, period=100).astype(np.int64)
    year = fields["year"].copy() if "year" in fields else np.zeros(len(known), np.int64)
    year[short] = years + (LAST_SHORT_YEAR - years.max()) // 100 * 100
    return fields | {"year": year}


def assemble(fields: Fields, known: Bools) -> np.ndarray:
    """datetime64 in UTC from calendar fields; NaT where they are not `known` or name no real time."""
    year, month, day = fields["year"], fields.get("month", 1), fields.get("day", 1)
    hour, minute, second = (fields.get(name, 0) for name in ("hour", "minute", "second"))
    valid = known & (year > 0) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    valid &= (hour <= 24) & (minute < 60) & (second <= 60)
    months = (12 * (year - 1970) + month - 1) * valid
    first = months.min()
    month_starts = np.arange(first, months.max() + 2).astype("M8[M]").astype("M8[D]").view(np.int64)
    days = month_starts[months - first] + day - 1
    valid &= days < month_starts[months - first + 1]
    seconds = 3600 * hour + 60 * (minute - fields.get("zone", 0)) + second
    times = (days + fields.get("more_days", 0)) * DAY + seconds * SECOND + fields.get("fraction", 0)
    return np.where(valid, times.view("M8[us]"), NOT_A_TIME)


def formatted(texts: list[str], date_format: str) -> np.ndarray:
    """The column as --date-format reads it."""

    def read(text: str) -> datetime | None:
        try:
            time = datetime.strptime(text, date_format)
            return time.astimezone(UTC).replace(tzinfo=None) if time.tzinfo else time
        except (ValueError, OverflowError):
            eve = read(text.replace("24:00", "23:00")) if "24:00" in text else None  # the end of a day
            return eve + timedelta(hours=1) if eve and eve.year < MAXYEAR else None
        except re.error:
            raise MsarError("bad_option", f"--date-format {quote(date_format)} repeats a field") from None

    times = {text: read(text) for text in set(texts)}
    return np.array([times[text] for text in texts], "M8[us]")


def from_numbers(numbers: Floats) -> np.ndarray | None:
    """datetime64 if the numbers are all like 199501, 19950131 or 1995.01, or count from the Unix epoch."""
    known = np.isfinite(numbers)
    low = numbers.min(initial=np.inf, where=known)
    if not known.any() or low < YEARS[0]:
        return None
    numbers = np.where(known, numbers, low)
    high = numbers.max()
    # 1995.01 and 1995.1 (a quarter) need two years to be told from plain fractions.
    packings = [(0, 100, 1), (0, 10, 0), (1, 1, 0)] if int(high) > int(low) else []
    for digits, scale, pairs in [*packings, *((2 * pairs, 1, pairs) for pairs in range(1, 6))]:
        if not YEARS[0] <= low / 10**digits <= high / 10**digits < YEARS[1]:
            continue
        rest = np.rint(numbers * scale).astype(np.int64)
        if np.abs(rest - numbers * scale).max() > 1e-6:  # more than the rounding of the product
            continue
        fields = {}
        for name in reversed(PACKED_FIELDS[:pairs]):
            rest, fields[name] = np.divmod(rest, 100)
        if not pairs:
            rest, quarter = np.divmod(rest, 10)
            fields["month"] = 3 * quarter - 2
        times = assemble(fields | {"year": rest}, known)
        if not np.isnat(times[known]).any():
            return times
    if low < EPOCH_SECONDS[0]:
        return None
    # Each number shows its own unit, since a source may change it on the way.
    units = EPOCH_UNITS[np.searchsorted(EPOCH_SECONDS[0] * EPOCH_UNITS, numbers, "right") - 1]
    if (numbers > EPOCH_SECONDS[1] * units).any():
        return None
    times = np.rint(numbers * (SECOND / units)).astype(np.int64).view("M8[us]")
    # Nanoseconds that fall in the same microsecond must stay apart.
    apart = np.count_nonzero(np.diff(times)) == np.count_nonzero(np.diff(numbers)) or units.max() <= SECOND
    return np.where(known, times, NOT_A_TIME) if apart else None


def from_stored(exact: np.ndarray) -> np.ndarray:
    """In microseconds or, where that would make distinct times alike, as seconds since the first."""
    times = exact.astype("M8[us]")
    if exact.dtype == "M8[ns]" and (times < exact).any() and len(np.unique(times)) < len(np.unique(exact)):
        return (exact - np.nanmin(exact)) / np.timedelta64(1, "s")
    return times


def from_spreadsheet(numbers: Floats) -> np.ndarray | None:
    """datetime64, to the second, if the numbers all count days as Excel does."""
    if not ((numbers >= SPREADSHEET_DAYS[0]) & (numbers < SPREADSHEET_DAYS[1])).all():
        return None
    return np.datetime64("1899-12-30", "us") + np.rint(numbers * (DAY / SECOND)).astype("m8[s]")
