import tracemalloc

import numpy as np
import pytest

from msar_cli.reference import medoids as clustering
from msar_cli.reference.curve import CurveKey, compute_curve
from msar_cli.reference.filters import draw_filters
from msar_cli.reference.medoids import cluster_filters
from tests.oracles import medoids as plain


@pytest.mark.parametrize("seed", range(8))
def test_medoids_match_brute_force(seed):
    ar = draw_filters(1 + seed % 4, 1.0, 18, np.random.default_rng(seed))
    distances = plain.matrix(ar)
    for count, (medoids, w) in enumerate(cluster_filters(ar, 4), 1):
        assert w == pytest.approx(plain.cost(distances, medoids))
        assert w == pytest.approx(plain.brute_force(distances, count))


def test_algorithm_two_finds_nothing_more_and_does_no_better_alone():
    rng = np.random.default_rng(0)
    ar = draw_filters(3, 1.0, 210, rng)
    distances, margins = plain.matrix(ar), []
    for count, (medoids, w) in enumerate(cluster_filters(ar, 6), 1):
        assert plain.algorithm_two(distances, medoids) == pytest.approx(w)
        margins += [plain.algorithm_two(distances, rng.choice(210, count, replace=False)) - w for _ in range(3)]
    assert np.mean(margins) >= 0


@pytest.mark.parametrize(
    ("order", "radius", "expected"),
    [  # from an independent implementation on full matrices
        (4, 1.0, [1.110, 0.729, 0.611, 0.535, 0.488, 0.457]),
        (4, 0.8, [0.639, 0.352, 0.267, 0.224, 0.195, 0.175]),
        (4, 0.6, [0.328, 0.153, 0.102, 0.082, 0.070, 0.060]),
        (2, 0.6, [0.240, 0.101, 0.062, 0.047, 0.038, 0.030]),
        (1, 0.8, [0.194, 0.061, 0.028, 0.017, 0.011, 0.008]),
    ],
)
def test_curves_match_the_reference_values(order, radius, expected):
    assert compute_curve(CurveKey(order, radius, 1000, 32, 0), 6).log_w == pytest.approx(expected, abs=0.015)


def test_the_standard_error_is_the_spread_between_seeds():
    curves = [compute_curve(CurveKey(2, 0.9, 210, 8, seed), 1) for seed in range(60)]
    stated = np.mean([curve.standard_error for curve in curves])
    assert stated == pytest.approx(np.std([curve.log_w for curve in curves]), rel=0.25)


def test_a_short_curve_is_the_start_of_a_long_one():
    key = CurveKey(2, 0.9, 100, 9, 3)
    assert compute_curve(key, 3) == compute_curve(key, 7).up_to(3)


def test_no_matrix_of_all_pairs_is_made():
    compute_curve(CurveKey(2, 1.0, 10, 1, 0), 1)
    tracemalloc.start()
    compute_curve(CurveKey(2, 1.0, 4000, 1, 0), 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4000 * 4000 // 4


def test_clustering_returns_to_python_often_and_ends_the_same(monkeypatch):
    """Only there is Ctrl-C heard."""
    ar = draw_filters(3, 1.0, 1200, np.random.default_rng(1))
    expected, calls, swap = [(m.tolist(), w) for m, w in cluster_filters(ar, 4)], [], clustering.swap_medoids
    monkeypatch.setattr(clustering, "WORK_AT_ONCE", 1)
    monkeypatch.setattr(clustering, "swap_medoids", lambda *arguments: calls.append(1) or swap(*arguments))
    assert [(m.tolist(), w) for m, w in cluster_filters(ar, 4)] == expected and len(calls) > 1200 / 8
