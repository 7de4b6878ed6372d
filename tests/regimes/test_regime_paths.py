"""The kernels and the arithmetic of paths, against enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy import stats

from msar_cli.regimes import paths
from msar_cli.regimes.autoregression import Description, Form, best_path, describe


def every_path(rows, count):
    return map(np.array, itertools.product(range(count), repeat=rows))


@pytest.mark.parametrize("shortest", [1, 2, 3, 5, 9])
@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_path_is_the_cheapest_of_all_with_long_enough_episodes(seed, shortest):
    rng = np.random.default_rng(seed)
    costs, price = rng.normal(size=(7, 3)), rng.uniform(0, 1)

    def total(path):
        lengths = np.diff(paths.edges(path))
        allowed = lengths.min() >= shortest or len(lengths) == 1
        return costs[np.arange(7), path].sum() + price * (len(lengths) - 1) if allowed else math.inf

    path, cost = paths.cheapest_path(costs, price, shortest)
    assert cost == pytest.approx(min(map(total, every_path(7, 3)))) == total(path)


@pytest.mark.parametrize("seed", range(6))
def test_the_autoregressive_path_is_exact_at_order_one(seed):
    rng = np.random.default_rng(seed)
    values, levels, scales = 2 * rng.normal(size=7), 2 * rng.normal(size=3), rng.uniform(0.5, 2, 3)
    coefficients = rng.uniform(-0.9, 0.9, (3, 2))
    model = Description(np.zeros(7, int), Form("mean", True), levels, coefficients, scales, 4.0, values, 0.0)
    every = np.array(list(every_path(7, 3)))
    deviations = values - levels[every]
    lags = np.column_stack([deviations[:, 0], deviations[:, :-1]])
    means = coefficients[every, 0] + coefficients[every, 1] * lags
    costs = -stats.t.logpdf(deviations, 4, means, scales[every]).sum(axis=1) + 0.8 * (np.diff(every) != 0).sum(axis=1)
    assert best_path(values, model, 0.8).tolist() == every[costs.argmin()].tolist()


def test_the_code_for_paths_is_a_code():
    """Kraft's inequality, over divisions: paths that differ only in their numbers are one."""
    divisions = [path for path in every_path(8, 2) if path[0] == 0 and path.any()]
    assert sum(math.exp(-paths.code_length(path)) for path in divisions) == pytest.approx(1 - 1 / 8)


def test_agreement_is_the_adjusted_rand_index():
    rng = np.random.default_rng(0)
    one = rng.integers(3, size=40)
    other = np.where(rng.random(40) < 0.6, one, rng.integers(4, size=40))
    same = np.array([(one[i] == one[j], other[i] == other[j]) for i, j in itertools.combinations(range(40), 2)])
    chance = same.mean(axis=0).prod()
    assert paths.agreement(one, other) == pytest.approx((same.all(axis=1).mean() - chance) / (same.mean() - chance))
    assert paths.agreement(one, 2 - one) == pytest.approx(1)


def test_lengthening_changes_the_fewest_rows():
    path = np.repeat([0, 1, 0, 1], [10, 1, 10, 8])
    assert paths.lengthened(path, 4).tolist() == [0] * 21 + [1] * 8


def test_levels_under_a_large_root_are_those_of_generalised_least_squares():
    rng = np.random.default_rng(0)
    path, noise = np.repeat([0, 1, 2, 0, 2], 200), np.zeros(1000)
    for row in range(1, 1000):
        noise[row] = 0.9 * noise[row - 1] + rng.normal()
    values = 15.0 * path + noise
    model = describe(values, path, 4, "all")
    assert (model.form, model.order) == (Form("mean", False), 1)
    root, members = model.coefficients[0, 1], np.eye(3)[path]
    expected = np.linalg.lstsq(members[1:] - root * members[:-1], values[1:] - root * values[:-1])[0]
    assert root == pytest.approx(0.9, abs=0.04) and model.levels == pytest.approx(expected, abs=0.01)
