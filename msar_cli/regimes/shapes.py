"""Fine changes of waveform: many weak signs of a shape, weighed by how steady each is from window to window."""

from __future__ import annotations

import functools

import numpy as np

from ..arrays import Floats
from .blocks import Blocks
from .cleaning import DIGITS, averaged, running, shifted

SPANS = (1, 3, 9)  # rows to either side, over which slope and bend are taken
WAVES = 6  # cosines of a rank: the first sees a shift, the second a spread, the later ones finer shape
# Neighbouring windows are mostly in one regime, so they show what chance gives. Short ones let brief episodes through;
# long ones discount what drifts. Each has its length in blocks, and a ridge, since so few windows measure noise badly.
WINDOWS = ((1, 2.0), (2, 0.5), (6, 0.4))
COMPONENTS = 5  # for each
SIDES = (3, 8, 20)  # blocks before an edge and after it, which are compared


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
    return [ranks(view.round(DIGITS - 2).astype(np.float32)) for view in views]


@functools.lru_cache(maxsize=32)
def _slow_waves(count: int, window: int) -> Floats:
    """(waves, blocks): cosines that span what changes slowly, the faster ones fainter."""
    orders = np.arange(1, max(min(count // (2 * window + 1), 128), COMPONENTS) + 1)[:, None]
    waves = np.cos(np.pi * orders * (np.arange(count) + 0.5) / count) * np.sqrt(2 / count)
    return waves * np.exp(-0.5 * (1.5 * window * np.pi * orders / count) ** 2)


def _steady_components(signs: Floats, window: int, ridge: float) -> tuple[Floats, Floats]:
    """Of (blocks, signs), the combinations that move most over the long run against the short, and by how much."""
    totals, window = running(signs), max(min(window, len(signs) // 12), 1)
    chance = (totals[2 * window :] - 2 * totals[window:-window] + totals[: -2 * window]) / np.sqrt(2 * window)
    noise = chance.T @ chance / max(len(chance), 1)
    own = noise.diagonal() + 0.1 * noise.diagonal().mean() + 1e-4 * np.square(signs).mean() + 1e-9
    slow = _slow_waves(len(signs), window) @ signs
    weighed = np.linalg.solve(noise + ridge * np.diag(own), slow.T)
    strengths, directions = np.linalg.eigh(slow @ weighed)
    strengths, directions = strengths[: -COMPONENTS - 1 : -1].clip(0), directions[:, : -COMPONENTS - 1 : -1]
    components = signs @ (weighed @ directions) / np.sqrt(strengths + 1e-3 * strengths[0] + 1e-3)
    # The sign of an eigenvector is arbitrary: each is turned so that it falls over time.
    return components * np.where(np.linspace(1, -1, len(signs)) ** 3 @ components < 0, -1, 1), strengths


def contrasts(groups: list[Floats]) -> list[Floats]:
    """For groups of (signs, blocks): how those before each block differ from those from it on, in their own noise."""
    signs, sizes = np.vstack(groups).T.astype(np.float32), np.array([len(group) for group in groups])
    signs = (signs - signs.mean(axis=0)) / (signs.std(axis=0) + 1e-4)
    floor = 0.1 * np.square(np.diff(signs, axis=0, prepend=signs[:1])).mean(axis=0) + 1e-3
    figures, count, widest = [], len(signs), SIDES[-1]
    padded = np.pad(np.hstack([signs, signs * signs]), ((widest + 1, widest), (0, 0)), "symmetric")
    totals, members = np.cumsum(padded, axis=0), np.repeat(np.diag(1 / sizes), sizes, axis=0).astype(np.float32)
    for side in SIDES:
        sums = totals[widest : widest + count + side] - totals[widest - side : widest + count]
        means = sums[:, : len(floor)] / side
        noise = (sums[:, len(floor) :] / side - means * means).clip(0) + floor
        ratios = np.square(means[:count] - means[side:]) / (noise[:count] + noise[side:])
        figures += list(np.log(side * ratios @ members + 0.3).T / 1.5)
    return figures


def shape_figures(
    signal: np.ndarray, views: list[np.ndarray], blocks: Blocks
) -> tuple[list[Floats], list[float], list[Floats]]:
    """Those of each block, those of the whole, and the groups of signs that they come from."""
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
    figures, whole = [1.5 * figure / blocks.sizes for figure in plain], []
    for window, ridge in WINDOWS:
        components, strengths = _steady_components(centred.T, window, ridge)
        figures += list(np.arcsinh(components.T / 2))
        figures += list(np.arcsinh(averaged(components[:, :3], 2 * window + 1).T / 1.5)) if window > 1 else []
        whole += list(np.log(strengths[:4] / blocks.count + 0.1) / 2)
    return figures, whole, [centred[:WAVES], *np.split(centred[WAVES:], len(SPANS))]
