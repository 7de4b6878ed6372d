import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from msar_cli import Model
from tests.support import QUICK, codes, save, two_regimes

NILE, SIMULATED, MACRO = "sample_data/nile.csv", "sample_data/simulated.csv", "sample_data/us_macro.csv"
MODEL = ("--model", "sample_data/simulated_model.json")
EVERY_COMMAND = {
    ("generate-filters", "-L", "2", "-F", "5"): "ar_1,ar_2",
    ("reference-curve", "-L", "1", "-F", "20"): "states,log_w,standard_error,radius",
    ("fit-em", NILE, "-M", "2", "-L", "1"): "state,intercept,ar_1,variance,transition_1,transition_2,mean,",
    ("select", NILE, *QUICK): "source,series,status,",
    ("simulate", *MODEL, "--with-states"): "t,x,state",
    (
        "decode",
        SIMULATED,
        *MODEL,
    ): "time,value,viterbi,filtered_1,filtered_2,filtered_3,smoothed_1,smoothed_2,smoothed_3,prediction,residual",
    ("forecast", SIMULATED, *MODEL): "step,mean,q0.05,q0.5,q0.95,probability_1,probability_2,probability_3",
    ("cache", "list"): "order,radius,",
}


@pytest.mark.parametrize("command", EVERY_COMMAND, ids=lambda command: command[0])
def test_every_command_writes_every_format_and_repeats_itself(msar, command):
    as_json, as_csv, as_table = (msar(*command, "--format", form) for form in ("json", "csv", "table"))
    assert as_json.json["schema"].startswith("msar.") and as_csv.out.startswith(EVERY_COMMAND[command])
    assert as_table.out.strip() and "\x1b" not in as_table.out
    piped_json = command[0] in ("reference-curve", "fit-em", "select", "cache")
    assert msar(*command).out == (as_json if piped_json else as_csv).out
    for name, printed in (("out.json", as_json), ("out.CSV", as_csv)):
        assert msar(*command, "-q", "-o", name)[1:] == ("", "")
        assert Path(name).read_text() == printed.out


def test_the_samples_give_their_known_answers(msar):
    assert msar("select", NILE).json["choices"]["evidence"] == 2  # the Nile has one known break
    result = msar("select", SIMULATED, "-o", "chosen.json")
    chosen = json.loads(Path("chosen.json").read_text())
    assert (chosen["selected_states"], chosen["order"], result.out) == (3, 2, "")
    assert (msar("decode", SIMULATED, *MODEL).frame.viterbi == pd.read_csv(SIMULATED).state).mean() > 0.98
    assert len(msar("decode", SIMULATED, "--model", "chosen.json").frame) == 1000


def test_the_table_shows_both_opinions_and_the_model(msar):
    table = msar("select", "sample_data/us_gdp_growth.csv", "--format", "table").out
    assert "1 state by Gap, 2 by evidence" in table.splitlines()[0]
    assert max(len(line) for line in table.splitlines() if line.startswith("  ")) <= 80
    assert all(words in table for words in ("BIC", "approximate", "x[t] =", "to 1", "differ mainly in variance"))


def test_the_environment_sets_the_default_criterion(msar, monkeypatch):
    monkeypatch.setenv("MSAR_CRITERION", "bic")
    assert msar("select", NILE, *QUICK).json["criterion"] == "bic"
    assert msar("select", NILE, *QUICK, "--criterion", "hq").json["criterion"] == "hq"


def test_a_saved_random_model_gives_the_same_series(msar):
    drawn = msar("simulate", "-L", 2, "-M", 3, "--stay", 0.9, "--noise", "t", "--seed", 4, "--save-model", "m.json")
    assert (
        msar("simulate", "--model", "m.json", "--seed", 4).out == drawn.out != msar("simulate", "--model", "m.json").out
    )
    model = json.loads(Path("m.json").read_text())
    assert model["transition"][0] == pytest.approx([0.9, 0.05, 0.05]) and model["degrees_of_freedom"] == 4


def test_a_models_transform_follows_it(msar):
    changes = two_regimes().values / 100
    save("prices.csv", np.exp(np.append(0, changes.cumsum())))
    save("changes.csv", changes)
    msar("fit-em", "prices.csv", "-M", 2, "-L", 1, "--transform", "log-diff", "-o", "m.json")
    direct = msar("fit-em", "changes.csv", "-M", 2, "-L", 1).json
    assert json.loads(Path("m.json").read_text())["log_likelihood"] == pytest.approx(direct["log_likelihood"], abs=1e-4)
    np.testing.assert_allclose(msar("decode", "prices.csv", "--model", "m.json").frame.value[1:], changes, atol=1e-12)
    assert "the change in log(x)" in msar("forecast", "prices.csv", "--model", "m.json").err
    assert msar("fit-em", "prices.csv", "--start-from", "m.json").json["transform"] == "log-diff"
    assert "contradicts" in msar("decode", "prices.csv", "--model", "m.json", "--transform", "diff", code=2).err


def test_regressors_from_fit_to_forecast(msar):
    flags = ("-c", "tbill", "--exog", "inflation", "--exog", "Unemployment", "-L", 1)
    assert msar("select", MACRO, *flags, "--max-states", 2).json["model"]["exog"] == ["inflation", "unemployment"]
    msar("fit-em", MACRO, *flags, "-M", 2, "-o", "m.json")
    assert "future values of inflation, unemployment" in msar("forecast", MACRO, "--model", "m.json", code=1).err
    assert "--data" in msar("simulate", "--model", "m.json", code=1).err
    Path("ahead.csv").write_text(Path(MACRO).read_text() + "2009Q4,2.0,10.0,\n2010Q1,1.0,9.8,\n")
    forecast = msar("forecast", "ahead.csv", "--model", "m.json", "--horizon", 2).frame
    decoded = msar("decode", "ahead.csv", "--model", "m.json").frame.set_index("time")
    assert forecast["mean"][0] == pytest.approx(decoded.prediction["2009Q4"])


def test_a_model_remembers_how_its_gaps_were_read(msar):
    values = two_regimes().values
    values[::50] = -999
    msar("fit-em", save("a.csv", values), "-M", 2, "-L", 1, "--na", -999, "--missing", "drop", "-o", "m.json")
    assert msar("fit-em", "a.csv", "--start-from", "m.json").json["n_obs"] == 489
    assert len(msar("decode", "a.csv", "--model", "m.json").frame) == 490
    assert msar("decode", "a.csv", "--model", "m.json", "--missing", "skip").frame.value.isna().sum() == 10


def test_a_groups_model_finds_its_group_again(msar):
    wide = pd.DataFrame({name: two_regimes(150, seed).values for seed, name in enumerate("ab")}).rename_axis("t")
    wide.index += 1
    wide.stack().rename_axis(["t", "unit"]).rename("x").to_csv("long.csv")
    Path("a.json").write_text(msar("select", "long.csv", "--group-by", "unit", *QUICK, "-j", 1).out.splitlines()[0])
    alone = msar("forecast", save("a.csv", wide.a), "--model", "a.json")
    assert msar("forecast", "long.csv", "--model", "a.json").out == alone.out


@pytest.mark.parametrize("command", [("fit-em", "-M", 2, "-L", 1), ("select", *QUICK)], ids=lambda command: command[0])
def test_a_pool_is_one_model_that_then_serves_each_series(msar, command):
    wide = pd.DataFrame({name: two_regimes(60, seed).values for seed, name in enumerate("abc")}).rename_axis("t")
    wide.stack().rename_axis(["t", "unit"]).rename("x").to_csv("long.csv")
    grouped = ("long.csv", "--group-by", "unit", "-j", 1)
    msar(*command, *grouped, "--pool", "-o", "pool.jsonl", "--plot", "pool.png")
    model = Model.load("pool.jsonl")
    assert model.to_dict()["n_obs"] == 3 * 59 and Path("pool.png").exists()
    states = msar("decode", *grouped, "--model", "pool.jsonl").frame
    assert states.viterbi[states.series == "b"].tolist() == model.decode(wide.b).viterbi.tolist()
    refit = msar("fit-em", *grouped, "--pool", "--start-from", "pool.jsonl").json
    assert refit["log_likelihood"] == pytest.approx(model.log_likelihood, abs=1e-3)
    assert "absent.csv" in msar(*command, NILE, "absent.csv", "--pool", code=1).err


def test_simulate_takes_regressors_from_a_file_and_gives_them_back(msar):
    model = {"order": 0, "exog": ["tbill"], "transition": [[1]]}
    Path("m.json").write_text(json.dumps(model | {"states": [{"intercept": 1, "exog": [3], "variance": 1e-12}]}))
    drawn = msar("simulate", "--model", "m.json", "--data", "sample_data/us_macro.csv").frame
    assert drawn.tbill.tolist() == pd.read_csv("sample_data/us_macro.csv").tbill.tolist()
    assert drawn.x.tolist() == pytest.approx((1 + 3 * drawn.tbill).tolist(), abs=1e-4)
    assert "--data" in msar("simulate", "--model", "m.json", code=1).err


def test_newest_first_files_give_the_same_model_and_say_so(msar):
    header, *rows = Path(NILE).read_text().splitlines()
    Path("reversed.csv").write_text("\n".join([header, *rows[::-1]]))
    plain, backward = (msar("select", file, *QUICK).json for file in (NILE, "reversed.csv"))
    assert backward["candidates"] == plain["candidates"] and "newest_first" in codes(backward)


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (("select", "absent.csv"), 1, "absent.csv"),
        (("select", MACRO), 1, "--column"),
        (("select", MACRO, "-c", "inflation", "--transform", "log"), 1, "us_macro.csv, 'inflation': line 9"),
        (("fit-em", NILE, "-M", 9, "-L", 1), 1, "need at least 199"),
        (("select", NILE, "-o", "absent/out.json"), 1, "no folder"),
        (("select", NILE, "--order", 0), 2, "--criterion"),
        (("select", NILE, "--order", "many"), 2, "auto"),
        (("select", NILE, "--order", -1), 2, "--order"),
        (("select", NILE, "--max-states", 17), 2, "--max-states"),
        (("select", NILE, "--radius", "nan"), 2, "--radius"),
        (("select", NILE, "--seed", -1), 2, "--seed"),
        (("select", NILE, "--encoding", "klingon"), 2, "--encoding"),
        (("select", MACRO, "-c", "tbill", "-c", "inflation"), 2, "one column"),
        (("select", NILE, "--resume"), 2, "--output"),
        (("select", NILE, "--plot", "a.gif"), 2, ".png"),
        (("select", NILE, NILE, "--plot", "a.png"), 2, "one series"),
        (("select", NILE, "-o", "out.xlsx"), 2, "--format"),
        (("fit-em", NILE, "-M", 2), 2, "--order"),
        (("fit-em", SIMULATED, "--start-from", MODEL[1], "-M", 2), 2, "contradicts"),
        (("simulate",), 2, "--model"),
        (("simulate", *MODEL, "-M", 2), 2, "random model"),
        (("forecast", SIMULATED, *MODEL, "--quantiles", "5,95"), 2, "--quantiles"),
        (("reference-curve", "-L", 2, "-F", 3), 2, "--filters"),
        (("generate-filters", "-L", 2, "-r", "1.5"), 2, "--radius"),
    ],
)
def test_errors_name_what_helps(msar, arguments, code, words):
    result = msar(*arguments, code=code)
    assert words in result.err and result.out == ""
