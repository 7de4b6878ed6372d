"""What users stored must open in every release. The fixtures are never rewritten: add one for each new format."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import msar_cli
from msar_cli.storage import curve_cache as cache
from tests.support import ROOT

FIXTURES = ROOT / "tests" / "fixtures"
STATE = {"intercept": 0, "ar": [0.5], "variance": 1}
BY_HAND = {"order": 1, "states": [STATE, STATE], "transition": [[0.9, 0.1], [0, 1]]}


@pytest.mark.parametrize("name", ["model-1.json", "model-2.json", "selection-1.json"])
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
                ({"schema": "msar.model/4"}, "msar.model/4, which is newer"),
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
                ({"order": 1.5}, "order must"),
                ({"form": "means"}, "form must"),
                ({"form": "mean", "states": [STATE | {"mean": 2}, STATE]}, "mean and intercept of state 1 differ"),
                ({"form": "mean", "states": [{"ar": [0], "variance": 1}] * 2}, "mean of state 1"),
                ({"shared": ["lags"]}, "shared must"),
                ({"shared": "ar"}, "shared must"),
                ({"shared_exog": ["z"]}, "shared_exog must"),
                ({"no_intercept": "yes"}, "no_intercept must"),
                ({"transition_exog": ["w"]}, "transition_logits must"),
                ({"transition_logits": [[[0, 1]], [[0, 1]]]}, "needs transition_exog"),
                ({"transition_exog": ["w"], "transition_logits": [[[0, 1]], [[0]]]}, "row 2 of transition_logits"),
                ({"reading": {"group_by": ["a", 1]}}, "group_by"),
                ({"reading": {"frequency": "week"}}, "frequency"),
                ({"warnings": ["careful"]}, "warnings must"),
            ]
        ),
        *(
            pytest.param(json.dumps(BY_HAND)[:-1] + f', "{key}": {"[" * 500}{"]" * 500}}}', "nested", id=f"deep {key}")
            for key in ("note", "order")
        ),
        pytest.param('{"schema": "msar.selection/1", "model": ' * 500 + "{}" + "}" * 500, "again", id="deep model"),
        ('{"schema": "msar.model/1", "status": "error", "error": {}}', "series failed"),
        ("", "not JSON"),
        ("[1]", "JSON object"),
        ("{}\n{}\n", "several results"),
    ],
)
def test_a_malformed_model_is_refused_by_name(msar, text, words):
    Path("m.json").write_text(text)
    error = msar("simulate", "--model", "m.json", code=1).err
    assert "m.json" in error and words in error


def test_an_order_may_be_written_as_a_float():
    assert msar_cli.Model(BY_HAND | {"order": 1.0}).to_dict() == BY_HAND


def test_logits_by_hand_need_no_base_state_and_no_matrix():
    logits = [[[np.log(9), 1]], [[0, -1]]]
    model = msar_cli.Model({"order": 1, "states": [STATE] * 2, "transition_exog": ["w"], "transition_logits": logits})
    np.testing.assert_allclose(model.transition, [[0.9, 0.1], [0.5, 0.5]])
    # At w = -log 9 the matrix is [[0.5, 0.5], [0.9, 0.1]], whose stationary share of state 1 is 9/14.
    assert model.decode([0.0], transition_exog=[-np.log(9)]).filtered[0, 0] == pytest.approx(9 / 14)


WITH_EXOG = {"exog": ["z"], "states": [STATE | {"exog": [1]}] * 2}
NO_LAGS = {"order": 0, "states": [STATE | {"ar": []}] * 2}


@pytest.mark.parametrize(
    ("change", "version"),
    [
        ({"form": "mean"}, 2),
        (NO_LAGS | {"form": "mean", "shared": ["ar"]}, 1),
        ({"transition_exog": ["w"], "transition_logits": [[[0, 1]], [[0, 1]]]}, 2),
        (WITH_EXOG | {"exog_transform": "diff"}, 2),
        (WITH_EXOG | {"shared_exog": ["z"]}, 2),
        ({"shared": ["ar"]}, 2),
        ({"no_intercept": True}, 2),
        ({"reading": {"fill_gaps": True}}, 2),
        ({"reading": {"group_by": ["a", "b"]}}, 2),
        ({"reading": {"group_by": "a", "from": "1990", "sheet": "data"}}, 1),
        (WITH_EXOG | {"shared_variance": True, "sort_states": "mean", "members": ["a", "b"]}, 1),
    ],
)
def test_only_what_the_first_release_would_misread_gets_the_second_format(change, version):
    model = msar_cli.Model(BY_HAND | {"schema": "msar.model/1"} | change)
    assert model.to_dict()["schema"] == f"msar.model/{version}"


def test_a_fitted_model_states_its_form_and_its_criteria(msar):
    command = ("fit-em", "sample_data/us_gdp_growth.csv", "-M", 2, "-L", 1)
    plain, shared = msar(*command).json, msar(*command, "--form", "mean", "--shared", "ar").json
    assert plain["schema"] == "msar.model/1" and not {"form", "shared", "no_intercept", "sort_states"} & set(plain)
    assert (shared["schema"], shared["form"], shared["shared"]) == ("msar.model/2", "mean", ["ar"])
    deviance, rows = -2 * shared["log_likelihood"], 201
    expected = [deviance + 7 * each for each in (2, np.log(rows), 2 * np.log(np.log(rows)))]
    assert [shared[name] for name in ("aic", "bic", "hq")] == pytest.approx(expected)


def test_the_csv_of_a_model_holds_its_logits(msar):
    stored = json.loads((FIXTURES / "model-2.json").read_text())
    command = ("fit-em", stored["source"], "--start-from", FIXTURES / "model-2.json", "--max-iter", 0)
    frame = msar(*command, "--format", "csv").frame
    assert frame.logit_1_exog_unemployment.tolist() == pytest.approx([row[0][1] for row in stored["transition_logits"]])
    errors = [state["standard_errors"]["transition_logits"][0][0] for state in stored["states"]]
    assert frame.se_logit_1_constant.tolist() == pytest.approx(errors, rel=1e-3)
