"""`lr-test`."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.regime_switching.tests.test_markov_autoregression import rgnp

import msar_cli
from msar_cli.fitting.search import Search
from msar_cli.selection import lr_test as bootstrap
from tests.support import codes, save, two_regimes

NOISE = np.random.default_rng(0).normal(size=150)
QUICK = {"draws": 19, "starts": 4}


@pytest.fixture
def searches(monkeypatch):
    """The search of each draw."""
    made = []

    def record(*arguments):
        made.append(Search(*arguments))
        return made[-1]

    monkeypatch.setattr(bootstrap, "Search", record)
    return made


def in_units(design):
    return design.data.values * design.data.scales[0] + design.data.centres[0]


def test_hamiltons_model_is_no_better_than_one_state():
    test = msar_cli.lr_test(rgnp, 1, 4, form="mean", shared=["ar", "variance"], draws=19)
    assert test.null.log_likelihood == pytest.approx(-183.66916, abs=1e-3)
    assert test.statistic == pytest.approx(4.81, abs=0.01) and 0.15 < test.p_value < 0.8


def test_plain_states_are_found_and_no_more():
    values = two_regimes(200).values
    one, two = (msar_cli.lr_test(values, states, 1, **QUICK) for states in (1, 2))
    assert one.p_value == 0.05 and two.p_value > 0.05
    assert one.alternative.to_dict() == two.null.to_dict() == msar_cli.fit(values, 2, 1, starts=4).to_dict()


def test_p_values_are_uniform_under_the_null_even_with_one_seed():
    series = np.random.default_rng(1).normal(size=(60, 80))
    tests = [msar_cli.lr_test(values, 1, 0, draws=4, starts=8).to_dict() for values in series]
    counts = np.bincount([round(5 * test["p_value"]) for test in tests], minlength=6)[1:]
    assert ((counts - 12) ** 2 / 12).sum() < 13.3  # chi-squared, at 1%


def test_the_p_value_is_the_rank_among_draws_that_fit_em_would_give(searches):
    test = msar_cli.lr_test(NOISE, 1, 1, **QUICK)
    fits = [[msar_cli.fit(in_units(search.design), states, 1, starts=4) for states in (1, 2)] for search in searches]
    ratios = sorted(2 * (more.log_likelihood - fewer.log_likelihood) for fewer, more in fits)
    assert len(ratios) == 19 and test.p_value == (1 + sum(ratio >= test.statistic for ratio in ratios)) / 20
    expected = {"0.1": pytest.approx(ratios[-2], abs=0.01), "0.05": pytest.approx(ratios[-1], abs=0.01), "0.01": None}
    assert test.to_dict()["critical_values"] == expected


def test_draws_have_the_datas_floor_gaps_and_first_rows(searches):
    values = np.round(3 * NOISE)
    values[70] = np.nan
    msar_cli.lr_test(values, 1, 1, draws=3, starts=4)
    assert len(searches) >= 3
    for design in (search.design for search in searches):
        assert design.data.variance_floor * design.data.scales[0] ** 2 == pytest.approx(1 / 12)
        assert in_units(design)[[0, 70, 71]] == pytest.approx(values[[0, 70, 71]], nan_ok=True)


def test_series_share_no_draws_but_units_change_nothing(searches):
    first, scaled, other = (msar_cli.lr_test(values, 1, 0, draws=1) for values in (NOISE, 1e6 * NOISE + 5, NOISE[::-1]))
    one, same, another = (search.design.data.values for search in searches)
    assert one == pytest.approx(same, abs=1e-6) and abs(np.corrcoef(one, another)[0, 1]) < 0.3
    assert scaled.statistic == pytest.approx(first.statistic, abs=1e-3) and "few_draws" in codes(other.to_dict())


@pytest.mark.parametrize(
    "flags",
    [
        {"noise": "t"},
        {"form": "mean", "shared": "ar"},
        {"no_intercept": True},
        {"exog": {"z": NOISE[::-1]}, "shared_exog": "z"},
        {"transition_exog": {"w": NOISE[::-1]}},
        {"transform": "diff", "missing": "drop"},
        {"pool": True},
    ],
    ids=lambda flags: next(iter(flags)),
)
def test_every_model_can_be_tested(flags):
    values = two_regimes(150).values
    data = [values[:70], values[70:]] if "pool" in flags else values
    test = msar_cli.lr_test(data, 1, 1, draws=4, starts=4, **flags)
    assert test.alternative.to_dict() == msar_cli.fit(data, 2, 1, starts=4, **flags).to_dict()
    assert test.draws == 4 and test.statistic == pytest.approx(
        2 * (test.alternative.log_likelihood - test.null.log_likelihood)
    )


def test_a_further_state_that_always_collapses_gains_nothing(monkeypatch):
    monkeypatch.setattr(Search, "_best", lambda *arguments: None)
    test = msar_cli.lr_test(NOISE, 1, 1, draws=3)
    assert (test.statistic, test.p_value, test.alternative.n_states) == (0, 1, 2)
    assert test.alternative.log_likelihood == pytest.approx(test.null.log_likelihood)
    assert "no_sound_fit" in codes(test.to_dict())


def test_draws_that_fail_are_left_out_and_reported(monkeypatch):
    real = bootstrap._drawn_ratio
    monkeypatch.setattr(bootstrap, "_drawn_ratio", lambda null, index: real(null, index) if index % 2 else np.nan)
    test = msar_cli.lr_test(two_regimes(200).values, 1, 1, draws=8)
    assert (test.draws, test.p_value) == (4, 0.2) and "draws_failed" in codes(test.to_dict())


@pytest.mark.parametrize(
    ("arguments", "flags", "words"),
    [
        ((16, 0), {}, "below 16"),
        ((None, 0), {}, "give --states"),
        ((1, 1), {"draws": 0}, "--draws"),
        ((1, 1), {"noize": "t"}, "noize"),
        ((2, 8), {"form": "mean"}, "limit"),
        ((8, 4), {}, "too few points"),
    ],
)
def test_refusals(arguments, flags, words):
    with pytest.raises(msar_cli.MsarError, match=words):
        msar_cli.lr_test(NOISE, *arguments, **flags)


def test_the_same_bytes_for_any_jobs_and_in_a_batch(msar):
    save("a.csv", NOISE)
    save("b.csv", np.ones(50))
    flags = ("-M", 1, "-L", 1, "--draws", 9, "--starts", 4)
    alone = msar("lr-test", "a.csv", *flags, "--jobs", 1)
    assert alone.json["schema"] == "msar.test/1" and alone.out == msar("lr-test", "a.csv", *flags, "--jobs", 2).out
    batch = msar("lr-test", "a.csv", "b.csv", *flags, "--jobs", 2, code=3)
    assert batch.out.startswith(alone.out) and batch.lines[1]["error"]["code"] == "constant_series"
    assert alone.out != msar("lr-test", "a.csv", *flags, "--seed", 1).out


def test_tables(msar):
    pd.DataFrame({"a_b|c": two_regimes(150).values}).to_csv("a.csv", index=False)
    command = ("lr-test", "a.csv", "-M", 1, "-L", 1, "--draws", 19, "--starts", 4, "--jobs", 1, "--format")
    assert "p = 0.05; the null is rejected" in " ".join(msar(*command, "table").out.split())
    assert msar(*command, "csv").frame["p_value"].tolist() == [0.05]
    assert r"a\_b\|c" in msar(*command, "markdown").out and r"\end{tabular}" in msar(*command, "latex").out
