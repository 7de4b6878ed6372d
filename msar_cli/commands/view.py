"""What a command tells `execute` beside its job."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..batch.job import Report
from .options import Flags

if TYPE_CHECKING:
    from rich.text import Text


@dataclass(frozen=True)
class View:
    """How a command shows its reports. All of it runs in the calling process, and only if it is asked for."""

    piped: str  # the form in a pipe: "json" or "csv"
    headline: Callable[[Report], str]  # the answer in one line: after -o, and for each series of a batch
    table: Callable[[Report], Iterable[Text]] | None = None  # for a terminal; None shows the columns
    paper: Callable[[Report, str], str] | None = None  # given "markdown" or "latex"
    plot: Callable[[Flags, Any, Report], None] | None = None  # given the series, or a pool's list of them
    columns: tuple[str, ...] = ()  # of a batch's CSV, if they must be there even when every series fails


@dataclass(frozen=True)
class Models:
    """A command's --model or --start-from."""

    path: str
    needed: bool = True  # whether a series that has none fails
    replaceable: bool = False  # whether --output may name the same file
