"""Refit, decode and forecast a long table of tickers."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.support import QUICK, line_count, save, spawn, two_regimes, wait_until

GROUPED = ("prices.csv", "--group-by", "ticker", "-j", 1)
REFIT = ("fit-em", *GROUPED, "--start-from", "models.jsonl", "-o", "models.jsonl")


def write_prices(rows, tickers=("AA", "B,B", "CC"), **replaced):
    days = pd.bdate_range("2020-01-01", periods=rows)
    closes = {name: two_regimes(300, ord(name[0])).values[:rows] for name in tickers} | replaced
    parts = [
        pd.DataFrame({"date": days, "ticker": name, "close": x, "volume": 1e3 + x**2}) for name, x in closes.items()
    ]
    pd.concat(parts).sort_values("date", kind="stable").to_csv("prices.csv", index=False)


def model_lines():
    return Path("models.jsonl").read_text().splitlines(keepends=True)


@pytest.fixture
def models(msar):
    """Yesterday's, with two states, one and three."""
    write_prices(200)
    fits = [msar("fit-em", *GROUPED, "-c", "close", "-M", states, "-L", 1).out.splitlines() for states in (2, 1, 3)]
    Path("models.jsonl").write_text("".join(lines[index] + "\n" for index, lines in enumerate(fits)))
    write_prices(210)
    return model_lines()


@pytest.mark.parametrize(
    "command", [("fit-em", "--start-from"), ("decode", "--last", 3, "--model"), ("forecast", "--horizon", 2, "--model")]
)
def test_each_series_gets_its_own_model_and_the_result_that_it_has_alone(msar, models, command):
    name, *flags = command
    as_json, as_csv = (msar(name, *GROUPED, *flags, "models.jsonl", "--format", form) for form in ("json", "csv"))
    table = as_csv.frame
    assert list(table)[:2] == ["source", "series"] and set(table.status) == {"ok"}
    for line, result in zip(models, as_json.out.splitlines(keepends=True), strict=True):
        Path("one.json").write_text(line)
        assert msar(name, "prices.csv", *flags, "one.json", "--format", "json").out == result
        alone = msar(name, "prices.csv", *flags, "one.json", "--format", "csv").frame
        own = table[table.series == json.loads(line)["series"]].reset_index(drop=True)
        pd.testing.assert_frame_equal(own[list(alone)], alone, check_dtype=False, check_exact=True)
        assert own.drop(columns=[*alone, "source", "series", "status"]).isna().all(axis=None)


def test_last_gives_the_end_of_the_whole_decoding(msar, models):
    command = ("decode", *GROUPED, "--model", "models.jsonl")
    whole = msar(*command).out.splitlines()
    assert msar(*command, "--last", 1).out.splitlines() == whole[::210]
    assert msar(*command, "--last", 999).out.splitlines() == whole


def test_the_refit_replaces_its_models_night_after_night(msar, models):
    for rows in (210, 220):
        write_prices(rows)
        expected = msar(*REFIT[:-2]).out
        assert msar(*REFIT, "-q")[1:] == ("", "")
        assert "".join(model_lines()) == expected
        assert [json.loads(line)["n_obs"] for line in model_lines()] == [rows - 1] * 3
    assert not list(Path().glob(".*"))


def test_a_series_that_fails_or_is_absent_keeps_its_model_and_a_new_one_has_none(msar, models):
    write_prices(210, ("AA", "CC", "NEW"), AA=np.ones(210))
    assert "2 of 3 series failed" in msar(*REFIT, code=3).err
    failed, refitted, new, absent = model_lines()
    assert (failed, absent) == (models[0], models[1]) and json.loads(refitted)["n_obs"] == 209
    assert json.loads(new)["error"]["code"] == "no_model"
    states = msar("decode", *GROUPED, "--model", "models.jsonl", "--last", 1, code=3).frame
    assert states[["series", "status"]].values.tolist() == [["AA", "ok"], ["CC", "ok"], ["NEW", "error"]]
    assert states.error_code[2] == "no_model"


def test_a_size_gives_new_series_a_model(msar):
    write_prices(200, ("AA",))
    msar("fit-em", *GROUPED, "-c", "close", "-M", 2, "-L", 1, "-o", "models.jsonl")
    write_prices(200)
    msar("decode", *GROUPED, "--model", "models.jsonl", code=3)  # the only line is not taken for everyone's model
    msar(*REFIT, "-M", 2, "-L", 1)
    assert [json.loads(line)["settings"]["init"] == "start-from" for line in model_lines()] == [True, False, False]


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("<html>busy</html>")])
def test_a_failed_download_loses_no_model(msar, models, damage):
    damage(Path("prices.csv"))
    msar(*REFIT, code=3)
    assert model_lines() == models and not list(Path().glob(".*"))
    write_prices(210)
    msar(*REFIT)
    assert [json.loads(line)["n_obs"] for line in model_lines()] == [209] * 3


def test_a_file_that_fails_among_others_keeps_its_model(msar, folder):
    files = folder(2)
    msar("fit-em", *files, files[0], "-M", 2, "-L", 1, "-j", 1, "-o", "models.jsonl")
    command, before = ("fit-em", "data", "--start-from", "models.jsonl", "-j", 1, "-o", "models.jsonl"), model_lines()
    text = Path(files[1]).read_text()
    Path(files[1]).write_text("")
    msar(*command, code=3)
    refitted, failure, kept = model_lines()
    assert (refitted != before[0], json.loads(failure)["status"], kept) == (True, "error", before[1])
    Path(files[1]).write_text(text)
    msar(*command)
    assert [json.loads(line)["settings"]["init"] for line in model_lines()] == ["start-from"] * 2


def test_a_killed_refit_leaves_the_models_as_they_were(msar, folder):
    files = folder(3)
    msar("fit-em", *files, "-M", 2, "-L", 1, "-j", 1, "-o", "models.jsonl")
    before, text = model_lines(), Path(files[2]).read_text()
    command = ("fit-em", *files, "--start-from", "models.jsonl", "-j", 1)
    expected = msar(*command).out
    Path(files[2]).unlink()
    os.mkfifo(files[2])
    child = spawn(*command, "-o", "models.jsonl")
    wait_until(lambda: line_count(".models.jsonl.resume") >= 6)  # yesterday's three, and then today's first
    child.kill()
    child.communicate()
    assert model_lines() == before
    Path(files[2]).unlink()
    Path(files[2]).write_text(text)
    msar(*command, "-o", "models.jsonl", "--resume")
    assert "".join(model_lines()) == expected and not list(Path().glob(".*"))


def test_refitting_one_series_in_place_keeps_the_others(msar, folder):
    files = folder(3)
    msar("select", "data", *QUICK, "-j", 1, "-o", "models.jsonl")
    before = model_lines()
    msar("fit-em", files[1], "--start-from", "models.jsonl", "-o", "models.jsonl")
    refitted, *others = model_lines()
    assert others == before[::2] and json.loads(refitted)["source"] == files[1]
    msar("fit-em", "data", "--start-from", "models.jsonl", "-o", "models.jsonl", "--format", "csv", code=2)
    msar("decode", "data", "--model", "models.jsonl", "-o", "models.jsonl", code=2)


def test_where_names_repeat_the_source_decides(msar, folder):
    files = folder(3)
    msar("fit-em", *files[:2], "-M", 2, "-L", 1, "-j", 1, "-o", "models.jsonl")
    Path("second.json").write_text(model_lines()[1])
    flags = ("--format", "json", "--last", 1, "-j", 1)
    _, second, third = msar("decode", Path("data").resolve(), "--model", "models.jsonl", *flags, code=3).lines
    assert second["rows"] == msar("decode", files[1], "--model", "second.json", *flags).json["rows"]
    assert third["error"]["code"] == "no_model"
    assert len(msar("decode", "data", "--model", "second.json", *flags).lines) == 3  # one model serves all


def test_a_model_is_not_lent_to_a_namesake_whose_own_fit_failed(msar, folder):
    files = folder(2)
    for spoilt in ("x\n" + "5\n" * 50, ""):
        Path(files[1]).write_text(spoilt)
        msar("fit-em", "data", "-M", 2, "-L", 1, "-j", 1, "-o", "models.jsonl", code=3)
        save(files[1], two_regimes(100).values)
        assert "[no_model]" in msar("decode", files[1], "--model", "models.jsonl", code=1).err


def test_models_with_different_regressors_share_a_file(msar):
    write_prices(200)
    fit = ("fit-em", *GROUPED, "-c", "close", "-M", 2, "-L", 1)
    lines = msar(*fit).out.splitlines()[:1] + msar(*fit, "--exog", "volume").out.splitlines()[1:]
    Path("models.jsonl").write_text("\n".join(lines))
    refits = msar(*REFIT[:-2], "--max-iter", 0).lines
    assert [model.get("exog") for model in refits] == [None, ["volume"], ["volume"]]
    assert [m["log_likelihood"] for m in refits] == pytest.approx([json.loads(x)["log_likelihood"] for x in lines])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_models_that_passed_through_windows_are_read(msar, models, encoding):
    command = ("decode", *GROUPED, "--model", "models.jsonl", "--last", 1)
    expected = msar(*command).out
    Path("models.jsonl").write_text("".join(models), encoding, newline="\r\n")
    assert msar(*command).out == expected


def test_a_damaged_line_of_models_is_named(msar, models):
    Path("models.jsonl").write_text(models[0] + models[1][:99] + "\n" + models[2])
    assert "models.jsonl, line 2" in msar(*REFIT, code=1).err
    assert line_count("models.jsonl") == 3


def test_a_new_series_is_fitted_like_the_others(msar):
    kind = ("-M", 2, "-L", 1, "--transform", "diff", "--missing", "drop", "--shared", "ar", "--noise", "t")
    write_prices(200, ("AA", "CC"))
    msar("fit-em", *GROUPED, "-c", "close", *kind, "-o", "models.jsonl")
    write_prices(200, ("AA", "CC", "DD"))
    msar(*REFIT, "-M", 2, "-L", 1)
    assert json.loads(model_lines()[2]) == msar("fit-em", *GROUPED, "-c", "close", *kind).lines[2]


def test_among_unlike_models_a_new_series_needs_a_line_of_its_own(msar):
    fit = ("-c", "close", "-M", 1, "-L", 1)
    write_prices(200, ("AA", "CC"))
    lines = [msar("fit-em", *GROUPED, *fit, "--transform", way).out.splitlines() for way in ("none", "diff")]
    Path("models.jsonl").write_text(f"{lines[0][0]}\n{lines[1][1]}\n")
    write_prices(200, ("DD",))
    Path("prices.csv").rename("new.csv")
    write_prices(200, ("AA", "CC", "DD"))
    assert "differ in --transform" in msar(*REFIT, "-M", 1, "-L", 1, code=3).err
    with Path("models.jsonl").open("a") as file:
        file.write(msar("fit-em", "new.csv", *GROUPED[1:], *fit).out)
    msar(*REFIT)
    assert [json.loads(line)["series"] for line in model_lines()] == ["AA", "CC", "DD"]
