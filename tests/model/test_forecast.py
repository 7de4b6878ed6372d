from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import msar_cli
from msar_cli.model import forecast, simulated_quantiles
from msar_cli.storage.documents import process_document
from tests.oracles.histories import AllHistories, any_form
from tests.support import any_process, as_model, two_regimes

LEVELS = (0.05, 0.5, 0.95)


def test_one_state_is_the_textbook_autoregression():
    model = msar_cli.Model({"order": 1, "states": [{"intercept": 1, "ar": [0.8], "variance": 4}], "transition": [[1]]})
    result, steps = model.forecast([0.0, 3.0], 40), np.arange(1, 41)[:, None]
    mean, spread = 5 - 2 * 0.8**steps, np.sqrt(4 * (1 - 0.64**steps) / 0.36)
    np.testing.assert_allclose(result.mean, mean[:, 0])
    np.testing.assert_allclose(result.quantiles, stats.norm.ppf(LEVELS, mean, spread))
    assert result.exact_steps == 40


@pytest.mark.parametrize("nu", [np.inf, 5.0])
def test_a_plain_simulation_agrees_at_every_step(nu):
    rng = np.random.default_rng(1)
    process, values, exog = any_process(rng, 3, 2, 1, nu), rng.normal(size=30), rng.normal(size=(40, 1))
    model = as_model(process)
    result = model.forecast(np.append(values, [np.nan] * 10), 10, exog=exog)
    assert result.exact_steps == (7 if nu == np.inf else 1)
    count = 300_000
    states = rng.choice(3, count, p=model.decode(values, exog=exog[:30]).filtered[-1])
    older, newer = values[-2:]
    for step in range(10):
        states = np.choose(states, [rng.choice(3, count, p=row) for row in process.transition])
        noise = rng.normal(size=count) if nu == np.inf else rng.standard_t(nu, count)
        drift = process.intercept[states] + process.exog[states, 0] * exog[30 + step]
        older, newer = (
            newer,
            drift
            + process.ar[states, 0] * newer
            + process.ar[states, 1] * older
            + np.sqrt(process.variance[states]) * noise,
        )
        assert result.mean[step] == pytest.approx(newer.mean(), abs=0.02)
        assert result.probabilities[step] == pytest.approx(np.bincount(states) / count, abs=0.004)
        assert (newer[:, None] < result.quantiles[step]).mean(axis=0) == pytest.approx(LEVELS, abs=0.006)


@pytest.mark.parametrize("nu", [np.inf, 3.0])
def test_intervals_cover_as_often_as_they_claim(nu, monkeypatch):
    monkeypatch.setattr(forecast, "PATHS", 2000)
    monkeypatch.setattr(forecast, "MOST_LISTED", 8)
    model = as_model(replace(two_regimes().model._process, degrees_of_freedom=nu))
    pieces = msar_cli.simulate(model, 900 * 26, seed=3).values.reshape(900, 26)
    below = np.array(
        [piece[20:, None] < model.forecast(piece[:20], 6, seed=seed).quantiles for seed, piece in enumerate(pieces)]
    )
    assert below.mean(axis=(0, 1)) == pytest.approx(LEVELS, abs=0.03)
    assert (below[:, :, 2] & ~below[:, :, 0]).mean(axis=0) == pytest.approx([0.9] * 6, abs=0.04)


def test_a_gap_among_the_latest_values_is_bridged():
    model = msar_cli.Model(
        {"order": 2, "states": [{"intercept": 0, "ar": [0.5, 0.4], "variance": 1}], "transition": [[1]]}
    )
    # Before the last value the gap has mean 0.9 and variance 1; the last value is 0.5 gap + 0.4 + noise.
    gap, variance = 0.9 + 0.5 / 1.25 * (2.0 - 0.85), 1 / 1.25
    result = model.forecast([1.0, 1.0, np.nan, 2.0])
    assert result.quantiles[0] == pytest.approx(
        stats.norm.ppf(LEVELS, 1 + 0.4 * gap, np.sqrt(1 + 0.16 * variance)), abs=0.025
    )
    assert result.exact_steps == 0


def test_a_quantile_does_not_depend_on_the_others_asked_for():
    drawn = two_regimes(50)
    few = (0.9, 1 - 1e-16, 0.1, 0.100001, 1e-9)
    short, long = (drawn.model.forecast(drawn.values, 15, quantiles=levels) for levels in (few, few + LEVELS))
    np.testing.assert_array_equal(short.quantiles, long.quantiles[:, :5])


def test_a_longer_horizon_starts_with_the_shorter_one():
    drawn = two_regimes(50)
    short, long = (drawn.model.forecast(drawn.values, horizon) for horizon in (14, 16))
    np.testing.assert_array_equal(short.quantiles, long.quantiles[:14])


def test_an_explosion_is_refused():
    model = msar_cli.Model({"order": 1, "states": [{"intercept": 0, "ar": [50], "variance": 1}], "transition": [[1]]})
    for call in (lambda: model.forecast([1.0], 300), lambda: msar_cli.simulate(model)):
        with pytest.raises(msar_cli.MsarError) as caught:
            call()
        assert caught.value.code == "explosive"


def by_hand(transition, *states, **more):
    listed = [{"intercept": level, "ar": ar, "variance": variance} for level, ar, variance in states]
    return msar_cli.Model({"order": len(states[0][1]), "states": listed, "transition": transition, **more})


@pytest.mark.parametrize(("form", "varying"), [("intercept", True), ("mean", False), ("mean", True)])
@pytest.mark.parametrize(("nu", "gap"), [(np.inf, False), (5.0, False), (np.inf, True)])
def test_every_form_agrees_with_all_histories(form, varying, nu, gap, monkeypatch):
    """Each history of states, past and future, is continued with noise of its own and weighed by the past."""
    monkeypatch.setattr(forecast, "MOST_LISTED", 16)
    rng = np.random.default_rng(3)
    process, past, steps = any_form(rng, form, varying, nu=nu), 6, 5
    values, exog, columns = (
        np.append(rng.normal(size=past), [np.nan] * steps),
        *np.hsplit(rng.normal(size=(11, 3)), [1]),
    )
    values[4] = np.nan if gap else values[4]
    model = msar_cli.Model(process_document(process, ("z",), ("u", "v") * varying))
    result = model.forecast(values, steps, exog=exog, transition_exog=columns if varying else None)
    assert result.exact_steps == (0 if gap else 1 if nu < np.inf else 2 if form == "mean" else 4)

    whole = AllHistories(process, values, exog, columns)
    s = whole.histories[rng.choice(len(whole.weights), 300_000, p=whole.weights)]
    level = process.intercept[s] + process.exog[s, 0] * exog[:, 0]
    x, weights = np.tile(values, (len(s), 1)), np.ones(len(s))
    for t in range(4 if gap else past, past + steps):
        lags = (x - level * (form == "mean"))[:, [t - 1, t - 2]]
        mean, scale = level[:, t] + (process.ar[s[:, t]] * lags).sum(axis=1), np.sqrt(process.variance[s[:, t]])
        if np.isnan(values[t]):
            x[:, t] = mean + scale * whole.noise.rvs(len(s), random_state=rng)
        else:
            weights *= whole.noise.pdf((values[t] - mean) / scale) / scale
    weights /= weights.sum()
    assert result.mean == pytest.approx(weights @ x[:, past:], abs=0.025)
    assert result.probabilities[:, 1] == pytest.approx(weights @ s[:, past:], abs=0.007)
    below = np.tensordot(weights, x[:, past:, None] < result.quantiles, 1)
    np.testing.assert_allclose(below, np.tile(LEVELS, (steps, 1)), atol=0.007)


def test_future_columns_are_required_and_take_the_models_transform():
    state = {"intercept": 0, "ar": [], "exog": [2], "variance": 1}
    model = msar_cli.Model(
        {"order": 0, "states": [state], "transition": [[1]], "exog": ["z"], "exog_transform": "diff"}
    )
    assert model.forecast([0, 1, np.nan, np.nan], 2, exog=[1, 2, 5, 4]).mean.tolist() == [6, -2]
    varying = by_hand([[1]], (0, [], 1), transition_exog=["w"], transition_logits=[[]])
    with pytest.raises(msar_cli.MsarError, match="future values of w, and there are 1"):
        varying.forecast([0, np.nan, np.nan], 2, transition_exog=[1, 2, np.nan])


TWINS = [[0.99, 0.01], [0.01, 0.99]]  # with equal states the answer is known, though msar must simulate it


@pytest.mark.parametrize("ar", [[0.5], [0.999], [1.0], [-1.0], [1.004], [2 * np.cos(0.3), -1.0]])
def test_far_steps_keep_their_accuracy_whatever_the_roots(ar):
    start = [30.0, 50.0]
    exact = by_hand([[1]], (0.1, ar, 1)).forecast(start, 1200)
    simulated = by_hand(TWINS, (0.1, ar, 1), (0.1, ar, 1)).forecast(start, 1200)
    sd = np.diff(exact.quantiles[:, 1:]) / 1.645
    assert simulated.exact_steps == 12 and np.abs((simulated.quantiles - exact.quantiles) / sd).max() < 0.035


def test_a_slow_chain_is_not_taken_as_settled():
    slow = [[0.999, 0.001], [0.001, 0.999]]
    exact = by_hand(slow, (0, [], 1), (3, [], 4)).forecast(np.zeros(9), 6000)
    simulated = by_hand(slow, (0, [0], 1), (3, [0], 4)).forecast(np.zeros(10), 6000)
    assert exact.exact_steps == 6000 and np.abs(simulated.quantiles - exact.quantiles).max() < 0.12
    assert np.abs(simulated.quantiles - exact.quantiles).mean() < 0.015


def test_a_long_sum_of_cauchy_noise_keeps_its_tails():
    walk = by_hand([[1]], (0, [1], 1), noise="t", degrees_of_freedom=1).forecast([0.0], 5000, quantiles=(0.75, 0.02))
    assert walk.quantiles[-1] == pytest.approx(stats.cauchy.ppf((0.75, 0.02), scale=5000), rel=0.06)


def test_fewer_paths_are_declared(monkeypatch):
    monkeypatch.setattr(simulated_quantiles, "FREE_WORK", 1e7)
    monkeypatch.setattr(simulated_quantiles, "LATER_WORK", 2e7)
    result = by_hand(TWINS, (0, [-1], 1), (0, [-1], 1)).forecast([0.0], 100)
    assert [warning.code for warning in result.warnings] == ["fewer_paths"]
    assert result.quantiles[-1] == pytest.approx(stats.norm.ppf(LEVELS, scale=10), abs=0.7)


def test_a_forecast_that_will_settle_spends_its_work_before_then(monkeypatch):
    monkeypatch.setattr(simulated_quantiles, "FREE_WORK", 1e7)
    monkeypatch.setattr(simulated_quantiles, "LATER_WORK", 1e9)
    result = by_hand([[0.9, 0.1], [0.1, 0.9]], (0, [-0.9], 1), (0, [-0.9], 1)).forecast([0.0], 100_000)
    assert not result.warnings
    assert result.quantiles[-1] == pytest.approx(stats.norm.ppf(LEVELS, scale=0.19**-0.5), abs=0.06)


@pytest.mark.parametrize("nu", [np.inf, 1.1])
def test_quantiles_of_far_apart_states_are_exact(nu):
    noise = stats.t(nu)
    more = {"noise": "t", "degrees_of_freedom": nu} if nu < np.inf else {}
    model = by_hand([[0.2, 0.3, 0.5]] * 3, (-1e4, [], 1e-6), (0, [], 1), (1e3, [], 1e4), **more)
    levels = np.array([1e-12, 0.1, 0.2, 0.21, 0.5, 0.7, 1 - 1e-9])
    z = (model.forecast([0.0], quantiles=levels).quantiles.T - [-1e4, 0, 1e3]) / [1e-3, 1, 100]
    np.testing.assert_allclose(noise.cdf(z) @ [0.2, 0.3, 0.5], levels, rtol=1e-7)
    np.testing.assert_allclose(noise.sf(z) @ [0.2, 0.3, 0.5], 1 - levels, rtol=1e-7)
