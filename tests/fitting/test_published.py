"""Stata 14's `mswitch dr`, as recorded in statsmodels' tests, which also hold the data."""

from dataclasses import replace

import numpy as np
import pytest
from statsmodels.tools.numdiff import approx_hess
from statsmodels.tsa.regime_switching.tests import test_markov_regression as data

import msar_cli
from tests.oracles.paths import forward_log_likelihood
from tests.support import two_regimes

REGRESSORS = {"ogap": data.ogap, "inf": data.inf}


def test_absolute_returns_and_their_standard_errors():
    model = msar_cli.fit(data.areturns, 2, 1)
    assert model.log_likelihood == pytest.approx(-745.7977, abs=0.01)
    found = [*model.intercept, *model.ar[:, 0], *np.sqrt(model.variance), *model.transition.diagonal()]
    assert found == pytest.approx(
        [0.7641424, 1.972771, 0.0790744, 0.527953, 0.5895792, 1.605333, 0.7530865, 0.3174643], abs=0.005
    )
    first, second = (state["standard_errors"] for state in model.to_dict()["states"])
    errors = [
        first["intercept"],
        second["intercept"],
        *first["ar"],
        *second["ar"],
        first["transition"][0],
        second["transition"][1],
    ]
    assert errors == pytest.approx([0.0782852, 0.2784204, 0.0301862, 0.0857841, 0.0634387, 0.0662574], rel=0.02)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("states", "order", "exog", "rows", "expected"),
    [
        (2, 0, None, 226, -508.63592),
        (2, 1, None, 225, -264.71069),
        (2, 1, REGRESSORS, 222, -229.25614),
        (3, 1, REGRESSORS, 222, -180.80562),
    ],
)
def test_federal_funds(states, order, exog, rows, expected, seed):
    """The last is statsmodels' best of 20 restarts; Stata stops at -189.895."""
    model = msar_cli.fit(data.fedfunds, states, order, exog=exog, shared_variance=True, seed=seed)
    assert (model.log_likelihood, model.to_dict()["n_obs"]) == (pytest.approx(expected, abs=0.01), rows)


def test_select_finds_the_same_optima():
    rows = msar_cli.select(data.fedfunds, 1, exog=REGRESSORS, shared_variance=True, max_states=3).candidates
    assert [row["log_likelihood"] for row in rows[1:]] == pytest.approx([-229.25614, -180.80562], abs=0.01)


def test_an_explosive_state_is_left_so():
    state = msar_cli.fit(data.fedfunds, 2, 1, shared_variance=True).to_dict()["states"][0]
    assert (state["ar"][0], state["mean"]) == (pytest.approx(1.061174, abs=0.001), None)


def test_standard_errors_match_the_curvature_of_a_plain_likelihood():
    """With everything that Stata's figures do not cover: t noise, a regressor and a shared variance."""
    rng = np.random.default_rng(0)
    exog = rng.normal(5, 3, (120, 1))
    values = two_regimes(120).values + 0.3 * exog[:, 0] + 0.7 * rng.standard_t(2, 120)
    model = msar_cli.fit(values, 2, 0, exog=exog, noise="t", shared_variance=True, tol=1e-12)
    fitted, document = model._process, model.to_dict()

    def likelihood(x):
        transition = np.array([[x[5], 1 - x[5]], [1 - x[6], x[6]]])
        changed = {"intercept": x[:2], "exog": x[2:4, None], "variance": x[[4, 4]], "degrees_of_freedom": x[7]}
        return forward_log_likelihood(replace(fitted, transition=transition, **changed), values, exog)

    peak = np.array(
        [
            *fitted.intercept,
            *fitted.exog[:, 0],
            fitted.variance[0],
            *fitted.transition.diagonal(),
            fitted.degrees_of_freedom,
        ]
    )
    a, b = (state["standard_errors"] for state in document["states"])
    errors = [
        a["intercept"],
        b["intercept"],
        *a["exog"],
        *b["exog"],
        b["variance"],
        a["transition"][0],
        b["transition"][1],
    ]
    errors.append(document["standard_errors"]["degrees_of_freedom"])
    assert errors == pytest.approx(np.sqrt(np.diag(np.linalg.inv(-approx_hess(peak, likelihood)))), rel=0.005)


def test_a_transition_that_never_happens_has_no_standard_error_but_a_reason():
    values = np.tile(np.repeat([0.0, 10.0, 20.0], 30), 4) + np.random.default_rng(0).normal(size=360)
    for state, row in zip(
        *(msar_cli.fit(values, 3, 0).to_dict()[key] for key in ("states", "transition")), strict=True
    ):
        errors = state["standard_errors"]
        assert [error is None for error in errors["transition"]] == [chance < 1e-5 for chance in row]
        assert "boundary" in errors["reason"] and errors["intercept"] == pytest.approx(120**-0.5, rel=0.2)


def test_collinear_regressors_give_a_fit_without_standard_errors():
    column = np.random.default_rng(1).normal(size=500)
    model = msar_cli.fit(two_regimes().values, 2, 1, exog={"a": column, "b": 2 * column})
    assert model.log_likelihood == pytest.approx(
        msar_cli.fit(two_regimes().values, 2, 1, exog=column).log_likelihood, abs=1e-3
    )
    errors = model.to_dict()["states"][0]["standard_errors"]
    assert errors["exog"] == [None, None] and "flat" in errors["reason"]
    assert "not_identified" in {warning.code for warning in model.warnings}
