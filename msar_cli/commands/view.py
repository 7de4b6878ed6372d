"""What a command tells `execute` beside its job."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..batch.job import Report
from .options import Flags

if TYPE_CHECKING:
    from rich.text import Text

    from ..batch.task import Outcome


@dataclass(frozen=True)
class Overview:
    """How a command shows a whole batch at once, from the `glance` or the error of each outcome."""

    glance: Callable[[Any, Report], Any]  # a module's own function of the series and its report; workers run it
    table: Callable[[Sequence[Outcome]], Iterable[Text]] | None = None  # in place of a line a series
    plot: Callable[[Flags, Sequence[Outcome]], None] | None = None
    verdict: Callable[[Mapping[str, int]], str] | None = None  # after -o, from the count of each report's verdict


@dataclass(frozen=True)
class View:
    """How a command shows its reports. All of it runs in the calling process, and only if it is asked for."""

    piped: str  # the form in a pipe: "json" or "csv"
    headline: Callable[[Report], str]  # the answer in one line: after -o, and for each series of a batch
    table: Callable[[Report], Iterable[Text]] | None = None  # for a terminal; None shows the columns
    paper: Callable[[Report, str], str] | None = None  # given "markdown" or "latex"
    plot: Callable[[Flags, Any, Report], None] | None = None  # given the series, or a pool's list of them
    columns: tuple[str, ...] = ()  # of a batch's CSV, if they must be there even when every series fails
    overview: Overview | None = None


@dataclass(frozen=True)
class Models:
    """A command's --model or --start-from."""

    path: str
    needed: bool = True  # whether a series that has none fails
    replaceable: bool = False  # whether --output may name the same file
    regimes: bool = False  # whether it holds results of `regimes`
