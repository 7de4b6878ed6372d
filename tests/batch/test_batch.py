import os
import signal
from pathlib import Path

import pandas as pd
import psutil
import pytest

from msar_cli.batch import task
from msar_cli.batch.pools import InlinePool
from msar_cli.batch.runner import run_batch
from msar_cli.series import Series
from msar_cli.settings import SelectSettings
from msar_cli.storage import curve_cache as cache
from tests.support import QUICK, line_count, process, spawn, two_regimes, wait_until


def test_a_series_gives_the_same_bytes_alone_and_in_any_batch(msar, folder):
    files = folder(6)
    alone = [msar("select", file, *QUICK).out for file in files]
    assert msar("select", "data", *QUICK, "-j", 1).out == "".join(alone)
    assert process("select", *files[::-1], *QUICK, "-j", 3, "--no-cache").out == "".join(alone[::-1])


def test_a_bad_series_becomes_a_line_and_the_rest_go_on(msar, folder):
    files = folder(3)
    Path(files[1]).write_text("x\n" + "5\n" * 50)
    lines = msar("select", *files, "absent.csv", *QUICK, "-j", 1, code=3).lines
    assert [line.get("error", {}).get("code") for line in lines] == [None, "constant_series", None, "file_not_found"]
    assert (lines[1]["source"], lines[1]["series"], lines[1]["status"]) == (files[1], "x", "error")
    summary = process("select", *files, *QUICK, "--format", "csv")
    assert (summary.code, summary.frame.status.tolist()) == (3, ["ok", "error", "ok"])


def test_wide_and_long_files(msar):
    wide = pd.DataFrame({name: two_regimes(150, seed).values for seed, name in enumerate("ba")}).rename_axis("t")
    wide.assign(empty=None).to_csv("wide.csv")
    wide.stack().rename_axis(["t", "unit"]).rename("x").to_csv("long.csv")
    columns = msar("select", "wide.csv", "--all-columns", *QUICK, "-j", 1)
    assert columns.out == "".join(msar("select", "wide.csv", "-c", name, *QUICK).out for name in "ba")
    assert "empty columns were left out" in columns.err
    groups = msar("select", "long.csv", "--group-by", "unit", *QUICK, "-j", 1).lines
    assert [(line["series"], line["candidates"]) for line in groups] == [
        (line["series"], line["candidates"]) for line in columns.lines
    ]


def test_a_summary_inside_the_folder_is_not_read_as_a_series(msar, folder):
    folder(2)
    for _ in range(2):
        msar("select", "data", *QUICK, "-j", 1, "-o", "data/summary.csv")
        assert line_count("data/summary.csv") == 3


@pytest.mark.filterwarnings("ignore:.*fork")
def test_each_curve_is_computed_once_across_workers(msar, folder, monkeypatch):
    folder(12)
    compute = cache.compute_curve

    def recorded(key, *rest):
        with Path("computed").open("a") as stream:
            stream.write(f"{key.radius}\n")
        return compute(key, *rest)

    monkeypatch.setattr(cache, "compute_curve", recorded)
    needed = {line["reference"]["radius"] for line in msar("select", "data", *QUICK, "-j", 2, "--no-cache").lines} | {
        1.0
    }
    assert sorted(map(float, Path("computed").read_text().split())) == sorted(needed)


def test_results_stream_before_the_input_ends():
    supply = iter([Series(two_regimes(60).values)] * 100)
    settings = SelectSettings(order=1, max_states=2, filters=20)
    assert next(run_batch(supply, settings, InlinePool(), cache.CurveStore(None)))["status"] == "ok"
    assert len(list(supply)) == 99


def test_an_unforeseen_fault_spoils_only_its_series(monkeypatch):
    monkeypatch.setattr(task, "begin", lambda *arguments: 1 / 0)
    result = task.perform(task.Task(Series(two_regimes(60).values), SelectSettings(), {}))
    assert result["error"]["code"] == "internal_error"


def test_a_killed_worker_loses_nothing(msar, folder):
    folder(80)
    child = spawn("select", "data", *QUICK, "-j", 2, "-o", "out.jsonl")
    wait_until(lambda: line_count("out.jsonl") >= 2)
    os.kill(psutil.Process(child.pid).children()[0].pid, signal.SIGKILL)
    assert child.wait(120) == 0
    assert Path("out.jsonl").read_text() == msar("select", "data", *QUICK, "-j", 1).out
