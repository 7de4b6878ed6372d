"""`msar regimes`: its outputs, and its batches."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks import real, real_plain, real_scores
from msar_cli import find_regimes
from msar_cli.regimes.paths import agreement
from tests.support import ROOT, process, save

NILE = "sample_data/nile.csv"


def test_the_nile_falls_in_1899(msar):
    found, flow = msar("regimes", NILE).json, pd.read_csv(NILE)["volume"]
    assert (found["schema"], found["status"], found["transform"]) == ("msar.regimes/1", "ok", "none")
    released = ("regime", "first_row", "last_row", "start", "end", "rows")
    assert [tuple(episode[key] for key in released) for episode in found["episodes"]] == [
        (2, 1, 28, "1871", "1898", 28),
        (1, 29, 100, "1899", "1970", 72),
    ]
    fall = found["episodes"][1]
    assert "1894" < fall["earliest"] <= "1899" <= fall["latest"] < "1904" and found["as_of"] == "1970"
    assert (int(fall["earliest"]), int(fall["latest"])) == (1870 + fall["earliest_row"], 1870 + fall["latest_row"])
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
    assert real.summary({"ours": ours}, folder).splitlines()[2] == "| ours | 1.00 | 1 | 0 |"
    Path("index.csv").write_text("path,source,true_count,columns\na.csv,river,2,4\n")
    assert real_scores.read_folder(workdir)[0].values.shape == (100, 4)


def test_the_bytes_do_not_depend_on_the_threads_of_blas(workdir):
    script = (
        "import json, msar_cli, numpy; from benchmarks.real_plain import sensors;"
        "values = sensors(numpy.random.default_rng(0), 3000, 4, 8)[0];"
        "print(json.dumps([msar_cli.find_regimes(own, joint=True).to_dict() for own in (values, values[:, 0])]))"
    )
    one, four = (
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=ROOT, env=os.environ | {"OPENBLAS_NUM_THREADS": threads}
        )
        for threads in "14"
    )
    assert one == four and b'"n_regimes": 3' in one


def test_joint_gives_one_result_a_file_or_group(msar):
    values, path = real_plain.sensors(np.random.default_rng(1), 1500, 4, 6)
    frame = pd.DataFrame(values, columns=["flow", "vibration", "heat", "hum"]).assign(t=range(1500))
    frame.set_index("t").to_csv("rig.csv")
    found = msar("regimes", "rig.csv", "--joint", "--plot", "rig.svg").json
    assert found["columns"] == ["flow", "vibration", "heat", "hum"] and found["n_regimes"] == 3
    assert "vibration" in Path("rig.svg").read_text()
    chosen = msar("regimes", "rig.csv", "-c", "vibration", "-c", "flow", "--joint", "--each-row").frame
    assert list(chosen) == ["time", "regime", "value_vibration", "value_flow"]
    assert agreement(chosen["regime"].to_numpy() - 1, path) > 0.95
    pd.concat([frame.assign(rig=name) for name in "ab"]).set_index("t").to_csv("rigs.csv")
    lines = msar("regimes", "rigs.csv", "--joint", "--group-by", "rig", "--jobs", 1).lines
    assert [(line["series"], line["episodes"]) for line in lines] == [(name, found["episodes"]) for name in "ab"]
    assert "--joint" in msar("regimes", "rig.csv", "-c", "flow", "-c", "hum", code=2).err
