"""Saved regimes of several columns."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import msar_cli


@pytest.fixture
def plant(msar):
    """Its flow has two levels, and from row 1,101 a sensor that never mattered is far off."""
    rng, path = np.random.default_rng(0), np.repeat([0, 1, 0, 1, 0, 1], 200)
    columns = {
        "price": 100 * np.exp(rng.normal(0, 0.01, 1200).cumsum()),
        "flow": rng.normal(20 + 12 * path),
        "heat": rng.normal(40 * (np.arange(1200) >= 1100)),
        "serial": 7.0,
    }
    table = pd.DataFrame(columns, pd.date_range("2020", periods=1200, name="date"))
    table.iloc[rng.integers(0, 790, 30), 2] = np.nan
    table[:700].to_csv("plant.csv")
    msar("regimes", "plant.csv", "--joint", *(f"--column={name}" for name in table), "-o", "m.json")
    table[table.columns[::-1]].assign(other=1.5).to_csv("plant.csv")
    return table


def test_the_model_brings_its_columns_and_their_transforms(msar, plant):
    told = [(801, 1), (1001, 2), (1101, None)]
    whole = msar("watch", "plant.csv", "--model", "m.json")
    assert [(line["first_row"], line["to"]) for line in whole.lines] == told
    assert [(line["first_row"], line["to"]) for line in msar_cli.watch(plant, "m.json").changes] == told
    lines, printed = Path("plant.csv").read_text().splitlines(keepends=True), ""
    for rows in 803, 1150, 1201:
        Path("plant.csv").write_text("".join(lines[:rows]))
        printed += msar("watch", "plant.csv", "--model", "m.json", "--state", "s").out
    assert printed == whole.out


def test_something_new_is_described_by_its_column(msar, plant):
    result = msar("regimes", "plant.csv", "--model", "m.json").json
    assert [episode["regime"] for episode in result["episodes"]] == [1, 2, 1, 2, 1, 2, 3]
    assert result["regimes"][2]["description"] == "heat above regime 2"
    assert result["regimes"][2]["columns"]["heat"]["mean"] == pytest.approx(40, abs=0.5)
    plant.drop(columns="heat").to_csv("plant.csv")
    assert "'heat'" in msar("watch", "plant.csv", "--model", "m.json", code=1).err
