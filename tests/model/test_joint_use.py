"""Forecasts and simulations of a joint model, against statsmodels and against each other."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.api import VAR

import msar_cli
from msar_cli.model import joint_forecast
from tests.support import any_joint_process, as_model

LEVELS = (0.1, 0.5, 0.95)


def model_and_values(seed, states=2, order=2, nu=math.inf):
    model = as_model(any_joint_process(np.random.default_rng(seed), states, order, 3, nu=nu))
    return model, msar_cli.simulate(model, 40, seed=seed).values


def test_one_state_forecasts_as_statsmodels_does():
    _, values = model_and_values(0, states=1)
    model, theirs = msar_cli.fit(values, 1, 2, joint=True), VAR(values).fit(2)
    centre, spread = (
        theirs.forecast(values, 30),
        theirs.mse(30).diagonal(axis1=1, axis2=2) * theirs.df_resid / theirs.nobs,
    )
    expected, mean = (
        np.array([centre + stats.norm.ppf(level) * np.sqrt(spread) for level in (0.5, 0.05, 0.95)]),
        theirs.mean(),
    )
    ours = model.forecast(values, 30, quantiles=[0.5, 0.05, 0.95])
    np.testing.assert_allclose(ours.quantiles.transpose(2, 0, 1), expected, rtol=1e-8)
    np.testing.assert_allclose([ours.mean[-1], model.to_dict()["states"][0]["mean"]], [expected[0, -1], mean])


@pytest.mark.parametrize("nu", [math.inf, 5.0])
def test_simulated_quantiles_agree_with_the_exact_ones(nu, monkeypatch):
    model, values = model_and_values(1, nu=nu)
    exact = model.forecast(values, 5, quantiles=LEVELS)
    monkeypatch.setattr(joint_forecast, "_exact", lambda *_: np.empty((0, 3, 3)))
    simulated = model.forecast(values, 5, quantiles=LEVELS)
    assert (exact.exact_steps, simulated.exact_steps) == (5 if nu == math.inf else 1, 0)
    errors = np.abs(simulated.quantiles - exact.quantiles) / np.ptp(exact.quantiles, axis=2, keepdims=True)
    assert errors.mean() < 0.004 and errors.max() < 0.04  # one lies between two states, where few paths fall


@pytest.mark.parametrize(("order", "nu"), [(0, 5.0), (2, math.inf)])
def test_a_far_forecast_is_the_law_of_a_long_simulation(order, nu):
    model, values = model_and_values(2, order=order, nu=nu)
    far, long = model.forecast(values, 500, quantiles=LEVELS), msar_cli.simulate(model, 100_000).values
    assert (np.abs(far.mean[-1] - long.mean(axis=0)) < 0.03 * long.std(axis=0)).all()
    assert (np.abs(far.quantiles[-1].T - np.quantile(long, LEVELS, axis=0)) < 0.05 * long.std(axis=0)).all()
    np.testing.assert_array_equal(model.forecast(values, 14, quantiles=LEVELS).quantiles, far.quantiles[:14])


@pytest.mark.parametrize("nu", [math.inf, 4.0])
def test_a_ragged_last_row_is_the_average_over_its_missing_cell(nu):
    model, values = model_and_values(3, order=1, nu=nu)
    process, scale, before = model._process, math.sqrt(model.variance[:, 1].max()), model.forecast(values[:-1])
    means, grid = process.intercept + process.ar[:, 0] @ values[-2], np.linspace(-12, 12, 81) * scale
    rows = values[-1] + grid[:, None] * [0, 1, 0]
    laws = [stats.multivariate_t(*law, nu) for law in zip(means, process.variance, strict=True)]
    weights = before.probabilities[0] @ [law.pdf(rows) for law in laws]
    each = [model.forecast(np.vstack([values[:-1], row]), quantiles=0.5) for row in rows]
    values[-1, 1] = np.nan
    ours = model.forecast(values)
    assert ours.exact_steps == 0 and "partial_rows" in [notice.code for notice in ours.warnings]
    expected = np.average([one.mean[0] for one in each], axis=0, weights=weights)
    assert (np.abs(ours.mean[0] - expected) < 0.01 * np.sqrt(model.variance.max(axis=0))).all()
    chances = np.average([one.probabilities for one in each], axis=0, weights=weights)
    np.testing.assert_allclose(ours.probabilities, chances, atol=0.005)


def test_columns_go_by_name_and_others_are_left_alone():
    model, values = model_and_values(4)
    frame = pd.DataFrame(values, columns=model.columns).assign(note="text")
    np.testing.assert_array_equal(model.decode(frame.iloc[:, ::-1]).residual, model.decode(values).residual)
    for wrong, words in ((frame[["x1", "x3"]], "'x2'"), (values[:, :2], "3 columns"), (values[:, 0], "3 columns")):
        with pytest.raises(msar_cli.MsarError, match=words):
            model.decode(wrong)
    assert model.decode(values * [1, 1000, 1]).warnings[0].code == "outside_model"


def test_no_filtered_row_rests_on_later_ones():
    model, values = model_and_values(5)
    values[7, 0] = np.nan
    short, whole = model.decode(values[:21]), model.decode(values)
    np.testing.assert_array_equal(short.filtered, whole.filtered[:21])
    np.testing.assert_array_equal(short.prediction, whole.prediction[:21])
