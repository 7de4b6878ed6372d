from dataclasses import replace

import numpy as np
import pytest
from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

import msar_cli
from benchmarks.scenarios import draw
from msar_cli.fitting.design import build_design
from msar_cli.fitting.em import Fitter
from msar_cli.fitting.standard_units import standardise
from tests.oracles.paths import AllPaths, forward_log_likelihood
from tests.support import any_process, as_model, two_regimes


def evaluate(process, values, exog=None):
    exog = np.empty((len(values), 0)) if exog is None else exog
    data = standardise(values, exog, ("z",) * exog.shape[1])
    fitter = Fitter(build_design(replace(data, variance_floor=1e-14), process.order))
    return fitter, fitter.run(fitter.design.to_parameters(process), process.degrees_of_freedom, 0)


@pytest.mark.parametrize("nu", [np.inf, 3.5])
@pytest.mark.parametrize(
    ("states", "order", "rows"), [(1, 2, 9), (2, 0, 12), (2, 3, 11), (3, 1, 9), (5, 2, 6), (9, 1, 5)]
)
def test_the_e_step_matches_all_paths(states, order, rows, nu):
    rng = np.random.default_rng([states, order])
    process, values, exog = (
        any_process(rng, states, order, 1, nu),
        rng.normal(3, 2, rows + order),
        rng.normal(size=(rows + order, 1)),
    )
    if rows > 8:
        values[order + 3] = np.nan
    fitter, fit = evaluate(process, values, exog)
    paths = AllPaths(process, values, exog)
    assert fit.log_likelihood + fitter.design.log_jacobian == pytest.approx(paths.log_likelihood, abs=1e-9)
    np.testing.assert_allclose(fit.sums.moves, paths.moves, atol=1e-10)
    np.testing.assert_allclose(fitter.smoothed(fit).T, paths.smoothed, atol=1e-10)


@pytest.mark.parametrize("states", [2, 3, 4, 5, 6, 7, 8, 9, 16])
def test_every_version_of_the_recursion_matches_the_plain_one(states):
    rng = np.random.default_rng(states)
    process, values = any_process(rng, states, 2), rng.normal(size=530 + states)
    fitter, fit = evaluate(process, values)
    assert fit.log_likelihood + fitter.design.log_jacobian == pytest.approx(
        forward_log_likelihood(process, values), abs=1e-8
    )
    smoothed = as_model(process).decode(values).smoothed[2:]
    np.testing.assert_allclose(fitter.smoothed(fit).T, smoothed, atol=1e-10)
    np.testing.assert_allclose(fit.sums.moves.sum(axis=0), smoothed[1:].sum(axis=0))
    errors, matrix = fitter.errors(fit), fitter.design.matrix[:-1, : len(smoothed)]
    np.testing.assert_allclose(fit.sums.moments[:, -1, :-1], (errors * smoothed.T) @ matrix.T, atol=1e-9)


def test_likelihood_and_probabilities_match_statsmodels():
    values = two_regimes().values
    model = msar_cli.fit(values, 3, 2)
    peer = MarkovRegression(values[2:], 3, exog=np.column_stack([values[1:-1], values[:-2]]), switching_variance=True)
    result = peer.smooth(
        np.concatenate([model.transition[:, :2].T.ravel(), model.intercept, model.ar.T.ravel(), model.variance]),
        cov_type="none",
    )
    decoding = model.decode(values)
    assert model.log_likelihood == pytest.approx(result.llf, abs=1e-6)
    np.testing.assert_allclose(decoding.filtered[2:], result.filtered_marginal_probabilities, atol=1e-7)
    np.testing.assert_allclose(decoding.smoothed[2:], result.smoothed_marginal_probabilities, atol=1e-7)


def test_no_underflow_when_every_row_forces_the_rarest_transition():
    rng = np.random.default_rng(0)
    rare = np.array([[1 - 1e-12, 1e-12], [1e-12, 1 - 1e-12]])
    process = replace(any_process(rng, 2, 0), intercept=np.array([-500.0, 500.0]), transition=rare)
    values = np.resize([-500.0, 500.0], 2000) + rng.normal(size=2000)
    values[700] = 1e5
    fitter, fit = evaluate(process, values)
    density = (
        -((values[:, None] - process.intercept) ** 2) / (2 * process.variance)
        - np.log(2 * np.pi * process.variance) / 2
    )
    switches = np.count_nonzero(np.diff(density.argmax(axis=1)))
    expected = density.max(axis=1).sum() + switches * np.log(1e-12) + np.log(0.5)
    assert fit.log_likelihood + fitter.design.log_jacobian == pytest.approx(expected, abs=1e-3)
    assert fit.sums.counts.sum() == pytest.approx(2000)


@pytest.mark.parametrize("nu", [np.inf, 4.0])
@pytest.mark.parametrize("seed", range(4))
def test_em_never_falls(seed, nu):
    fitter, start = evaluate(any_process(np.random.default_rng(seed), 3, 1, nu=nu), two_regimes(300, seed).values)
    heights = [fitter.run(start.parameters, nu, steps).log_likelihood for steps in range(40)]
    assert np.diff(heights).min() > -1e-9 and heights[-1] > heights[0] + 10


@pytest.mark.parametrize(("max_iter", "reason"), [(1, "max_iter"), (5, "max_iter"), (1000, "converged")])
@pytest.mark.parametrize("flags", [{}, {"init": "paper"}, {"noise": "t"}, {"shared_variance": True}])
def test_the_likelihood_is_that_of_the_printed_parameters(max_iter, reason, flags):
    values = draw("paper-3", 1)[0][:300] * 1e3 + 1e5
    if flags == {"noise": "t"} and max_iter == 5:  # each degrees of freedom tried gets its own steps, and they add up
        max_iter = 2
    model = msar_cli.fit(values, 3, 1, max_iter=max_iter, **flags)
    document = model.to_dict()
    assert model.log_likelihood == pytest.approx(forward_log_likelihood(model._process, values), abs=1e-6)
    assert document["stop_reason"] == reason and document["em_steps"] <= max_iter
    assert ("not_converged" in {warning.code for warning in model.warnings}) == (reason == "max_iter")


def test_one_state_is_least_squares():
    values = two_regimes().values
    coefficients, squares, *_ = np.linalg.lstsq(np.column_stack([np.ones(499), values[:-1]]), values[1:])
    model = msar_cli.fit(values, 1, 1)
    assert [model.intercept[0], model.ar[0, 0], model.variance[0]] == pytest.approx([*coefficients, squares[0] / 499])
