"""Plain decimal numbers to floats, correctly rounded, a whole column at a time.

Python's and NumPy's own conversions are exact too, but alone take four times what pandas needs for the
whole file. Any cell that this module cannot vouch for is left to them.
"""

from functools import cache

import numpy as np

from ...arrays import Bools, Floats
from .cells import Bytes, Cells, pick, windows

CHUNK = 1 << 13  # cells whose temporaries stay in the processor's cache
WORD = 8  # digits converted as one 64-bit integer
MAX_WORDS = 3  # a full-precision float has 17 digits, and up to 5 zeros and a mark before them
EXPONENT_LENGTH = len("e-05")
MAX_POWER = 99 + WORD * MAX_WORDS
EXACT_POWER = 22  # the largest power of ten that a float holds exactly
SLACK = 2.0**-95  # well above the relative error of a product of two double-doubles, 2**-104
SPLITTER = 2.0**27 + 1  # Dekker's constant: cuts a float into halves whose products are exact
MINUS, PLUS, ZERO, LOWER_E = b"-+0e"


def plain_floats(cells: Cells, mark: str) -> Floats:
    """The value of each cell like `-12.5` or `1.25e-05`, and NaN for every other."""
    values = np.empty(len(cells))
    for start in range(0, len(cells), CHUNK):
        values[start : start + CHUNK] = _convert(cells[start : start + CHUNK], ord(mark))
    return values


def _convert(cells: Cells, mark: int) -> Floats:
    chars = np.frombuffer(cells.data, np.uint8)
    starts, ends = cells.starts.astype(np.intp), cells.ends.astype(np.intp)
    first = chars.take(starts)
    negative = first == MINUS
    lengths = ends - starts - (negative | (first == PLUS))
    powers = np.zeros(len(cells), np.intp)
    marked = np.flatnonzero(chars.take(ends - EXPONENT_LENGTH, mode="clip") | 32 == LOWER_E)
    if len(marked):
        sign, tens, units = (chars.take(ends[marked] - back, mode="clip") for back in (3, 2, 1))
        tens, units = tens - ZERO, units - ZERO
        good = ((sign == MINUS) | (sign == PLUS)) & (tens < 10) & (units < 10)
        good &= lengths[marked] > EXPONENT_LENGTH
        marked = marked[good]
        powers[marked] = (np.where(sign == MINUS, -1, 1) * (10 * tens + units))[good]
        ends[marked] -= EXPONENT_LENGTH
        lengths[marked] -= EXPONENT_LENGTH

    width = WORD * min(max(-(-int(lengths.max()) // WORD), 1), MAX_WORDS)
    valid = (lengths > 0) & (lengths <= width)
    masks = _trailing_masks(width)
    digits = windows(cells.data, ends - width, width)
    digits -= ZERO
    digits &= pick(masks, lengths * valid)
    is_mark = digits == (mark - ZERO) % 256
    if is_mark.any():
        # The digits before the mark move one place right, over it.
        place = is_mark.argmax(axis=1)
        has_mark = is_mark.ravel().take(np.arange(0, is_mark.size, width) + place)
        decimals = (width - 1 - place) * has_mark
        moved = np.empty_like(digits)
        moved.ravel()[1:] = digits.ravel()[:-1]
        moved[:, 0] = 0
        digits ^= moved
        digits &= pick(masks, np.where(has_mark, decimals, width))
        digits ^= moved
        powers -= decimals
        valid &= lengths > has_mark
    for word in (digits > 9).view(np.uint64).T:
        valid &= word == 0

    words = _word_values(digits).T
    if len(words) == MAX_WORDS:
        valid &= words[0] < 1000  # 19 digits fit in 64 bits
    whole = words[0]
    for word in words[1:]:
        whole = whole * 10**WORD + word
    values, certain = _scale(whole * valid, powers)
    values[~(valid & certain)] = np.nan
    return values * (1.0 - 2.0 * negative)


@cache
def _trailing_masks(width: int) -> Bytes:
    return np.tri(width + 1, width, -1, dtype=np.uint8)[:, ::-1] * np.uint8(255)


def _word_values(digits: Bytes) -> np.ndarray:
    """Each run of eight digits as a number, in place: neighbours merge into pairs, fours and eights."""
    for size, base in (2, 10), (4, 100), (8, 10_000):
        lanes = digits.view(f"<u{size}")
        lanes *= (base << 4 * size) + 1
        lanes >>= 4 * size
    return lanes


def _scale(whole: np.ndarray, powers: np.ndarray) -> tuple[Floats, Bools | bool]:
    """`whole * 10**powers`, and whether that is sure to be the nearest float."""
    tens, remainders = _powers_of_ten()
    high = whole.astype(np.float64)
    if high.max() < 2**53 and powers.min() >= -EXACT_POWER and powers.max() <= 0:
        return high / tens.take(MAX_POWER - powers), True  # exact operands: a single rounding
    low = (whole - high.astype(np.uint64)).view(np.int64)
    ten, remainder = tens.take(MAX_POWER + powers), remainders.take(MAX_POWER + powers)
    product = high * ten
    (a, b), (c, d) = _halves(high), _halves(ten)
    error = ((a * c - product) + a * d + b * c) + b * d + (high * remainder + low * ten)
    slack = product * SLACK
    values = product + (error + slack)
    return values, values == product + (error - slack)


def _halves(x: Floats) -> tuple[Floats, Floats]:
    scaled = x * SPLITTER
    high = scaled - (scaled - x)
    return high, x - high


@cache
def _powers_of_ten() -> tuple[Floats, Floats]:
    """From 10**-MAX_POWER up: the nearest float, and what it lacks."""
    nearest, lacking = [], []
    for power in range(-MAX_POWER, MAX_POWER + 1):
        top, bottom = 10 ** max(power, 0), 10 ** max(-power, 0)
        nearest.append(top / bottom)
        near_top, near_bottom = nearest[-1].as_integer_ratio()
        lacking.append((top * near_bottom - near_top * bottom) / (bottom * near_bottom))
    return np.array(nearest), np.array(lacking)
