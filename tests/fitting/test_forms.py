"""Fitting the further models: the mean form, shared parts, varying transitions and pools."""

from dataclasses import replace

import numpy as np
import pytest
from statsmodels.tools.numdiff import approx_hess

import msar_cli
from msar_cli.fitting.design import build_design
from msar_cli.fitting.em import Fitter
from msar_cli.fitting.standard_units import standardise_for
from msar_cli.model.decode import infer
from msar_cli.pooling import prepare_for
from msar_cli.series import Series
from msar_cli.settings import FitSettings
from tests.oracles.histories import AllHistories, any_form
from tests.support import codes, two_regimes

FORMS = [("mean", False), ("mean", True), ("intercept", True)]
CHAIN = [[0.93, 0.07], [0.1, 0.9]]


def series(values, exog, columns, varying):
    extra = {"transition_exog": columns, "transition_exog_names": ("v", "w")} if varying else {}
    return Series(values, exog=exog, exog_names=("z",), **extra)


def fitter_for(data, order, **flags):
    settings = FitSettings(**flags)
    standard = replace(standardise_for(prepare_for(data, settings), settings), variance_floor=1e-14)
    return Fitter(build_design(standard, order), settings.shared_variance)


def evaluated(fitter, process):
    return fitter.run(fitter.design.to_parameters(process), process.degrees_of_freedom, 0)


def draws(rng, rows):
    return rng.normal(1, 2, rows), rng.normal(2, 1, (rows, 1)), rng.normal(1, 0.5, (rows, 2))


def log_likelihood(process, values, exog=None, columns=None):
    """By the decoder, which shares no code with EM and is itself checked against all paths."""
    empty = np.empty((len(values), 0))
    found = infer(process, values, empty if exog is None else exog, empty if columns is None else columns)
    return np.nansum(found.log_density)


@pytest.mark.parametrize("nu", [np.inf, 4.0])
@pytest.mark.parametrize(("states", "order", "rows"), [(1, 2, 9), (2, 0, 8), (2, 1, 11), (2, 3, 12), (3, 2, 8)])
@pytest.mark.parametrize(("form", "varying"), FORMS)
def test_the_e_step_matches_all_histories(form, varying, states, order, rows, nu):
    rng = np.random.default_rng([states, order])
    process, (values, exog, columns) = any_form(rng, form, varying, states, order, nu=nu), draws(rng, rows)
    if rows > 10:
        values[order + 2] = np.nan
    fitter = fitter_for(series(values, exog, columns, varying), order, form=form)
    fit, expected = evaluated(fitter, process), AllHistories(process, values, exog, columns)
    assert fit.log_likelihood + fitter.design.log_jacobian == pytest.approx(expected.log_likelihood, abs=1e-9)
    np.testing.assert_allclose(fitter.smoothed(fit).T, expected.smoothed[fitter.design.first_row :], atol=1e-10)


@pytest.mark.parametrize(("form", "varying"), [*FORMS, ("intercept", False)])
def test_a_pool_is_the_product_of_its_members(form, varying):
    rng = np.random.default_rng(0)
    process, members = any_form(rng, form, varying), [draws(rng, rows) for rows in (7, 2, 9, 5)]
    fitter = fitter_for([series(*member, varying) for member in members], 2, form=form)
    fit, each = evaluated(fitter, process), [AllHistories(process, *member) for member in members]
    assert fit.log_likelihood + fitter.design.log_jacobian == pytest.approx(sum(one.log_likelihood for one in each))
    np.testing.assert_allclose(fitter.smoothed(fit).T[11:20], each[2].smoothed, atol=1e-10)


@pytest.mark.parametrize("flags", [{}, {"shared": ("ar", "variance")}, {"shared_exog": "z"}, {"no_intercept": True}])
@pytest.mark.parametrize(("form", "varying"), [*FORMS, ("intercept", False)])
def test_em_never_falls(form, varying, flags):
    rng = np.random.default_rng(1)
    members = [series(two_regimes(60, seed).values, *draws(rng, 60)[1:], varying) for seed in range(3)]
    fitter = fitter_for(members, 2, form=form, **flags)
    start = fitter.constrained(fitter.design.to_parameters(any_form(rng, form, varying)))
    heights = [fitter.run(start, np.inf, steps).log_likelihood for steps in range(25)]
    assert np.diff(heights).min() > -1e-7 and heights[-1] > heights[0] + 10


def model(form, states, **more):
    return msar_cli.Model(
        {"schema": "msar.model/2", "form": form, "order": 1, "states": states, "transition": CHAIN} | more
    )


def test_the_mean_form_with_regressors_and_varying_transitions_is_recovered():
    rng = np.random.default_rng(2)
    exog, columns = rng.normal(3, 2, (6000, 1)), rng.normal(5, 2, (6000, 1))
    logits = np.array([[[-0.5, 0.6], [0, 0]], [[0.5, -0.5], [0, 0]]])
    states = [
        {"mean": 10, "ar": [0.6], "exog": [0.5], "variance": 0.5},
        {"mean": 14, "ar": [-0.2], "exog": [-0.3], "variance": 1.5},
    ]
    truth = model("mean", states, exog=["z"], transition_exog=["w"], transition_logits=logits.tolist())
    values = msar_cli.simulate(truth, exog=exog, transition_exog=columns).values
    found = msar_cli.fit(values, 2, 1, form="mean", exog=exog, transition_exog=columns)
    for name, within in {
        "intercept": 0.2,
        "ar": 0.06,
        "exog": 0.04,
        "variance": 0.12,
        "transition_logits": 0.45,
    }.items():
        np.testing.assert_allclose(getattr(found._process, name), getattr(truth._process, name), atol=within)
    assert found.log_likelihood == pytest.approx(log_likelihood(found._process, values, exog, columns), abs=1e-6)
    again = msar_cli.fit(values, start_from=found, exog=exog, transition_exog=columns, max_iter=0)
    assert again.log_likelihood == pytest.approx(found.log_likelihood, abs=1e-6)


@pytest.mark.parametrize("noise", ["normal", "t"])
@pytest.mark.parametrize("form", ["intercept", "mean"])
def test_a_restricted_fit_is_a_peak_and_its_standard_errors_are_the_curvature(form, noise):
    rng = np.random.default_rng(3)
    exog, columns = rng.normal(5, 3, (250, 2)), rng.normal(2, 3, (250, 1))
    values = 20 + two_regimes(250).values + exog @ [0.3, -0.2] + 0.5 * rng.standard_t(2.5, 250)
    flags = {"form": form, "noise": noise, "shared": "ar", "shared_exog": "z2", "tol": 1e-13}
    found = msar_cli.fit(values, 2, 1, exog=exog, transition_exog=columns, **flags)
    process, (a, b) = found._process, (state["standard_errors"] for state in found.to_dict()["states"])

    def height(x):
        logits = np.stack([x[8:12].reshape(2, 2), np.zeros((2, 2))], axis=1)
        parts = {
            "intercept": x[:2],
            "ar": np.full((2, 1), x[2]),
            "exog": x[np.array([[3, 5], [4, 5]])],
            "variance": x[6:8],
        }
        nu = x[12] if noise == "t" else np.inf
        changed = replace(process, transition_logits=logits, degrees_of_freedom=nu, **parts)
        return log_likelihood(changed, values, exog, columns)

    peak = [*process.intercept, process.ar[0, 0], *process.exog[:, 0], process.exog[0, 1], *process.variance]
    peak = np.array(peak + [*process.transition_logits[:, 0].ravel()] + [process.degrees_of_freedom] * (noise == "t"))
    assert height(peak) == pytest.approx(found.log_likelihood, abs=1e-6)
    assert len(peak) == found.to_dict()["n_parameters"]
    errors = [a["intercept"], b["intercept"], *a["ar"], a["exog"][0], *b["exog"], a["variance"], b["variance"]]
    errors += [*a["transition_logits"][0], *b["transition_logits"][0]]
    expected = np.sqrt(np.diag(np.linalg.inv(-approx_hess(peak, height))))
    assert errors == pytest.approx(expected[:12], rel=0.01)
    assert all(height(peak + sign * step) < height(peak) for step in np.diag(expected / 50) for sign in (1, -1))


@pytest.mark.parametrize("form", ["intercept", "mean"])
def test_a_shared_or_absent_level_is_so_in_the_datas_units(form):
    values = 3 + two_regimes().values
    shared, absent = (
        msar_cli.fit(values, 2, 1, form=form, **flag) for flag in ({"shared": form}, {"no_intercept": True})
    )
    assert shared.intercept[0] == shared.intercept[1] != 0 and not absent.intercept.any()
    assert shared.ar[0] != shared.ar[1] and absent.log_likelihood < shared.log_likelihood
    for found, count in ((shared, 7), (absent, 6)):
        assert found.log_likelihood == pytest.approx(log_likelihood(found._process, values), abs=1e-6)
        assert found.to_dict()["n_parameters"] == count
        refitted = msar_cli.fit(values, start_from=found)
        assert refitted.log_likelihood == pytest.approx(found.log_likelihood, abs=1e-3)


def test_many_short_series_give_their_one_model():
    truth = model(
        "intercept", [{"intercept": 0, "ar": [0.3], "variance": 1}, {"intercept": 3, "ar": [0.3], "variance": 1}]
    )
    members = [msar_cli.simulate(truth, 40, seed=seed).values for seed in range(40)]
    selection = msar_cli.select(members, pool=True, sort_states="mean", max_states=3, filters=60, iterations=2)
    found = selection.model
    assert (selection.order, selection.choices["evidence"], selection.selected_states) == (1, 2, 2)
    for state, intercept in zip(found.to_dict()["states"], (0, 3), strict=True):
        errors = state["standard_errors"]
        assert abs(state["intercept"] - intercept) < 3 * errors["intercept"] < 0.5
        assert abs(state["ar"][0] - 0.3) < 3 * errors["ar"][0] < 0.12
    assert found.log_likelihood == pytest.approx(sum(log_likelihood(found._process, one) for one in members), abs=1e-6)


def test_a_column_that_gives_the_states_away_is_called_separation():
    drawn = two_regimes(300)
    document = msar_cli.fit(drawn.values, 2, 1, transition_exog=drawn.states).to_dict()
    assert "separation" in codes(document) and document["states"][0]["standard_errors"]["intercept"] > 0
    again = msar_cli.fit(drawn.values, start_from=msar_cli.Model(document), transition_exog=drawn.states, max_iter=1)
    assert again.log_likelihood >= document["log_likelihood"] - 1e-6
    dummy = np.arange(300) % 2
    trapped = codes(msar_cli.fit(drawn.values, 2, 1, transition_exog={"odd": dummy, "even": 1 - dummy}).to_dict())
    assert "not_identified" in trapped and "separation" not in trapped
    harmless = np.random.default_rng(0).normal(size=300)
    assert "separation" not in codes(msar_cli.fit(drawn.values, 2, 1, transition_exog=harmless).to_dict())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"form": "mean", "order": 12}, "2\\^13.*4,096"),
        ({"shared": "mean"}, "--form mean"),
        ({"shared": "intercept", "no_intercept": True}, "--no-intercept"),
        ({"shared": ("intercept", "ar", "variance")}, "nothing in which"),
        ({"shared_exog": "z"}, "none of the regressors"),
        ({"exog_transform": "diff"}, "--exog"),
    ],
)
def test_what_cannot_work_is_refused_by_name(flags, words):
    with pytest.raises(msar_cli.MsarError, match=words) as caught:
        msar_cli.fit(two_regimes().values, **{"states": 2, "order": 1} | flags)
    assert caught.value.code == "bad_setting"


def test_regressors_are_transformed_like_the_series_and_the_model_recalls_it():
    rng = np.random.default_rng(4)
    market = rng.normal(0, 0.01, 400)
    prices, index = np.exp((1.5 * market + rng.normal(0, 0.002, 400)).cumsum()), 3000 * np.exp(market.cumsum())
    found = msar_cli.fit(prices, 1, 0, exog=index, transform="log-diff", exog_transform="log-diff")
    assert found._process.exog[0, 0] == pytest.approx(1.5, abs=0.03)
    assert msar_cli.fit(prices, exog=index, start_from=found).log_likelihood == pytest.approx(found.log_likelihood)


def test_rows_lost_to_the_lags_of_gaps_are_counted():
    values = two_regimes().values
    values[20::25] = np.nan
    (message,) = (warning.message for warning in msar_cli.fit(values, 2, 6).warnings if warning.code == "rows_lost")
    assert "356 of 500" in message and "--missing drop" in message
    assert "rows_lost" not in codes(msar_cli.fit(values, 2, 6, missing="drop").to_dict())
