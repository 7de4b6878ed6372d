import numpy as np
import pytest

from msar_cli.reference.distance import centre_terms, member_terms
from msar_cli.reference.filters import draw_filters
from tests.oracles import distance as forms


def distance(centre, member):
    return (centre_terms(centre[None]) @ member_terms(member[None]).T).item() - 1


@pytest.mark.parametrize("form", [forms.by_roots, forms.by_resultants, forms.by_yule_walker, forms.by_spectrum])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_every_form_of_the_distance_agrees(form, order):
    centre, member = draw_filters(order, 0.95, 2, np.random.default_rng(order))
    assert distance(centre, member) == pytest.approx(form(-centre, -member), rel=1e-8)


def test_the_mean_term_completes_the_distance():
    rng = np.random.default_rng(0)
    a, b = -draw_filters(2, 0.7, 2, rng)
    whole = distance(-a, -b) + forms.mean_term(a, 0.7, b, -0.4)
    assert whole == pytest.approx(forms.by_simulation(a, 0.7, b, -0.4, rng), rel=0.01)
    assert forms.mean_term(a, 0.7, a, 0.7) == pytest.approx(0)


def test_the_centre_generates_the_process():
    assert distance(np.array([0.9]), np.array([0.0])) == pytest.approx(0.81 / 0.19)
    assert distance(np.array([0.0]), np.array([0.9])) == pytest.approx(0.81)


def test_order_32_on_the_unit_circle_stays_accurate():
    ar = draw_filters(32, 1.0, 1000, np.random.default_rng(0))
    assert np.abs((centre_terms(ar) * member_terms(ar)).sum(axis=1) - 1).max() < 1e-6
    for centre, member in zip(ar[:20], ar[20:40], strict=True):
        assert distance(centre, member) == pytest.approx(forms.by_yule_walker(-centre, -member), rel=1e-6)
