"""What `find_regimes` answers."""

import json

import numpy as np
import pandas as pd
import pytest

from benchmarks import real_obvious, real_plain
from msar_cli import MsarError, find_regimes
from msar_cli.regimes.paths import agreement
from tests.support import ROOT

SEVERAL = ["2 levels", "4 levels", "6 levels", "brief episodes", "prices, two volatilities", "dynamics alone"]
ONE = ["random walk", "season", "skewed noise", "root of 0.97", "heavy tails", "long memory", "slow cycle"]


def sample(name, column):
    table = pd.read_csv(ROOT / "sample_data" / name, index_col=0)
    return table[column]


def noise(rows, seed=0):
    return np.random.default_rng(seed).normal(size=rows)


def codes(found):
    return {notice.code for notice in found.warnings}


def heartbeat(shapes, seed=0):
    """A beat for each of `shapes`, of uneven length. Shape 1 has a second bump."""
    rng, beats = np.random.default_rng(seed), []
    for shape in shapes:
        phase = np.linspace(0, 1, rng.integers(38, 44))
        beats.append(np.exp(-(((phase - 0.2) / 0.04) ** 2)) + 0.3 * shape * np.exp(-(((phase - 0.6) / 0.1) ** 2)))
    values = np.concatenate(beats)
    return values + 0.02 * rng.normal(size=len(values)), np.repeat(shapes, list(map(len, beats)))


@pytest.mark.parametrize("case", SEVERAL)
def test_plain_regimes_are_counted_and_dated(case):
    values, path = real_plain.draw(case, 1)
    found = find_regimes(values)
    assert found.n_regimes == path.max() + 1 and agreement(found.path - 1, path) > 0.85
    assert found.transform == ("log-diff" if case.startswith("prices") else "none")


@pytest.mark.parametrize("case", real_obvious.CASES)
def test_what_anyone_can_see_is_found(case):
    assert sum(real_obvious.passes(case, seed) for seed in range(20)) >= 15


def test_a_clean_switch_is_sure_exact_and_not_volatile():
    found = find_regimes(np.repeat([0, 1], 50))
    assert [regime["description"] for regime in found.regimes] == ["low", "high"] and not found.warnings
    assert [found.episodes[1][key] for key in ("earliest_row", "first_row", "latest_row")] == [51, 51, 51]
    assert found.confidence > 0.9 and found.count_probabilities[1] > 0.9
    assert sum(found.count_probabilities) == pytest.approx(1, abs=1e-3)


def test_a_machine_that_has_just_stopped_is_idle_now():
    busy = np.repeat([0, 1, 0, 1, 0], [900, 80, 700, 80, 1])
    found = find_regimes(busy * (300 + 60 * noise(len(busy))))
    assert (found.current["regime"], found.current["rows"]) == (1, 1)


def test_a_low_confidence_leads_the_warnings():
    values = noise(300)
    values[7] = np.nan
    found = find_regimes(values, count=3)
    assert found.confidence < 0.5 and found.warnings[0].code == "low_confidence" and len(found.warnings) > 2


def test_slopes_are_measured_and_named():
    found = find_regimes(np.cumsum(np.repeat([0.1, 0.5], 300)) + 2 * noise(600))
    assert [regime["description"] for regime in found.regimes] == ["rising", "rising faster"]
    assert [regime["slope"] for regime in found.regimes] == pytest.approx([0.1, 0.5], abs=0.01)
    assert [regime["slope"] for regime in find_regimes(np.repeat([0, 5], 100) + noise(200)).regimes] == [None, None]


def test_levels_that_hardly_differ_share_a_word():
    path = np.repeat([0, 1, 2], 200)
    found = find_regimes(np.array([92, 25, 88])[path] + 0.5 * noise(600), count=3)
    assert [regime["description"] for regime in found.regimes] == ["low", "high", "high, a little higher"]


def test_a_share_that_rises_and_calms_takes_logarithms_and_a_rate_near_zero_does_not():
    share = find_regimes(20 * np.exp(np.cumsum(0.002 + np.repeat([0.03, 0.011], 700) * noise(1400, 3))))
    assert share.transform == "log-diff" and share.regimes[share.current["regime"] - 1]["description"] == "calm"
    walk = np.cumsum(noise(800, 1))
    assert find_regimes(walk - walk.min() + 0.05).transform == "diff"


def test_a_start_may_lie_anywhere_in_the_gap_before_it():
    values = np.repeat([0.0, 30.0], 100) + noise(200)
    values[90:100] = np.nan
    start = find_regimes(values).episodes[1]
    assert (start["earliest_row"], start["first_row"], start["latest_row"]) == (91, 101, 101)


@pytest.mark.parametrize("case", [*ONE, "counts and zeros"])
def test_what_chance_explains_is_one_regime(case):
    assert sum(find_regimes(real_plain.draw(case, seed)[0]).n_regimes == 1 for seed in range(10)) >= 9


@pytest.mark.parametrize("values", [np.arange(300.0), np.sin(np.arange(300) / 9).round(6)], ids=["line", "sine"])
def test_a_noiseless_signal_is_one_regime(values):
    assert find_regimes(values).n_regimes == 1


def test_the_sunspots_are_one_regime():
    assert find_regimes(sample("sunspots.csv", "sunspots")).n_regimes == 1


def test_a_pump_has_four_modes_though_two_share_their_level():
    assert find_regimes(pd.read_csv(ROOT / "sample_data" / "pump.csv").iloc[:, 1]).n_regimes == 4


@pytest.mark.parametrize("seed", range(3))
def test_two_like_gaits_are_told_apart_beside_a_rest(seed):
    path = np.repeat([0, 1, 2, 1, 2], [1000, 600, 500, 450, 550])
    angle = np.cumsum(0.25 + 0.02 * noise(len(path), seed))
    stride = np.sin(angle) + np.where(path == 1, 0.3, 0.8) * np.sin(2 * angle + 1) + 0.15 * noise(len(path), seed + 9)
    found = find_regimes(np.where(path, stride, 0.02 * noise(len(path), seed) - 4))
    assert found.n_regimes == 3 and agreement(found.path - 1, path) > 0.9


def test_a_likelihood_that_knows_no_drift_does_not_rule_out_one_regime():
    draws = (real_obvious.drifting_variance(np.random.default_rng(seed)).values for seed in range(30))
    chances = [
        found.count_probabilities[0] for found in map(find_regimes, draws) if found.to_dict()["basis"] == "states"
    ]
    assert len(chances) >= 3 and np.mean(chances) > 0.05


def test_a_normal_likelihood_has_no_say_on_zeros_and_ones():
    draws = (real_obvious.pass_fail(np.random.default_rng(seed)).values for seed in range(30))
    assert {find_regimes(values).to_dict()["basis"] for values in draws} == {"network"}


@pytest.mark.parametrize("count", [None, 2])
def test_the_nile_falls_in_1899_and_that_is_not_put_down_to_chance(count):
    found = find_regimes(sample("nile.csv", "volume"), count=count)
    assert [episode["start"] for episode in found.episodes] == ["1871", "1899"] and not found.warnings
    assert found.count_probabilities[1] > 0.7 and sum(found.count_probabilities) == pytest.approx(1, abs=1e-3)


def test_a_walk_is_differenced_and_says_so_but_steps_under_a_large_root_are_not():
    walk = find_regimes(noise(600).cumsum())
    assert walk.transform == "diff" and "differenced" in codes(walk)
    path = np.repeat([0, 1, 2], 300)
    steps = find_regimes(40 * path + real_plain.correlated(np.random.default_rng(0), 900, 0.95))
    assert steps.transform == "none" and steps.path.tolist() == (path + 1).tolist()


def test_a_cycle_s_phases_are_no_regimes_but_a_change_of_its_shape_is():
    assert find_regimes(heartbeat([0] * 60)[0]).n_regimes == 1
    values, path = heartbeat([0] * 15 + [1] * 30 + [0] * 15)
    found = find_regimes(values)
    assert len(found.episodes) == 3 and agreement(found.path - 1, path) > 0.85


def test_busy_days_and_quiet_nights_are_one_cycle():
    rate = 1 + 30 * np.sin(np.arange(3000) * np.pi / 288) ** 2
    assert find_regimes(np.random.default_rng(0).poisson(rate)).n_regimes == 1


def test_a_machine_on_a_timer_has_two_regimes():
    path = np.arange(1000) // 25 % 2
    assert agreement(find_regimes(5 * path + noise(1000)).path - 1, path) > 0.97


def test_a_slow_strong_season_is_one_regime():
    values = 20 * np.sin(np.arange(6000) * 2 * np.pi / 517) + noise(6000)
    assert find_regimes(values).n_regimes == 1


def test_a_long_price_is_differenced():
    path = np.repeat([0, 1, 0], 20_000)
    found = find_regimes(100 * np.exp(np.cumsum(0.002 * 3.0**path * noise(60_000))))
    assert found.transform == "log-diff" and agreement(found.path - 1, path) > 0.95


def test_a_step_shows_through_a_season():
    rows = np.arange(600)
    found = find_regimes(5 * np.sin(rows * np.pi / 30) + 3 * (rows >= 410) + noise(600))
    assert [episode["first_row"] for episode in found.episodes] == pytest.approx([1, 411], abs=3)


def test_a_rare_mode_is_kept_where_no_autoregression_fits():
    values, path = real_plain.machine(np.random.default_rng(1), 5000, 6)
    values[2000:2150] = 14 + noise(150) / 2
    found = find_regimes(values)
    rare = [episode for episode in found.episodes if episode["regime"] == found.n_regimes]
    assert [(one["first_row"], one["last_row"]) for one in rare] == [pytest.approx((2001, 2150), abs=3)]


def test_a_long_series_keeps_a_regime_of_forty_rows():
    path = np.repeat([0, 1, 0, 2, 0, 1], [30_000, 40_000, 20_000, 40, 60_000, 25_000])
    found = find_regimes(8 * path + noise(len(path)))
    assert found.path.tolist() == (path + 1).tolist() and found.confidence > 0.8


@pytest.mark.parametrize("episodes", [400, 4000])
def test_very_many_episodes_get_a_closer_look(episodes):
    path = np.repeat(np.arange(episodes) % 2, np.random.default_rng(0).integers(20, 120, episodes))
    assert agreement(find_regimes(5 * path + noise(len(path))).path - 1, path) > 0.97


def test_by_restricts_what_regimes_differ_in():
    level, spread = np.arange(1200) >= 400, np.arange(1200) >= 800
    values = 8 * level + 4.0**spread * noise(1200)
    starts = {by: [one["first_row"] for one in find_regimes(values, by=by).episodes] for by in ("all", "level")}
    assert starts == {"all": pytest.approx([1, 401, 801], abs=8), "level": pytest.approx([1, 401], abs=8)}
    calm = find_regimes(2.5**spread * noise(1200), by="variance")
    assert [regime["description"] for regime in calm.regimes] == ["calm", "volatile"]
    assert find_regimes(noise(1200) + 0.8 * level, by="variance").n_regimes == 1


@pytest.mark.parametrize("count", [None, 2])
def test_by_level_dates_recessions_and_is_not_thrown_by_a_collapse(count):
    growth = sample("us_gdp_growth.csv", "growth")
    growth[["1996Q1", "1996Q2", "1996Q3"]] = -5, -35, 31  # as in 2020
    found = find_regimes(growth, by="level", count=count)
    regimes = found.to_frame(each_row=True)["regime"]
    assert (regimes[["1974Q3", "1982Q1", "1990Q4", "1996Q2", "2008Q4"]] == 1).all()
    assert (regimes[["1965Q1", "1986Q1", "1999Q1", "2005Q1"]] == 2).all() and found.regimes[0]["share"] < 0.3


@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_a_given_count_is_reached_and_chance_is_named(count):
    found = find_regimes(noise(200), count=count)
    assert found.n_regimes == len(set(found.path)) == count and ("within_chance" in codes(found)) == (count > 1)
    assert len({regime["description"] for regime in found.regimes}) == count


def test_max_count_binds_and_says_so():
    found = find_regimes(real_plain.draw("6 levels", 1)[0], max_count=2)
    assert found.n_regimes == 2 and "count_at_limit" in codes(found)


def test_min_rows_drops_brief_episodes_only():
    values = 6 * np.repeat([0, 1, 0, 1], [200, 10, 190, 200]) + noise(600)
    assert len(find_regimes(values).episodes) == 4
    assert [episode["rows"] for episode in find_regimes(values, min_rows=50).episodes] == [400, 200]


def test_an_alternative_is_what_its_flag_gives():
    draws = (real_plain.machine(np.random.default_rng(seed), 3000, 6)[0] for seed in range(20))
    values, others = next((own, found) for own in draws if (found := find_regimes(own).alternatives))
    for other in others:
        flag, number = other["flags"].split()
        given = find_regimes(values, **{flag[2:].replace("-", "_"): int(number)})
        assert (given.n_regimes, len(given.episodes)) == (other["n_regimes"], other["episodes"])


@pytest.mark.parametrize("missing", ["skip", "drop"])
@pytest.mark.parametrize("transform", ["none", "diff"])
def test_episodes_cover_every_row_through_gaps_and_transforms(missing, transform):
    changes = np.repeat([1, 6], 200) * noise(400)
    values = changes.cumsum() if transform == "diff" else changes
    values[[0, 1, 50, 51, 300, 399]] = np.nan
    found = find_regimes(values, missing=missing, transform=transform)
    (first, last), (start, end) = ((episode["first_row"], episode["last_row"]) for episode in found.episodes)
    assert (first, start, end) == (1, last + 1, 400) and abs(last - 200) < 5 and "missing_values" in codes(found)


def test_a_stuck_sensor_is_a_regime_but_scattered_zeros_are_not():
    values = noise(700)
    values[::7] = 0.0
    assert find_regimes(values).n_regimes == 1
    values[300:420] = 0.0
    stuck = find_regimes(values).episodes[1]
    assert (stuck["first_row"], stuck["last_row"]) == pytest.approx((301, 420), abs=4)


def test_units_and_a_glitch_change_nothing():
    values = 4 * np.repeat([0, 1, 0], 150) + noise(450)
    path = find_regimes(values).path.tolist()
    assert find_regimes(1e-20 * values + 1e-15).path.tolist() == path
    values[70] = 1e12
    found = find_regimes(values)
    assert found.path.tolist() == path and [regime["description"] for regime in found.regimes] == ["low", "high"]


@pytest.mark.parametrize("seed", range(40))
def test_odd_series_give_a_whole_answer_or_a_clear_error(seed):
    rng = np.random.default_rng(seed)
    rows = np.arange(rng.choice([12, 17, 30, 100]))
    shapes = [rows % 2, rows > 8, rows == 4, rng.poisson(0.2, len(rows)), np.exp(rows / 3), rows // 5 % 3]
    values = shapes[seed % len(shapes)] + rng.choice([0, 0.1]) * rng.standard_cauchy(len(rows))
    flags = {"count": [None, 2, 3], "by": ["all", "level", "variance"], "min_rows": [None, 1, 4]}
    flags = {name: choices[rng.integers(3)] for name, choices in flags.items()}
    try:
        found = find_regimes(values, **flags)
    except MsarError as error:
        assert error.code in ("too_few_points", "constant_series")
        return
    json.dumps(found.to_dict(), allow_nan=False)
    lengths = [episode["rows"] for episode in found.episodes]
    assert sum(lengths) == len(rows) and min(lengths) >= (flags["min_rows"] or 1)
    assert flags["count"] in (None, found.n_regimes) or "count_not_reached" in codes(found)


@pytest.mark.parametrize(
    ("values", "flags", "code"),
    [
        (noise(5), {}, "too_few_points"),
        (noise(50), {"count": 3, "min_rows": 20}, "too_few_points"),
        (np.ones(50), {}, "constant_series"),
        (noise(50), {"transform": "log"}, "not_positive"),
        (noise(50), {"by": "mean"}, "bad_setting"),
        (noise(50), {"count": 0}, "bad_setting"),
    ],
)
def test_refusals(values, flags, code):
    with pytest.raises(MsarError) as caught:
        find_regimes(values, **flags)
    assert caught.value.code == code
