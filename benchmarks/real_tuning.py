"""What `regimes` scores when its thresholds are chosen on the other sources alone."""

import itertools
from unittest import mock

import numpy as np

from msar_cli.regimes import analysis, vote
from msar_cli.regimes.request import RegimeSettings
from msar_cli.regimes.transform import analysed
from msar_cli.series import Series

from .real_scores import Known, Outcome, mean_agreement, right, score

VOTES = {"LASTING_POWER": (0.3, 0.6, 0.9), "DISTINCT": (6.0, 10.0, np.inf), "BEYOND_CHANCE": (0.1, 0.2, 0.4)}
FITS = {"FITS": (3.0, 4.0, 6.0), "PLAINLY_MISFITS": (5.0, 10.0, 20.0, 40.0)}


def _grid(choices: dict[str, tuple[float, ...]]) -> list[dict[str, float]]:
    return [dict(zip(choices, values, strict=True)) for values in itertools.product(*choices.values())]


def _outcomes(known: Known) -> list[Outcome]:
    """One for each point of the grid. The fits and the proposals are made once."""
    found = analysed(Series(known.values), RegimeSettings())
    latest = (np.searchsorted(found.rows, np.arange(len(known.values)), "right") - 1).clip(0)

    def outcome(fits: bool) -> Outcome:
        found.fits = fits
        return score(known, found.choose(None, None).path[latest])

    by_mixes, fitting = [], []
    for thresholds in _grid(FITS):
        with mock.patch.multiple(analysis, **thresholds):
            fitting.append(analysis.Analysis.fits.func(found))
    for thresholds in _grid(VOTES):
        with mock.patch.multiple(vote, **thresholds):
            by_mixes.append(outcome(False))
    by_states = outcome(True)
    return [by_states if fits else mixed for fits in fitting for mixed in by_mixes]


def left_out(folder: list[Known]) -> list[Outcome]:
    """Agreement and the share of right counts weigh the same in the choice."""
    columns = list(zip(*map(_outcomes, folder), strict=True))
    chosen = {}
    for source in {known.source for known in folder}:
        others = [[outcome for outcome in column if outcome.known.source != source] for column in columns]
        merits = [(mean_agreement(column) or 0.0) + right(column) / max(len(column), 1) for column in others]
        chosen[source] = columns[int(np.argmax(merits))]
    return [chosen[known.source][index] for index, known in enumerate(folder)]
