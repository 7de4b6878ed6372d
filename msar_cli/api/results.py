"""Results that are tables: one row for each row of a series, or for each step ahead."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import Notice
from ..storage.sheet import Columns

if TYPE_CHECKING:
    import pandas


def numbered(name: str, matrix: Floats) -> dict[str, Floats]:
    return {f"{name}_{number}": column for number, column in enumerate(matrix.T, 1)}


def frame(columns: Columns) -> pandas.DataFrame:
    import pandas

    (name, index), *rest = columns.items()
    return pandas.DataFrame(dict(rest), index=pandas.Index(index, name=name))


@dataclass(frozen=True, eq=False)
class Decoding:
    """Values are on the model's scale, after its transform. States are numbered from 1."""

    time: Sequence[Any] | np.ndarray  # (rows,), the input's labels, else row numbers from 1
    value: Floats  # (rows,)
    viterbi: Ints  # (rows,), the likeliest path, given all rows
    filtered: Floats  # (rows, states), given this row and earlier ones
    smoothed: Floats  # (rows, states), given all rows
    prediction: Floats  # (rows,), the mean given earlier rows; NaN where a lag is unknown
    residual: Floats  # (rows,)
    warnings: tuple[Notice, ...]

    @property
    def filtered_state(self) -> Ints:
        """(rows,), the likeliest state given this row and earlier ones."""
        return self.filtered.argmax(axis=1) + 1

    def columns(self) -> Columns:
        """The columns of `msar decode`."""
        first = {"time": self.time, "value": self.value, "viterbi": self.viterbi}
        chances = numbered("filtered", self.filtered) | numbered("smoothed", self.smoothed)
        rest = {"prediction": self.prediction, "residual": self.residual, "filtered_state": self.filtered_state}
        return {**first, **chances, **rest}

    def episodes(self) -> Columns:
        """The spells of the likeliest path, with their state's average smoothed probability."""
        firsts = np.flatnonzero(np.diff(self.viterbi, prepend=0))
        rows, times = np.diff(firsts, append=len(self.viterbi)), np.asarray(self.time)
        chances = self.smoothed[np.arange(len(self.viterbi)), self.viterbi - 1]
        spans = {"start": times[firsts], "end": times[firsts + rows - 1], "rows": rows}
        return {"state": self.viterbi[firsts], **spans, "probability": np.add.reduceat(chances, firsts) / rows}

    def to_frame(self) -> pandas.DataFrame:
        return frame(self.columns())


@dataclass(frozen=True, eq=False)
class Forecast:
    """Step 1 is the row after the last known value. Values are on the model's scale, after its transform."""

    mean: Floats  # (steps,)
    levels: tuple[float, ...]
    quantiles: Floats  # (steps, levels)
    probabilities: Floats  # (steps, states)
    exact_steps: int  # so many steps have exact quantiles; later ones are simulated
    scale: str  # what the values are, in words
    warnings: tuple[Notice, ...]
    time: Sequence[Any] | np.ndarray | None = None  # (steps,), the future labels, where times are regular

    def columns(self) -> Columns:
        """The columns of `msar forecast`."""
        quantiles = {f"q{level!r}": column for level, column in zip(self.levels, self.quantiles.T, strict=True)}
        steps = np.arange(1, len(self.mean) + 1)
        chances = numbered("probability", self.probabilities)
        time = [None] * len(steps) if self.time is None else self.time
        return {"step": steps, "mean": self.mean, **quantiles, **chances, "time": time}

    def to_frame(self) -> pandas.DataFrame:
        return frame(self.columns())
