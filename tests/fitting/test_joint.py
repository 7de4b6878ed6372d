"""The switching vector autoregression's fit, against path enumeration, statsmodels and hmmlearn."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from scipy import optimize
from statsmodels.tsa.api import VAR

import msar_cli
from msar_cli.api.inputs import as_joint
from msar_cli.fitting import standard_errors
from msar_cli.fitting.design import build_design
from msar_cli.fitting.em import Fitter
from msar_cli.fitting.standard_units import standardise_for
from msar_cli.model.decode import infer
from msar_cli.model.simulate import simulate
from msar_cli.pooling import prepare_for
from msar_cli.settings import FitSettings
from tests.oracles.paths import AllPaths, stationary
from tests.support import any_joint_process, codes, two_regimes

RESTRICTIONS = [
    {},
    {"shared": ["ar"]},
    {"shared": ["variance"]},
    {"shared": ["intercept", "ar"], "shared_exog": ["z1"]},
    {"no_intercept": True, "shared": ["ar", "variance"]},
]


def drawn(seed, rows=300, states=2, order=1, columns=3, regressors=0, nu=math.inf, apart=2.0, gaps=0.0):
    rng = np.random.default_rng(seed)
    process = any_joint_process(rng, states, order, columns, regressors, nu, apart)
    exog = rng.normal(2, 3, (rows, regressors))
    values, _ = simulate(process, rows, rng, exog)
    return process, np.where(rng.random(values.shape) < gaps, np.nan, values), exog


def fitter_for(values, exog, order, **keywords):
    settings = FitSettings(**keywords)
    prepared = prepare_for(as_joint(values, exog=exog if exog.size else None), settings)
    return Fitter(build_design(standardise_for(prepared, settings), order), settings.shared_variance)


def height(process, values, exog):
    return np.nansum(infer(process, values, exog).log_density)


@pytest.mark.parametrize("nu", [math.inf, 3.0])
@pytest.mark.parametrize(("states", "order", "columns", "regressors"), [(2, 0, 3, 0), (3, 1, 2, 1), (2, 2, 4, 0)])
def test_the_likelihood_is_the_sum_over_all_paths(states, order, columns, regressors, nu):
    process, values, exog = drawn(states + order, 9, states, order, columns, regressors, nu, apart=1.0)
    values[4, 1] = values[-1, :-1] = np.nan
    paths, fitter = AllPaths(process, values, exog), fitter_for(values, exog, order)
    fit = fitter.run(fitter.design.to_parameters(process), nu, 0)
    assert fit.log_likelihood + fitter.design.log_jacobian == pytest.approx(paths.log_likelihood, abs=1e-8)
    np.testing.assert_allclose(fit.sums.moves, paths.moves, atol=1e-9)
    decoded = infer(process, values, exog)
    assert np.nansum(decoded.log_density) == pytest.approx(paths.log_likelihood, abs=1e-8)
    np.testing.assert_allclose(decoded.smoothed[order:], paths.smoothed, atol=1e-9)
    assert decoded.viterbi[order:].tolist() == paths.best.tolist()


def test_one_state_is_the_vector_autoregression_of_statsmodels():
    _, values, exog = drawn(0, states=1, order=2, regressors=1)
    model, theirs = msar_cli.fit(values, 1, 2, exog=exog, joint=True), VAR(values, exog).fit(2)
    (state,) = model.to_dict()["states"]
    assert model.log_likelihood == pytest.approx(theirs.llf, abs=1e-7)
    np.testing.assert_allclose(state["ar"], theirs.coefs, rtol=1e-7)
    np.testing.assert_allclose(np.column_stack([state["intercept"], state["exog"]]), theirs.coefs_exog, rtol=1e-7)
    np.testing.assert_allclose(state["covariance"], covariance := theirs.sigma_u_mle, rtol=1e-7)
    errors, rows = state["standard_errors"], theirs.nobs
    ours = np.column_stack([errors["intercept"], errors["exog"], *errors["ar"]])
    np.testing.assert_allclose(ours, theirs.stderr.T * math.sqrt(theirs.df_resid / rows), rtol=1e-5)
    wishart = np.sqrt((np.outer(covariance.diagonal(), covariance.diagonal()) + covariance**2) / rows)
    np.testing.assert_allclose(errors["covariance"], wishart, rtol=1e-5)


def test_order_0_is_the_hidden_markov_model_of_hmmlearn():
    _, values, _ = drawn(1, 700, states=3, order=0)
    model = msar_cli.fit(values, 3, 0, joint=True)
    theirs = GaussianHMM(3, "full", covars_prior=0, n_iter=50, init_params="", params="mc")
    theirs.startprob_, theirs.transmat_ = stationary(model.transition), model.transition
    theirs.means_, theirs.covars_ = model.intercept, model.covariance
    assert theirs.score(values) == pytest.approx(model.log_likelihood, abs=1e-7)
    np.testing.assert_allclose(model.decode(values).smoothed, theirs.predict_proba(values), atol=1e-8)
    assert theirs.fit(values).score(values) < model.log_likelihood + 1e-4


@pytest.mark.parametrize("noise", ["normal", "t"])
def test_one_column_is_the_plain_model(noise):
    values = two_regimes(300).values
    plain, joint = (msar_cli.fit(values, 2, 1, noise=noise, joint=joint).to_dict() for joint in (False, True))
    assert joint["log_likelihood"] == pytest.approx(plain["log_likelihood"], abs=1e-4)
    assert joint["n_parameters"] == plain["n_parameters"]
    for ours, theirs in zip(joint["states"], plain["states"], strict=True):
        assert ours["standard_errors"]["covariance"][0][0] == pytest.approx(theirs["standard_errors"]["variance"], 1e-2)


@pytest.mark.parametrize("nu", [math.inf, 4.0])
@pytest.mark.parametrize("keywords", RESTRICTIONS)
def test_em_never_falls_and_ends_where_the_likelihood_is_level(keywords, nu):
    process, values, exog = drawn(2, regressors=1, nu=nu, gaps=0.05)
    fitter = fitter_for(values, exog, 1, **keywords)
    fits = [fitter.run(fitter.constrained(fitter.design.to_parameters(process)), nu, 0)]
    for _ in range(10):
        fits.append(fitter.run(fits[-1].parameters, nu, 1))
    assert np.diff([fit.log_likelihood for fit in fits]).min() > -1e-9
    best = fitter.run(fits[-1].parameters, nu, 3000, 1e-14)
    assert np.array_equal(fitter.constrained(best.parameters).matrix, best.parameters.matrix)
    free = standard_errors._directions(fitter, best, np.zeros((2, 2), dtype=bool))
    assert len(free) == fitter.design.data.structure.count(1, 2, FitSettings(**keywords))
    up, down = (fitter.scores(standard_errors._shifted(best.parameters, sign * free), nu)[0] for sign in (1, -1))
    assert np.abs(up - down).max() / (2 * standard_errors.STEP) < 1e-3


def test_standard_errors_are_those_of_the_likelihoods_own_curvature():
    _, values, exog = drawn(3, 200, columns=2, nu=4.0, gaps=0.05)
    model = msar_cli.fit(values, 2, 1, joint=True, noise="t", shared="ar", tol=1e-13)
    fitted, document, lower = model._process, model.to_dict(), np.tril_indices(2)

    def flat(intercept, ar, covariance, stay, nu):
        return np.concatenate([np.ravel(intercept), np.ravel(ar), np.array(covariance)[:, *lower].ravel(), stay, [nu]])

    own = [state["standard_errors"] for state in document["states"]]
    each = {key: [errors[key] for errors in own] for key in own[0]}
    stays, tails = np.diagonal(each["transition"]), document["standard_errors"]["degrees_of_freedom"]
    errors = flat(each["intercept"], each["ar"][0], each["covariance"], stays, tails)
    peak = flat(
        fitted.intercept, fitted.ar[0], fitted.variance, fitted.transition.diagonal(), fitted.degrees_of_freedom
    )

    def at(shift):
        intercept, ar, covariance, (a, b, nu) = np.split(peak + shift * errors, [4, 8, 14])
        moved = replace(fitted, intercept=intercept.reshape(2, 2), ar=np.tile(ar.reshape(1, 2, 2), (2, 1, 1, 1)))
        moved = replace(moved, variance=covariance.reshape(2, 3)[:, [[0, 1], [1, 2]]], degrees_of_freedom=nu)
        return height(replace(moved, transition=np.array([[a, 1 - a], [1 - b, b]])), values, exog)

    curvature = optimize.approx_fprime(0 * peak, lambda shift: optimize.approx_fprime(shift, at, 1e-3), 1e-3)
    np.testing.assert_allclose(np.linalg.inv(-curvature).diagonal(), 1, atol=0.03)


@pytest.mark.parametrize("seed", range(12))
def test_the_fit_is_never_below_the_truth(seed):
    states, order = 2 + seed % 3, seed // 4
    process, values, exog = drawn(seed, 800, states, order, columns=2 + seed % 4, gaps=0.02 * (seed % 2))
    model = msar_cli.fit(values, states, order, joint=True)
    assert model.log_likelihood >= height(process, values, exog)
    assert model.log_likelihood == pytest.approx(height(model._process, values, exog), abs=1e-6)


@pytest.mark.parametrize("starts", [1, 2, 3])
def test_the_fewest_starts_serve(starts):
    process, values, exog = drawn(2)
    assert msar_cli.fit(values, 2, 1, joint=True, starts=starts).log_likelihood >= height(process, values, exog)


def test_units_and_the_order_of_the_columns_change_nothing():
    _, values, _ = drawn(2)
    first, second = (
        msar_cli.fit(each, 2, 1, joint=True) for each in (values, values[:, ::-1] * [1e40, 1, 1e-40] + [1e43, 5, 0])
    )
    assert second.log_likelihood == pytest.approx(first.log_likelihood, abs=1e-4)
    np.testing.assert_allclose(second.transition, first.transition, atol=1e-4)
    assert msar_cli.Model(second.to_dict()).to_dict() == second.to_dict()


def test_a_stuck_column_is_held_at_a_floor_and_named():
    _, values, _ = drawn(5, states=1)
    values[100:200, 1] = values[100, 1]
    model = msar_cli.fit(values, 2, 1, joint=True)
    assert "'x2' exactly" in next(notice.message for notice in model.warnings if notice.code == "exact_fit")
    assert (model.decode(values).viterbi[102:200] == 1).all() and np.linalg.eigvalsh(model.covariance).min() > 0


def test_partial_rows_count_and_their_cost_is_said():
    _, values, _ = drawn(6)
    values[[50, 120], 2] = np.nan
    documents = [msar_cli.fit(values, 2, order, joint=True).to_dict() for order in (0, 2)]
    assert [document["n_obs"] for document in documents] == [300, 294] and "partial_rows" in codes(documents[0])
    assert documents[1]["warnings"][-1]["message"].endswith("costs 4")


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        (lambda x: np.c_[x, 2 * x[:, 1] + 1], "collinear_columns", "'x2', 'x4' are"),
        (lambda x: np.c_[x, x[:, 0] + x[:, 2]].round(2), "collinear_columns", "'x1', 'x3', 'x4' are"),
        (lambda x: np.c_[x, np.ones(len(x))], "constant_series", "'x4'"),
        (lambda x: np.c_[x, np.full(len(x), np.nan)], "too_few_points", "'x4'"),
        (lambda x: x[:20], "too_few_points", "--shared ar"),
        (lambda x: np.tile(x, 22), "too_many_columns", "64"),
    ],
)
def test_unusable_columns_are_named(change, code, words):
    with pytest.raises(msar_cli.MsarError, match=words) as caught:
        msar_cli.fit(change(np.random.default_rng(0).normal(size=(300, 3))), 2, 1, joint=True)
    assert caught.value.code == code


def test_a_spike_in_every_column_or_a_close_pair_is_not_collinear():
    values = np.random.default_rng(0).normal(size=(300, 3)) @ [[1, 1, 0], [0, 1e-3, 0], [0, 0, 1]]
    values[100] = -1e7
    assert msar_cli.fit(values, 1, 0, joint=True).n_states == 1


@pytest.mark.parametrize("states", [1, 2, 3, 4])
def test_select_finds_the_count_and_the_order(states):
    _, values, _ = drawn(states, 900, states, order=states % 3, apart=3.0)
    selection = msar_cli.select(values, joint=True, max_order=3)
    assert (selection.selected_states, selection.order) == (states, states % 3)
    assert selection.choices["gap"] is None and selection.to_dict()["criterion"] == "evidence"


def test_select_sees_a_change_of_correlation_and_no_state_in_tails_or_spikes():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(600, 3))
    heavy, spiked = values / np.sqrt(rng.chisquare(4, (600, 1))), values.copy()
    spiked[[100, 333, 480], [0, 1, 2]] = 40
    values[:, 1] = 0.8 * values[:, 1] + 0.6 * values[:, 0] * np.repeat([1, -1, 1, -1], 150)
    locked = values.copy()
    locked[:, 1] = np.append(values[:300, 0] + 1e-4 * rng.normal(size=300), rng.normal(size=300))
    found = [msar_cli.select(each, joint=True, max_order=2, max_states=3) for each in (values, locked, heavy, spiked)]
    assert [selection.selected_states for selection in found] == [2, 2, 1, 1]
