"""The kernels and the arithmetic of paths, against enumeration."""

import itertools
import math

import numpy as np
import pytest
from scipy.stats import t

from msar_cli.regimes import paths
from msar_cli.regimes.exact import DEGREES, best_path
from msar_cli.regimes.placing import CAUTION, Placing, start_intervals


def every_path(rows, count):
    return map(np.array, itertools.product(range(count), repeat=rows))


@pytest.mark.parametrize("shortest", [1, 2, 3, 5, 9])
@pytest.mark.parametrize("seed", range(4))
def test_the_cheapest_path_is_the_cheapest_of_all_with_long_enough_episodes(seed, shortest):
    rng = np.random.default_rng(seed)
    costs, price = rng.normal(size=(7, 3)), rng.uniform(0, 1, 7)

    def total(path):
        lengths = np.diff(paths.edges(path))
        allowed = lengths.min() >= shortest or len(lengths) == 1
        return costs[np.arange(7), path].sum() + price[paths.edges(path)[1:-1]].sum() if allowed else math.inf

    path, cost = paths.cheapest_path(costs, price, shortest)
    assert cost == pytest.approx(min(map(total, every_path(7, 3)))) == total(path)


@pytest.mark.parametrize("seed", range(4))
def test_the_path_of_an_autoregression_about_levels_is_the_cheapest_of_all(seed):
    rng = np.random.default_rng(seed)
    values, scales = 2 * rng.normal(size=7), rng.uniform(0.5, 2, 3)
    levels, intercepts, roots = rng.normal(size=(3, 3)) * [[2], [0.3], [0.5]]

    def total(path):
        deviations = values - levels[path]
        errors = (deviations - intercepts[path] - roots[path] * np.append(deviations[0], deviations[:-1])) / scales[
            path
        ]
        return -(t.logpdf(errors, DEGREES) - np.log(scales[path])).sum() + 0.4 * (np.diff(path) != 0).sum()

    found = best_path(values, np.column_stack([levels, intercepts, scales, np.log(scales), roots]), 0.4)
    # The kernel may also switch into the first row, which only changes the lag that it lacks.
    assert total(found) == pytest.approx(min(total(path) for path in every_path(7, 3) if path[0] == found[0]), abs=1e-9)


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


@pytest.mark.parametrize("seed", range(4))
def test_an_interval_holds_nine_tenths_of_the_chance_of_all_paths_with_one_switch(seed):
    rng = np.random.default_rng(seed)
    path, prices = np.repeat([0, 1], 30), rng.uniform(0, 1, 60)
    costs = rng.normal(0, 0.3, (60, 2)) + 0.2 * (path[:, None] != [0, 1])
    chances = np.exp([-CAUTION * (costs[:row, 0].sum() + costs[row:, 1].sum() + prices[row]) for row in range(1, 60)])
    below = np.append(0, np.cumsum(chances / chances.sum()))  # at each row, the chance of a start up to there
    first, last = start_intervals(Placing(path, costs, prices, np.ones(1)))[1]
    assert below[first - 1] < 0.05 and below[last] >= 0.95
    assert (first == 30 or below[first] >= 0.05) and (last == 30 or below[last - 1] < 0.95)
