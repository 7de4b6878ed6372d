"""Plain decimal numbers to floats, a whole column at a time.

Python's and NumPy's own conversions are exact too, but alone take four times what pandas needs for the
whole file. Any cell that the kernel cannot vouch for is left to them.
"""

from functools import cache

import numpy as np

from ...arrays import Floats
from .cells import CHUNK, Cells
from .chunks import in_chunks

MAX_POWER = 120


def plain_floats(cells: Cells, mark: str) -> Floats:
    """The value of each cell like `-12.5` or `1.25e-05`, and NaN for every other."""
    from ..kernels.decimals import read_decimals

    text, values = np.frombuffer(cells.data, np.uint8), np.empty(len(cells))

    def convert(piece: slice) -> None:
        spans = np.array([cells.starts[piece], cells.ends[piece]], dtype=np.int64)
        read_decimals(text, spans, ord(mark), powers_of_ten(), values[piece])

    in_chunks(convert, len(cells), CHUNK)
    return values


@cache
def powers_of_ten() -> Floats:
    """(2 MAX_POWER + 1, 2), from 10**-MAX_POWER up: the nearest float, and what it lacks."""
    rows = []
    for power in range(-MAX_POWER, MAX_POWER + 1):
        top, bottom = 10 ** max(power, 0), 10 ** max(-power, 0)
        near_top, near_bottom = (top / bottom).as_integer_ratio()
        rows.append((top / bottom, (top * near_bottom - near_top * bottom) / (bottom * near_bottom)))
    return np.array(rows)
