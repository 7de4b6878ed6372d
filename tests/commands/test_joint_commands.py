"""`--joint` from the shell: a model's whole life, batches, refusals and the stored format."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import msar_cli
from tests.support import ROOT, codes

MACRO = ("sample_data/us_macro.csv", "--joint", "--transform", "diff")
NAMES = ["inflation", "unemployment", "tbill"]
FIXTURE = ROOT / "tests" / "fixtures" / "model-3.json"


def test_a_joint_model_serves_every_command(msar):
    msar("select", *MACRO, "--max-states", 2, "--max-order", 1, "-o", "chosen.json", "--plot", "chosen.svg")
    selection = json.loads(Path("chosen.json").read_text())
    assert selection["choices"]["gap"] is selection["reference"] is None and "one series" in selection["gap_reason"]
    model = msar("fit-em", MACRO[0], "--start-from", "chosen.json").json
    assert (model["schema"], model["columns"], model["transform"]) == ("msar.model/3", NAMES, "diff")
    assert np.shape(model["states"][1]["ar"]) == (1, 3, 3) and np.shape(model["states"][1]["covariance"]) == (3, 3)
    decoded = msar("decode", MACRO[0], "--model", "chosen.json").frame
    assert {"viterbi", "smoothed_2", "value_tbill", "prediction_tbill", "residual_inflation"} <= set(decoded)
    ahead = msar("forecast", MACRO[0], "--model", "chosen.json", "--horizon", 3, "--plot", "fan.svg").frame
    assert (ahead["q0.05_tbill"] < ahead["mean_tbill"]).all() and ahead["time"][0] == "2009Q4"
    assert list(msar("simulate", "--model", "chosen.json", "--with-states").frame) == ["t", *NAMES, "state"]
    assert all(name in Path(plot).read_text() for name in NAMES for plot in ("chosen.svg", "fan.svg"))


def test_every_table_has_each_estimate_in_its_own_equation(msar):
    command = ("fit-em", *MACRO, "-M", 2, "-L", 2, "--shared", "intercept")
    value = msar(*command).json["states"][1]["ar"][1][0][2]  # of tbill two rows back, in inflation's equation
    rows = msar(*command, "--format", "csv").frame.set_index(["state", "column"])
    assert rows["ar_2_tbill"][2, "inflation"] == pytest.approx(value)
    for form, separator, name in (
        ("table", None, "tbill[t-2]"),
        ("markdown", "|", "tbill\\[t-2"),
        ("latex", "&", "tbill{[}t-2"),
    ):
        out = msar(*command, "--format", form).out
        line = [line for line in out.splitlines() if name in line][1]
        assert float(line.strip("| ").split(separator)[1].strip(" $")) == pytest.approx(value, abs=1e-3)
        assert out.count("all states") == 1


def test_regressors_are_saved_and_needed(msar):
    columns = ("-c", "tbill", "-c", "inflation", "--exog", "unemployment")
    msar("fit-em", *MACRO, *columns, "-M", 2, "-L", 1, "--noise", "t", "-o", "m.json")
    assert np.shape(json.loads(Path("m.json").read_text())["states"][0]["exog"]) == (2, 1)
    assert "future_exog_missing" in msar("forecast", MACRO[0], "--model", "m.json", code=1).err
    Path("more.csv").write_text(Path(MACRO[0]).read_text() + "2009Q4,,10,\n2010Q1,,9.8,\n")
    assert len(msar("forecast", "more.csv", "--model", "m.json", "--horizon", 2).frame) == 2
    assert list(msar("simulate", "--model", "m.json", "--data", MACRO[0]).frame) == [
        "t",
        "tbill",
        "inflation",
        "unemployment",
    ]


def test_a_batch_has_a_model_a_group_and_goes_on_past_a_bad_one(msar):
    frame = pd.read_csv(MACRO[0])
    groups = {"a": frame, "b": frame.assign(tbill=frame["inflation"]), "c": frame[:150]}
    pd.concat([group.assign(site=site) for site, group in groups.items()]).to_csv("long.csv", index=False)
    command = ("fit-em", "long.csv", *MACRO[1:], "--group-by", "site", "-M", 2, "-L", 1, "-j", 1)
    a, b, c = msar(*command, code=3).lines
    assert (a["series"], b["error"]["code"], c["n_obs"]) == ("a", "collinear_columns", 148)
    msar(*command, "-o", "models.jsonl", code=3)
    last = msar("decode", "long.csv", "--group-by", "site", "--model", "models.jsonl", "--last", 1, "-j", 1, code=3)
    assert last.frame.dropna(subset="value_tbill")["series"].tolist() == ["a", "c"]


@pytest.mark.parametrize(
    "flags", ["--form mean", "--pool", "--transition-exog tbill", "--init paper", "--criterion gap"]
)
def test_what_is_left_out_is_refused_by_name(msar, flags):
    assert (
        f"--joint cannot go with {' '.join(flags.split()[: 1 if 'exog' in flags else 2])}:"
        in msar("select", *MACRO, *flags.split(), code=2).err
    )


def test_tests_and_plain_models_refuse_it(msar):
    values = pd.read_csv(MACRO[0], index_col=0)
    for refused in (
        lambda: msar_cli.lr_test(values, 1, 1, joint=True),
        lambda: msar_cli.fit(values, 2, 1, joint=True, form="mean"),
    ):
        with pytest.raises(msar_cli.MsarError, match="--joint"):
            refused()
    assert "contradicts" in msar("fit-em", *MACRO[:2], "--start-from", "sample_data/simulated_model.json", code=2).err


def test_the_stored_model_opens_whole_and_keeps_its_likelihood(msar):
    stored = json.loads(FIXTURE.read_text())
    assert msar_cli.Model.load(FIXTURE).to_dict() == stored
    again = msar("fit-em", MACRO[0], "--start-from", FIXTURE, "--max-iter", 0).json
    assert again["log_likelihood"] == pytest.approx(stored["log_likelihood"], abs=1e-8)
    assert again["shared"] == ["ar"] and "redundant_state" not in codes(again)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"covariance": [[1, 2], [2, 1]]}, "positive definite"),
        ({"covariance": [[1, 0.5], [0, 1]]}, "symmetric"),
        ({"ar": [[0.5, 0.1]]}, "ar of state 1"),
        ({"intercept": 1}, "intercept of state 1"),
        ({"columns": ["a", "a"]}, "different names"),
        ({"form": "mean"}, "no mean form"),
    ],
)
def test_a_malformed_model_is_refused_by_its_fault(change, words):
    state = {"intercept": [0, 1], "ar": [[[0.5, 0.1], [0, 0.2]]], "covariance": [[1, 0.5], [0.5, 1]]}
    document = {"columns": ["a", "b"], "order": 1, "states": [state], "transition": [[1]]}
    assert msar_cli.Model(document).to_dict()["schema"] == "msar.model/3"
    with pytest.raises(msar_cli.MsarError, match=words):
        msar_cli.Model(document | change | {"states": [state | change]})


def test_four_indicators_date_the_deep_recessions(msar):
    recipe = ("--joint", "--transform", "log-diff", "-M", 2, "-L", 0, "--shared", "variance")
    msar("fit-em", "sample_data/us_activity.csv", *recipe, "-o", "cycle.json")
    states = msar("decode", "sample_data/us_activity.csv", "--model", "cycle.json").frame.set_index("time")["viterbi"]
    assert states[["1974Q3", "1980Q2", "1990Q4", "2008Q4", "1965Q1", "1998Q1"]].tolist() == [1, 1, 1, 1, 2, 2]


def test_a_models_columns_go_by_name_and_stand_ins_are_said(msar):
    usual, flags = msar("decode", MACRO[0], "--model", FIXTURE).out, ("--model", FIXTURE, "--joint")
    assert msar("decode", MACRO[0], *flags, "-c", "tbill", "-c", "inflation", "-c", "unemployment").out == usual
    pd.read_csv(MACRO[0]).rename(columns={"tbill": "rate"}).to_csv("renamed.csv", index=False)
    other = msar("forecast", "renamed.csv", *flags, "-c", "inflation", "-c", "unemployment", "-c", "rate")
    assert "'rate' for 'tbill'" in other.err and "mean_rate" in other.frame
