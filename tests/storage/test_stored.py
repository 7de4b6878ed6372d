"""What users stored must open in every release. The fixtures are never rewritten: add one for each new format."""

import json
import shutil
from pathlib import Path

import pytest

import msar_cli
from msar_cli.storage import curve_cache as cache
from tests.support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
STATE = {"intercept": 0, "ar": [0.5], "variance": 1}
BY_HAND = {"order": 1, "states": [STATE, STATE], "transition": [[0.9, 0.1], [0, 1]]}


@pytest.mark.parametrize("name", ["model-1.json", "selection-1.json"])
def test_a_stored_model_opens_whole_and_has_the_same_likelihood(msar, name):
    stored = json.loads((FIXTURES / name).read_text())
    stored = stored.get("model", stored)
    assert msar_cli.Model.load(FIXTURES / name).to_dict() == stored
    again = msar("fit-em", stored["source"], "--start-from", FIXTURES / name, "--max-iter", 0).json
    assert again["log_likelihood"] == pytest.approx(stored["log_likelihood"], abs=1e-6)
    assert set(stored) <= set(again) and set(stored["states"][0]) <= set(again["states"][0])


def test_todays_selection_has_every_stored_key(msar):
    stored, now = json.loads((FIXTURES / "selection-1.json").read_text()), msar("select", "sample_data/nile.csv").json
    for part in (
        lambda d: d,
        lambda d: d["choices"],
        lambda d: d["candidates"][0],
        lambda d: d["reference"],
        lambda d: d["settings"],
    ):
        assert set(part(stored)) <= set(part(now))


def test_a_stored_curve_is_used_and_equals_a_fresh_one(msar, monkeypatch):
    shutil.copytree(FIXTURES / "cache-1", "curves")
    command = ("reference-curve", "-L", 2, "-F", 50, "--iterations", 4, "--cache-dir", "curves")
    fresh = msar(*command, "--no-cache").json["curve"]
    monkeypatch.delattr(cache, "compute_curve")
    assert [point["log_w"] for point in msar(*command).json["curve"]] == pytest.approx(
        [point["log_w"] for point in fresh]
    )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_model_by_hand_needs_little(msar, encoding):
    Path("m.json").write_text(json.dumps(BY_HAND, indent=2), encoding=encoding)
    assert len(msar("simulate", "--model", "m.json", "-n", 5).frame) == 5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        *(
            (json.dumps(BY_HAND | change), words)
            for change, words in [
                ({"schema": "msar.model/3"}, "msar.model/3, which is newer"),
                ({"schema": "msar.reference/1"}, "not msar.model/1"),
                ({"schema": "msar.selection/1"}, "no model"),
                ({"order": 2}, "ar of state 1"),
                ({"order": True}, "order must"),
                ({"states": []}, "states must"),
                ({"states": [STATE, STATE | {"variance": -1}]}, "variance of state 2"),
                ({"states": [STATE | {"intercept": float("nan")}, STATE]}, "intercept of state 1"),
                ({"states": [STATE | {"ar": ["0.5"]}, STATE]}, "ar of state 1"),
                ({"states": [STATE | {"exog": [1]}, STATE]}, "exog of state 1"),
                ({"transition": [[0.9, 0.2], [0, 1]]}, "row 1 of transition"),
                ({"transition": [[1, 0], [-1, 2]]}, "row 2 of transition"),
                ({"transition": [[1]]}, "transition must"),
                ({"noise": "t"}, "degrees_of_freedom"),
                ({"degrees_of_freedom": 4}, "noise"),
                ({"transform": "sqrt"}, "transform"),
            ]
        ),
        ("", "not JSON"),
        ("[1]", "JSON object"),
        ("{}\n{}\n", "several results"),
    ],
)
def test_a_malformed_model_is_refused_by_name(msar, text, words):
    Path("m.json").write_text(text)
    error = msar("simulate", "--model", "m.json", code=1).err
    assert "m.json" in error and words in error
