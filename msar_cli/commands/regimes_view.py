"""How `msar regimes` shows its results. Each part loads its library only when it is asked for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from .options import Flags
from .output import writing
from .view import Overview, View

if TYPE_CHECKING:
    from rich.text import Text

    from ..batch.job import Report
    from ..batch.task import Outcome
    from ..display.strips import Glance
    from ..series import Series


def view(each_row: bool) -> View:
    if each_row:
        return View("csv", _headline, plot=_plot, overview=Overview(_glance, plot=_batch_plot))
    return View("json", _headline, _table, plot=_plot, overview=Overview(_glance, _batch_table, _batch_plot))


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


def _glance(series: Series, report: Report) -> Glance:
    from ..display.strips import glance

    return glance(series, report.document)


def _batch_table(outcomes: Sequence[Outcome]) -> Iterable[Text]:
    from ..display.strip_text import batch_lines

    return batch_lines(outcomes)


def _batch_plot(flags: Flags, outcomes: Sequence[Outcome]) -> None:
    from ..display.strip_plot import plot_strips

    with writing(flags["plot"]):
        plot_strips(flags["plot"], outcomes)
