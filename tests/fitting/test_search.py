from dataclasses import replace

import numpy as np
import pytest

import msar_cli
from benchmarks.scenarios import draw
from msar_cli.fitting.design import build_design
from msar_cli.fitting.em import Fitter
from msar_cli.fitting.paper_start import paper_start
from msar_cli.fitting.parameters import pack
from msar_cli.fitting.standard_units import standardise
from msar_cli.fitting.windows import fit_windows
from tests.oracles.paths import forward_log_likelihood
from tests.support import as_model, two_regimes


@pytest.mark.parametrize("name", ["paper-1", "paper-2", "paper-3"])
def test_the_default_fit_seldom_ends_below_the_truth(name):
    below = 0
    for seed in range(5000, 5100):
        values, truth = draw(name, seed)
        design = build_design(standardise(values, np.empty((1000, 0))), truth.order)
        at_truth = Fitter(design).run(design.to_parameters(truth), np.inf, 0).log_likelihood + design.log_jacobian
        below += msar_cli.fit(values, truth.states, truth.order).log_likelihood < at_truth
    assert below <= 2


def test_parameters_are_recovered_in_the_same_order_for_any_seed():
    drawn = two_regimes(5000)
    for seed in range(3):
        model = msar_cli.fit(drawn.values, 2, 1, seed=seed)
        for name in ("intercept", "ar", "variance", "transition"):
            np.testing.assert_allclose(getattr(model, name), getattr(drawn.model, name), atol=0.1)


@pytest.mark.parametrize("nu", [2.0, 6.0])
def test_degrees_of_freedom_are_recovered_and_are_a_peak(nu):
    values = msar_cli.simulate(as_model(replace(two_regimes().model._process, degrees_of_freedom=nu)), 3000).values
    model = msar_cli.fit(values, 2, 1, noise="t")
    assert abs(model.degrees_of_freedom - nu) < 3 * model.to_dict()["standard_errors"]["degrees_of_freedom"] < nu / 2
    for factor in (0.99, 1.01):
        nearby = replace(model._process, degrees_of_freedom=model.degrees_of_freedom * factor)
        assert forward_log_likelihood(nearby, values) < model.log_likelihood


def test_windows_are_least_squares_and_the_paper_start_adds_one_state():
    design = build_design(standardise(two_regimes(200).values, np.empty((200, 0))), 1)
    windows = fit_windows(design, 30, 1)
    block = design.matrix[:, 17:47]
    assert len(windows.variance) == 199 - 30 + 1
    np.testing.assert_allclose(windows.coefficients[17], np.linalg.lstsq(block[:-1].T, block[-1])[0], atol=1e-6)
    previous = Fitter(design).run(pack(np.zeros((1, 2)), np.ones(1), np.ones((1, 1))), np.inf, 5)
    start = paper_start(windows, previous, 2, np.random.default_rng(0))
    assert (start.coefficients[0] == previous.coefficients[0]).all() and start.variance[0] == previous.variance[0]
    assert (start.transition == 0.5).all()


@pytest.mark.parametrize("seed", range(6))
def test_a_collapsed_state_never_wins(seed):
    values = np.random.default_rng(seed).normal(size=120)
    values[50:54] = 3.0, 3.1, 3.2, 3.3
    for state in msar_cli.fit(values, 3, 1).to_dict()["states"]:
        assert state["variance"] > 1e-3 and state["occupancy"] * 119 >= 4


def test_a_long_series_keeps_its_rare_regime_and_threads_change_nothing():
    values = np.random.default_rng(0).normal(size=40_000)
    values[11_100:11_140] += 6  # between the blocks of the sample that the heats run on
    model = msar_cli.fit(values, 2, 1)
    assert min(state["occupancy"] for state in model.to_dict()["states"]) * 40_000 == pytest.approx(40, abs=3)
    assert msar_cli.fit(values, 2, 1, jobs=3).to_dict() == model.to_dict()


def test_a_refit_keeps_the_state_numbers():
    drawn = two_regimes(900)
    swapped = as_model(drawn.model._process.renumbered(np.array([1, 0])))
    model = msar_cli.fit(drawn.values, start_from=swapped)
    fresh = msar_cli.fit(drawn.values, 2, 1)
    np.testing.assert_allclose(model.variance, fresh.variance[::-1], rtol=1e-3)
    assert model.log_likelihood == pytest.approx(fresh.log_likelihood, abs=1e-4)
