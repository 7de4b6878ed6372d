"""The table of `select` is the textbook's."""

import numpy as np
import pytest
from statsmodels.tsa.regime_switching.tests.test_markov_autoregression import rgnp

import msar_cli
from benchmarks.scenarios import draw
from tests.support import QUICK, codes, save, two_regimes

SMALL = {"filters": 60, "iterations": 2}


def lamp(seed):
    """Exact zeros by night, and coarse plateaus by day: most starts collapse."""
    rng = np.random.default_rng(seed)
    levels = rng.choice([0, 0, 420, 450, 700], 24).repeat(rng.integers(5, 60, 24))
    return np.round(levels * (1 + rng.standard_t(1.5, len(levels)) / 100))


@pytest.mark.parametrize(
    "flags", [{}, {"noise": "t"}, {"form": "mean"}, {"shared": ("ar", "variance")}, {"init": "paper"}]
)
@pytest.mark.parametrize("values", [draw("short", 3)[0], np.array(rgnp), lamp(0)], ids=["short", "gnp", "lamp"])
def test_every_row_is_fit_ems(values, flags):
    selection = msar_cli.select(values, 1, max_states=4, **flags, **SMALL)
    rows = [row for row in selection.candidates if row["log_likelihood"] is not None]
    for row in rows:
        model = msar_cli.fit(values, row["states"], 1, **flags).to_dict()
        keys = ("log_likelihood", "n_parameters", "aic", "bic", "hq")
        assert [row[key] for key in keys] == pytest.approx([model[key] for key in keys], abs=1e-6) and not row["rough"]
    assert selection.model.log_likelihood == pytest.approx(
        selection.candidates[selection.selected_states - 1]["log_likelihood"]
    )


@pytest.mark.parametrize("flags", [{}, {"starts": 1}, {"init": "paper"}, {"noise": "t", "starts": 2}])
@pytest.mark.parametrize("seed", range(5))
def test_the_likelihood_never_falls_as_states_are_added(seed, flags):
    rows = msar_cli.select(lamp(seed) + seed % 2 * np.sin(np.arange(len(lamp(seed)))), 2, **flags, **SMALL).candidates
    heights = [row["log_likelihood"] for row in rows if row["log_likelihood"] is not None]
    assert heights == sorted(heights)


def test_a_long_series_marks_its_rough_rows_and_no_others(msar):
    values = two_regimes(20_000).values
    rows = msar_cli.select(values, 1, max_states=3, **SMALL).candidates
    assert [row["rough"] for row in rows] == [False, False, True]
    assert rows[1]["log_likelihood"] == pytest.approx(msar_cli.fit(values, 2, 1).log_likelihood, abs=0.01)
    table = msar("select", save("long.csv", values), *QUICK, "--format", "table").out
    assert [line.split()[0] for line in table.splitlines() if "~" in line] == ["3", "~"]


def test_gaps_choice_on_hamiltons_gnp_does_not_hang_on_the_seed():
    assert len({msar_cli.select(rgnp, seed=seed, **SMALL).selected_states for seed in range(6)}) == 1


def test_gap_is_called_unsteady_on_a_few_short_series_and_not_on_plain_ones():
    def flagged(name, order):
        found = (msar_cli.select(draw(name, seed)[0], order, **SMALL).to_dict() for seed in range(30))
        return sum("unsteady_gap" in codes(document) for document in found)

    assert 1 <= flagged("short", 1) <= 6 and flagged("paper-1", 4) == 0


def test_the_mean_form_stops_at_the_most_states_that_fit_and_has_no_evidence():
    document = msar_cli.select(rgnp, 7, form="mean", shared=("ar", "variance"), **SMALL).to_dict()
    assert len(document["candidates"]) == 2 and "states_limited" in codes(document)
    assert document["choices"]["evidence"] is None and "mean form" in document["evidence_reason"]
    assert document["choices"]["gap"] and document["choices"]["bic"]


def test_without_evidence_the_order_is_chosen_by_bic():
    states = [{"mean": mean, "ar": [0.3, -0.5], "variance": 1} for mean in (0, 5)]
    document = {"schema": "msar.model/2", "form": "mean", "order": 2, "states": states}
    values = msar_cli.simulate(msar_cli.Model(document | {"transition": [[0.95, 0.05], [0.05, 0.95]]}), 400).values
    selection = msar_cli.select(values, form="mean", criterion="bic", max_states=3, **SMALL)
    assert (selection.order, selection.selected_states) == (2, 2)


@pytest.mark.parametrize("flags", [{"shared": ("ar", "variance")}, {"shared": "variance"}])
def test_evidence_counts_states_that_share_parts(flags):
    def chosen(levels, seed):
        states = [{"intercept": level, "ar": [0.2, 0.1], "variance": 1} for level in levels]
        transition = 0.9 * np.eye(len(levels)) + 0.1 / len(levels)
        truth = msar_cli.Model({"order": 2, "states": states, "transition": transition.tolist()})
        values = msar_cli.simulate(truth, 500, seed=seed).values
        return msar_cli.select(values, 2, max_states=4, **flags, **SMALL).choices["evidence"]

    assert [chosen(levels, 0) for levels in ([1], [0, 2], [-3, 0, 3])] == [1, 2, 3]


def test_gap_does_not_count_needless_states_beside_two_that_flicker():
    chosen = [msar_cli.select(draw("no-memory", seed)[0], 1, **SMALL).selected_states for seed in range(5000, 5020)]
    assert max(chosen) <= 3 and chosen.count(2) >= 13
