"""Fine changes of waveform: many weak signs of a shape, weighed by how steady each is from window to window."""

from __future__ import annotations

import functools

import numpy as np

from ..arrays import Floats
from .blocks import Blocks
from .cleaning import DIGITS, averaged, running, shifted

SPANS = (1, 3, 9)  # rows to either side, over which slope and bend are taken
WAVES = 6  # cosines of a rank: the first sees a shift, the second a spread, the later ones finer shape
WINDOW = 2  # blocks; neighbouring windows are mostly in one regime, so they show what chance gives
RIDGE = 0.5  # of the mean noise, which so few windows measure badly
COMPONENTS = 6


def ranks(values: Floats) -> np.ndarray:
    """Between 0 and 1. Ties share theirs."""
    order = values.argsort()
    ordered, found = values[order], np.empty(len(values), np.float32)
    bounds = np.concatenate([[0], np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, [len(values)]])
    found[order] = ((bounds[:-1] + bounds[1:]) / (2 * len(values))).repeat(np.diff(bounds))
    return found


def rank_waves(signal: Floats) -> list[np.ndarray]:
    """The ranks of the value, and then for each span those of its slope and its bend."""
    views = [signal]
    for span in SPANS:
        before, after = shifted(signal, -span), shifted(signal, span)
        views += [after - before if span > 1 else signal - before, after + before - 2 * signal]
    return [ranks(view.round(DIGITS - 2)) for view in views]


@functools.lru_cache(maxsize=16)
def _slow_waves(count: int) -> Floats:
    """(waves, blocks): cosines that span what changes slowly, the faster ones fainter."""
    orders = np.arange(1, max(count // 4, COMPONENTS) + 1)[:, None]
    waves = np.cos(np.pi * orders * (np.arange(count) + 0.5) / count) * np.sqrt(2 / count)
    return waves * np.exp(-0.5 * (1.5 * WINDOW * np.pi * orders / count) ** 2)


def _steady_components(signs: Floats) -> tuple[Floats, Floats]:
    """Of (blocks, signs), the combinations that move most over the long run against the short, and by how much."""
    totals = running(signs)
    chance = (totals[2 * WINDOW :] - 2 * totals[WINDOW:-WINDOW] + totals[: -2 * WINDOW]) / np.sqrt(2 * WINDOW)
    noise = chance.T @ chance / max(len(chance), 1)
    own = noise.diagonal() + 0.1 * noise.diagonal().mean() + 1e-4 * np.square(signs).mean() + 1e-9
    slow = _slow_waves(len(signs)) @ signs
    weighed = np.linalg.solve(noise + RIDGE * np.diag(own), slow.T)
    strengths, directions = np.linalg.eigh(slow @ weighed)
    strengths, directions = strengths[: -COMPONENTS - 1 : -1].clip(0), directions[:, : -COMPONENTS - 1 : -1]
    components = signs @ (weighed @ directions) / np.sqrt(strengths + 1e-3 * strengths[0] + 1e-3)
    # The sign of an eigenvector is arbitrary: each is turned so that it falls over time.
    return components * np.where(np.linspace(1, -1, len(signs)) ** 3 @ components < 0, -1, 1), strengths


def shape_figures(signal: np.ndarray, views: list[np.ndarray], blocks: Blocks) -> tuple[list[Floats], list[float]]:
    orders = np.pi * np.arange(1, WAVES + 1, dtype=np.float32)[:, None]
    value = np.cos(orders * views[0])
    signs = [blocks.sums(value)]
    for span in range(len(SPANS)):
        slope, bend = np.cos(orders * views[1 + 2 * span]), np.cos(orders * views[2 + 2 * span])
        signs += [blocks.sums(slope), blocks.sums(bend)]
        signs += [blocks.sums(value[wave] * slope[:3]) for wave in range(3)]
        signs += [blocks.sums(own[wave] * bend[:2]) for own in (value, slope) for wave in range(2)]
    sums = np.vstack(signs)
    plain = [*signs[0], *signs[1][1:4], *signs[2][:2], *signs[10][1:3], *signs[11][:2], signs[19][1], signs[20][1]]
    centred = (sums - np.outer(sums.sum(axis=1) / blocks.rows, blocks.sizes)) / np.sqrt(blocks.sizes)
    components, strengths = _steady_components(centred.T)
    figures = [1.5 * figure / blocks.sizes for figure in plain] + list(np.arcsinh(components.T / 2))
    figures += list(np.arcsinh(averaged(components[:, :3], 7).T / 1.5))
    return figures, list(np.log(strengths[:4] / blocks.count + 0.1) / 2)
