"""The shipped network, what it is shown, and what it was taught from."""

import itertools

import numpy as np
import pytest
from scipy.ndimage import median_filter
from scipy.special import expit, softmax
from scipy.stats import rankdata

from msar_cli.regimes import choice, network, paths
from msar_cli.regimes.blocks import Blocks, block_edges, sharp_steps
from msar_cli.regimes.cleaning import as_signal, lasting
from msar_cli.regimes.features import figures_of, period_of
from msar_cli.regimes.shapes import SIDES, contrasts, ranks
from msar_cli.regimes.survey import Belief
from training.examples import crate
from training.simulator import draw
from training.simulator.chance import Chance
from training.simulator.prior import KINDS
from training.witness import WITNESS, witness_inputs


@pytest.mark.parametrize("name", ["one", "several"])
def test_the_shipped_forward_pass_is_the_trained_one(name):
    found, trained = network.verdict(*witness_inputs()[name]), np.load(WITNESS)
    answers = trained[f"{name} answers"]
    assert found.same[:, ::2] == pytest.approx(expit(trained[f"{name} logits"]), abs=1e-4) and np.ptp(found.same) > 0.3
    assert found.counts == pytest.approx(softmax(answers[: network.COUNTS]), abs=1e-4)
    assert found.motion == pytest.approx(softmax(answers[network.COUNTS : -1]), abs=1e-4)
    assert found.blur == pytest.approx(expit(answers[-1]), abs=1e-4)


def test_the_weights_are_small_plain_arrays():
    assert network.WEIGHTS.stat().st_size < 2e6
    assert {array.dtype for array in np.load(network.WEIGHTS, allow_pickle=False).values()} == {np.dtype(np.float16)}


def test_the_network_still_knows_the_examples_that_it_was_trained_on():
    """A change to the figures or the simulator without `make train` shows here."""
    crates = [own for own in map(crate, range(4)) if own.figures.shape[1:3] == (1, 128)]
    right = [
        network.verdict(figures, whole, network.asks(1, network.ASPECTS[int(by)], None)).counts.argmax() + 1 == count
        for made in crates
        for figures, whole, (by, count, _, _) in zip(made.figures, made.whole, made.answers, strict=True)
    ]
    assert np.mean(right) > 0.65


def test_every_kind_is_drawn_whole_and_a_seed_fixes_it():
    draws = [draw(Chance(seed), 400, 1 + 2 * (seed % 5 == 0)) for seed in range(400)]
    assert {one.kind for one in draws} == {kind.draw.__name__ for kind in KINDS} | {"correlations"}
    assert all(len(one.values) == len(one.path) and np.bincount(one.path).all() for one in draws)
    assert np.array_equal(draw(Chance(7), 400).values, draws[7].values)


@pytest.mark.parametrize("seed", range(30))
def test_blocks_cover_every_row_and_figures_ignore_units(seed):
    rng = Chance(seed)
    values = draw(rng, int(rng.size(12, 3000))).values[:, 0]
    found = []
    for signal in as_signal(values), as_signal(4 * values):
        edges, sharpness = block_edges(len(values), 128, sharp_steps([signal], 33))
        assert (edges[0], edges[-1], len(edges) - 1) == (0, len(values), min(len(values), 128))
        assert np.diff(edges).min() > 0
        found.append(np.concatenate(figures_of([signal], edges, sharpness), axis=None))
    assert np.array_equal(*found)


def test_a_brief_episode_gets_a_block_of_its_own():
    values = np.random.default_rng(0).normal(size=50_000)
    values[31_007:31_011] += 20
    assert {31_007, 31_011} <= set(block_edges(50_000, 128, sharp_steps([as_signal(values)], 33))[0])


def test_the_quick_helpers_agree_with_scipy():
    values = np.random.default_rng(0).integers(20, size=300).astype(float)
    assert np.array_equal(lasting(values)[2:-2], median_filter(values, 5)[2:-2])
    assert ranks(values) == pytest.approx((rankdata(values) - 0.5) / 300)
    assert period_of(np.sin(np.arange(1000) * 2 * np.pi / 37))[0] == 37


def test_contrasts_are_two_sample_statistics_of_the_blocks_on_either_side():
    signs = np.random.default_rng(0).normal(size=(3, 80)) + 2 * (np.arange(80) >= 45)
    scaled = signs / signs.std(axis=1, keepdims=True)
    floor = 0.1 * np.square(np.diff(scaled)).sum(axis=1) / 80 + 1e-3
    for side, found in zip(SIDES, contrasts([signs]), strict=True):
        before, after = scaled[:, 45 - side : 45], scaled[:, 45 : 45 + side]
        squares = (before.mean(axis=1) - after.mean(axis=1)) ** 2 / (before.var(axis=1) + after.var(axis=1) + 2 * floor)
        assert found[45] == pytest.approx(np.log(side * squares.mean() + 0.3) / 1.5, abs=1e-3)


def test_the_confidence_is_the_mean_agreement_with_nested_truths():
    """Here the doubt is only whether the second and third parts are one regime."""
    three, two = np.repeat([0, 1, 2], [300, 100, 200]), np.repeat([0, 1], 300)
    blocks = Blocks(np.arange(0, 601, 50))
    same = sum(chance * np.equal.outer(path[::50], path[::50]) for chance, path in ((0.7, three), (0.3, two)))
    belief = Belief(blocks, np.zeros(13), same, np.array([0, 0.3, 0.7]), np.ones(3), 0.0)
    for path in three, two:
        expected = 0.7 * paths.agreement(path, three) + 0.3 * paths.agreement(path, two)
        assert choice.confidence(belief, path) == pytest.approx(expected, abs=0.005)
    best = choice.best_division(belief, None, 8)
    assert [len(list(run)) for _, run in itertools.groupby(best)] == [6, 2, 4]
