"""`regimes --model`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from msar_cli import MsarError, find_regimes
from tests.support import ROOT, codes

FIXTURES = ROOT / "tests" / "fixtures"


def told(document):
    return [(episode["regime"], episode["first_row"]) for episode in document["episodes"]]


def words(document):
    return [regime["description"] for regime in document["regimes"]]


@pytest.fixture
def saved(msar, machine):
    msar("regimes", machine("week1.csv", [10, 30, 60, 30, 10, 60]), "-o", "m.json")
    return json.loads(Path("m.json").read_text())


def test_next_week_keeps_numbers_and_words(msar, machine, saved):
    result = msar("regimes", machine("week2.csv", [30, 60, 30], start="2024-02-01", seed=1), "--model", "m.json").json
    assert told(result) == [(2, 1), (3, 101), (2, 201)]
    assert words(result) == words(saved)
    assert [regime["rows"] for regime in result["regimes"]] == [0, 200, 100]
    assert not any(regime["new"] for regime in result["regimes"])
    assert result["as_of"] == "2024-02-13 11:00:00"
    assert saved.keys() <= result.keys()
    assert result["count_probabilities"] == [0, 0, 1]
    assert (result["episodes"][1]["earliest_row"], result["episodes"][1]["latest_row"]) == (101, 101)
    assert len(json.dumps(saved["recogniser"])) < 2000


def test_what_is_new_gets_the_next_numbers_and_keeps_them(msar, machine, saved):
    machine("week2.csv", [30, 45, 30, 90, 45], [100, 40, 100, 60, 4], "2024-02-01", seed=1)
    msar("regimes", "week2.csv", "--model", "m.json", "-o", "m.json")
    renewed = json.loads(Path("m.json").read_text())
    assert told(renewed) == [(2, 1), (4, 101), (2, 141), (5, 241), (4, 301)]
    assert [regime["new"] for regime in renewed["regimes"]] == [False, False, False, True, True]
    assert renewed["current"]["new"]
    assert words(renewed)[4] == "above regime 3"
    assert "new_regime" in codes(renewed)
    later = msar("regimes", machine("week3.csv", [90, 10, 45], start="2024-03-01", seed=2), "--model", "m.json").json
    assert told(later) == [(5, 1), (1, 101), (4, 201)]
    assert words(later) == words(renewed)
    assert not any(regime["new"] for regime in later["regimes"])


def test_spikes_and_gaps_make_no_episode(saved):
    values = np.random.default_rng(3).normal(30, 1, 300)
    values[[0, 50, 120, 121, 299]], values[200:230] = [60, 1e100, 10, 10, 60], np.nan
    assert set(find_regimes(values, model=saved).path) == {2}


def test_the_saved_transform_is_applied(workdir):
    rng = np.random.default_rng(0)
    prices = 100 * np.exp(np.cumsum(rng.normal(size=1500) * np.repeat([0.01, 0.04, 0.01, 0.04, 0.01], 300)))
    first = find_regimes(prices[:900], transform="log-diff", count=2)
    first.save("m.json")
    later = find_regimes(1000 * prices[900:], model="m.json")
    assert later.transform == "log-diff"
    assert (later.path == np.repeat([2, 1], 300)).mean() > 0.97
    assert later.to_dict() == find_regimes(1000 * prices[900:], model=first).to_dict()
    with pytest.raises(MsarError, match="row 2: the saved transform log-diff needs positive"):
        find_regimes([1.0, 0.0, 2.0], model=first)


def test_a_batch_is_renewed_and_a_failed_series_keeps_its_line(msar, machine):
    def table(name, **levels):
        parts = {who: pd.read_csv(machine("one.csv", own, seed=len(levels))) for who, own in levels.items()}
        pd.concat(parts, names=["unit"]).droplevel(1).to_csv(name)

    table("all.csv", a=[0, 20, 0], b=[5, 50, 5])
    msar("regimes", "all.csv", "--group-by", "unit", "-o", "m.jsonl", "-j", 1)
    before = Path("m.jsonl").read_text().splitlines()
    table("all.csv", b=[50], c=[1], d=[2])
    msar("regimes", "all.csv", "--group-by", "unit", "--model", "m.jsonl", "-o", "m.jsonl", "-j", 1, code=3)
    lines = Path("m.jsonl").read_text().splitlines()
    found = {line["series"]: line for line in map(json.loads, lines)}
    assert before[0] in lines
    assert told(found["b"]) == [(2, 1)]
    assert found["c"]["error"]["code"] == "no_model"


@pytest.mark.parametrize("flags", [("--count", 2), ("--by", "level"), ("--transform", "diff")])
def test_flags_that_would_find_other_regimes_are_refused(msar, saved, flags):
    assert "cannot go with --model" in msar("regimes", "week1.csv", "--model", "m.json", *flags, code=2).err


def test_the_two_kinds_of_model_are_not_confused(msar, saved):
    model = "sample_data/simulated_model.json"
    assert "no saved regimes" in msar("regimes", "week1.csv", "--model", model, code=1).err
    assert "bad_model" in msar("decode", "week1.csv", "--model", "m.json", code=1).err
    msar("regimes", "week1.csv", "--model", "m.json", "--each-row", "-o", "m.json", code=2)


def test_any_damage_gives_a_result_or_a_clear_error(saved):
    def places(value, path=()):
        yield path
        for key in value if isinstance(value, dict) else range(len(value[:2])) if isinstance(value, list) else ():
            yield from places(value[key], (*path, key))

    refused, values = 0, np.random.default_rng(0).normal(np.repeat([10, 90], 15))
    saved |= {"alternatives": [], "episodes": saved["episodes"][-1:]}
    for *path, last in list(places(saved))[1:]:
        for wrong in None, "x", -1, 1e300, []:
            part = damaged = json.loads(json.dumps(saved))
            for key in path:
                part = part[key]
            part[last] = wrong
            try:
                with np.errstate(all="ignore"):
                    find_regimes(values, model=damaged)
            except MsarError:
                refused += 1
    assert refused > 200


@pytest.mark.parametrize("name", ["regimes-1.json", "regimes-1-recogniser-1.json"])
def test_stored_results_still_label(msar, name):
    shutil.copy(FIXTURES / name, "m.json")
    stored = json.loads(Path("m.json").read_text())
    own = msar("regimes", "sample_data/nile.csv", "--model", "m.json").json
    assert told(own) == told(stored) == [(2, 1), (1, 29)]
    assert "old_model" not in codes(own)
    part = msar("regimes", "sample_data/nile.csv", "--model", "m.json", "--from", 1905).json
    assert told(part) == [(1, 1)]
    assert ("old_model" in codes(part)) == ("recogniser" not in stored)
    assert words(part) == words(stored)


def test_old_patterns_are_refused_with_the_command_that_renews_them():
    stored = json.loads((FIXTURES / "regimes-1.json").read_text())
    stored["regimes"][0]["description"] = "pattern A"
    with pytest.raises(MsarError, match=r"msar regimes sample_data/nile\.csv --model"):
        find_regimes(np.arange(50.0), model=stored)
