"""`find_regimes(joint=True)`."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks.real_plain import sensors
from msar_cli import MsarError, find_regimes
from msar_cli.regimes.paths import agreement

NAMES = ["flow", "vibration", "heat", "hum", "volts"]


@pytest.fixture(scope="module")
def rig():
    values, path = sensors(np.random.default_rng(1), 2000, 5, 7)
    return pd.DataFrame(values, columns=NAMES), path


def test_columns_that_each_show_one_mode_give_all_three_and_are_named(rig):
    frame, path = rig
    found = find_regimes(frame, joint=True)
    assert found.n_regimes == 3 and agreement(found.path - 1, path) > 0.95
    assert found.importance["flow"] + found.importance["vibration"] > 0.9
    assert sum(found.importance.values()) == pytest.approx(1, abs=1e-3)
    assert {regime["description"] for regime in found.regimes} == {
        ", ".join(f"{name} {words[name]}" for name in sorted(words, key=found.importance.get, reverse=True))
        for flow, vibration in (("low", "calm"), ("high", "calm"), ("low", "volatile"))
        for words in [{"flow": flow, "vibration": vibration}]
    }
    first = found.regimes[0]["columns"]
    assert first["flow"]["mean"] == pytest.approx(frame["flow"][found.path == 1].mean())
    assert (first["flow"]["transform"], first["heat"]["transform"], found.transform) == ("none", "diff", "mixed")


def test_order_units_copies_and_constants_change_nothing(rig):
    frame, _ = rig
    found = find_regimes(frame, joint=True)
    others = frame[NAMES[::-1]].assign(flow=1e6 * frame["flow"] + 3, again=frame["hum"], stuck=7.0, off=np.nan)
    again = find_regimes(others, joint=True)
    assert again.episodes == found.episodes and again.importance["stuck"] == again.importance["off"] == 0
    json.dumps(again.to_dict(), allow_nan=False)


def test_one_column_gives_what_it_gives_alone(rig):
    alone, joint = find_regimes(rig[0]["flow"]), find_regimes(rig[0][["flow"]], joint=True)
    assert (joint.episodes, joint.confidence) == (alone.episodes, alone.confidence)
    assert [regime | {"columns": 0} for regime in joint.regimes] == [
        regime | {"columns": 0} for regime in alone.regimes
    ]


def test_a_sensor_that_is_off_for_a_time_makes_no_regime(rig):
    frame, path = rig[0].copy(), rig[1]
    frame.loc[500:1100, "hum"] = frame.loc[::7, "flow"] = np.nan
    found = find_regimes(frame, joint=True)
    assert found.n_regimes == 3 and agreement(found.path - 1, path) > 0.95


@pytest.mark.parametrize("columns", [2, 6, 40])
@pytest.mark.parametrize("before", [-0.8, 0.0])
def test_a_change_of_correlation_alone_is_a_regime(columns, before):
    values, path = np.random.default_rng(columns).normal(size=(1500, columns)), np.repeat([0, 1, 0], 500)
    link = np.where(path, 0.85, before)
    values[:, 1] = link * values[:, 0] + np.sqrt(1 - link**2) * values[:, 1]
    found = find_regimes(values, joint=True)
    assert agreement(found.path - 1, path) > 0.85 and found.importance["x1"] + found.importance["x2"] > 0.6
    assert found.regimes[found.path[750] - 1]["description"].endswith("x1 and x2 move together")


@pytest.mark.parametrize("columns", [3, 30])
def test_noise_is_one_regime_and_one_telling_column_among_it_is_found(columns):
    values, path = np.random.default_rng(0).normal(size=(600, columns)), np.repeat([0, 1, 0], 200)
    assert find_regimes(values, joint=True).n_regimes == 1
    values[:, 2] += 3 * path
    found = find_regimes(values, joint=True)
    assert agreement(found.path - 1, path) > 0.95 and max(found.importance, key=found.importance.get) == "x3"


@pytest.mark.parametrize(
    ("values", "flags", "code", "named"),
    [
        (np.eye(20, 257), {}, "too_many_columns", "--column"),
        (np.ones((50, 3)), {}, "constant_series", "every column"),
        (np.eye(5), {}, "too_few_points", "5 usable"),
        (1 - np.eye(30, 2, 1), {"transform": "log"}, "not_positive", "x2"),
    ],
)
def test_refusals(values, flags, code, named):
    with pytest.raises(MsarError, match=named) as caught:
        find_regimes(values, joint=True, **flags)
    assert caught.value.code == code
