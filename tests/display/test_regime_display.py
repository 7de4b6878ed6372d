"""The table and the plot of one result of `regimes`, from documents that are written out here."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from rich.text import Text

from msar_cli.display.regime_plot import plot_episodes
from msar_cli.display.regime_text import headline, regime_lines
from msar_cli.display.tables import render
from msar_cli.series import Series

VALUES = np.random.default_rng(0).normal(np.repeat([10, 20, 10], 100))
YEARS = np.arange(1701, 2001).astype(str)
RELEASED = "a.csv, x: 2 regimes; now regime 1 (low), since 1901"


def result(labels=YEARS, **more):
    episodes = [
        {"regime": regime, "first_row": row + 1, "last_row": row + 100, "rows": 100}
        | {"start": labels[row], "end": labels[row + 99]}
        for regime, row in ((1, 0), (2, 100), (1, 200))
    ]
    regimes = [
        {"regime": regime, "description": words, "mean": 10.0 * regime, "sd": 1.0, "autocorrelation": 0.0}
        | {"share": visits / 3, "episodes": visits, "rows": 100 * visits}
        for regime, words, visits in ((1, "low", 2), (2, "high", 1))
    ]
    document = {"source": "a.csv", "series": "x", "transform": "none", "scale": "x", "n_regimes": 2}
    settings = {"count": None, "max_count": 8, "missing": "skip"}
    return document | {"regimes": regimes, "episodes": episodes, "alternatives": [], "settings": settings} | more


def unsure(labels=YEARS):
    document = result(labels, confidence=0.812, count_probabilities=[0.001, 0.9, 0.099])
    for episode, (early, late) in zip(document["episodes"], ((1, 1), (98, 106), (201, 201)), strict=True):
        episode |= {
            "earliest_row": early,
            "latest_row": late,
            "earliest": labels[early - 1],
            "latest": labels[late - 1],
        }
    return document


def joint():
    importance = {"idle": 0.02, "[/flow]": 0.3, "price": 0.68}
    document = result(columns=list(importance), importance=importance, transform="mixed")
    for regime in document["regimes"]:
        own = {"mean": regime["mean"], "sd": 1.0, "transform": "none"}
        regime["columns"] = {"idle": own, "[/flow]": own, "price": own | {"transform": "diff"}}
        regime["description"] = f"price {regime['description']} and volatile, [/flow] {regime['description']}, " * 2
    return document


@pytest.fixture
def shown(monkeypatch):
    """The lines on a terminal of 80 columns, with single spaces."""
    monkeypatch.setenv("COLUMNS", "80")

    def call(document):
        lines = Text.from_ansi(render(regime_lines(document), colour=True)).plain.splitlines()
        assert max(map(len, lines)) <= 80
        return [" ".join(line.split()) for line in lines]

    return call


def test_keys_that_are_null_show_as_if_absent(shown):
    null = result(confidence=None, count_probabilities=None, columns=None, importance=None)
    for part in (*null["regimes"], *null["episodes"]):
        part |= dict.fromkeys(("slope", "new", "earliest_row", "latest_row", "earliest", "latest"))
    assert shown(null) == shown(result()) and headline(null) == RELEASED


def test_doubt_is_in_the_table(shown):
    lines = shown(unsure())
    assert lines[:2] == [f"{RELEASED}; confidence 0.81", "Chances: 2 regimes 90%, 3 regimes 10%."]
    assert {"1801 1798 to 1806 1900 100 2 high", "1901 2000 100 1 low"} <= set(lines)


def test_beside_timestamps_an_interval_is_in_rows(shown):
    times = [time.isoformat() for time in pd.date_range("2024", periods=300, freq="min", tz="UTC")]
    assert "2024-01-01T01:40 -3 to +5 rows 2024-01-01T03:19 100 2 high" in shown(unsure(times))


def test_doubt_is_in_the_plot(workdir, figures):
    plot_episodes(Path("a.svg"), Series(VALUES, labels=YEARS, times=YEARS.astype(float)), unsure())
    (bars,) = figures[0].axes[1].containers
    assert [segment[:, 0].tolist() for segment in bars.lines[2][0].get_segments()] == [[1797.5, 1805.5]]
    assert all(words in Path("a.svg").read_text() for words in ("confidence 0.81", "3 regimes 10%", "90% interval"))


def test_a_slope_is_listed_and_drawn(workdir, shown, figures):
    document = result()
    document["regimes"][1]["slope"] = 0.5
    assert "2 high 20.00 1.00 +0.5 0.00 33% 1" in shown(document)
    plot_episodes(Path("a.svg"), Series(np.r_[VALUES[:100], 0.5 * np.arange(101, 201), VALUES[200:]]), document)
    across, up = figures[0].axes[1].lines[-1].get_data()
    assert up == pytest.approx(0.5 * across) and (across[0], across[-1]) == (100.5, 200.5)


def test_new_regimes_and_saved_ones_that_never_came(workdir, shown):
    document = result(n_regimes=3)
    empty = {"rows": 0, "episodes": 0, "share": 0.0} | dict.fromkeys(("mean", "sd", "autocorrelation"))
    document["regimes"] = [document["regimes"][1] | empty, document["regimes"][0] | {"regime": 4, "new": True}]
    document["episodes"] = [episode | {"regime": 4} for episode in document["episodes"]]
    lines = shown(document)
    assert lines[0].endswith("now regime 4 (low), since 1901; it is new")
    assert {"2 high - - - 0% 0", "1901 2000 100 4 new: low"} <= set(lines)
    plot_episodes(Path("a.svg"), Series(VALUES), document)
    assert "4: new: low" in Path("a.svg").read_text()


def test_a_joint_table_says_which_columns_tell_the_regimes_apart(shown):
    lines = shown(joint())
    first = lines.index("price 68% diff 10.00 (1.00) 20.00 (1.00)")
    assert lines[first + 1 : first + 3] == ["[/flow] 30% none 10.00 (1.00) 20.00 (1.00)", "Less telling: idle."]
    assert sum(line.startswith(("regime ", "start ")) for line in lines) == 2


def test_a_joint_plot_stacks_the_columns_that_matter(workdir, figures):
    values = np.column_stack([VALUES[::-1], VALUES, VALUES.cumsum()])
    plot_episodes(Path("a.png"), Series(values, columns=("idle", "[/flow]", "price")), joint())
    _, *panels = figures[0].axes
    assert [axes.get_ylabel().replace("\n", " ") for axes in panels] == ["price", "the change in price", "[/flow]"]
    assert panels[1].lines[0].get_ydata()[1:] == pytest.approx(VALUES[1:])
