from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import msar_cli
from msar_cli.model import forecast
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
    pieces = msar_cli.simulate(model, 600 * 26, seed=3).values.reshape(600, 26)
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
