"""What a cell looks like, and what a column's name suggests."""

import re
import unicodedata
from enum import StrEnum
from functools import lru_cache

from .cells import WIDEST
from .dates import MONTHS, spelling
from .numbers import PLAIN, is_number


class Kind(StrEnum):
    MISSING = "missing"
    NUMBER = "number"
    DATE = "date"
    TEXT = "text"


VALUES = (Kind.NUMBER, Kind.DATE)
TO_ONES = str.maketrans("023456789", "111111111")  # which digits a cell has does not change its kind

TIME_NAME = re.compile(
    r"t|ts|ds|dt|time ?stamp|date ?time|epoch|unix ?time|utc|gmt|period|time period|step|time ?step|tick"
    r"|sample|frame|seconds|secs?|ms|elapsed|yyyy ?mm(?: ?dd)?|year ?(?:mon|month|qtr|quarter)|ym|mjd|jd"
    r"|zeit|zeitstempel|data|temps|tiempo|periode|periodo|дата|время|日期|时间|日付"
    r"|(?:.* )?(?:date|datum|fecha|timestamp|datetime)(?: .*)?|(?:decimal|fiscal) year"
    r"|(?:time|t|epoch|elapsed|zeit) (?:in )?(?:s|secs?|seconds|[mμun]s|min|minutes|h|hours|days|utc)"
    r"|(?:(?:unix|epoch|local|utc|gmt|open|start|elapsed|obs|observation|event) )?time"
)
INDEX_NAME = re.compile(r"|unnamed \d+|index|idx|id|i|n|no|nr|obs|observation|row ?(?:names?|id|num|number)?")
CALENDAR_NAMES = {
    name: part
    for part, names in {
        "year": "year yr yyyy jahr annee ano anno jaar год",
        "quarter": "quarter qtr quartal trimestre",
        "month": "month mon mo mm monat mois mes mese maand",
        "week": "week wk woche",
        "day": "day dy dd tag jour dia giorno dag",
        "year_day": "doy dayofyear yday",
        "hour": "hour hr hh stunde heure hora",
        "minute": "minute",
        "second": "second",
    }.items()
    for name in names.split()
}
COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/A|n/a|NV\b)|//|%(?![0-9]))")  # not #N/A or #DIV/0!
SUMMARY = re.compile(
    r"\W*(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count"
    r"|std|st\.? ?dev|mittelwert|moyenne)(?![\w'-])(?! [^\W\d]+ [^\W\d])",
    re.IGNORECASE,
)


def kind_of(text: str, missing: frozenset[str]) -> Kind:
    if text.lower() in missing:
        return Kind.MISSING
    if PLAIN.fullmatch(text):
        return Kind.NUMBER
    return _kind_of_shape(text.translate(TO_ONES)) if len(text) <= WIDEST else Kind.TEXT


@lru_cache(maxsize=4096)
def _kind_of_shape(text: str) -> Kind:
    """`inf` is text here: it is also a common name for inflation."""
    return Kind.NUMBER if is_number(text) else Kind.DATE if spelling(text) else Kind.TEXT


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """Lower-case words without accents or punctuation: `TradeDate` and `trade_date` become `trade date`."""
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def names_time(name: str) -> bool:
    name = plain_name(name)
    return name in CALENDAR_NAMES or bool(TIME_NAME.fullmatch(name))


def names_index(name: str) -> bool:
    return bool(INDEX_NAME.fullmatch(plain_name(name)))


def part_number(text: str, part: str) -> int:
    """`Jan`, `M01` or `Q1` in a column of its own as a number, or 0."""
    text = text.lower().rstrip(".")
    if text[:1] == part[0] and text[1:].isdecimal() and len(text) <= len("m01"):
        return int(text[1:])
    return MONTHS.get(text, 0) if part == "month" else 0
