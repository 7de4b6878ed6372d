"""A fit whose states coincide says so first, wherever it is used, and names the outliers behind it."""

import re

import numpy as np
import pandas as pd
import pytest

import msar_cli
from tests.support import ROOT, codes, two_regimes

HAMILTON = ("-L", 4, "--form", "mean", "--shared", "ar", "--shared", "variance")
KEYWORDS = {"form": "mean", "shared": ["ar", "variance"]}
GROWTH = pd.read_csv(ROOT / "sample_data" / "us_gdp_growth.csv", index_col=0)["growth"]
CRASHED = GROWTH.copy()
CRASHED[["1997Q2", "1997Q3"]] = -33.0, 30.0
ADVICE = "--exclude 1997Q2..1997Q3"


@pytest.fixture
def crash(workdir):
    CRASHED.to_csv("crash.csv")
    return "crash.csv"


def leading(document):
    first = document["warnings"][0]
    assert first["code"] == "redundant_state"
    return first["message"]


def test_every_command_leads_with_the_failure_and_the_dates(msar, crash):
    msar("fit-em", crash, "-M", 2, *HAMILTON, "-o", "model.json")
    for command in (
        ("fit-em", crash, "-M", 2, *HAMILTON),
        ("fit-em", crash, "--start-from", "model.json"),
        ("select", crash, *HAMILTON, "--max-states", 2, "--filters", 40, "--iterations", 2),
        ("lr-test", crash, "-M", 1, *HAMILTON, "--draws", 1, "-j", 1),
        ("backtest", crash, "-M", 2, *HAMILTON, "--train", 190),
        ("decode", crash, "--model", "model.json"),
        ("forecast", crash, "--model", "model.json"),
        ("simulate", "--model", "model.json"),
    ):
        assert ADVICE in leading(msar(*command, "--format", "json").json), command


def test_the_advice_mends_the_fit_and_stays_with_the_model(msar, crash):
    mended = msar("fit-em", crash, "-M", 2, *HAMILTON, *ADVICE.split()).json
    model = msar_cli.fit(CRASHED, 2, 4, exclude="1997Q2..1997Q3", **KEYWORDS)
    blanked = msar_cli.fit(GROWTH.mask(CRASHED != GROWTH), 2, 4, **KEYWORDS)
    assert mended["log_likelihood"] == model.log_likelihood == blanked.log_likelihood
    assert "redundant_state" not in codes(mended) and mended["schema"] == "msar.model/2"
    decoded = model.decode(CRASHED).to_frame()
    assert decoded["viterbi"][["1974Q3", "1982Q1", "2008Q4", "1999Q1"]].tolist() == [1, 1, 1, 2]
    assert np.isnan(decoded["value"]["1997Q2"]) and np.isfinite(model.decode(CRASHED, exclude="none").value).all()
    assert msar_cli.fit(CRASHED, start_from=model).to_dict()["n_obs"] == mended["n_obs"]


def test_without_times_the_advice_counts_rows():
    (advice,) = re.findall(r"--exclude (\S+)", msar_cli.fit(CRASHED.to_numpy(), 2, 4, **KEYWORDS).warnings[0].message)
    assert advice == "153..154" and not msar_cli.fit(CRASHED.to_numpy(), 2, 4, exclude=advice, **KEYWORDS).warnings


def test_a_model_that_was_saved_without_the_warning_gets_it_when_used():
    twin = {"mean": 3.0, "ar": [0.1], "variance": 23.0}
    document = {"form": "mean", "order": 1, "states": [twin, twin], "transition": [[0.9, 0.1], [0.2, 0.8]]}
    assert ADVICE in msar_cli.Model(document).decode(CRASHED).warnings[0].message
    assert msar_cli.simulate(msar_cli.Model(document), 50).warnings[0].code == "redundant_state"
    document["states"] = [twin, twin | {"mean": 1.0}]
    assert not msar_cli.Model(document).decode(CRASHED).warnings


def test_no_gain_without_outliers_blames_none_and_true_states_raise_nothing():
    noise = np.random.default_rng(0).laplace(size=60).clip(-2.5, 2.5)
    fits = [msar_cli.fit(np.append(noise, -noise), states, 0, shared_variance=True) for states in (1, 2)]
    assert fits[1].log_likelihood - fits[0].log_likelihood < 0.5
    assert "--exclude" not in leading(fits[1].to_dict())
    assert not msar_cli.fit(two_regimes().values, 2, 1).warnings
