"""`msar regimes`: its outputs, and its batches."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks import real, real_scores
from msar_cli import find_regimes
from tests.support import ROOT, process, save

NILE = "sample_data/nile.csv"


def test_the_nile_falls_in_1899(msar):
    found, flow = msar("regimes", NILE).json, pd.read_csv(NILE)["volume"]
    assert (found["schema"], found["status"], found["transform"]) == ("msar.regimes/1", "ok", "none")
    assert found["episodes"] == [
        {"regime": 2, "first_row": 1, "last_row": 28, "start": "1871", "end": "1898", "rows": 28},
        {"regime": 1, "first_row": 29, "last_row": 100, "start": "1899", "end": "1970", "rows": 72},
    ]
    assert found["current"] == {"regime": 1, "start": "1899", "rows": 72} and found["n_regimes"] == 2
    low = found["regimes"][0]
    assert (low["description"], low["share"], low["episodes"]) == ("low", 0.72, 1)
    assert (low["mean"], low["sd"]) == pytest.approx((flow[28:].mean(), flow[28:].std()))
    assert find_regimes(pd.read_csv(NILE, index_col=0)).episodes == found["episodes"]


def test_the_manual_quotes_the_table_as_it_is(msar):
    table = msar("regimes", NILE, "--format", "table").out
    assert "hindsight" in table and f"```text\n{table}```" in (ROOT / "docs" / "regimes.md").read_text()


def test_csv_has_a_row_an_episode_or_a_row_a_row(msar):
    assert msar("regimes", NILE, "--format", "csv").frame["start"].tolist() == [1871, 1899]
    rows = msar("regimes", NILE, "--each-row").frame
    assert list(rows) == ["time", "value", "regime"] and rows["regime"].tolist() == [2] * 28 + [1] * 72
    assert rows["value"].tolist() == pd.read_csv(NILE)["volume"].tolist()


def test_rows_count_in_time_order(msar):
    pd.read_csv(NILE)[::-1].to_csv("reversed.csv", index=False)
    assert msar("regimes", "reversed.csv").json["episodes"] == msar("regimes", NILE).json["episodes"]


def test_the_plot_has_the_descriptions_and_both_scales(msar):
    rng = np.random.default_rng(0)
    prices = 100 * np.exp(np.cumsum(np.repeat([0.005, 0.03, 0.005], 200) * rng.normal(size=600)))
    days = pd.bdate_range("2020-01-01", periods=600)
    pd.DataFrame({"date": days, "$p$": prices}).to_csv("prices.csv", index=False)
    msar("regimes", "prices.csv", "--plot", "prices.svg")
    texts = " | ".join(re.findall(r">([^<]+)</text>", Path("prices.svg").read_text()))
    assert all(part in texts for part in ("1: calm (", "2: volatile (", "change in log($p$)", "| 2021 |"))


def test_a_batch_gives_the_same_bytes_for_any_jobs_and_goes_on_past_a_bad_series(msar):
    save("flat.csv", np.ones(40))
    arguments = ("regimes", NILE, "flat.csv", "sample_data/us_macro.csv", "--all-columns")
    alone = msar(*arguments, "--jobs", 1, code=3)
    assert alone.out == process(*arguments, "--jobs", 2).out
    assert [line["status"] for line in alone.lines] == ["ok", "error", "ok", "ok", "ok"]
    assert alone.lines[0]["episodes"] == msar("regimes", NILE).json["episodes"]


def test_regressors_are_refused(msar):
    assert "--exog" in msar("regimes", NILE, "--exog", "year", code=2).err


def test_the_benchmark_scores_a_folder(workdir):
    pd.read_csv(NILE).assign(x=lambda nile: nile["volume"], label=lambda nile: nile["year"] < 1899).to_csv("a.csv")
    pd.DataFrame({"x": np.random.default_rng(0).normal(size=80)}).to_csv("b.csv")
    Path("index.csv").write_text("path,source,true_count\na.csv,river,2\nb.csv,noise,3\n")
    folder = real_scores.read_folder(workdir)
    ours = [real.by_regimes(known) for known in folder]
    assert real.by_source({"ours": ours, "left out": real.left_out(folder)}, folder).splitlines()[2:] == [
        "| `river` | 1 | 1.00 (1) | 1.00 (1) |",
        "| `noise` | 1 | - (0) | - (0) |",
    ]
