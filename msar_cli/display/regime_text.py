"""The result of `msar regimes` for a terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from rich.text import Text

from ..storage.serialise import Document, printable
from . import narrow
from .headlines import title
from .overview import counted
from .tables import cell, line_width, table_lines

SHOWN_EPISODES = 20  # the latest
LEAST_CHANCE = 0.02  # of a count that is worth naming
LEAST_IMPORTANCE = 0.2  # of a column that matters, as a share of the first one's
MOST_COLUMNS = 6  # that can be taken in together
INTERVAL = "start, 90%"


def rounded(regime: Document, key: str) -> str:
    """A mean or a standard deviation, to about three digits of the latter."""
    value, sd = regime[key], regime["sd"]
    if value is None or not sd or not 1e-5 < sd < 1e9:
        return "-" if value is None else f"{value:.6g}"
    return f"{value:z,.{max(2 - math.floor(math.log10(sd)), 0)}f}"


def by_number(document: Document) -> dict[int, Document]:
    return {regime["regime"]: regime for regime in document["regimes"]}


def described(regime: Document) -> str:
    words = printable(regime["description"])
    return f"new: {words}" if regime.get("new") else words


def now_in_brief(regime: Document, count: int) -> str:
    return "one regime" if _is_alone(regime, count) else f"{regime['regime']} {described(regime)}"


def _is_alone(regime: Document, count: int) -> bool:
    return count == 1 and regime["regime"] == 1 and not regime.get("new")


def is_joint(document: Document) -> bool:
    return len(document.get("columns") or ()) > 1


def telling_columns(document: Document) -> list[str]:
    """Those of a joint result that matter, the most important first."""
    importance = {name: (document.get("importance") or {}).get(name) or 0 for name in document["columns"]}
    ranked = sorted(importance, key=lambda name: -importance[name])
    return [name for name in ranked[:MOST_COLUMNS] if importance[name] >= LEAST_IMPORTANCE * importance[ranked[0]]]


def has_interval(episode: Document) -> bool:
    """Whether its start is in doubt."""
    earliest, latest = episode.get("earliest_row"), episode.get("latest_row")
    return earliest is not None and latest is not None and latest > earliest


def when(document: Document, time: str, row: int) -> str:
    """A series without times has row numbers for them."""
    numbered = time == str(row) and document["episodes"][0]["start"] == "1"
    return f"row {row:,}" if numbered else printable(time)


def answer(document: Document) -> str:
    last, count = document["episodes"][-1], document["n_regimes"]
    regime = by_number(document)[last["regime"]]
    if _is_alone(regime, count):
        return "one regime"
    now = f"regime {last['regime']} ({printable(regime['description'])})"
    said = f"{counted(count, 'regime')}; now {now}, since {when(document, last['start'], last['first_row'])}"
    return f"{said}; it is new" if regime.get("new") else said


def headline(document: Document) -> str:
    said = f"{title(document)}: {answer(document)}"
    return said if document.get("confidence") is None else f"{said}; confidence {document['confidence']:.2f}"


def count_chances(document: Document) -> str | None:
    chances = enumerate(document.get("count_probabilities") or (), 1)
    said = [
        f"{counted(count, 'regime')} {'over 99%' if chance > 0.99 else format(chance, '.0%')}"
        for count, chance in chances
        if (chance or 0) >= LEAST_CHANCE
    ]
    return f"Chances: {', '.join(said)}." if said else None


def _regimes_table(document: Document, limit: float) -> narrow.Table:
    regimes = document["regimes"]
    table = {
        "regime": [str(regime["regime"]) for regime in regimes],
        "description": list(map(described, regimes)),
        "mean": [rounded(regime, "mean") for regime in regimes],
        "sd": [rounded(regime, "sd") for regime in regimes],
        "slope": [cell(regime.get("slope"), "+.3g") for regime in regimes],
        "autocorr.": [cell(regime["autocorrelation"], "z.2f") for regime in regimes],
        "share": [f"{regime['share']:.0%}" for regime in regimes],
        "episodes": [f"{regime['episodes']:,}" for regime in regimes],
    }
    if is_joint(document):
        table = narrow.without(table, "mean", "sd", "autocorr.")
    if set(table["slope"]) == {"-"}:
        del table["slope"]
    return narrow.wrapped(table, "description", limit)


def _columns_lines(document: Document) -> Iterator[Text]:
    names, regimes = telling_columns(document), document["regimes"]
    importance = document.get("importance") or {}
    table = {
        "column": list(map(printable, names)),
        "importance": [cell(importance.get(name), ".0%") for name in names],
        "transform": [regimes[0]["columns"][name]["transform"] for name in names],
    }
    if len(regimes) == 1:
        del table["importance"]
    if set(table["transform"]) == {"none"}:
        del table["transform"]
    for regime in regimes:
        own = [regime["columns"][name] for name in names]
        table[f"regime {regime['regime']}"] = [f"{rounded(one, 'mean')} ({rounded(one, 'sd')})" for one in own]
    what = "The columns that tell the regimes apart" if len(regimes) > 1 else "The columns"
    yield Text(f"{what}, with mean (sd):")
    yield from table_lines(table)
    if others := [printable(name) for name in document["columns"] if name not in names]:
        more = f" and {len(others) - MOST_COLUMNS:,} more" if len(others) > MOST_COLUMNS else ""
        yield Text(f"{'Less telling' if len(regimes) > 1 else 'Also'}: {', '.join(others[:MOST_COLUMNS])}{more}.")


def _episode_layouts(document: Document, episodes: Sequence[Document]) -> Iterator[narrow.Table]:
    """From the fullest to the narrowest."""
    regimes = by_number(document)
    table = {
        "start": [printable(episode["start"]) for episode in episodes],
        INTERVAL: [printable(f"{one['earliest']} to {one['latest']}") if has_interval(one) else "" for one in episodes],
        "end": [printable(episode["end"]) for episode in episodes],
        "rows": [f"{episode['rows']:,}" for episode in episodes],
        "regime": [str(episode["regime"]) for episode in episodes],
        "description": [described(regimes[episode["regime"]]) for episode in episodes],
    }
    if not any(table[INTERVAL]):
        layouts = [narrow.without(table, INTERVAL)]
    else:
        layouts = [table, table | {INTERVAL: [_in_rows(one) if has_interval(one) else "" for one in episodes]}]
    layouts.append(narrow.with_brief_times(layouts[-1], "start", "end"))
    yield from layouts
    yield from (narrow.without(layout, "description") for layout in layouts)  # the table of regimes has them
    yield narrow.without(layouts[-1], "description", "end")


def _in_rows(episode: Document) -> str:
    before, after = (episode[key] - episode["first_row"] for key in ("earliest_row", "latest_row"))
    return f"{before:+,} to {after:+,} rows".replace("+0 ", "0 ")


def regime_lines(document: Document) -> Iterator[Text]:
    episodes, limit = document["episodes"], line_width() or math.inf
    yield Text(headline(document), style="bold")
    if chances := count_chances(document):
        yield Text(chances)
    if document["transform"] != "none" and not is_joint(document):
        yield Text(f"The mean and sd are those of {printable(document['scale'])}.")
    yield Text()
    yield from table_lines(_regimes_table(document, limit))
    yield Text()
    if is_joint(document):
        yield from _columns_lines(document)
        yield Text()
    if len(document["regimes"]) > 1:
        yield from table_lines(narrow.first_fitting(_episode_layouts(document, episodes[-SHOWN_EPISODES:]), limit))
        if len(episodes) > SHOWN_EPISODES:
            yield Text(f"The last {SHOWN_EPISODES} of {len(episodes):,} episodes; --format csv gives them all.")
        yield Text()
        yield Text("Past episodes use hindsight: they may change when rows are added.", style="dim")
    elif document["settings"]["count"] is None and document["settings"]["max_count"] > 1:
        yield Text("Chance explains what changes there are. --count 2 gives the likeliest division all the same.")
    for other in document["alternatives"]:
        what = f"{counted(other['n_regimes'], 'regime')} in {counted(other['episodes'], 'episode')}"
        yield Text(f"Nearly as good: {what if other['n_regimes'] > 1 else 'one regime'}, with {other['flags']}")
