"""What a cell looks like, and what a column's name suggests."""

import re
import unicodedata
from enum import Enum

from .dates import is_date
from .numbers import PLAIN, is_number


class Kind(Enum):
    MISSING = "missing"
    NUMBER = "number"
    DATE = "date"
    TEXT = "text"


VALUES = (Kind.NUMBER, Kind.DATE)

TIME_NAME = re.compile(
    r"t|ts|ds|dt|time ?stamp|date ?time|epoch|unix ?time|utc|gmt|period|time period|step|time ?step|tick|sample"
    r"|frame|seconds|secs?|ms|elapsed|yyyy ?mm(?: ?dd)?|year ?(?:mon|month|qtr|quarter)|ym|mjd|jd|datum|zeit"
    r"|zeitstempel|fecha|data|temps|tiempo|periode|periodo|дата|время|日期|时间|日付"
    r"|(?:.* )?(?:date|timestamp|datetime)(?: .*)?|(?:time|t|epoch|elapsed) (?:s|sec|secs|seconds|ms|us|ns|min|h|utc)"
    r"|(?:(?:unix|epoch|local|utc|gmt|open|start|elapsed|obs|observation|event) )?time|(?:decimal|fiscal) year"
)
INDEX_NAME = re.compile(
    r"|unnamed \d+|index|idx|id|i|n|no|nr|obs|observation|row|row ?(?:names?|id|num|number)"
)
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
SUMMARY = re.compile(
    r"\W*(?:grand |sub-?)?(?:totals?|sum|summe|gesamt|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count"
    r"|std|st\.? ?dev|mittelwert|moyenne)\b",
    re.IGNORECASE,
)


def kind_of(text: str, missing: frozenset[str]) -> Kind:
    if text.lower() in missing:
        return Kind.MISSING
    if PLAIN.fullmatch(text) or is_number(text):
        return Kind.NUMBER
    return Kind.DATE if is_date(text) else Kind.TEXT


def plain_name(name: str) -> str:
    """Lower-case words without accents or punctuation: `TradeDate` and `trade_date` become `trade date`."""
    if not name.isascii():
        name = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def names_time(name: str) -> bool:
    name = plain_name(name)
    return name in CALENDAR_NAMES or bool(TIME_NAME.fullmatch(name))
