"""Each warning names the true cause, and following its advice removes it."""

import re

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox

import msar_cli
from benchmarks.scenarios import draw
from msar_cli.errors import Notice
from msar_cli.fitting.design import build_design
from msar_cli.fitting.diagnostics import no_sound_fit
from msar_cli.fitting.levels import level_steps
from msar_cli.fitting.residuals import residuals_of
from msar_cli.fitting.search import Search
from msar_cli.fitting.standard_units import standardise
from msar_cli.notice_order import by_importance
from msar_cli.settings import FitSettings

SEEDS = pytest.mark.parametrize("seed", range(3))


def said(result):
    found = {warning.code: warning.message for warning in result.warnings}
    assert len(found) == len(result.warnings), "a code was given twice"
    return found


def select(values, *arguments, **flags):
    return said(msar_cli.select(values, *arguments, filters=60, iterations=2, **flags))


def fit(*arguments, **flags):
    return said(msar_cli.fit(*arguments, **flags))


def noise(seed, rows, ar=0.0):
    return lfilter([1], [1, -ar], np.random.default_rng(seed).normal(size=rows))


def volatile_returns(seed):
    return 0.01 * noise(seed, 1000) * np.repeat([1, 3, 1, 3, 1, 1, 3, 1], 125)


@SEEDS
def test_returns_on_a_price_level(seed):
    market = 0.01 * noise(seed, 500)
    stock, exog = np.exp((1.2 * market + 0.005 * noise(seed + 9, 500)).cumsum()), {"market": np.exp(market.cumsum())}
    assert "--exog-transform log-diff" in fit(stock, 1, 0, exog=exog, transform="log-diff")["exog_not_transformed"]
    assert "market" in fit(np.diff(np.log(stock), prepend=0), 1, 0, exog=exog)["exog_not_transformed"]
    assert not fit(stock, 1, 0, exog=exog, transform="log-diff", exog_transform="log-diff")


@pytest.mark.parametrize(
    "regressor", [np.arange(500.0), np.repeat([0.0, 1.0], 250), noise(1, 500).cumsum()], ids=["trend", "flag", "level"]
)
def test_a_regressor_that_is_meant_as_a_level_is_left_alone(regressor):
    growth = 0.4 * (regressor - regressor.mean()) / regressor.std() + noise(0, 500)
    assert "exog_not_transformed" not in fit(growth.cumsum(), 1, 0, exog={"z": regressor}, transform="diff")


@SEEDS
def test_a_regressor_does_not_hide_that_the_series_wanders(seed):
    other = noise(seed, 300).cumsum()
    values, exog = other + 0.3 * noise(seed + 9, 300, 0.3), {"other": other}
    code, message = next(iter(select(values, exog=exog).items()))
    assert code == "near_unit_root" and "--transform diff" in message and "--exog-transform" in message
    assert "near_unit_root" not in select(values, exog=exog, transform="diff", exog_transform="diff")


def test_states_without_lags_that_track_a_random_walk():
    assert "--transform diff" in fit(noise(0, 500).cumsum(), 2, 0)["near_unit_root"]


def test_a_cycle_is_not_told_to_difference():
    cycle = lfilter([1], [1, -2 * 0.99 * np.cos(0.5), 0.99**2], noise(0, 1000))
    assert not fit(cycle, 1, 2)


@pytest.mark.parametrize("flags", [{"noise": "t"}, {}])
def test_closed_days_among_returns(flags):
    returns = 0.01 * noise(0, 700)
    returns[6::7] = 0
    message = fit(np.exp(returns.cumsum()), 1, 0, transform="log-diff", **flags)["repeated_values"]
    assert "100 of 699 rows are exactly 0" in message


def test_rounding_alone_is_no_heap():
    assert "repeated_values" not in fit(np.round(3 * noise(0, 2000)), 1, 0)


@SEEDS
def test_like_variances_leave_the_numbers_to_chance(seed):
    values = np.repeat([0, 4, 0, 4, 0, 4], 80) + noise(seed, 480)
    assert "--sort-states mean" in fit(values, 2, 1)["state_order"]
    assert not fit(values, 2, 1, sort_states="mean") and not fit(values, 2, 1, shared_variance=True)
    assert not fit(values, start_from=msar_cli.fit(values, 2, 1))


@SEEDS
def test_shifts_of_level_are_neither_spikes_nor_a_random_walk(seed):
    modes = np.repeat([0, 1, 0, 2, 1, 0], [900, 700, 400, 600, 500, 900])
    values = np.array([2, 20, 35])[modes] + np.array([0.1, 0.6, 1.2])[modes] * noise(seed, 4000)
    for found in (select(values, max_states=1), fit(values, 1, 1)):
        assert next(iter(found)) == "level_shifts"
        assert "5 times (at row 901, row 1601" in found["level_shifts"] and "msar regimes" in found["level_shifts"]
        assert not re.search("spike|--transform|--order", " ".join(found.values()))


def test_random_walks_seldom_pass_for_steps():
    walks = np.random.default_rng(0).standard_t(4, (200, 500)).cumsum(axis=1)
    assert sum(level_steps(walk).size > 0 for walk in walks) <= 4


@SEEDS
def test_one_crash_does_not_take_the_blame_for_volatility(seed):
    returns = volatile_returns(seed)
    returns[560] = -0.2
    found = select(returns)
    assert "variance" in found["criteria_disagree"] and "row 561" in found["spikes"] and "--na" not in found["spikes"]


def test_a_repeated_code_is_named():
    values = 50 + noise(0, 600)
    values[[100, 300]] = 0
    assert "--na 0" in select(values)["spikes"]


@SEEDS
def test_outliers_are_not_taken_for_missing_lags(seed):
    values = 0.15 * noise(seed, 400, 0.4)
    values[250:253] += [9, -1.5, -2]
    message = fit(values, 1, 1)["residual_autocorrelation"]
    assert "outlier" in message and "row 251" in message and "--noise t" in message and "--order" not in message
    assert "residual_autocorrelation" not in fit(values, 1, 1, noise="t")


@pytest.mark.parametrize("season", [2, 4, 12])
def test_the_advised_order_is_enough(season):
    values = lfilter([1], [1, *[0] * (season - 1), -0.6], noise(season, 800))
    order = int(re.search(r"--order (\d+)", fit(values, 1, 1)["residual_autocorrelation"])[1])
    assert season <= order <= season + 2 and not fit(values, 1, order)


def test_the_correlations_are_those_of_statsmodels():
    values = lfilter([1, 0, 0.3], [1], noise(0, 300))
    search = Search(build_design(standardise(values, np.empty((300, 0))), 0), FitSettings())
    found, lags = residuals_of(search.fitter, next(search.ladder(1))).correlations[:12], np.arange(1, 13)
    expected = acorr_ljungbox(values, lags=12)["lb_stat"].to_numpy()
    assert 300 * 302 * np.cumsum(found**2 / (300 - lags)) == pytest.approx(expected)


def heartbeat():
    phase = np.arange(2000) % 50
    return 5 * np.exp(-((phase - 10) ** 2) / 3) + np.exp(-((phase - 28) ** 2) / 20) + 0.05 * noise(0, 2000)


@pytest.mark.parametrize("criterion", ["gap", "evidence", "bic"])
def test_the_phases_of_a_cycle_are_not_passed_off_as_regimes(criterion):
    found = select(heartbeat(), 2, criterion=criterion)
    assert next(iter(found)) == "poor_fit" and "msar regimes" in found["poor_fit"]
    assert "not lasting regimes" in found["states_without_spells"]
    assert "--criterion" not in " ".join(found.values())


def test_logs_are_advised_only_where_they_remove_the_skew():
    lognormal, gamma = np.exp(0.5 * noise(0, 800)), np.random.default_rng(0).gamma(3, size=800)
    assert "try --transform log" in select(lognormal, 1, criterion="evidence")["states_without_spells"]
    assert not select(lognormal, 1, criterion="evidence", transform="log")
    assert "try" not in select(gamma, 1, criterion="evidence")["states_without_spells"]


def test_evidence_at_the_limit_is_told_whoever_decides():
    found = select(volatile_returns(0), 1, max_states=2)
    assert "Gap chooses 1" in found["criteria_disagree"] and "evidence's choice, 2" in found["largest_tried"]
    assert "largest_tried" not in select(volatile_returns(0), 1, max_states=4)


def test_models_that_are_right_raise_no_alarm():
    series = [draw(name, seed)[0] for name in ("paper-2", "paper-3", "one-state", "volatility-2") for seed in range(5)]
    alarms = {"poor_fit", "level_shifts", "states_without_spells", "repeated_values", "residual_autocorrelation"}
    assert not [alarms & set(found) for values in series if alarms & set(found := select(values, criterion="evidence"))]


@pytest.mark.parametrize("flags", [{"shared_variance": True}, {"noise": "t"}, {"shared_variance": True, "noise": "t"}])
def test_no_flag_is_advised_that_was_given(flags):
    given = ["--shared-variance"] * ("shared_variance" in flags) + ["--noise t"] * ("noise" in flags)
    spiked = noise(0, 400)
    spiked[20::45] += 12
    messages = [no_sound_fit(None, None, FitSettings(**flags), [None]).message, *fit(spiked, 2, 1, **flags).values()]
    messages += select(spiked, criterion="evidence", **flags).values()
    assert not [message for message in messages for flag in [*given, "--criterion evidence"] if flag in message]


def test_doubts_about_the_reading_lead_and_mere_notes_come_last():
    codes = ["newest_first", "residual_autocorrelation", "near_unit_root", "likely_sentinel", "newest_first"]
    ordered = by_importance(Notice(code, "") for code in codes)
    assert [notice.code for notice in ordered] == codes[3::-1]


def test_sorting_by_level_is_advised_only_where_levels_tell_all_states_apart():
    for seed in range(12):  # one state lingers, so its average strays from 0 by chance
        values = np.concatenate([noise(seed * 4 + part, 150, ar) for part, ar in enumerate((0.97, -0.5) * 2)])
        assert "state_order" not in fit(values, 2, 1)
    levels, scales = np.repeat([0, 5, 0] * 2, 150), np.repeat([1, 1, 4] * 2, 150)
    assert "state_order" not in fit(levels + scales * noise(0, 900), 3, 0)


def test_hamiltons_recessions_do_not_flicker():
    from statsmodels.tsa.regime_switching.tests.test_markov_autoregression import rgnp

    assert not fit(rgnp, 2, 1, form="mean", shared=["variance"])
    assert "states_without_spells" in fit(rgnp, 2, 2, form="mean", shared=["variance"])  # both last under 2 rows


@SEEDS
def test_more_lags_are_not_advised_for_what_they_cannot_reach(seed):
    season = lfilter([1], [1, 0, 0, -0.25, *[0] * 46, -0.45], noise(seed, 3000))
    message = select(season, 1, max_states=1)["poor_fit"]
    assert "at lag 50" in message and "--order" not in message


def test_states_that_track_a_wandering_level_are_not_recommended():
    def warnings(seed):
        walk, other = noise(seed, 200).cumsum(), noise(seed + 9, 200).cumsum()
        return select(other + 0.5 * walk + noise(seed + 20, 200), 1, exog={"other": other})

    both = [found for found in map(warnings, range(8)) if {"near_unit_root", "criteria_disagree"} <= found.keys()]
    assert both and not any("--criterion" in found["criteria_disagree"] for found in both)
