from dataclasses import replace

import numpy as np
import pytest

import msar_cli
from tests.oracles.paths import AllPaths
from tests.support import any_process, as_model

CYCLE = np.array([[0.6, 0.4, 0.0], [0.0, 0.7, 0.3], [1.0, 0.0, 0.0]])
BREAK = {
    "order": 0,
    "states": [{"intercept": 0, "ar": [], "variance": 1}, {"intercept": 9, "ar": [], "variance": 1}],
    "transition": [[0.99, 0.01], [0, 1]],
}


@pytest.mark.parametrize("seed", range(9))
def test_every_column_matches_all_paths(seed):
    rng = np.random.default_rng(seed)
    process = any_process(rng, 3, 2, 1, nu=4.0 if seed % 2 else np.inf)
    values, exog = rng.normal(size=10), rng.normal(size=(10, 1))
    if seed % 3 == 0:  # forbidden transitions, and rows that would underflow any scaled pass
        process, values = replace(process, transition=CYCLE), values * 100
    if seed % 3 == 1:
        values[4] = np.nan
    decoding, paths = as_model(process).decode(values, exog=exog), AllPaths(process, values, exog)
    np.testing.assert_array_equal(decoding.viterbi[2:], paths.best + 1)
    np.testing.assert_allclose(decoding.smoothed[2:], paths.smoothed, atol=1e-9)
    for t in range(3, 10):
        before = AllPaths(process, values[:t], exog).smoothed[-1]
        np.testing.assert_allclose(decoding.filtered[t - 1], before, atol=1e-9)
        means = process.intercept + process.ar @ values[[t - 1, t - 2]] + process.exog @ exog[t]
        np.testing.assert_allclose(decoding.residual[t], values[t] - before @ process.transition @ means, atol=1e-7)


def test_appending_rows_changes_no_bit_of_the_past():
    rng = np.random.default_rng(0)
    model, values = as_model(any_process(rng, 3, 2)), rng.normal(size=300)
    whole = model.decode(values)
    for stop in (1, 2, 3, 17, 299):
        part = model.decode(values[:stop])
        np.testing.assert_array_equal(part.filtered, whole.filtered[:stop])
        np.testing.assert_array_equal(part.prediction, whole.prediction[:stop])


def test_an_absorbing_state_warns_until_the_start_is_given():
    values = np.repeat([0.0, 9.0], 20)
    stuck = msar_cli.Model(BREAK).decode(values)
    assert set(stuck.viterbi) == {2} and [warning.code for warning in stuck.warnings] == ["unreachable_state"]
    started = msar_cli.Model(BREAK | {"initial": [1, 0]})
    assert started.decode(values).viterbi.tolist() == [1] * 20 + [2] * 20
    states = msar_cli.simulate(started, 2000).states
    assert (states[0], states[-1], np.diff(states).min()) == (1, 2, 0)


@pytest.mark.parametrize("transition", [[[1, 0], [0, 1]], [[0, 1], [1, 0]]])
def test_chains_without_one_limit_start_evenly(transition):
    model = msar_cli.Model(BREAK | {"transition": transition})
    np.testing.assert_allclose(model.decode([np.nan, 0.0]).filtered[0], 0.5)
