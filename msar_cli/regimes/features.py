"""A column as blocks of figures that do not depend on its units. They are all that the network sees of it.

The numbers here only bring each figure near a size of 1. Changing any means training anew.
"""

from __future__ import annotations

import functools

import numpy as np

from ..arrays import Floats, Ints
from .blocks import Blocks
from .cleaning import averaged, quantile, running, shifted
from .shapes import contrasts, rank_waves, shape_figures

TRAITS, CUES, WHOLE = 96, 26, 323  # figures of a block, of its place and edges, and of the column
GRAIN = 21  # figures are rounded to whole parts of this, and so fit a byte
BANDS, LOWEST_BAND = 11, -7.5  # octaves below one cycle a row
LAGS = 4  # of the autoregression of each block
LOCAL_ROWS = 18  # that it is fitted to, at the least


def _against_usual(values: Floats, floor: float) -> tuple[Floats, float]:
    """Each block's step from the one before, and the size of a usual one."""
    steps = np.diff(values, prepend=values[0])
    return steps, quantile(np.abs(steps), 0.6) + floor


def _levels(signal: Floats, blocks: Blocks) -> tuple[list[Floats], list[float]]:
    """Where each block lies, on scales from its noise to the whole range, and how that moves."""
    mean = blocks.means(signal)
    spread = blocks.means(np.abs(signal - mean.repeat(blocks.sizes)))
    low, high = np.minimum.reduceat(signal, blocks.firsts), np.maximum.reduceat(signal, blocks.firsts)
    steps, usual = _against_usual(mean, 2e-3)
    figures = [np.arcsinh(mean), np.arcsinh(low), np.arcsinh(high), np.log(spread + 0.005) / 2 + 0.5]
    figures += [np.arcsinh(steps / usual) / 2, np.arcsinh(mean / usual / 3) / 2]
    figures += [np.log((tail + 1e-3) / (spread + 1e-3)) - 0.7 for tail in (high - mean, mean - low)]
    figures += [np.log(gap + 0.01) / 2 + 0.3 for gap in (mean - mean.min(), mean.max() - mean)]  # a floor, a ceiling
    for pace in (2.5, 8, 25):  # a gap between two levels then shows alike wherever they lie
        angle = mean / (pace * (usual + 0.25 * quantile(spread, 0.5)))
        figures += [np.sin(angle), np.cos(angle)]
    for bound in low, high:
        figures.append(np.arcsinh((bound - quantile(bound, 0.5)) / _against_usual(bound, 2e-3)[1] / 2) / 2)
    for reach in (2, 14, 7):
        run = shifted(blocks.middles, reach) - shifted(blocks.middles, -reach) + 1e-9
        smooth = averaged(mean, reach + 1)
        slope = (shifted(smooth, reach) - shifted(smooth, -reach)) / run
        trend = quantile(slope, 0.5)
        figures.append(np.arcsinh(slope / (np.abs(slope).mean() + 1e-9)))
    time = blocks.middles - blocks.middles.mean()
    curve = averaged(mean - mean.mean() - time * (time * mean).sum() / (np.square(time).sum() + 1e-9), 5)
    figures.append(curve / (curve.std() + 1e-6))
    level = mean - trend * blocks.middles
    bend = _against_usual(level, 1e-4)[1]
    figures += [np.arcsinh((level - quantile(level, 0.5)) / bend / 3) / 2]
    figures += [np.arcsinh((slope - trend) * blocks.usual / bend * 6) / 2]
    return figures, [np.log(usual) / 2 + 0.5, np.log(bend / usual), np.arcsinh(trend * blocks.usual / bend)]


def _changes(signal: np.ndarray, blocks: Blocks) -> tuple[list[Floats], list[float]]:
    """How large the moves are, over one row and over several, and how the next follows the last."""
    figures, whole = [], []
    for span in (1, 4):
        moves = shifted(signal, span // 2) - shifted(signal, span // 2 - span)
        usual = np.abs(moves).mean() + 1e-7
        moves /= usual
        sizes = np.abs(moves)
        figures += [blocks.means(np.log(sizes + 0.03)) / 1.5 + 0.4, np.log(blocks.means(sizes * sizes) + 0.002) / 3]
        whole.append(np.log(usual) / 2 + 0.3)
        if span == 1:
            clipped, still = moves.clip(-5, 5), blocks.means(1.0 * (moves == 0))
            figures += [2 * still, blocks.means(clipped), np.log(np.maximum.reduceat(sizes, blocks.firsts) + 0.03) / 2]
            figures += [2 * blocks.means(np.tanh(clipped * shifted(clipped, -lag))) for lag in (1, 2, 3)]
            whole += [2 * np.sign(moves).mean(), np.log((moves < 0).mean() + 0.002) / 3]
    return figures, whole


@functools.lru_cache(maxsize=256)
def _filters(length: int) -> list[np.ndarray]:
    """For each band, its weight on each frequency, as far as that matters."""
    octaves = np.log2(np.arange(1, length // 2 + 2) / length)
    centres = np.linspace(-1.3, LOWEST_BAND, BANDS)
    return [np.exp(-(((octaves[octaves < at + 1.2] - at) / 0.45) ** 2)).astype(np.float32) for at in centres]


def _fast_length(least: int) -> int:
    """A few sizes an octave, whose transforms are quick."""
    step = 1 << max(least.bit_length() - 3, 5)
    return -(-least // step) * step


def _bands(signal: np.ndarray, blocks: Blocks) -> tuple[list[Floats], list[float]]:
    """The strength of each band of frequencies. A low band is needed at only every few rows."""
    length, margin = _fast_length(len(signal) + 128), 64
    spectrum = np.fft.rfft(np.pad(3 * np.arcsinh(signal / 3), (margin, length - len(signal) - margin), "reflect"))
    figures = []
    for weights in _filters(length) if length < 50_000 else _filters.__wrapped__(length):
        every = min(1 << (length // (len(weights) + 1)).bit_length() - 1, 32)
        strength = np.abs(np.fft.ifft(spectrum[: len(weights)] * weights, length // every)) / every
        totals = np.interp((blocks.edges + margin - 0.5) / every + 0.5, np.arange(len(strength) + 1), running(strength))
        figures.append(np.diff(totals) * every / blocks.sizes)
    bands = np.array(figures)
    bands = np.log(bands + 0.02 * bands.mean(axis=1, keepdims=True) + 1e-6)
    usual = bands.mean(axis=1, keepdims=True)
    return list(bands - usual), list(usual[:, 0] / 2 + 1.2)


def _autoregressions(signal: Floats, blocks: Blocks) -> list[Floats]:
    """The coefficients and the noise of one that is fitted around each block."""
    lags = [np.ones(len(signal)), *(shifted(signal, -lag) for lag in range(1, LAGS + 1)), signal]
    moments = np.empty((blocks.count, LAGS + 2, LAGS + 2))
    for one, first in enumerate(lags):
        for other in range(one + 1):
            moments[:, one, other] = moments[:, other, one] = blocks.sums(first * lags[other])
    reach = round(LOCAL_ROWS / blocks.usual / 2)
    moments += 0.7 * (2 * reach + 1) * averaged(moments, 2 * reach + 1) if reach else 0.0
    centred = moments[:, 1:, 1:] / moments[:, :1, :1]
    centred -= moments[:, 1:, :1] * moments[:, :1, 1:] / moments[:, :1, :1] ** 2
    size = np.trace(centred, axis1=1, axis2=2)[:, None, None] / (LAGS + 1)
    ridge = (size * 0.1 / moments[:, :1, :1] + 1e-8 * (1 + moments[:, -1:, -1:] / moments[:, :1, :1])) * np.eye(LAGS)
    slopes = np.linalg.solve(centred[:, :-1, :-1] + ridge, centred[:, :-1, -1:])[:, :, 0]
    noise = np.log((centred[:, -1, -1] - (slopes * centred[:, :-1, -1]).sum(axis=1)).clip(0) + 1e-6) / 2
    return [*(1.5 * slopes.T.clip(-3, 3)), noise - quantile(noise, 0.5)]


def period_of(signal: np.ndarray) -> tuple[int, float]:
    """The lag at which the series best comes back to itself, and how far its autocorrelation climbs to get there."""
    most = len(signal) // 3
    centred = np.tanh(signal / 2) - np.tanh(signal / 2).mean()
    power = np.abs(np.fft.rfft(centred, _fast_length(len(signal) + most))) ** 2
    echoes = np.fft.irfft(power)[: most + 1]
    climb = (echoes - np.minimum.accumulate(echoes)) / (echoes[0] + 1e-9)
    if climb.max() < 1e-4:
        return 1, 0.0
    first = int((climb > 0.8 * climb.max()).argmax())  # its multiples are nearly as good
    period = first + int(climb[first : first * 3 // 2 + 1].argmax())
    return period, float(climb[period])


def _seasons(signal: np.ndarray, blocks: Blocks) -> tuple[list[Floats], list[float]]:
    """What is left when the series' own cycle is taken out."""
    period, strength = period_of(signal)
    level = averaged(signal, period)
    swing, phase = signal - level, np.arange(len(signal)) % period
    season = (np.bincount(phase, swing) / np.bincount(phase))[phase]
    before, after = np.abs(signal - shifted(signal, -period)), np.abs(signal - shifted(signal, period))
    figures = []
    for values in blocks.means(level), blocks.means(signal - season):
        usual = quantile(np.abs(shifted(values, 2) - shifted(values, -2)), 0.6) + 2e-3
        figures += [np.arcsinh(values), np.arcsinh((values - quantile(values, 0.5)) / usual / 2) / 1.5]
    for sizes in averaged(np.abs(swing), period), np.abs(swing - season), before, after:
        figures.append(np.log(blocks.means(sizes) / (sizes.mean() + 1e-9) + 0.02))
    explained = np.log(np.abs(swing - season).mean() / (np.abs(swing).mean() + 1e-9) + 0.02)
    return figures, [1.5 * strength - 1, np.log(period / blocks.usual).clip(-5, 4) / 2, explained]


def _standardised(traits: Floats) -> tuple[Floats, list[Floats]]:
    """(traits, blocks), each on its own scale; and how much more each moves over the long run than over the short."""
    centred = traits - traits.mean(axis=1, keepdims=True)
    fours = Blocks(np.append(np.arange(0, max(centred.shape[1] - 3, 1), 4), centred.shape[1])).means(centred)
    size, slow = (np.abs(own).mean(axis=1) + 0.02 for own in (centred, fours))
    step, stride = (np.abs(np.diff(own, prepend=own[:, :1])).mean(axis=1) + 0.02 for own in (centred, fours))
    steadiness = [np.log(size / step), np.log(slow / stride), np.log(slow / size) + 0.5]
    return (centred / size[:, None]).clip(-4, 4), steadiness


def _known_figures(signal: Floats, edges: Ints) -> tuple[Floats, Floats]:
    blocks, short = Blocks(edges), signal.astype(np.float32)
    parts = [_levels(signal, blocks), _changes(short, blocks), _bands(short, blocks), _seasons(short, blocks)]
    shapes, whole, signs = shape_figures(short, rank_waves(signal), blocks)
    levels, changes, bands, seasons = (np.array(own) for own, _ in parts)
    traits = np.vstack([levels, changes, bands, seasons, shapes, _autoregressions(signal, blocks)]).clip(-6, 6)
    standard, steadiness = _standardised(traits)
    cues = contrasts([*signs, levels[:3], changes[[0, 1, 8, 9]], bands[:8]])
    cues += [np.log(blocks.sizes / blocks.usual).clip(-5, 2), 1 / blocks.sizes, np.ones(blocks.count)]
    whole += [figure for _, own in parts for figure in own]
    whole += [np.log(min(blocks.usual, 1500) / 8) / 1.5, np.log(min(blocks.count, 512) / 128)]
    return np.vstack([standard, traits, cues]).T, np.concatenate([1.5 * np.ravel(steadiness), whole])


def figures_of(signals: list[Floats], edges: Ints, sharpness: Floats) -> tuple[np.ndarray, np.ndarray]:
    """In bytes: (columns, blocks, 2 * TRAITS + CUES), the standardised traits first; and (columns, WHOLE).

    Gaps are closed, and a block without a value gets zeros.
    """
    figures, whole = np.zeros((len(signals), len(edges) - 1, 2 * TRAITS + CUES)), np.zeros((len(signals), WHOLE))
    for column, signal in enumerate(signals):
        known = ~np.isnan(signal)
        own = running(known)[edges].astype(np.int64)
        filled = np.diff(own) > 0
        figures[column, filled, :-2], whole[column] = _known_figures(
            signal[known], np.append(own[:-1][filled], own[-1])
        )
    figures[..., -2], figures[..., -1] = np.log1p(sharpness[:-1]) / 2, np.log1p(sharpness[1:]) / 2
    return np.rint(figures.clip(-6, 6) * GRAIN).astype(np.int8), np.rint(whole.clip(-6, 6) * GRAIN).astype(np.int8)
