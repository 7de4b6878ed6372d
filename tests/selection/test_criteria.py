import math

import numpy as np
import pytest

import msar_cli
from benchmarks.scenarios import SCENARIOS, draw
from msar_cli.reference.curve import CurveKey, compute_curve
from msar_cli.selection.gap import first_peak
from tests.support import codes, two_regimes

SMALL = {"filters": 60, "iterations": 2}


@pytest.mark.parametrize(
    ("gaps", "expected"),
    [
        ({1: 0, 2: 1, 3: 0.5, 4: 9}, 2),
        ({1: 0, 2: 0, 3: 1}, 1),
        ({1: 0, 2: 1, 3: 2}, 3),
        ({1: 0, 3: 1, 4: 0}, 3),
        ({}, None),
    ],
)
def test_gap_takes_the_first_peak(gaps, expected):
    assert first_peak(gaps) == expected


@pytest.mark.parametrize(("mspe", "noise"), [("corrected", "normal"), ("in-sample", "normal"), ("corrected", "t")])
def test_the_table_follows_from_the_fits(mspe, noise):
    values = np.repeat([0.0, 50, 100, 0, 100, 50], 50) + 7 * np.random.default_rng(0).normal(size=300)
    document = msar_cli.select(values, 1, max_states=3, mspe=mspe, noise=noise, **SMALL).to_dict()
    models = [msar_cli.fit(values, states, 1, noise=noise) for states in (1, 2, 3)]
    reference = document["reference"]
    assert reference["data_radius"] == pytest.approx(min(np.abs(models[-1].ar).max(), 1), rel=1e-3)
    assert reference["radius"] == math.ceil(reference["data_radius"] * 50) / 50
    curves = [compute_curve(CurveKey(1, radius, 60, 2, 0), 3).log_w for radius in (reference["radius"], 1.0)]
    for row, model, bounded, unit in zip(document["candidates"], models, *curves, strict=True):
        states = model.n_states
        k = 3 * states + states * (states - 1) + (noise == "t")
        errors = values[1:, None] - model.intercept - values[:-1, None] * model.ar[:, 0]
        error = (model.decode(values).smoothed[1:] * errors**2).sum() / 299
        error *= (299 + k) / (299 - k) if mspe == "corrected" else 1
        deviance = -2 * model.log_likelihood
        expected = {
            "n_parameters": k,
            "mspe": error,
            "gap": bounded - math.log(error),
            "gap_unit": unit - math.log(error),
        }
        expected |= {
            "aic": deviance + 2 * k,
            "bic": deviance + k * math.log(299),
            "hq": deviance + 2 * k * math.log(math.log(299)),
        }
        assert {key: row[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    assert sum(row["probability"] for row in document["candidates"]) == pytest.approx(1)


def test_a_given_radius_is_used_exactly():
    assert msar_cli.select(two_regimes().values, 1, radius=0.737, **SMALL).to_dict()["reference"]["radius"] == 0.737


@pytest.mark.parametrize(
    "name",
    [
        "paper-1",
        "one-state",
        "heavy-tails",
        "outliers",
        "volatility-3",
        "rare",
        "huge-spike",
        "heavy-one-state",
        "white-noise",
        "coarse",
    ],
)
def test_evidence_is_mostly_right(name):
    scenario = SCENARIOS[name]
    chosen = [
        msar_cli.select(draw(name, seed)[0], scenario.order, **SMALL).choices["evidence"] for seed in range(5000, 5010)
    ]
    assert chosen.count(scenario.states) >= 8


def test_gap_is_mostly_right_on_the_papers_third_scenario_and_on_white_noise():
    for name in ("paper-3", "white-noise"):
        scenario = SCENARIOS[name]
        chosen = [msar_cli.select(draw(name, seed)[0], scenario.order).selected_states for seed in range(5000, 5030)]
        assert chosen.count(scenario.states) >= 24


def test_evidence_returns_the_t_model_that_it_prefers_and_gap_a_normal_one():
    values = draw("heavy-tails", 0)[0]
    model = msar_cli.select(values, 2, criterion="evidence", **SMALL).model
    assert model.log_likelihood == pytest.approx(msar_cli.fit(values, 2, 2, noise="t").log_likelihood, abs=0.01)
    assert 3 < model.degrees_of_freedom < 6
    assert msar_cli.select(values, 2, **SMALL).model.degrees_of_freedom is None


@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_the_automatic_order_is_right_and_gives_that_orders_result(order):
    values = draw(f"order-{order}", 5000)[0]
    automatic, given = (msar_cli.select(values, asked, **SMALL).to_dict() for asked in ("auto", order))
    assert [score["order"] for score in automatic["orders"]] == list(range(1, 9))
    assert automatic["order"] == order and automatic["candidates"] == given["candidates"]


def test_a_long_series_has_its_order_chosen_on_a_sample():
    values = msar_cli.simulate(order=3, states=2, radius=0.9, length=110_000).values
    selection = msar_cli.select(values, max_states=2, **SMALL)
    assert (selection.order, selection.to_dict()["n_obs"]) == (3, 110_000 - 3)


def test_orders_are_compared_on_the_same_rows():
    values = two_regimes().values
    changed = values.copy()
    changed[0] += 1  # only a lag of order 8 reaches it, in one row
    scores = [msar_cli.select(series, **SMALL).to_dict()["orders"] for series in (values, changed)]
    assert [score["log_evidence"] for score in scores[0][:7]] == pytest.approx(
        [score["log_evidence"] for score in scores[1][:7]], abs=0.01
    )


def test_order_zero_has_no_gap():
    document = msar_cli.select(two_regimes().values, 0, criterion="bic").to_dict()
    assert document["reference"] is document["choices"]["gap"] is document["candidates"][0]["gap"] is None


def test_a_clear_case_has_no_warning():
    document = msar_cli.select(two_regimes(1000).values).to_dict()
    assert (document["selected_states"], document["order"], codes(document)) == (2, 1, set())


def seasonal():
    values = np.random.default_rng(0).normal(size=800)
    for t in range(12, 800):
        values[t] += 0.6 * values[t - 12]
    return values


@pytest.mark.parametrize(
    ("values", "flags", "code", "words"),
    [
        (draw("volatility-2", 0)[0], {"order": 1}, "criteria_disagree", ["variance", "--criterion evidence"]),
        (draw("five", 0)[0], {"order": 2, "max_states": 2}, "largest_tried", ["--max-states"]),
        (draw("order-5", 0)[0], {"max_order": 3}, "largest_order", ["--max-order"]),
        (np.random.default_rng(0).normal(size=400).cumsum(), {}, "near_unit_root", ["--transform"]),
        (np.random.default_rng(0).gamma(3, size=800), {"order": 1}, "states_without_spells", ["skewed", "--transform"]),
        (seasonal(), {"order": 1}, "residual_autocorrelation", ["lag 12", "--order"]),
    ],
)
def test_warnings_name_the_cause_and_the_flag(values, flags, code, words):
    (message,) = (
        warning.message for warning in msar_cli.select(values, **flags, **SMALL).warnings if warning.code == code
    )
    assert all(word in message for word in words)


def test_close_calls_and_short_series_are_flagged():
    documents = [
        msar_cli.select(draw("short", seed)[0], 1, criterion="evidence", **SMALL).to_dict() for seed in range(30)
    ]
    odds = [sorted(row["probability"] for row in document["candidates"])[-2:] for document in documents]
    close = [3 * second > best for second, best in odds]
    assert any(close) and close == ["close_call" in codes(document) for document in documents]
    assert any("is short" in warning["message"] for document in documents for warning in document["warnings"])
