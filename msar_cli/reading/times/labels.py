"""Time labels as written, made into strings only when someone looks at them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..values.cells import CHUNK, QUOTE, WIDEST, Cells


class Labels(Sequence[str]):
    """Indexed like an array of strings, and pickled as one: a copy does not carry the whole file."""

    def __init__(self, columns: list[Cells]) -> None:
        self._columns = columns  # a label joins one cell of each with spaces

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, which: Any) -> Any:
        if isinstance(which, int | np.integer):
            return " ".join([cells.text(which) for cells in self._columns])
        return Labels([cells[which] for cells in self._columns])

    def __iter__(self) -> Iterator[str]:
        for start in range(0, len(self), CHUNK):
            texts = [cells[start : start + CHUNK].texts() for cells in self._columns]
            yield from map(" ".join, zip(*texts, strict=True))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        cells = self._columns[0]
        if len(self._columns) == 1 and (cells.ends - cells.starts).max(initial=0) <= WIDEST:
            chars = cells.matrix()
            if chars.max(initial=0) < 128 and not (chars == QUOTE).any():  # bytes are characters
                return np.asarray(chars.astype(np.uint32).view(f"U{chars.shape[1]}")[:, 0], dtype)
        return np.array(list(self), dtype or object)

    def __reduce__(self) -> str | tuple[Any, ...]:
        return np.asarray, (np.asarray(self),)
