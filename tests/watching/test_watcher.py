"""The statistics of `watch`, with true paths, so that nothing rests on finding the regimes."""

import itertools
import json

import numpy as np
import pytest
from scipy import linalg, stats

from benchmarks.watch_cases import STEADY, autoregression
from msar_cli.series import Series
from msar_cli.storage.saved_regimes import recogniser_of, saved_part
from msar_cli.watching.kernels import rows
from msar_cli.watching.labelling import label
from msar_cli.watching.learning import fair_weights, learn
from msar_cli.watching.likeness import Likeness
from msar_cli.watching.recogniser import Costs, Scorer
from msar_cli.watching.watcher import Watcher

PATH = np.repeat([0, 1, 0, 1, 0], 200)


def as_table(values):
    return np.asarray(values, float).reshape(len(values), -1)


def changes(past, future, path=None, false_alarm_rows=2000):
    """Rows count from the first of `future`."""
    path = np.zeros(len(past), int) if path is None else path
    return Watcher(learn(as_table(past), path), false_alarm_rows, int(path[-1])).watch(as_table(future))


def test_the_lattice_is_the_best_predictor_at_every_order():
    partials, scale, degrees = np.array([0.6, -0.4, 0.3]), 0.5, 6.0
    weights = np.zeros(0)
    for partial in partials:
        weights = np.r_[weights - partial * weights[::-1], partial]
    companion = np.vstack([weights, np.eye(3)[:2]])
    covariances = linalg.solve_discrete_lyapunov(companion, np.diag([scale**2, 0, 0]))[0]
    factor = np.linalg.cholesky(linalg.toeplitz(np.r_[covariances, weights @ covariances[::-1]]))
    values = np.array([0.3, -0.2, 0.5, 0.1])
    expected = stats.t.logpdf(np.linalg.solve(factor, values), degrees) - np.log(factor.diagonal())
    regime = Likeness(np.array([[7, scale, degrees, -99, 99, 6, 12, 0, 0.0]]), partials[None], 100)
    ((said, _),) = Scorer([regime], np.ones(1, bool)).blocks(as_table(np.r_[values, np.nan, values] + 7))
    np.testing.assert_allclose(said[:, 0, 0, rows.DENSITY], np.r_[expected, 0, expected])


def test_paths_and_chances_match_enumeration():
    rng = np.random.default_rng(0)
    for _ in range(10):
        costs = Costs(rng.uniform(0, 4, (5, 3)), rng.uniform(-1, 4, (5, 3)), np.zeros((5, 3), bool))
        every = np.array(list(itertools.product(range(3), repeat=5)))
        entered, at = np.diff(every, prepend=every[:, :1]) != 0, (np.arange(5), every)
        totals = np.where(entered, costs.enter[at] + 1.5, costs.stay[at]).sum(axis=1)
        assert costs.path(1.5).tolist() == every[totals.argmin()].tolist()
        chances = np.einsum("p,ptk->tk", np.exp(-totals), np.eye(3)[every]) / np.exp(-totals).sum()
        np.testing.assert_allclose(costs.chances(1.5), chances)


def test_the_odds_are_the_sum_over_every_start():
    values = np.random.default_rng(0).normal(size=1030)
    watcher = Watcher(learn(as_table(values[:1000]), np.zeros(1000, int)), 10**9, 0)
    watcher.watch(as_table(values[1000:]))
    level, scale, degrees = watcher.recogniser.regimes[0].terms[0, :3]
    ratios = stats.t.logpdf(values[1000:], degrees, level, rows.SPREAD * scale)
    ratios -= stats.t.logpdf(values[1000:], degrees, level, scale) + rows.LEAK
    trust, odds = watcher.tally[1 + rows.WIDER, [rows.TRUST, rows.ODDS]]
    assert odds == pytest.approx(sum(trust * np.exp(trust * ratios[start:].sum()) for start in range(30)))


def test_weights_undo_overstated_and_repeated_evidence():
    ratio = np.random.default_rng(0).normal(size=20_000) - 0.5  # a true one, for a step of 1
    evidence = np.column_stack([ratio, 3 * ratio, np.repeat(ratio[:2000], 10), -ratio])
    true, tripled, repeated, wrong = fair_weights(evidence, np.arange(4))
    assert true > 0.85
    assert wrong == 0
    assert 0.28 < tripled < 0.35
    assert 0.03 < repeated < 0.11


@pytest.mark.parametrize("name", STEADY)
def test_false_alarms_are_as_rare_as_asked(name):
    drawn = [STEADY[name](np.random.default_rng(seed), 7000) for seed in range(4)]
    assert sum(len(changes(values[:2000], values[2000:], false_alarm_rows=500)) for values in drawn) <= 20_000 / 500


@pytest.mark.parametrize("name", STEADY)
def test_a_step_of_20_deviations_takes_at_most_4_rows_and_one_line(name):
    values = STEADY[name](np.random.default_rng(1), 1100)
    found = changes(values[:1000], values[1000:] + 20 * values.std() * (np.arange(100) >= 20))
    assert [(change.first_row, change.new) for change in found] == [(20, None)]
    assert found[0].row < 24


@pytest.mark.parametrize("name", ["root of 0.98", "cycle of 200", "cycle of 24"])
def test_a_step_of_20_times_the_noise_shows_under_memory_and_cycles(name):
    values = STEADY[name](np.random.default_rng(1), 1100)
    first, *_ = changes(values[:1000], values[1000:] + 20 * (np.arange(100) >= 50))
    assert (first.first_row, first.row) == (50, 52)


@pytest.mark.parametrize("name", ["normal", "t, 3 degrees", "root of 0.9", "cycle of 24"])
@pytest.mark.parametrize("false_alarm_rows", [2000, 10**6])
def test_lone_spikes_are_no_change(name, false_alarm_rows):
    rng = np.random.default_rng(2)
    past = STEADY[name](rng, 1000) * np.where(PATH, 2.5, 1)
    future = STEADY[name](rng, 250)
    future[20::20] += np.resize([12, -20, 1e3, 1e200], 12) * past.std()
    assert not changes(past, future, PATH, false_alarm_rows)


@pytest.mark.parametrize("path", [PATH, 0 * PATH], ids=["saved", "new"])
def test_volatility_is_announced_within_a_median_of_12(path):
    delays = []
    for seed in range(40):
        noise = np.random.default_rng(seed).standard_t(6, 1100)
        found = changes(noise[:1000] * np.where(path, 2.5, 1), noise[1000:] * 2.5, path)
        delays.append(found[0].row + 1 if found else 100)
    assert np.median(delays) <= 12


def _correlated(rng, path):
    noise = rng.normal(size=(len(path), 2))
    return np.column_stack([noise[:, 0], np.where(path, 0.8, -0.8) * noise[:, 0] + 0.6 * noise[:, 1]])


def _among_many(rng, path):
    values = rng.normal(size=(len(path), 60))
    values[:, 0], values[:, 1], values[:, 2], values[:, 7] = 5, np.nan, values[:, 3], values[:, 7] + 3 * path
    values[rng.random(values.shape) < 0.05] = np.nan
    return values


def _waves(rng, path):
    phase = np.arange(len(path)) / 20 * 2 * np.pi
    return np.where(path, np.sign(np.sin(phase + 0.1)), 1.4 * np.sin(phase)) + rng.normal(0, 0.1, len(path))


KINDS = {
    "constants": lambda rng, path: 5.0 + 3 * path,
    "0 and 1": lambda rng, path: rng.random(len(path)) < np.where(path, 0.8, 0.2),
    "rare events": lambda rng, path: rng.random(len(path)) < np.where(path, 0.4, 0.02),
    "counts": lambda rng, path: rng.poisson(np.where(path, 4, 0.5)),
    "idle at zero": lambda rng, path: path * rng.gamma(2, size=len(path)),
    "dynamics": lambda rng, path: np.where(path, *(autoregression(r, rng.normal(size=len(path))) for r in (0.8, -0.8))),
    "levels under memory": lambda rng, path: autoregression(0.9, rng.normal(size=len(path))) + 9 * path,
    "waveform": _waves,
    "correlation": _correlated,
    "one column of many": _among_many,
    "huge": lambda rng, path: 1e200 * rng.normal(6 * path),
    "tiny": lambda rng, path: 1e-200 * rng.normal(6 * path),
}


@pytest.mark.parametrize("kind", KINDS)
def test_regimes_of_every_kind_are_known_again(kind):
    rng, later = np.random.default_rng(3), np.repeat([0, 1, 0], 150)
    past, future = KINDS[kind](rng, PATH), KINDS[kind](rng, later)
    found = changes(past, future, PATH)
    assert [change.new for change in found] == [1, 0]
    assert all(-5 <= change.row - row < 60 for change, row in zip(found, (150, 300), strict=True))
    labels = label(as_table(future), learn(as_table(past), PATH), 3)
    assert (labels.path == later).mean() > 0.95
    assert kind != "one column of many" or labels.importance[7] > 0.9


def test_a_slight_drift_under_a_cycle_is_no_change_but_a_step_is():
    rng, at = np.random.default_rng(6), np.arange(2500)
    values = 2 * np.sin(at / 5) + rng.normal(0, 0.2, 2500) + 0.5 * (at / 1000 - 1).clip(0, 1) + 2 * (at >= 2400)
    assert [change.row // 25 for change in changes(values[:1000], values[1000:])] == [1400 // 25]


def test_a_regime_of_three_rows_is_known_again():
    rng, path = np.random.default_rng(4), np.repeat([0, 1, 0], [100, 3, 100])
    past, future = rng.normal(20 * path), rng.normal(20 * path)
    assert [(change.first_row, change.new) for change in changes(past, future, path)] == [(100, 1), (103, 0)]
    assert label(as_table(future), learn(as_table(past), path), 3).path.tolist() == path.tolist()


def test_something_new_can_give_way_to_something_else_and_to_a_saved_regime():
    rng = np.random.default_rng(5)
    found = changes(rng.normal(30 * PATH), rng.normal(np.repeat([0, 15, 90, 30], 100)), PATH)
    assert [(one.first_row, one.old, one.new) for one in found] == [(100, 0, None), (200, None, None), (300, None, 1)]


def _awkward(rng, length, columns):
    kinds = [
        lambda: rng.normal(size=length),
        lambda: np.zeros(length),
        lambda: rng.random(length) < 0.1,
        lambda: np.arange(length) * 0.1,
        lambda: rng.standard_cauchy(length) ** 3,
        lambda: (-1.0) ** np.arange(length),
        lambda: 1e9 + 1e-6 * rng.normal(size=length),
    ]
    values = np.column_stack([kinds[rng.integers(len(kinds))]() for _ in range(columns)]) * 10.0 ** rng.choice(
        [-150, 0, 150]
    )
    values[rng.random(values.shape) < rng.choice([0, 0.1, 0.8])] = np.nan
    values[0, 0] = 1.0 if np.isnan(values[0, 0]) else values[0, 0]
    return values


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_awkward_series_give_regimes_that_can_be_saved_and_used(seed):
    rng = np.random.default_rng(seed)
    lengths, columns = rng.choice([1, 2, 3, 9, 60], rng.integers(1, 5)), rng.choice([1, 1, 3])
    path = np.repeat(np.arange(len(lengths)), lengths)
    recogniser = learn(_awkward(rng, len(path), columns), path)
    future = _awkward(rng, rng.choice([1, 5, 150]), columns)
    labels = label(future, recogniser, 3)
    for one in recogniser, labels.recogniser:
        stored = json.loads(json.dumps(saved_part(Series(future[:, 0]), one, ["none"] * columns, 1.0), allow_nan=False))
        watcher = Watcher(recogniser_of(stored["recogniser"], len(one.regimes), columns), 100, 0)
        assert all(change.first_row <= change.row for change in watcher.watch(future))
        assert 0 <= watcher.probability() <= 1 + 1e-9
    assert 0 <= labels.agreement <= 1
