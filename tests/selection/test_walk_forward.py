"""`backtest`."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib import colors, image
from scipy import stats

import msar_cli
from msar_cli.display.canvas import COLOURS
from msar_cli.selection.verdict import mean_with_error, verdict
from tests.support import save, two_regimes

VALUES = two_regimes(260).values
SIZES = ("-M", 2, "-L", 1, "--train", 150, "--refit-every", 25, "--starts", 4, "--jobs", 1)


def hostile_table():
    """Its late rows would change the scale, the floor, the regressor's centre and the columns' averages."""
    rng = np.random.default_rng(0)
    x, z, w = np.round(VALUES + 20, 1), rng.normal(size=260), rng.normal(size=260)
    x[230:] = 30 * x[230:] + rng.random(30) / 1000
    x[[40, 174, 175, 199]] = z[205] = w[180] = np.nan
    z[230:] += 100
    w[230:] += 5
    return pd.DataFrame({"date": pd.date_range("2020-01-01", periods=260), "x": x, "z": z, "w": w})


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--rolling --transform log-diff",
        "--missing drop --noise t",
        "--exog z --exog-transform diff --shared-exog z",
        "--form mean --shared ar --sort-states mean",
        "--transition-exog w --rolling",
    ],
)
def test_cutting_the_file_short_changes_no_earlier_row(msar, flags):
    table = hostile_table()

    def run(rows):
        table[:rows].to_csv("x.csv", index=False)
        return msar("backtest", "x.csv", "-c", "x", *SIZES, *flags.split()).out

    whole = run(260)
    assert whole.count("\n") == 1 + 110 - 3 * ("drop" in flags)
    for rows in (151, 152, 174, 175, 176, 177, 200, 201, 206, 229, 231, 259):
        part = run(rows)
        assert whole.startswith(part) and part.count("\n") >= rows - 152


@pytest.mark.parametrize("rolling", [False, True])
def test_it_is_a_loop_of_fit_and_decode(rolling):
    found = msar_cli.backtest(VALUES, 2, 1, train=150, refit_every=40, rolling=rolling)
    model = None
    for origin in (150, 190, 230):
        start, block = origin - 150 if rolling else 0, slice(origin - 150, origin - 110)
        model = msar_cli.fit(VALUES[start:origin], 2, 1, start_from=model)
        decoded = model.decode(VALUES[start : origin + 40])
        assert found.filtered[block] == pytest.approx(decoded.filtered[origin - start :], abs=1e-9)
        weights = decoded.filtered[origin - start - 1 : -1] @ model.transition
        means = model.intercept + VALUES[origin - 1 : origin + 39, None][: len(weights)] * model.ar[:, 0]
        law = stats.norm(means, np.sqrt(model.variance))
        assert found.prediction[block] == pytest.approx((weights * means).sum(axis=1))
        assert found.log_score[block] == pytest.approx(np.log((weights * law.pdf(found.value[block, None])).sum(1)))
        for level, quantile in zip((0.05, 0.95), found.quantiles[block].T, strict=True):
            assert (weights * law.cdf(quantile[:, None])).sum(axis=1) == pytest.approx(level, abs=1e-6)

        lags = sm.add_constant(VALUES[:-1])
        line = sm.OLS(VALUES[start + 1 : origin], lags[start : origin - 1]).fit()
        single = stats.norm(line.predict(lags[origin - 1 : origin + 39]), np.sqrt(line.ssr / line.nobs))
        assert found.baseline_log_score[block] == pytest.approx(single.logpdf(found.value[block]), abs=1e-6)
    assert found.model.log_likelihood == pytest.approx(model.log_likelihood)


def test_states_keep_their_numbers_when_their_variances_cross():
    high = np.resize(np.repeat([False, True], 25), 600)
    spread = np.where(high, np.linspace(1.6, 0.3, 600), 1.0)
    values = 10 * high + spread * np.random.default_rng(0).normal(size=600)
    found = msar_cli.backtest(values, 2, 0, train=150, refit_every=50, rolling=True)
    assert (found.filtered_state == 1 + high[150:]).all() and found.model.variance[1] < found.model.variance[0]


def test_a_refit_that_fails_keeps_the_last_model():
    values = np.concatenate([VALUES[:150], np.full(200, 2.0), VALUES[150:]])
    found = msar_cli.backtest(values, 2, 1, train=150, refit_every=50, rolling=True)
    messages = [warning.message for warning in found.warnings if warning.code == "refit_failed"]
    assert "the last model was kept" in messages[0] and found.head()["failed_refits"] >= 2
    assert len(found.value) == 310 and np.isfinite(found.log_score).all()


def test_the_standard_error_is_newey_wests():
    gains = np.convolve(np.random.default_rng(0).normal(size=409), np.ones(10), "valid")
    robust = sm.OLS(gains, np.ones(400)).fit(cov_type="HAC", cov_kwds={"maxlags": 25, "use_correction": False})
    assert mean_with_error(gains, np.arange(400)) == pytest.approx((gains.mean(), robust.bse[0]))
    copies = mean_with_error(np.tile(gains, 3), np.tile(np.arange(400), 3))
    assert copies == pytest.approx((gains.mean(), robust.bse[0]))


def test_the_summary_tells_states_from_none(msar):
    save("states.csv", two_regimes(800).values)
    save("noise.csv", np.random.default_rng(0).normal(size=800))
    flags = ("-M", 2, "-L", 1, "--train", 300, "--refit-every", 100)
    assert "forecast better than one" in msar("backtest", "states.csv", *flags, "--format", "table").out
    assert "forecast better than one" not in msar("backtest", "noise.csv", *flags, "--format", "table").out
    assert "Newey" in msar("backtest", "states.csv", *flags, "--format", "markdown").out
    rows = msar("backtest", "states.csv", *flags, "--plot", "p.svg").frame
    assert ",".join(rows) == (
        "time,value,filtered_state,filtered_1,filtered_2,prediction,q0.05,q0.95,log_score,baseline_log_score"
    )
    summary = msar("backtest", "states.csv", *flags, "--format", "json").json["summary"]
    held = rows["value"].between(rows["q0.05"], rows["q0.95"]).mean()
    assert summary["coverage"] == pytest.approx(held) == pytest.approx(0.9, abs=0.04)
    assert summary["gain"] == pytest.approx((rows["log_score"] - rows["baseline_log_score"]).mean())
    assert f"held {held:.1%}" in Path("p.svg").read_text() and "better than one" in Path("p.svg").read_text()


def test_a_batch_has_each_series_own_rows(msar):
    save("a.csv", VALUES)
    save("short.csv", VALUES[:100])
    alone = msar("backtest", "a.csv", *SIZES).frame
    batch = msar("backtest", "a.csv", "short.csv", *SIZES[:-1], 2, code=3).frame
    assert batch[list(alone)][:-1].astype(float).equals(alone.astype(float))
    assert "--train 150" in batch["error_message"].iloc[-1]


def test_a_pool_is_cut_at_the_same_time_in_every_series(msar):
    table = pd.DataFrame({"t": range(1900, 2030), "a": VALUES[:130], "b": VALUES[130:]})
    flags = ("--all-columns", "--pool", "-M", 2, "-L", 1, "--train", 80, "--starts", 4)
    table.to_csv("x.csv", index=False)
    whole = msar("backtest", "x.csv", *flags, "--plot", "p.svg").frame
    table[:110].to_csv("x.csv", index=False)
    assert msar("backtest", "x.csv", *flags).frame.equals(whole[whole["time"] < 2010].reset_index(drop=True))
    assert whole["series"].tolist() == ["a"] * 50 + ["b"] * 50
    table[["t", "a"]].to_csv("a.csv", index=False)
    table[["t", "b"]][5:].to_csv("b.csv", index=False)
    assert "same times" in msar("backtest", "a.csv", "b.csv", *flags[1:], code=2).err


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"train": 260}, "leaves none"),
        ({"train": 12}, r"first 12 rows \(--train\)"),
        ({"train": None}, "give --train"),
        ({"train": 100, "refit_every": 0}, "--refit-every"),
        ({"train": 100, "rolling": "no"}, "--rolling"),
    ],
)
def test_refusals(flags, words):
    with pytest.raises(msar_cli.MsarError, match=words):
        msar_cli.backtest(VALUES, 2, 1, **flags)


@pytest.mark.parametrize("rows", [10, 30, 100, 300])
def test_the_verdict_holds_its_level(rows):
    """With gains so large that the total decides nothing; and with the skewed ones of a model that is too narrow."""
    draws = np.random.default_rng(rows).normal(size=(3000, rows))
    said = [verdict(100 * gains, np.arange(rows)) for gains in draws]
    assert [said.count("better") / 3000, said.count("worse") / 3000] == pytest.approx([0.025, 0.025], abs=0.01)
    skewed = [verdict(0.1 * (1 - noise**2), np.arange(rows)) for noise in draws]
    assert skewed.count("better") / 3000 < 0.05


def test_a_verdict_needs_ten_rows_and_counts_a_pools_rows_once():
    gains = np.random.default_rng(0).normal(3, 1, 30)
    assert [verdict(sign * gains[:10], np.arange(10)) for sign in (1, -1)] == ["better", "worse"]
    assert verdict(gains[:27], np.arange(27) % 9) == verdict(np.full(20, np.nan), np.arange(20)) == "unclear"


@pytest.fixture
def saved(msar):
    """The flags that each series' model was fitted with."""
    noise = np.random.default_rng(0).normal(size=260)
    pd.DataFrame({"t": range(260), "a": VALUES, "b": np.exp(noise), "c": noise, "d": VALUES}).to_csv(
        "x.csv", index=False
    )
    flags = {
        "a": ("-M", 2, "-L", 1, "--shared", "variance", "--form", "mean"),
        "b": ("-M", 2, "-L", 0, "--transform", "log", "--noise", "t"),
        "c": ("-M", 1, "-L", 2, "--exog", "a"),
    }
    Path("m.jsonl").write_text("".join(msar("fit-em", "x.csv", "-c", name, *own).out for name, own in flags.items()))
    return flags


BATCH = ("backtest", "x.csv", "--all-columns", "--model", "m.jsonl", *SIZES[4:])


def test_saved_models_give_their_size_and_form_and_no_parameter(msar, saved):
    for name, own in saved.items():
        command = ("backtest", "x.csv", "-c", name, *SIZES[4:])
        Path("one.json").write_text(Path("m.jsonl").read_text().splitlines()["abc".index(name)])
        assert msar(*command, "--model", "one.json").out == msar(*command, *own).out
    assert msar(*command, "--model", "one.json", "-M", 2).out == msar(*command, *own, "-M", 2).out
    model = msar_cli.fit(VALUES, 2, 1, noise="t")
    found, plain = (
        msar_cli.backtest(VALUES, train=200, **how) for how in ({"model": model}, {"states": 2, "order": 1})
    )
    assert (found.model.to_dict()["noise"], found.filtered.shape) == ("t", plain.filtered.shape)
    assert "or --model" in msar("backtest", "x.csv", "-M", 2, "--train", 100, code=2).err


def test_a_batch_has_its_own_models_and_a_verdict(msar, saved):
    Path("m.jsonl").write_text("".join(Path("m.jsonl").read_text().splitlines(keepends=True)[:2]))
    a, b, *others = msar(*BATCH, "--format", "json", code=3).lines
    assert a == msar("backtest", "x.csv", "-c", "a", *SIZES[4:], *saved["a"], "--format", "json").json
    assert (b["transform"], b["order"], {line["error"]["code"] for line in others}) == ("log", 0, {"no_model"})
    assert (a["summary"]["verdict"], b["summary"]["verdict"]) == ("better", "unclear")
    said = "2 series; states forecast better than one in 1, worse in 0, and neither clearly in 1"
    table = msar(*BATCH, "--format", "table", code=3).out
    assert said in table and [line.split()[-1] for line in table.splitlines()[1:4]] == ["better", "unclear", "error"]
    for _ in range(2):  # the second time, from what the first left
        assert said in msar(*BATCH, "-o", "out.csv", "--resume", code=3).err


def test_excluded_rows_are_neither_fitted_nor_scored(msar):
    save("a.csv", VALUES)
    save("holes.csv", np.where(np.isin(np.arange(1, 261), [50, 51, 52, 200]), np.nan, VALUES))
    excluded = msar("backtest", "a.csv", *SIZES, "--exclude", "50..52", "--exclude", "200")
    assert excluded.out == msar("backtest", "holes.csv", *SIZES).out


def test_the_plot_of_one_row_shows_it(msar):
    msar("backtest", save("a.csv", VALUES[:151]), *SIZES, "--plot", "a.png")
    picture = image.imread("a.png")[:, :, :3]
    state, band = (np.abs(picture - colors.to_rgb(tint)).max(axis=2) < 0.03 for tint in (COLOURS[0], "#CFCFCF"))
    coloured = state | (np.abs(picture - colors.to_rgb(COLOURS[1])).max(axis=2) < 0.03)
    assert coloured.mean() > 0.03 and band.mean() > 0.1
