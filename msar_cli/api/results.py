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


def named(title: str, values: Floats, names: tuple[str, ...]) -> dict[str, Floats]:
    """One column; or, of a joint model, one for each name."""
    return {f"{title}_{name}": values[:, index] for index, name in enumerate(names)} or {title: values}


def frame(columns: Columns) -> pandas.DataFrame:
    import pandas

    (name, index), *rest = columns.items()
    return pandas.DataFrame(dict(rest), index=pandas.Index(index, name=name))


@dataclass(frozen=True, eq=False)
class Decoding:
    """Values are on the model's scale, after its transform. States are numbered from 1.

    Of a joint model, `value`, `prediction` and `residual` are (rows, columns).
    """

    time: Sequence[Any] | np.ndarray  # (rows,), the input's labels, else row numbers from 1
    value: Floats  # (rows,)
    viterbi: Ints  # (rows,), the likeliest path, given all rows
    filtered: Floats  # (rows, states), given this row and earlier ones
    smoothed: Floats  # (rows, states), given all rows
    prediction: Floats  # (rows,), the mean given earlier rows; NaN where a lag is unknown
    residual: Floats  # (rows,)
    warnings: tuple[Notice, ...]
    names: tuple[str, ...] = ()  # of a joint model's columns

    @property
    def filtered_state(self) -> Ints:
        """(rows,), the likeliest state given this row and earlier ones."""
        return self.filtered.argmax(axis=1) + 1

    def columns(self) -> Columns:
        """The columns of `msar decode`."""
        first = {"time": self.time, **named("value", self.value, self.names), "viterbi": self.viterbi}
        chances = numbered("filtered", self.filtered) | numbered("smoothed", self.smoothed)
        rest = named("prediction", self.prediction, self.names) | named("residual", self.residual, self.names)
        return {**first, **chances, **rest, "filtered_state": self.filtered_state}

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

    mean: Floats  # (steps,), or (steps, columns) if joint
    levels: tuple[float, ...]
    quantiles: Floats  # (steps, levels), or (steps, columns, levels)
    probabilities: Floats  # (steps, states)
    exact_steps: int  # so many steps have exact quantiles; later ones are simulated
    scale: str  # what the values are, in words
    warnings: tuple[Notice, ...]
    time: Sequence[Any] | np.ndarray | None = None  # (steps,), the future labels, where times are regular
    names: tuple[str, ...] = ()  # of a joint model's columns

    def columns(self) -> Columns:
        """The columns of `msar forecast`."""
        values = named("mean", self.mean, self.names)
        for index, level in enumerate(self.levels):
            values |= named(f"q{level!r}", self.quantiles[..., index], self.names)
        steps = np.arange(1, len(self.mean) + 1)
        chances = numbered("probability", self.probabilities)
        time = [None] * len(steps) if self.time is None else self.time
        return {"step": steps, **values, **chances, "time": time}

    def to_frame(self) -> pandas.DataFrame:
        return frame(self.columns())
