import numpy as np
import pytest
from scipy import special, stats

from msar_cli.reference.filters import draw_filters


def largest_roots(ar):
    companion = np.zeros((len(ar), ar.shape[1], ar.shape[1]))
    companion[:, :, 0], companion[:, :-1, 1:] = ar, np.eye(ar.shape[1] - 1)
    return np.abs(np.linalg.eigvals(companion)).max(axis=1)


@pytest.mark.parametrize(("order", "radius"), [(1, 0.8), (2, 1.0), (3, 0.6), (4, 0.9)])
def test_filters_match_rejection_sampling(order, radius):
    rng = np.random.default_rng(order)
    lags = np.arange(1, order + 1)
    box = rng.uniform(-1, 1, (4000 * 3**order // 2, order)) * special.comb(order, lags) * radius**lags
    accepted, drawn = box[largest_roots(box) < radius], draw_filters(order, radius, 5000, rng)
    assert len(accepted) > 700
    for direction in [*np.eye(order), *rng.normal(size=(4, order))]:
        assert stats.ks_2samp(accepted @ direction, drawn @ direction).pvalue > 1e-3
    assert stats.ks_2samp(largest_roots(accepted), largest_roots(drawn)).pvalue > 1e-3


@pytest.mark.parametrize(("order", "radius"), [(1, 0.02), (8, 0.5), (32, 1.0)])
def test_roots_lie_inside_the_radius_and_come_close_to_it(order, radius):
    assert 0.99 * radius < largest_roots(draw_filters(order, radius, 500, np.random.default_rng(0))).max() < radius
