"""Series that break other tools."""

import json

import numpy as np
import pytest

import msar_cli
from benchmarks.scenarios import draw
from tests.support import codes, two_regimes

NOISE = np.random.default_rng(0).normal(size=600)
REGIMES = two_regimes(600).values


def select(values, **flags):
    document = msar_cli.select(values, filters=60, iterations=2, **flags).to_dict()
    json.dumps(document, allow_nan=False)
    model = document["model"]
    assert model["log_likelihood"] is not None and all(state["variance"] > 0 for state in model["states"])
    assert document["candidates"][document["selected_states"] - 1]["eligible"]
    assert len(model["states"]) == document["selected_states"]
    return document


def edited(values, where, value):
    values = values.copy()
    values[where] = value
    return values


@pytest.mark.parametrize("name", ["paper-1", "paper-2", "volatility-2", "outliers"])
def test_units_change_no_choice(name):
    values = draw(name, 1)[0]
    plain, *others = (select(changed) for changed in (values, values * 1e-9, values * 1e12, values + 1e8))
    for other in others:
        assert (other["choices"], other["order"], codes(other)) == (plain["choices"], plain["order"], codes(plain))


@pytest.mark.parametrize("size", [50.0, 1e6, -1e15])
@pytest.mark.parametrize("row", [0, 300, 599])
def test_a_huge_spike_is_no_state(row, size):
    document = select(edited(REGIMES, row, size), criterion="evidence")
    assert (document["selected_states"], document["order"]) == (2, 1) and "spikes" in codes(document)
    assert [state["mean"] for state in document["model"]["states"]] == pytest.approx([-2 / 0.7, 2 / 1.4], abs=0.3)
    assert select(edited(REGIMES, row, size))["choices"] == document["choices"]


@pytest.mark.parametrize(("rows", "events"), [(200, [90]), (500, [250]), (500, [100, 400])])
def test_copies_of_one_state_are_not_counted(rows, events):
    assert select(edited(np.zeros(rows), events, 1), criterion="evidence")["selected_states"] == 1


@pytest.mark.parametrize("distance", [1e2, 1e4, 1e6])
def test_levels_far_apart_are_still_two_states(distance):
    document = select(np.repeat([0, 1, 0, 0, 1, 0], 100) * distance + NOISE, criterion="evidence")
    assert (document["selected_states"], document["order"]) == (2, 1)


@pytest.mark.parametrize("frequency", [0.05, 0.31, 0.62, 0.77, 2.0])
def test_a_pure_sine_is_one_exact_state_of_order_two(frequency):
    document = select(5 + np.sin(frequency * np.arange(700)))
    assert (set(document["choices"].values()), document["order"]) == ({1}, 2)


@pytest.mark.parametrize("criterion", ["gap", "evidence"])
@pytest.mark.parametrize(
    ("values", "states", "warning"),
    [
        pytest.param(edited(NOISE, slice(200, 350), NOISE[199]), {2}, "repeated_values", id="stuck sensor"),
        pytest.param(NOISE * (np.random.default_rng(1).random(600) < 0.1), {1}, "repeated_values", id="mostly zeros"),
        pytest.param(np.random.default_rng(2).integers(0, 4, 600), {1}, "repeated_values", id="few integers"),
        pytest.param(NOISE.cumsum(), {1}, "near_unit_root", id="random walk"),
        pytest.param(100 * np.exp(0.01 * NOISE.cumsum()), {1}, "near_unit_root", id="prices"),
        pytest.param(np.sin(0.3 * np.arange(600)), {1}, "exact_fit", id="sine"),
        pytest.param(np.arange(600), {1}, "exact_fit", id="counter"),
        pytest.param(np.resize([0, 1], 600), {1}, "exact_fit", id="alternating"),
        pytest.param(edited(np.zeros(600), 300, 1), {1}, "repeated_values", id="one blip"),
    ],
)
def test_degenerate_series_get_a_sensible_answer_and_a_warning(values, states, warning, criterion):
    document = select(values, criterion=criterion)
    assert document["choices"]["evidence"] in states and warning in codes(document)
    assert document["selected_states"] <= max(states)


@pytest.mark.parametrize(
    ("values", "code", "words"),
    [
        (np.full(100, 3.0), "constant_series", "constant"),
        (NOISE[:10], "too_few_points", "at least 11"),
        (edited(NOISE, slice(None, None, 2), np.nan), "too_few_points", "--missing drop"),
        (edited(NOISE, 5, 1e300), "out_of_range", "--na"),
        (NOISE * 1e-200, "out_of_range", "rescale"),
    ],
)
def test_hopeless_series_are_refused(values, code, words):
    with pytest.raises(msar_cli.MsarError, match=words) as caught:
        msar_cli.select(values)
    assert caught.value.code == code


@pytest.mark.parametrize("rows", [11, 12, 20, 45])
def test_a_short_series_gets_what_it_has_room_for(rows):
    document = select(NOISE[:rows])
    assert {"states_limited", "orders_limited"} <= codes(document)
    assert 2 * document["candidates"][-1]["n_parameters"] <= document["n_obs"]


def test_missing_values_are_skipped_dropped_or_refused():
    values = edited(REGIMES, [10, 11, 300], np.nan)
    skipped, dropped = (select(values, order=2, missing=missing) for missing in ("skip", "drop"))
    assert (skipped["n_obs"], skipped["n_missing"], dropped["n_obs"], dropped["n_missing"]) == (591, 3, 595, 3)
    assert dropped["candidates"] == select(values[~np.isnan(values)], order=2)["candidates"]
    with pytest.raises(msar_cli.MsarError, match="3 missing values .first: row 11"):
        msar_cli.select(values, missing="error")


@pytest.mark.parametrize("seed", range(40))
def test_random_abuse_ends_in_a_result_or_a_named_error(seed):
    rng = np.random.default_rng(seed)
    values = rng.standard_t(rng.choice([0.7, 3, 50]), rng.choice([14, 30, 90, 250]))
    abuses = [np.cumsum, np.round, np.sign, np.sort, lambda x: np.maximum(x, 0), lambda x: np.repeat(x, 3), np.abs]
    for index in rng.choice(len(abuses), 2):
        values = abuses[index](values)
    values[rng.random(len(values)) < rng.choice([0, 0.1])] = np.nan
    flags = {"criterion": ["gap", "evidence", "aic"], "noise": ["normal", "normal", "t"], "init": ["search", "paper"]}
    try:
        select(
            values,
            shared_variance=bool(rng.random() < 0.3),
            **{key: str(rng.choice(each)) for key, each in flags.items()},
        )
    except msar_cli.MsarError as error:
        assert error.code in ("too_few_points", "constant_series", "no_sound_fit")


def test_a_gross_spike_is_set_aside_even_among_heavy_tails():
    values = 8 * two_regimes(1000).states + np.random.default_rng(0).standard_t(3, 1000)
    values[400] += 60
    (message,) = (each["message"] for each in select(values, order=1)["warnings"] if each["code"] == "spikes")
    assert "1 isolated" in message and "row 401" in message


@pytest.mark.parametrize(("order", "rows"), [(1, 6), (4, 6), (4, 7)])
def test_a_rare_and_brief_regime_is_not_taken_for_spikes(order, rows):
    values = np.random.default_rng(0).normal(size=2000)
    for start in range(200, 2000, 300):
        values[start : start + rows] = 12 + 4 * NOISE[start // 10 : start // 10 + rows]
    assert select(values, order=order, max_states=3)["choices"]["evidence"] == 2
