import json
import os
import signal
import zipfile
from pathlib import Path

import pandas as pd
import psutil
import pytest

from msar_cli import processes
from msar_cli.api import pipeline
from msar_cli.batch import pools, task
from msar_cli.commands.main import run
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


@pytest.mark.filterwarnings("ignore:.*fork")
def test_with_the_curves_stored_the_caller_finishes_no_series(msar, folder, monkeypatch):
    folder(6)
    expected, finished_here, finish = msar("select", "data", *QUICK, "-j", 1).out, [], pipeline.finish
    monkeypatch.setattr(pipeline, "finish", lambda *arguments: finished_here.append(1) or finish(*arguments))
    assert msar("select", "data", *QUICK, "-j", 2).out == expected and not finished_here


def test_results_stream_before_the_input_ends(folder):
    files = folder(2)
    os.mkfifo("late.csv")
    child = spawn("select", *files, "late.csv", *QUICK, "-j", 1)
    assert [json.loads(child.stdout.readline())["source"] for _ in files] == files
    Path("late.csv").write_text(Path(files[0]).read_text())
    assert json.loads(child.communicate()[0])["status"] == "ok"


def test_an_unforeseen_fault_spoils_only_its_series(msar, folder, monkeypatch, capsys):
    files, begin = folder(2), pipeline.begin
    monkeypatch.setattr(pipeline, "begin", lambda series, *a: 1 / (series.source == files[1]) and begin(series, *a))
    assert run(["select", "data", *QUICK, "-j", "1"]) == 3
    first, second = map(json.loads, capsys.readouterr().out.splitlines())
    assert (first["error"]["code"], second["status"]) == ("internal_error", "ok")


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize(("flags", "by_caller"), [((), 0), (("--all-columns",), 2)])
def test_workers_parse_the_files(msar, folder, monkeypatch, flags, by_caller):
    """Of files with many series, the caller reads as few as show that every worker is of use."""
    folder(8)
    command = ("fit-em", "data", "-M", 1, "-L", 1, *flags)
    expected, read_here, read_each = msar(*command, "-j", 1).out, [], task.read_each
    monkeypatch.setattr(task, "read_each", lambda source, *a: read_here.append(source) or read_each(source, *a))
    assert msar(*command, "-j", 2).out == expected and len(read_here) == by_caller


@pytest.mark.filterwarnings("ignore:.*fork")
def test_there_are_no_more_workers_than_series(msar, folder, monkeypatch):
    folder(3)
    counts = []
    monkeypatch.setattr(pools, "Processes", lambda count: counts.append(count) or processes.Processes(count))
    msar("fit-em", "data", "-M", 1, "-L", 1, "-j", 100)
    assert counts == [3]
    monkeypatch.setattr(processes.sys, "platform", "win32")
    assert processes.worker_count(128, 1000) == 61


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_series_that_kills_its_worker_fails_alone(msar, folder, monkeypatch):
    files, begin = folder(5), pipeline.begin
    deadly = lambda series, *a: os._exit(9) if series.source == files[2] else begin(series, *a)  # noqa: E731
    monkeypatch.setattr(pipeline, "begin", deadly)
    lines = msar("select", "data", *QUICK, "-j", 2, code=3).lines
    assert [line.get("error", {}).get("code") for line in lines] == [None, None, "worker_died", None, None]


def test_workers_that_start_afresh_give_the_same_bytes(msar, folder, monkeypatch):
    """As on macOS and Windows."""
    folder(3)
    expected, context = msar("select", "data", *QUICK, "-j", 1).out, processes.multiprocessing.get_context("spawn")
    monkeypatch.setattr(processes.multiprocessing, "get_context", lambda method: context)
    assert msar("select", "data", *QUICK, "-j", 2).out == expected


def test_a_killed_worker_loses_nothing(msar, folder):
    folder(80)
    child = spawn("select", "data", *QUICK, "-j", 2, "-o", "out.jsonl")
    wait_until(lambda: line_count("out.jsonl") >= 2)
    os.kill(psutil.Process(child.pid).children()[0].pid, signal.SIGKILL)
    assert child.wait(120) == 0
    assert Path("out.jsonl").read_text() == msar("select", "data", *QUICK, "-j", 1).out


@pytest.mark.parametrize("flags", [("-j", 1), ("--pool",)])
def test_a_stray_file_without_a_table_fails_no_folder(msar, folder, flags):
    folder(2)
    fit = ("fit-em", "-M", 1, "-L", 0, *flags)
    before = msar(*fit, "data").out
    with zipfile.ZipFile("data/000 backup.zip", "w") as archive:
        archive.writestr("a.csv", "x\n1\n")
        archive.writestr("b.csv", "x\n1\n")
    pd.DataFrame({"note": ["updated", "pages"], "what": ["2020-01-01", 3]}).to_excel("data/notes.xlsx")
    after = msar(*fit, "data")
    assert after.out == before
    assert after.err.count("was left out") == 2


def test_a_file_that_is_named_damaged_or_alone_in_its_folder_still_fails(msar, folder):
    def codes(*paths):
        return [line.get("error", {}).get("code") for line in msar("select", *paths, *QUICK, "-j", 1, code=3).lines]

    (file,) = folder(1)
    Path("other").mkdir()
    pd.DataFrame({"note": ["none"]}).to_excel("other/notes.xlsx", index=False)
    assert codes("other") == ["no_data"]
    assert codes(file, "other/notes.xlsx") == [None, "no_data"]
    Path("other/notes.xlsx").write_bytes(Path("other/notes.xlsx").read_bytes()[:500])
    assert codes(file, "other") == [None, "damaged_file"]
