import inspect
import json
import pydoc

import numpy as np
import pandas as pd
import pytest

import msar_cli
from msar_cli.settings import FitSettings, SelectSettings
from tests.support import save, two_regimes

VALUES = two_regimes(200).values
DATED = pd.Series(VALUES, pd.date_range("2020-01-01", periods=200), name="flow")


def test_the_public_names_are_these():
    public = {"select", "fit", "simulate", "Model", "Selection", "Decoding", "Forecast", "Simulation", "MsarError"}
    public |= {"find_regimes", "Regimes", "lr_test", "LRTest", "backtest", "Backtest", "watch", "Watch"}
    assert {getattr(msar_cli, name).__name__ for name in msar_cli.__all__ if name != "__version__"} == public


@pytest.mark.parametrize("name", ["select", "fit", "lr_test", "backtest"])
def test_help_shows_every_setting_as_a_keyword(name):
    shown = pydoc.render_doc(getattr(msar_cli, name))
    keywords = [*vars(SelectSettings() if name == "select" else FitSettings()), "exog", "transition_exog", "pool", "na"]
    assert [keyword for keyword in keywords if f"{keyword}:" not in shown] == []
    with pytest.raises(msar_cli.MsarError, match="no keyword 'sead'"):
        getattr(msar_cli, name)(**CALLS[name], sead=1)


def test_the_api_and_the_command_agree(msar):
    printed, returned = msar("select", save("a.csv", VALUES)).json, msar_cli.select(VALUES.tolist()).to_dict()
    assert printed["candidates"] == returned["candidates"] and printed["model"] == returned["model"] | {
        "source": "a.csv"
    }


def test_pandas_keeps_its_name_its_index_and_its_time_order():
    model = msar_cli.fit(DATED, 2, 1)
    assert model.to_dict()["series"] == "flow" and model.decode(DATED).to_frame().index.equals(DATED.index)
    backward = msar_cli.fit(DATED[::-1], 2, 1)
    assert backward.log_likelihood == model.log_likelihood and backward.warnings[0].code == "newest_first"
    assert list(model.forecast(DATED, 2, quantiles=[0.1]).to_frame()) == [
        "mean",
        "q0.1",
        "probability_1",
        "probability_2",
        "time",
    ]


@pytest.mark.parametrize(
    "index", [DATED.index.date, DATED.index.astype(str), pd.period_range("1950", periods=200, freq="Q").astype(str)]
)
def test_other_indexes_of_times_are_put_in_order_too(index):
    backward = pd.Series(VALUES, index)[::-1]
    assert msar_cli.fit(backward, 2, 1).log_likelihood == msar_cli.fit(VALUES, 2, 1).log_likelihood


def test_each_way_to_say_missing():
    gaps = np.arange(200) % 50 == 7
    ways = (np.where(gaps, np.nan, VALUES), np.ma.array(VALUES, mask=gaps), DATED.astype("Float64").mask(gaps))
    assert {msar_cli.fit(values, 2, 1).to_dict()["n_obs"] for values in ways} == {191}


def test_regressors_go_by_name():
    exog = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 2)), DATED.index, ["a", "b"])
    model = msar_cli.fit(DATED, 2, 1, exog=exog)
    np.testing.assert_array_equal(
        model.decode(DATED, exog=exog[["b", "a"]]).filtered, model.decode(VALUES, exog=exog.to_numpy()).filtered
    )
    for wrong in (None, exog[["a"]], exog[::-1], exog.to_numpy()[1:]):
        with pytest.raises(msar_cli.MsarError, match="exog"):
            model.decode(DATED, exog=wrong)


def test_a_model_survives_saving(tmp_path):
    model = msar_cli.fit(VALUES, np.int64(2), 1, noise="t", seed=np.int64(3))
    model.save(tmp_path / "m.json")
    assert (
        msar_cli.Model.load(tmp_path / "m.json").to_dict()
        == model.to_dict()
        == json.loads((tmp_path / "m.json").read_text())
    )


@pytest.mark.parametrize(
    ("data", "flags", "code"),
    [
        (["a", "b"], {}, "not_a_number"),
        (DATED.index.to_series(), {}, "not_a_number"),
        (np.ones((50, 2)), {}, "several_columns"),
        ([1.0, np.inf], {}, "infinite_value"),
        ([], {}, "too_few_points"),
        (VALUES, {"criterion": "best"}, "bad_setting"),
        (VALUES, {"order": 1.5}, "bad_setting"),
    ],
)
def test_bad_input_raises_a_named_error(data, flags, code):
    with pytest.raises(msar_cli.MsarError) as caught:
        msar_cli.select(data, **flags)
    assert caught.value.code == code


JUNK = ["", "a", "0.1,0.9", b"a", -1, 1.5, True, np.nan, 10**400, 1j, [], [1, [2]], {"a": 1}, object(), np.ones((2, 2))]
SHORT, QUICK = VALUES[:60], {"starts": 1, "max_iter": 3}
CALLS = {
    "fit": {"data": SHORT, "states": 2, "order": 1, **QUICK},
    "select": {"data": SHORT, "order": 0, "criterion": "bic", "max_states": 2, "cache": False, **QUICK},
    "simulate": {"order": 1, "states": 2, "length": 10},
    "find_regimes": {"data": SHORT},
    "lr_test": {"data": SHORT, "states": 1, "order": 0, "draws": 1, **QUICK},
    "backtest": {"data": SHORT, "states": 2, "order": 1, "train": 55, **QUICK},
    "decode": {"data": SHORT},
    "forecast": {"data": SHORT},
    "save": {"path": "m.json"},
    "load": {"path": "m.json"},
}


@pytest.mark.parametrize("name", CALLS)
def test_wrong_types_raise_only_our_error(workdir, name):
    model = msar_cli.fit(SHORT, 2, 1, **QUICK)
    model.save("m.json")
    function, refused = getattr(model, name, None) or getattr(msar_cli, name), 0
    function(**CALLS[name])
    for keyword in inspect.signature(function).parameters:
        for junk in JUNK:
            try:
                function(**CALLS[name] | {keyword: junk})
            except msar_cli.MsarError:
                refused += 1
    assert refused >= len(JUNK) - 3


def test_codes_for_missing_are_as_for_the_command(msar):
    coded = np.where(np.arange(200) % 50 == 7, -999, VALUES)
    printed = msar("fit-em", save("a.csv", coded), "-M", "2", "-L", "1", "--na", "-999").json
    returned = msar_cli.fit(coded, 2, 1, na=-999).to_dict()
    assert all(printed[key] == returned[key] for key in ("log_likelihood", "n_obs", "reading"))
