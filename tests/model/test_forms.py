"""The mean form and varying transitions, against every history of states."""

from dataclasses import replace

import numpy as np
import pytest

from msar_cli import MsarError
from msar_cli.model import decode
from msar_cli.model.decode import infer
from msar_cli.model.simulate import draw_like, simulate
from tests.oracles.histories import AllHistories, any_form

FORMS = [("intercept", False), ("intercept", True), ("mean", False), ("mean", True)]
LEVELS = (0.05, 0.5, 0.999)


def data(rng, rows):
    return rng.normal(size=rows), rng.normal(size=(rows, 1)), rng.normal(size=(rows, 2))


@pytest.mark.parametrize(("form", "varying"), FORMS)
@pytest.mark.parametrize("seed", range(6))
def test_every_result_matches_all_histories(form, varying, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    states, order, rows = [(2, 2, 10), (3, 1, 7), (2, 3, 10), (2, 2, 10), (3, 2, 7), (2, 0, 6)][seed]
    process = any_form(rng, form, varying, states, order, nu=4.0 if seed % 2 else np.inf)
    values, exog, columns = data(rng, rows)
    if seed in (0, 1):
        values[4] = columns[2, 0] = np.nan
    if seed == 3:
        exog[5] = columns[0, 1] = np.nan
    if seed == 4:  # forbidden transitions, and rows that would underflow any scaled pass
        process = replace(process, transition=np.array([[0.6, 0.4, 0.0], [0.0, 0.7, 0.3], [1.0, 0.0, 0.0]]))
        values *= 100
    monkeypatch.setattr(decode, "BLOCK_ROWS", 2 + seed)
    found, whole = infer(process, values, exog, columns, levels=LEVELS), AllHistories(process, values, exog, columns)
    first = order - process.memory
    np.testing.assert_array_equal(found.viterbi[first:], whole.best(first))
    np.testing.assert_allclose(found.smoothed, whole.smoothed, atol=1e-9)
    for t in range(rows):
        part = AllHistories(process, values[: t + 1], exog[: t + 1], columns)
        np.testing.assert_allclose(found.filtered[t], part.smoothed[-1], atol=1e-9)
        np.testing.assert_allclose(np.nansum(found.log_density[: t + 1]), part.log_likelihood, atol=1e-9)
        np.testing.assert_allclose(found.prediction[t], part.before @ part.means, atol=1e-7)
        expected = LEVELS if np.isfinite(found.prediction[t]) else np.nan
        np.testing.assert_allclose([part.chance_below(value) for value in found.quantiles[t]], expected, atol=1e-9)


@pytest.mark.parametrize(("form", "varying"), FORMS)
def test_no_bit_depends_on_later_rows_or_on_last(form, varying, monkeypatch):
    rng = np.random.default_rng(0)
    process, arrays = any_form(rng, form, varying, 3, nu=5.0), data(rng, 120)
    whole = infer(process, *arrays, levels=LEVELS)
    monkeypatch.setattr(decode, "BLOCK_ROWS", 50)
    for stop in (1, 3, 17, 51, 119):
        part = infer(process, *(array[:stop] for array in arrays), levels=LEVELS)
        for name in ("filtered", "prediction", "log_density", "quantiles"):
            np.testing.assert_array_equal(getattr(part, name), getattr(whole, name)[:stop])
        end = infer(process, *arrays, last=stop)
        for name in ("filtered", "smoothed", "viterbi", "log_density"):
            np.testing.assert_array_equal(getattr(end, name), getattr(whole, name)[-stop:])


def test_too_many_paths_are_refused():
    rng = np.random.default_rng(0)
    with pytest.raises(MsarError, match="8,192 paths"):
        infer(any_form(rng, "mean", False, order=12), *data(rng, 20))


@pytest.mark.parametrize(("form", "varying"), FORMS)
def test_drawn_series_fall_below_their_quantiles_as_often_as_they_should(form, varying):
    rng = np.random.default_rng(2)
    process, (values, exog, columns) = any_form(rng, form, varying, nu=6.0), data(rng, 12_000)
    values[[0, 50, 52]] = np.nan
    copy = draw_like(process, values, exog, columns, rng)
    np.testing.assert_array_equal(copy[[0, 1, 2, 50, 51, 52, 53, 54]], values[[0, 1, 2, 50, 51, 52, 53, 54]])
    assert np.isnan(copy).sum() == 3 and (copy == values).sum() == 5
    for drawn in (copy, simulate(process, len(values), rng, exog, columns)[0]):
        below = drawn[:, None] < infer(process, drawn, exog, columns, levels=(0.1, 0.5, 0.9)).quantiles
        for rows in (columns[:, 0] > 0, exog[:, 0] > 0):
            assert below[rows].mean(axis=0) == pytest.approx((0.1, 0.5, 0.9), abs=0.02)
