"""Long arrays in pieces that fit the processor's cache, on several cores if there are many pieces."""

from collections.abc import Callable
from typing import TypeVar

from ...cores import allowed_cores

Result = TypeVar("Result")

LEAST_FOR_THREADS = 8  # pieces; fewer are done before threads would pay
MAX_THREADS = 4  # beyond this they mostly wait for the interpreter


def in_chunks(work: Callable[[slice], Result], length: int, size: int) -> list[Result]:
    """The results of `work` on each piece, in order. No thread outlives the call."""
    pieces = [slice(start, start + size) for start in range(0, length, size)]
    if len(pieces) < LEAST_FOR_THREADS:
        return list(map(work, pieces))
    from concurrent.futures import ThreadPoolExecutor  # takes longer to import than a small file to read

    with ThreadPoolExecutor(min(allowed_cores(), MAX_THREADS)) as pool:
        return list(pool.map(work, pieces))
