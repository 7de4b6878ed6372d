"""A column that its file stores as numbers or as times. It is spelled out only where text is wanted, as in a label."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...arrays import Bools
from .cells import Cells, Rows


class Stored(Cells):
    def __init__(self, values: np.ndarray, spell: Callable[[np.ndarray], np.ndarray]) -> None:
        """`values` are numbers or datetime64, and `spell` gives an array of ASCII text for any of them."""
        self._values, self._spell = values, spell
        self.numbers, self.times = (None, values) if values.dtype.kind == "M" else (values, None)

    def __getattr__(self, name: str) -> Any:
        if name not in ("data", "starts", "ends"):
            raise AttributeError(name)
        texts = self._spell(self._values).astype("S") if len(self) else np.empty(0, "S1")
        self.data, self.starts = texts.tobytes() + b"\n", np.arange(0, texts.nbytes, texts.itemsize, dtype=np.int32)
        self.ends = self.starts + np.where(self.filled, np.strings.str_len(texts), 0).astype(np.int32)
        return getattr(self, name)

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, which: Rows) -> Stored:
        return Stored(self._values[which], self._spell)

    @property
    def filled(self) -> Bools:
        return ~np.isnan(self._values)

    def text(self, index: int | np.integer) -> str:
        return self[np.array([index])].texts()[0]


def stored_times(times: np.ndarray, zone: str = "", ahead: int = 0) -> Stored:
    """Spelled in ISO, as finely as any of them needs. `zone` ends each label, and is `ahead` of UTC in their unit."""
    shown = times[~np.isnat(times)] + ahead
    units = ("s", "ms", "us") if zone else ("D", "s", "ms", "us")
    unit: Any = next((unit for unit in units if (shown == shown.astype(f"M8[{unit}]")).all()), "ns")
    return Stored(times, lambda some: np.strings.replace(np.datetime_as_string(some + ahead, unit), "T", " ") + zone)
