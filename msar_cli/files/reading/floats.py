"""Plain decimal numbers to floats, correctly rounded, a whole column at a time.

Python's and NumPy's own conversions are exact too, but alone take four times what pandas needs for the
whole file. Any cell that this module cannot vouch for is left to them.
"""

from functools import cache

import numpy as np

from ...arrays import Bools, Floats, Ints
from .cells import CHUNK, WORD, Cells, windows
from .chunks import in_chunks

WORDS = np.dtype("<u8")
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
    in_chunks(lambda piece: np.copyto(values[piece], _convert(cells[piece], ord(mark))), len(cells), CHUNK)
    return values


def _convert(cells: Cells, mark: int) -> Floats:
    chars = np.frombuffer(cells.data, np.uint8)
    starts, ends = cells.starts.astype(np.int64), cells.ends.astype(np.int64)
    first = chars.take(starts)
    negative = first == MINUS
    lengths = ends - starts - (negative | (first == PLUS))
    powers = np.zeros(len(cells), np.int64)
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

    whole, decimals, valid = _digits(cells.data, ends, lengths, mark)
    values, certain = _scale(whole * valid, powers - decimals)
    values[~(valid & certain)] = np.nan
    return values * (1 - 2 * negative.view(np.int8)) if negative.any() else values


def _digits(data: bytes, ends: Ints, lengths: Ints, mark: int) -> tuple[np.ndarray, Ints | int, Bools]:
    """Each cell's digits as an integer, how many follow the mark, and whether it holds nothing else."""
    count = min(max(-(-int(lengths.max()) // WORD), 1), MAX_WORDS)
    width = WORD * count
    valid = (lengths > 0) & (lengths <= width)
    # (count, cells): the bytes up to each cell's end. A word's first byte is its lowest.
    words = np.ascontiguousarray(windows(data, ends - width, width).view(WORDS).T)
    digits = words.view(np.uint8)
    digits -= ZERO
    partial = words[: max(count - int(lengths.min()) // WORD, 0)]  # those that can hold bytes from before the cell
    before = (8 * width - 64 * np.arange(len(partial)))[:, None] - 8 * lengths  # in bits
    before = np.maximum(before, 0, out=before).view(np.uint64)
    partial >>= before
    partial <<= before

    decimals: Ints | int = 0
    marks = (digits == (mark - ZERO) % 256).view(WORDS)
    if used := max((index + 1 for index in range(count) if marks[index].max()), default=0):
        # The bytes up to the mark move one place on, over it.
        marks, front = marks[:used], words[:used]
        found = np.bitwise_count(marks)
        reaches = found > 0
        moved = front << 8
        for index in range(1, used):
            reaches[-1 - index] |= reaches[-index]
            moved[index] |= front[index - 1] >> 56
            found[0] += found[index]
        marks <<= 8
        marks -= reaches  # now a mask of the bytes that move
        moved ^= front
        moved &= marks
        front ^= moved
        places = np.bitwise_count(marks).sum(axis=0, dtype=np.uint8) >> 3
        decimals = ((width - places) * reaches[0]).astype(np.int64)
        valid &= (found[0] <= 1) & (lengths > found[0])
    valid &= np.bitwise_or.reduce((digits > 9).view(WORDS)) == 0

    for size, base in (2, 10), (4, 100), (8, 10_000):  # neighbours merge into pairs, fours and eights
        lanes = words.view(f"<u{size}")
        lanes *= (base << 4 * size) + 1
        lanes >>= 4 * size
    if count == MAX_WORDS:
        valid &= words[0] < 1000  # 19 digits fit in 64 bits
    whole = words[0]
    for word in words[1:]:
        whole = whole * 10**WORD + word
    return whole, decimals, valid


def _scale(whole: np.ndarray, powers: np.ndarray) -> tuple[Floats, Bools | bool]:
    """`whole * 10**powers`, and whether that is sure to be the nearest float."""
    tens, remainders = _powers_of_ten()
    high = whole.astype(np.float64)
    if high.max() < 2**53 and powers.min() >= -EXACT_POWER and powers.max() <= 0:
        return high / tens.take(MAX_POWER - powers), True  # exact operands: a single rounding
    low = (whole - high.astype(np.uint64)).view(np.int64)
    rows = MAX_POWER + powers
    ten, remainder = tens.take(rows), remainders.take(rows)
    product = high * ten
    (a, b), (c, d) = _halves(high), _halves(ten)
    error = a * c - product
    for left, right in (a, d), (b, c), (b, d), (high, remainder), (low, ten):  # the first three are exact
        error += left * right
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
