"""What a command hands to the engine, and what it gets back for each series."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ..progress import SILENT, Progress
from ..storage.serialise import Document
from ..storage.sheet import Columns

if TYPE_CHECKING:
    from ..reference.curve import Curve, CurveKey
    from ..storage.curve_cache import CurveStore


@dataclass(frozen=True, eq=False)
class Report:
    """The result for one series. It must pickle."""

    document: Document  # its JSON; `warnings` is a list of code and message
    columns: Columns  # its CSV
    rows: bool = False  # whether the JSON has the columns too, as objects under `rows`
    detail: Any = None  # whatever else the command's own table or plot needs
    verdict: str | None = None  # the answer in a word, which a batch counts
    glance: Any = None  # see `Plan.glance`


@dataclass(frozen=True, eq=False)
class Later:
    """Work that lacks a reference curve. The calling process finishes it, and so computes each curve once."""

    finish: Callable[[CurveStore, Progress], Report]


@dataclass(frozen=True, eq=False)
class Context:
    """What one series is given beside the job's settings."""

    model: Any = None  # its own Model or SavedRegimes, from --model or --start-from
    jobs: int = 1  # cores for this series alone; the result must not depend on it
    progress: Progress = SILENT
    curves: Mapping[CurveKey, Curve] = field(default_factory=dict)  # those that the run has met so far
    kinds: Mapping[str, list[Any]] = field(default_factory=dict)  # of the others' models, for a series with none


@dataclass(frozen=True, eq=False)
class Job:
    """`work(series, context, **settings)`, which may run on another machine, and so touches no file.

    `work` is a module's own function. The `repr` of `settings` is part of a result's fingerprint, so they are
    plain values or dataclasses of such.
    """

    schema: str  # of the line of a series that fails
    work: Callable[..., Report | Later]
    settings: Mapping[str, Any]
    fingerprint: Callable[..., str] | None = None  # (series, **settings), if results state their own
    recall: Callable[..., None] | None = None  # (store, **settings): readies the curves that workers may need
