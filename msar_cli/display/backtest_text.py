"""A backtest in words."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from rich.text import Text

from ..api.backtest import Backtest
from ..batch.task import Outcome
from ..storage.serialise import Document
from . import estimates, narrow
from .headlines import title
from .overview import remarks, short_names
from .paper_tables import number, table
from .tables import cell, grid, line_width, table_lines

WORDS = {"better": "better than", "worse": "worse than", "unclear": "neither clearly better nor worse than"}


def verdict(head: Document) -> str:
    summary, states = head["summary"], head["n_states"]
    gain, error = summary["gain"], summary["gain_standard_error"]
    if gain is None:
        return "no row could be scored"
    if states == 1:
        return f"1 state has a log score of {summary['log_score']:.3f} a row"
    if error is None:
        return f"too few rows to tell {states} states from one (log score {gain:+.3g} a row)"
    how = WORDS[summary["verdict"]]
    return f"{states} states forecast {how} one (log score {gain:+.3g} a row, standard error {error:.2g})"


def coverage(head: Document) -> str:
    return f"90% intervals held {cell(head['summary']['coverage'], '.1%')} of the time"


def headline(head: Document) -> str:
    return f"{title(head)}: {verdict(head)}; {coverage(head)}"


def _scores(head: Document) -> Iterator[tuple[str, float | None, float | None]]:
    summary, states = head["summary"], head["n_states"]
    if states > 1:
        yield f"{states} states", summary["log_score"], summary["coverage"]
    yield "1 state", summary["baseline_log_score"], summary["baseline_coverage"]


def _method(found: Backtest, head: Document) -> str:
    what = f"{estimates.counted(head['summary']['scored_rows'], 'forecast')} of {cell(head['scale'])}"
    when = f"from {cell(found.time[0])} to {cell(found.time[-1])}"
    window = f"the last {head['train']:,} rows" if head["rolling"] else "all earlier rows"
    refits = f"{estimates.counted(head['refits'], 'refit')} on {window}"
    return f"{what}, one row ahead, {when}; order {head['order']}; {refits}"


def lines(found: Backtest) -> Iterator[Text]:
    head = found.head()
    yield Text(f"{title(head)}: {verdict(head)}", style="bold")
    yield Text()
    rows = [[name, cell(score, ".4f"), cell(held, ".1%")] for name, score, held in _scores(head)]
    yield from grid(["model", "mean log score", "90% intervals held"], rows)
    yield Text()
    yield Text(_method(found, head))
    if head["n_states"] > 1 and found.series is None:
        yield Text(f"the last row is in state {found.filtered_state[-1]} ({found.filtered[-1].max():.0%})")
    yield Text("-o FILE or a pipe gives every row", style="dim")


def batch_verdict(counts: Mapping[str, int]) -> str:
    better, worse, unclear = (counts.get(word, 0) for word in WORDS)
    return f"states forecast better than one in {better:,}, worse in {worse:,}, and neither clearly in {unclear:,}"


def batch_lines(outcomes: Sequence[Outcome]) -> Iterator[Text]:
    """From each outcome's glance, which is a part of its head."""
    heads = [outcome.glance or {} for outcome in outcomes]
    summaries = [head.get("summary", {}) for head in heads]
    table = {
        "series": short_names(outcomes),
        "states": [cell(head.get("n_states")) for head in heads],
        "order": [cell(head.get("order")) for head in heads],
        "rows": [cell(summary.get("scored_rows")) for summary in summaries],
        "gain": [cell(summary.get("gain"), "+.4f") for summary in summaries],
        "s.e.": [cell(summary.get("gain_standard_error"), ".4f") for summary in summaries],
        "90% held": [cell(summary.get("coverage"), ".1%") for summary in summaries],
        "verdict": ["error" if outcome.error else cell(outcome.verdict) for outcome in outcomes],
    }
    yield from table_lines(narrow.squeezed(table, "series", line_width() or math.inf))
    if counts := Counter(outcome.verdict for outcome in outcomes if outcome.verdict):
        yield Text()
        yield Text(f"{counts.total():,} series; {batch_verdict(counts)}", style="bold")
        yield Text("The gain is in log score a row. By chance, about 1 series in 40 is called better.", style="dim")
    yield from remarks(outcomes, [head.get("warnings", ()) for head in heads])


def paper_table(found: Backtest, form: str) -> str:
    head, summary = found.head(), found.summary
    header = ["", "mean log score", "coverage of 90% intervals"]
    scores = [[name, number(score, ".4f"), number(held, ".3f")] for name, score, held in _scores(head)]
    gain = [
        ["difference", number(summary["gain"], ".4f"), ""],
        ["", number(summary["gain_standard_error"], ".4f", bracketed=True), ""],
    ]
    notes = [_method(found, head) + "."]
    if len(scores) > 1:
        notes.append("Newey and West's standard error is in parentheses.")
    caption = f"Forecasts out of sample of {estimates.subject(head['model'])}: {estimates.specification(head['model'])}"
    return table(form, caption, [[header], scores, gain if len(scores) > 1 else []], notes)
