"""A model in a user's hands: its keywords, its errors, and its doubts about the data."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import msar_cli
from msar_cli import Model, MsarError
from msar_cli.model import decode
from tests.support import ROOT, codes, two_regimes

WIDE = ROOT / "tests" / "fixtures" / "model-2.json"
DRAWN = two_regimes(200)
MODEL, VALUES = DRAWN.model, DRAWN.values


def warned(result):
    return [warning.code for warning in result.warnings]


def test_the_last_rows_are_those_of_the_whole_decoding():
    dated = pd.Series(VALUES, pd.period_range("1970Q1", periods=200, freq="Q"))
    whole = MODEL.decode(dated).to_frame()
    for last in (1, 7, 500):
        pd.testing.assert_frame_equal(MODEL.decode(dated, last=last).to_frame(), whole.tail(last), check_exact=True)
    assert list(whole)[-1] == "filtered_state" and (whole.filtered_state == 1 + (whole.filtered_2 > 0.5)).all()
    assert [str(time) for time in MODEL.forecast(dated, 2).time] == ["2020Q1", "2020Q2"]


def test_a_long_decoding_reports_its_progress(monkeypatch):
    class Recorder:
        seen = []

        def track(self, items, what, total=None):
            self.seen.append((what, total))
            return iter(items)

    MODEL.decode(VALUES, progress=Recorder())
    monkeypatch.setattr(decode, "BLOCK_ROWS", 50)
    MODEL.decode(VALUES, progress=Recorder())
    assert Recorder.seen == [("filtering", 4), ("smoothing", 4)]


def test_codes_for_missing_values_are_given_or_recalled():
    coded = np.where(np.arange(200) == 9, -7.0, VALUES)
    recalling = Model(MODEL.to_dict() | {"reading": {"na": ["-7"]}})
    for decoding in (MODEL.decode(coded, na=-7), recalling.decode(coded)):
        assert np.flatnonzero(np.isnan(decoding.value)).tolist() == [9]


def test_quantiles_may_be_spelled_as_the_flag():
    assert MODEL.forecast(VALUES, quantiles="0.9, 0.1").levels == (0.9, 0.1)


@pytest.mark.parametrize(
    "call",
    [
        *(lambda q=q: MODEL.forecast(VALUES, quantiles=q) for q in ("low", "", None, [[0.1], [0.2, 0.3]], {}, 1j)),
        lambda: MODEL.forecast(VALUES, "3"),
        lambda: MODEL.forecast(VALUES, 30, progress=True),
        lambda: MODEL.decode(VALUES, last=0),
        lambda: MODEL.decode(VALUES, transition_exog=VALUES),
        lambda: MODEL.decode([]),
        lambda: MODEL.forecast([np.nan]),
        lambda: MODEL.save(None),
        lambda: MODEL.save("no/such/folder/m.json"),
        lambda: Model(MODEL.to_dict() | {"note": object()}).save("m.json"),
        lambda: Model.load(3),
        lambda: Model(None),
        lambda: Model.load(WIDE).decode(VALUES, exog=VALUES),
        lambda: msar_cli.simulate(Model.load(WIDE)),
        lambda: msar_cli.simulate(Model.load(WIDE), 201, exog=VALUES, transition_exog=VALUES),
        lambda: msar_cli.simulate(Model.load(WIDE), exog=VALUES, transition_exog=VALUES[1:]),
        lambda: msar_cli.simulate(MODEL, exog=VALUES),
    ],
)
def test_wrong_use_raises_only_our_error(workdir, call):
    with pytest.raises(MsarError):
        call()


@pytest.mark.parametrize("command", ["decode", "forecast"])
def test_the_nile_under_a_model_of_growth_is_doubted(msar, command):
    model = MODEL.to_dict() | {"series": "growth"}
    Path("m.json").write_text(json.dumps(model))
    assert codes(msar(command, "sample_data/nile.csv", "--model", "m.json", "--format", "json").json) == {
        "other_series",
        "outside_model",
    }
    Path("m.json").write_text(json.dumps(model | {"members": ["a", "b"]}))
    assert codes(msar(command, "sample_data/nile.csv", "--model", "m.json", "--format", "json").json) == {
        "outside_model"
    }


def test_other_units_are_doubted_but_crashes_and_heavy_tails_are_not():
    assert warned(MODEL.decode(VALUES * 100)) == warned(MODEL.decode(VALUES / 100, last=1)) == ["outside_model"]
    assert warned(MODEL.decode(np.where(np.arange(200) % 60 == 9, 90, VALUES))) == []
    heavy = Model(MODEL.to_dict() | {"noise": "t", "degrees_of_freedom": 1.05})
    assert warned(heavy.decode(msar_cli.simulate(heavy, 2000).values)) == []


def test_a_model_is_recovered_from_what_it_draws():
    rng = np.random.default_rng(0)
    states = [{"mean": mean, "ar": [0.5], "exog": [slope], "variance": 1} for mean, slope in ((-2, 1), (2, -1))]
    columns = {
        "exog": ["z"],
        "exog_transform": "diff",
        "transition_exog": ["w"],
        "transition_logits": [[[2, 1]], [[-2, 0.5]]],
    }
    given = {"exog": {"z": rng.normal(size=3000).cumsum()}, "transition_exog": {"w": rng.normal(size=3000)}}
    true = Model({"form": "mean", "order": 1, "states": states} | columns)
    drawn = msar_cli.simulate(true, **given)
    assert list(drawn.columns) == ["z", "w"] and np.flatnonzero(np.isnan(drawn.values)).tolist() == [0]
    fitted = msar_cli.fit(drawn.values, 2, 1, form="mean", exog_transform="diff", sort_states="mean", **given)
    np.testing.assert_allclose(fitted.intercept, true.intercept, atol=0.15)
    np.testing.assert_allclose(fitted.transition_logits, true.transition_logits, atol=0.3)
    assert (fitted.decode(drawn.values, **given).viterbi == drawn.states).mean() > 0.95
