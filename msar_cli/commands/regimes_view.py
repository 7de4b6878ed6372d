"""How `msar regimes` shows its results. Each part loads its library only when it is asked for."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from .options import Flags
from .output import writing
from .view import View

if TYPE_CHECKING:
    from rich.text import Text

    from ..batch.job import Report
    from ..series import Series


def view(each_row: bool) -> View:
    if each_row:
        return View("csv", _headline, plot=_plot)
    return View("json", _headline, _table, plot=_plot)


def _headline(report: Report) -> str:
    from ..display.regime_text import headline

    return headline(report.document)


def _table(report: Report) -> Iterable[Text]:
    from ..display.regime_text import regime_lines

    return regime_lines(report.document)


def _plot(flags: Flags, series: Series, report: Report) -> None:
    from ..display.regime_plot import plot_episodes

    with writing(flags["plot"]):
        plot_episodes(flags["plot"], series, report.document)
