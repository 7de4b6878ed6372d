"""Numbers as people write them: decimal commas, thousands marks, signs, and missing values."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from ...arrays import Bools, Floats
from ...errors import Notice
from ..wording import count
from .cells import CHUNK, WIDEST, Cells
from .floats import plain_floats

# Eurostat's letters, such as b for a break and p for provisional. It writes several in this order.
FLAG_LETTERS = "bcdefinprsuz"
FLAGS = ["".join(letters) for size in (1, 2, 3, 4) for letters in combinations(FLAG_LETTERS, size)]
FLAGGED = re.compile(rf"(.*[0-9])(?: ({'?'.join(FLAG_LETTERS)}?)(?<! )| ?[(\[]([beprBEPR])[)\]])")
MISSING = frozenset(
    {"", "na", "nan", "n/a", "#n/a", "null", ".", "<na>", "-nan", "..", "...", "…", ":", ": m", ": @c"}
    | {f": {flag}" for flag in FLAGS}
)
TRUTHS = {"false": 0.0, "true": 1.0}  # only in a column without numbers
BAD = math.inf  # stands for a cell that is not a finite number, so that it spoils only the series that uses it

PLAIN = re.compile(r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]+)?")
INFINITY = re.compile(r"[+\-−]?(?:inf(?:inity)?|∞|1\.#inf)", re.IGNORECASE)
CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[¢£¤¥₠-₿￥฿円元]|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|HKD|INR|BRL|MXN|SEK|NOK|DKK|PLN|CZK"
    r"|HUF|RUB|ZAR|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?)"
)
DRESSED = re.compile(
    rf"(?P<before>[+-]? ?(?:{CURRENCY}|%)? *[+(-]?|\( ?{CURRENCY}) *"
    r"(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?:[eEdD](?P<power>[+-]?[0-9]+))?"
    rf"(?P<after>[)-]? ?(?:{CURRENCY}|%)?[)-]?)"
)
TYPOGRAPHY = str.maketrans(
    dict.fromkeys("−–‐‑－", "-")
    | dict.fromkeys("\xa0\u2007\u2009\u202f", " ")
    | dict.fromkeys("\u200b\u200e\u200f", "")
    | dict(zip("’０１２３４５６７８９．，＋％", "'0123456789.,+%", strict=True))
)
DIGITS = {  # thousands in threes, or in the Indian twos and a three
    mark: re.compile(
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?P<gap>[{other}' ])(?:(?:[0-9]{{3}}(?P=gap))*|(?:[0-9]{{2}},)*)"
        rf"[0-9]{{3}})(?:[{mark}](?P<part>[0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")  # 1,234 or 1.234

SENTINEL = re.compile(r"-?(?:9{2,}(?:\.9+)?|9{3,}[08]|999\.25|8{4,}|7{4,}|3276[78]|65535|[\d.]+e\+[23]\d+)")
SENTINEL_GAP = 0.5  # of the other values' range: real extremes lie closer to their neighbours


def to_number(text: str, mark: str) -> float | None:
    """The value of one cell with `mark` as its decimal mark, or None."""
    if mark == "." and PLAIN.fullmatch(text):
        return float(text)
    if len(text) > WIDEST:
        return None
    # A spreadsheet keeps a number as text by writing ="1.5" or '1.5.
    text = text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")
    dressed = DRESSED.fullmatch(text if text.isascii() else text.translate(TYPOGRAPHY))
    digits = dressed and DIGITS[mark].fullmatch(dressed["digits"])
    if not dressed or not digits or not (digits["whole"] or digits["part"]):
        return None
    before, after = dressed["before"], dressed["after"]
    signs = before.count("-") + before.count("(") + after.count("-")
    if signs + before.count("+") > 1 or ("(" in before) != (")" in after):
        return None
    whole = digits["whole"].replace(digits["gap"] or " ", "").replace(",", "")
    return float(f"{'-' if signs else ''}{whole}.{digits['part'] or 0}e{dressed['power'] or 0}")


def unflagged(text: str) -> str:
    """`5.9` of `5.9 p` or `5.9(P)`, as statistical offices mark a value."""
    flagged = FLAGGED.fullmatch(text)
    return flagged[1] if flagged else text


def is_number(text: str) -> bool:
    text = unflagged(text)
    return to_number(text, ".") is not None or to_number(text, ",") is not None


def missing_texts(na: Iterable[str]) -> frozenset[str]:
    more = {text.strip().lower() for text in na}
    return MISSING | more if more else MISSING


def shown_mark(text: str) -> str | None:
    """The decimal mark of a cell that can be read in only one way."""
    if EITHER_WAY.fullmatch(text := unflagged(text)) or not ("." in text or "," in text):
        return None
    marks = "." if PLAIN.fullmatch(text) else [mark for mark in ".," if to_number(text, mark) is not None]
    return marks[0] if len(marks) == 1 else None


def proven_mark(texts: Iterable[str]) -> str | None:
    """The decimal mark that most such cells have."""
    votes = Counter(filter(None, map(shown_mark, texts)))
    return max(".,", key=votes.__getitem__) if votes else None


def to_numbers(cells: Cells, mark: str, na: tuple[str, ...]) -> Floats:
    """NaN where a cell is missing, and BAD where it is not a finite number."""
    return numbers_and_flags(cells, mark, na)[0]


def numbers_and_flags(cells: Cells, mark: str, na: tuple[str, ...]) -> tuple[Floats, Bools]:
    """The same, and which values had a flag."""
    values = plain_floats(cells, mark) if cells.numbers is None else cells.numbers.astype(float)
    missing, flagged = missing_texts(na), np.zeros(len(cells), bool)
    others = np.flatnonzero(np.isnan(values))
    others = others[cells[others].filled]
    for start in range(0, len(others), CHUNK):
        rows = others[start : start + CHUNK]
        texts = cells[rows].texts()
        read = {text: math.nan if text.lower() in missing else to_number(unflagged(text), mark) for text in set(texts)}
        values[rows] = [BAD if read[text] is None else read[text] for text in texts]
        if marked := {text for text in read if FLAGGED.fullmatch(text)}:
            flagged[rows] = [text in marked for text in texts]
    if np.isinf(values).any() and not np.isfinite(values).any():
        truths = [TRUTHS.get(text.lower(), BAD) for text in cells[others].texts()]
        values[others] = np.where(np.isnan(values[others]), np.nan, truths)
    for text in map(str.strip, na):
        # The flag may be typed with a decimal point although the file has commas.
        code = to_number(text, "." if PLAIN.fullmatch(text) else mark)
        if code is not None:
            values[values == code] = np.nan
        if (written := to_number(text, mark)) is not None and written != code:
            values[values == written] = np.nan
    return values, flagged & np.isfinite(values) if flagged.any() else flagged


def sentinel_notices(values: Floats, name: str) -> list[Notice]:
    """Extremes such as -999 that stand apart from the other values."""
    notices = []
    for extreme in np.fmin, np.fmax:
        rest = values
        while len(rest) and SENTINEL.fullmatch(text := f"{(code := extreme.reduce(rest)):.15g}"):
            times = int(np.count_nonzero(rest == code))
            rest = rest[(rest != code) & ~np.isnan(rest)]
            if not len(rest):
                break
            # The middle of the values sets the scale, since another code may lie at the other end.
            low, high = np.quantile(rest, [0.05, 0.95], method="nearest").tolist()
            gap = abs(float(extreme.reduce(rest)) - float(code))
            huge = "e" in text and abs(low) + abs(high) > 1e-6 * abs(code)  # so is the whole series
            if huge or not (gap > SENTINEL_GAP * (high - low) or code < 0 <= rest.min()):
                break
            message = f"{text} in {count(times, 'row')} of {name} looks like a code for a missing value"
            notices.append(Notice("likely_sentinel", f"{message}; if it is, give --na {text}"))
    return notices
