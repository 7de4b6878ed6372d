"""The result of `msar regimes` for a terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator

from rich.text import Text

from ..storage.serialise import Document, printable
from .headlines import title
from .tables import grid

SHOWN_EPISODES = 20  # the latest


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def rounded(regime: Document, key: str) -> str:
    """A mean or a standard deviation, to about three digits of the latter."""
    value, sd = regime[key], regime["sd"]
    if value is None or not sd or not 1e-5 < sd < 1e9:
        return "-" if value is None else f"{value:.6g}"
    return f"{value:z,.{max(2 - math.floor(math.log10(sd)), 0)}f}"


def _when(document: Document, time: str, row: int) -> str:
    """A series without times has row numbers for them."""
    numbered = time == str(row) and document["episodes"][0]["start"] == "1"
    return f"row {row:,}" if numbered else printable(time)


def answer(document: Document) -> str:
    if document["n_regimes"] == 1:
        return "one regime"
    last = document["episodes"][-1]
    now = f"regime {last['regime']} ({document['regimes'][last['regime'] - 1]['description']})"
    return f"{document['n_regimes']} regimes; now {now}, since {_when(document, last['start'], last['first_row'])}"


def headline(document: Document) -> str:
    return f"{title(document)}: {answer(document)}"


def regime_lines(document: Document) -> Iterator[Text]:
    regimes, episodes = document["regimes"], document["episodes"]
    yield Text(headline(document), style="bold")
    if document["transform"] != "none":
        yield Text(f"The mean and sd are those of {printable(document['scale'])}.")
    yield Text()
    rows = [
        [str(regime["regime"]), regime["description"], rounded(regime, "mean"), rounded(regime, "sd")]
        + [f"{regime['autocorrelation']:z.2f}", f"{regime['share']:.0%}", f"{regime['episodes']:,}"]
        for regime in regimes
    ]
    yield from grid(["regime", "description", "mean", "sd", "autocorr.", "share", "episodes"], rows)
    yield Text()
    if len(regimes) > 1:
        rows = [
            [printable(episode["start"]), printable(episode["end"]), f"{episode['rows']:,}", str(episode["regime"])]
            + [regimes[episode["regime"] - 1]["description"]]
            for episode in episodes[-SHOWN_EPISODES:]
        ]
        yield from grid(["start", "end", "rows", "regime", "description"], rows)
        if len(episodes) > SHOWN_EPISODES:
            yield Text(f"The last {SHOWN_EPISODES} of {len(episodes):,} episodes; --format csv gives them all.")
        yield Text()
        yield Text("Past episodes use hindsight: they may change when rows are added.", style="dim")
    elif document["settings"]["count"] is None and document["settings"]["max_count"] > 1:
        yield Text("Chance explains what changes there are. --count 2 gives the likeliest division all the same.")
    for other in document["alternatives"]:
        what = f"{counted(other['n_regimes'], 'regime')} in {counted(other['episodes'], 'episode')}"
        yield Text(f"Nearly as good: {what if other['n_regimes'] > 1 else 'one regime'}, with {other['flags']}")
