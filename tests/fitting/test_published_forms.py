"""Hamilton's and Filardo's models, as EViews and Stata fit them. statsmodels' tests hold the data."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.regime_switching.tests import test_markov_autoregression as data
from statsmodels.tsa.regime_switching.tests.test_markov_regression import areturns

import msar_cli

FILARDO = pd.read_csv(Path(data.current_path) / "results" / "mar_filardo.csv")
HAMILTON = {"form": "mean", "shared": ("ar", "variance")}
OUTPUT, LEADING = FILARDO["dlip"].to_numpy()[1:], FILARDO["dmdlleading"].to_numpy()[:-1]


@pytest.mark.parametrize(
    ("values", "order", "flags", "expected"),
    [
        (data.rgnp, 4, HAMILTON, -181.26339),
        (data.rgnp, 2, {"form": "mean", "shared": "variance"}, -179.32354),
        (data.rgnp, 1, {"form": "mean", "shared": "variance"}, -186.7575),
        (OUTPUT, 4, HAMILTON | {"transition_exog": LEADING}, -586.5718),
        (data.rgnp, 4, {"shared": ("ar", "variance")}, -180.18436),
        (areturns, 1, {"shared": "intercept"}, -752.60705),
    ],
)
def test_any_seed_finds_the_optimum(values, order, flags, expected):
    """The last two are not published, and come from an independent filter."""
    found = [msar_cli.fit(values, 2, order, seed=seed, **flags).log_likelihood for seed in range(20)]
    assert found == pytest.approx([expected] * 20, abs=0.01)


def test_hamiltons_estimates_and_standard_errors():
    model = msar_cli.fit(data.rgnp, 2, 4, **HAMILTON)
    found = [*model.intercept, *model.ar[0], model.variance[0] ** 0.5, *model.transition.diagonal()]
    published = [-0.358811, 1.163516, 0.013486, -0.057521, -0.246983, -0.212923, 0.769005, 0.754673, 0.904085]
    assert found == pytest.approx(published, abs=0.002)
    low, high = (state["standard_errors"] for state in model.to_dict()["states"])
    errors = [low["intercept"], high["intercept"], *low["ar"], low["transition"][0], high["transition"][1]]
    assert errors == pytest.approx([0.26454, 0.07452, 0.11999, 0.13766, 0.10691, 0.11053, 0.09652, 0.03774], rel=0.02)


def test_filardos_logits_and_probabilities():
    model = msar_cli.fit(OUTPUT, 2, 4, transition_exog=LEADING, **HAMILTON)
    logits = model._process.renumbered(np.array([1, 0])).transition_logits[:, 0]
    np.testing.assert_allclose(logits, [[4.359417, 1.770212], [-1.649394, 0.994567]], atol=0.005)
    smoothed = model.decode(OUTPUT, transition_exog=LEADING).smoothed[4:, 1]
    np.testing.assert_allclose(smoothed, FILARDO["smoothed_0"][5:], atol=1e-3)
