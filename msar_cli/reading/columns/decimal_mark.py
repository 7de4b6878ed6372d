"""Whether a column's points and commas mark decimals or thousands."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...arrays import Ints
from ...errors import MsarError, Notice
from ..values.cells import SAMPLE, Cells
from ..values.numbers import EITHER_WAY, is_number, proven_mark, shown_mark, to_number, unflagged
from ..wording import quote

FEW = 0.25  # cells for each that they outvote
OTHER_MARK = {".": ",", ",": "."}
WIDE_SAMPLE = 400  # cells searched for one that settles the decimal mark


def find_mark(
    every: Cells,
    name: str,
    lines: Ints,
    delimiter: str | None,
    missing: frozenset[str],
    file_mark: Callable[[], str | None],
    notices: list[Notice],
) -> str:
    """From the column's own cells or, if all are like 1,234 or 1.234, from the rest of the file."""
    cells = every.written()
    if (mark := proven_mark(texts := cells.sample(SAMPLE))) and not _grouped(texts, mark):
        return mark
    texts += [text for text in cells.holding(b".,").sample(WIDE_SAMPLE) if text.lower() not in missing]
    if mark := proven_mark(texts):
        _check_majority(texts, mark, name, notices, lambda text: lines[every.texts().index(text)])
        return mark
    texts = [text for text in texts if "." in text or "," in text]
    if not (texts := [unflagged(text) for text in texts if is_number(text)]):
        return "."
    used = "," if 2 * sum("," in text for text in texts) > len(texts) else "."
    # 987 among 1,234 suggests thousands: with decimals it would be 987,000, or 1,23 would occur.
    bare = [to_number(text, ".") for text in cells.sample(WIDE_SAMPLE) if used not in text]
    grouped = 100 <= max((abs(number) for number in bare if number), default=0) < 1000
    elsewhere = file_mark()

    if len(cells) < every.filled.sum():  # among stored numbers, which have no mark but show the scale
        stored = np.nanmedian(np.abs(np.asarray(every.numbers)))
        mark, sure = used if _is_decimal(texts, stored) else OTHER_MARK[used], False
    elif elsewhere and elsewhere != used:
        mark, sure = elsewhere, grouped or (used == "," and delimiter is not None)
    elif used == "." and (elsewhere or delimiter == "," or not grouped):
        mark, sure = ".", bool(elsewhere) or (delimiter != ";" and not grouped)
    elif used == "," and not grouped and (elsewhere or delimiter == ";"):
        mark, sure = ",", True
    elif used == "," and not elsewhere and delimiter != ";" and (grouped or delimiter == ","):
        mark, sure = ".", grouped
    else:
        message = f"the {quote(used)} of {quote(texts[0])} in {name} may mark decimals or thousands"
        raise MsarError("ambiguous_decimal", f"{message}; give --decimal . or --decimal ,")
    if not sure:
        message = f"{quote(texts[0])} in {name} was read as {to_number(texts[0], mark):g}"
        notices.append(Notice("decimal_assumed", f"{message}; if that is wrong, give --decimal"))
    return mark


def _grouped(texts: list[str], mark: str) -> list[str]:
    """The cells like 1,234 that this decimal mark makes thousands."""
    return [text for text in map(unflagged, texts) if OTHER_MARK[mark] in text and EITHER_WAY.fullmatch(text)]


def _is_decimal(texts: list[str], scale: float) -> bool:
    """Whether cells like 1,234 are nearer to a scale as decimals than as thousands."""
    return bool(scale < 1000**0.5 * np.median([abs(to_number(t, "," if "," in t else ".") or 0) for t in texts]))


def _check_majority(texts: list[str], mark: str, name: str, notices: list[Notice], line: Callable[[str], int]) -> None:
    """A few cells like 4,5 must not make thousands of many like 5.001 in silence."""
    proofs, grouped = [text for text in texts if shown_mark(text) == mark], _grouped(texts, mark)
    if len(proofs) > FEW * len(grouped) or any(OTHER_MARK[mark] in text for text in proofs):
        return
    message = f"only a few cells like {quote(proofs[0])} (line {line(proofs[0])}) suggest"
    message += f" that {quote(grouped[0])} in {name} is in thousands"
    if _is_decimal(grouped, float(np.median([abs(to_number(unflagged(text), mark) or 0) for text in proofs]))):
        raise MsarError("ambiguous_decimal", f"{message}; mend them, or give --decimal . or --decimal ,")
    notices.append(Notice("decimal_assumed", f"{message}, as it was read; if that is wrong, give --decimal"))
