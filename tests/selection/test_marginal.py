"""Where the states are beyond doubt, the marginal likelihood is an integral that can be done otherwise."""

import itertools

import numpy as np
import pytest
from scipy import linalg, special, stats

import msar_cli
from msar_cli.fitting.design import build_design
from msar_cli.fitting.estimate import search_for
from msar_cli.fitting.search import Search
from msar_cli.fitting.standard_units import standardise
from msar_cli.pooling import prepare_for
from msar_cli.selection.evidence import marginal
from msar_cli.series import Series
from msar_cli.settings import FitSettings
from tests.support import two_regimes


def mixture(*tables):
    for entries in itertools.product(*(table.items() for table in tables)):
        weights = [weight / sum(table.values()) for (_, weight), table in zip(entries, tables, strict=True)]
        yield [value for value, _ in entries], np.log(weights).sum()


def path_term(path, states):
    """The chance of a path, one draw at a time from Polya's urns."""

    def urn(draws, prior):
        counts, value = np.tile(np.array(prior, dtype=float), (states, 1)), 0.0
        for state, outcome in draws:
            value += np.log(counts[state, outcome] / counts[state].sum())
            counts[state, outcome] += 1
        return value

    pairs = list(itertools.pairwise(path))
    leaves, routes = [(a, int(a != b)) for a, b in pairs], [(a, b - (b > a)) for a, b in pairs if a != b]
    spells = mixture(dict.fromkeys(marginal.SPELLS, 1), marginal.SPELL_COUNTS)
    value = special.logsumexp([weight + urn(leaves, [count * (spell - 1), count]) for (spell, count), weight in spells])
    value += special.logsumexp(
        [weight + urn(routes, [count] * (states - 1)) for (count,), weight in mixture(marginal.ROUTE_COUNTS)]
    )
    return value - np.log(states) + special.gammaln(states + 1)


@pytest.mark.parametrize("states", [1, 3])
def test_the_marginal_likelihood_matches_quadrature(states):
    rng = np.random.default_rng(0)
    path = np.repeat([0, 1, 2, 1, 0, 2], 40) % states
    exog = rng.normal(size=(240, 1))
    values = 14.0 * path + 0.5 * exog[:, 0] + rng.normal(size=240)
    design = build_design(standardise(values, exog, ("z",)), 0)
    *_, fit = Search(design, FitSettings(shared_variance=True)).ladder(states)
    inputs, target, noise = design.matrix[:-1, :240].T, design.matrix[-1, :240], np.sqrt(fit.usual_variance)

    # Given the variance and the spreads, the series is one normal vector; the variance is summed over a grid.
    offsets, terms = np.linspace(-0.7, 0.7, 57), []
    for (level, slope), weight in mixture(marginal.LEVEL_SPREADS, marginal.SLOPE_SPREADS):
        common = inputs * [marginal.COMMON_LEVEL * noise, marginal.COMMON_SLOPE]
        own = inputs * [level * noise, slope]
        sizes, vectors = linalg.eigh(common @ common.T + own @ own.T * (path[:, None] == path))
        for offset in offsets:
            density = stats.norm.logpdf(target @ vectors, 0, np.sqrt(sizes + noise**2 * np.exp(offset))).sum()
            terms.append(weight + density + stats.norm.logpdf(offset, 0, marginal.COMMON_VARIANCE))
    expected = (
        special.logsumexp(terms) + np.log(offsets[1] - offsets[0]) + (path_term(path, states) if states > 1 else 0)
    )
    assert marginal.log_marginal(fit, shared_variance=True) == pytest.approx(expected, abs=0.15)


def test_shared_and_absent_coefficients_are_integrated_as_such():
    """With no intercept and one shared slope, the integral has a single dimension."""
    rng = np.random.default_rng(1)
    exog = rng.normal(size=(200, 1))
    values = 0.4 * exog[:, 0] + rng.normal(size=200) * np.repeat([1, 3], 100)
    settings = FitSettings(no_intercept=True, shared_exog="z")
    search = search_for(prepare_for(Series(values, exog=exog, exog_names=("z",)), settings), 0, 2, settings)
    *_, fit = search.ladder(2)
    weights, (_, z, x) = search.fitter.smoothed(fit) / fit.variance[:, None], search.design.matrix[:, :200]
    slopes = np.linspace(-1, 1.5, 2001)
    misfit = np.square(x - slopes[:, None] * z) - np.square(x - fit.coefficients[0, 1] * z)
    logs = stats.norm.logpdf(slopes, 0, marginal.COMMON_SLOPE) - misfit @ weights.sum(axis=0) / 2
    expected = special.logsumexp(logs) + np.log(slopes[1] - slopes[0])
    assert marginal._coefficient_term(fit, 1.0, search.design.data.structure) == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("shared", [(), ("ar", "variance")])
def test_one_joint_column_has_the_evidence_of_the_plain_series(shared):
    keywords = {"order": 1, "max_states": 2, "criterion": "evidence", "shared": shared, "filters": 10, "iterations": 1}
    plain, joint = (
        msar_cli.select(two_regimes().values, joint=joint, **keywords).candidates for joint in (False, True)
    )
    assert [row["log_evidence"] for row in joint] == pytest.approx([row["log_evidence"] for row in plain], abs=0.05)
