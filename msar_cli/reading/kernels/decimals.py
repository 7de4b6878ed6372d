"""Plain decimal numbers to floats, correctly rounded."""

import math

import numpy as np

from ...arrays import Floats
from ...compiled.jit import inline, kernel

ROOM = np.uint64(10**18)  # below it, one more digit fits in 64 bits
LONGEST_EXPONENT = 3  # digits
EXACT_POWER = 22  # the largest power of ten that a float holds exactly
SLACK = 2.0**-95  # well above the relative error of a product of two double-doubles, 2**-104
SPLITTER = 2.0**27 + 1  # Dekker's constant: cuts a float into halves whose products are exact
MINUS, PLUS, ZERO, LOWER_E = b"-+0e"


@inline
def halves(x: float) -> tuple[float, float]:
    scaled = x * SPLITTER
    high = scaled - (scaled - x)
    return high, x - high


@inline
def scale(whole: np.uint64, power: int, tens: Floats) -> float:
    """whole * 10**power, or NaN where the nearest float is in doubt. See `powers_of_ten` for `tens`."""
    reach, high = tens.shape[0] // 2, float(whole)
    if high < 2.0**53 and -EXACT_POWER <= power <= 0:
        return high / tens[reach - power, 0]  # exact operands: a single rounding
    if abs(power) > reach:
        return math.nan
    ten, remainder = tens[reach + power, 0], tens[reach + power, 1]
    product = high * ten
    (a, b), (c, d) = halves(high), halves(ten)
    error = a * c - product + a * d + b * c + b * d  # exact
    error = error + high * remainder + float(np.int64(whole - np.uint64(high))) * ten
    value = product + (error + product * SLACK)
    return value if value == product + (error - product * SLACK) else math.nan


@inline
def digits(text: np.ndarray, at: int, end: int, whole: np.uint64) -> tuple[int, np.uint64]:
    """Append the digits from `at` on to `whole`. It stops early, before a digit, rather than overflow."""
    while at < end and ZERO <= text[np.uintp(at)] <= ZERO + 9 and whole < ROOM:
        whole = np.uint64(10) * whole + np.uint64(text[np.uintp(at)] - ZERO)
        at += 1
    return at, whole


@kernel
def read_decimals(text: np.ndarray, spans: np.ndarray, mark: int, tens: Floats, values: Floats) -> None:
    """values[i] is the number in text[spans[0, i] : spans[1, i]], or NaN if that is anything else."""
    for cell in range(values.shape[0]):
        at, end = spans[0, cell], spans[1, cell]
        values[cell] = math.nan
        if at >= end:
            continue
        negative = text[at] == MINUS
        first = at + (negative or text[at] == PLUS)
        at, whole = digits(text, first, end, np.uint64(0))
        count, power = at - first, 0
        if at < end and text[at] == mark:
            first = at + 1
            at, whole = digits(text, first, end, whole)
            count, power = count + at - first, first - at
        if at + 1 < end and text[at] | 32 == LOWER_E:
            downward = text[at + 1] == MINUS
            first = at + 1 + (downward or text[at + 1] == PLUS)
            at, exponent = digits(text, first, min(end, first + LONGEST_EXPONENT), np.uint64(0))
            count, power = count * (at > first), power + int(np.int64(exponent)) * (1 - 2 * downward)
        if count > 0 and at == end:
            values[cell] = scale(whole, power, tens) * (1 - 2 * negative)
