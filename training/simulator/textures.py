"""What a series looks like inside one regime: noises and cycles, each with a variance near 1."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.signal import lfilter

from .chance import Chance, unit

WARM_UP = 100  # rows
NOISES = {"white": 36, "red": 28, "resonant": 9, "memory": 9, "smooth": 6, "choppy": 5, "layered": 7}


def shocks(rng: Chance, rows: int) -> np.ndarray:
    shape = rng.weighted({"normal": 58, "heavy": 22, "skewed": 13, "lognormal": 4, "flat": 3})
    if shape == "normal":
        return rng.standard_normal(rows)
    if shape == "heavy":
        return unit(rng.standard_t(rng.size(2, 8), rows))
    if shape == "flat":
        return unit(rng.random(rows))
    skewed = rng.gamma(rng.size(0.4, 5), size=rows) if shape == "skewed" else rng.lognormal(0, rng.size(0.4, 1.1), rows)
    return unit(skewed) * rng.pick(1, 1, 1, -1)


def resonance(rng: Chance, longest: float) -> np.ndarray:
    """The polynomial of an autoregression with a pair of complex roots."""
    period = rng.size(2.2, longest)
    radius = np.exp(-1 / (period * rng.size(0.15, 3))).clip(0.4, 0.985)
    return np.array([1, -2 * radius * np.cos(2 * np.pi / period), radius**2])


def noise(rng: Chance, rows: int, lasting: float, family: str | None = None) -> np.ndarray:
    """Its memory is shorter than `lasting` rows, or regimes that last so long could not be seen."""
    family, values = family or rng.weighted(NOISES), shocks(rng, rows + WARM_UP)
    if family == "white":
        values = lfilter([1], [1, -rng.pick(0, rng.uniform(-0.2, 0.3))], values)
    elif family == "red":
        values = lfilter([1], [1, -np.exp(-1 / rng.size(0.8, min(lasting / 4, 50)))], values)
    elif family == "resonant":
        for _ in range(rng.pick(1, 1, 2)):
            values = lfilter([1], resonance(rng, min(lasting / 2, 120)), values)
    elif family == "memory":
        length = next_fast_len(len(values) * 3 // 2, real=True)
        spectrum = rfft(values, length)
        values = irfft(spectrum * np.arange(1, len(spectrum) + 1) ** -rng.uniform(0.15, 0.47), length)
    elif family == "smooth":
        root = np.exp(-1 / rng.size(0.7, min(lasting / 10, 20)))
        values = lfilter([1], np.poly([root] * rng.pick(2, 3)), values)
    elif family == "choppy":  # as a series that was differenced once too often, perhaps by season too
        season = rng.pick(1, 4, 12)
        values = lfilter([1, -rng.uniform(0.3, 1)], [1], values)
        values[season:] += rng.uniform(-0.8, 0.6) * values[:-season] * (season > 1)
    else:
        values = values + rng.size(0.4, 3) * rng.drift(len(values), rng.size(2, lasting / 5))
    values = unit(values[WARM_UP : WARM_UP + rows])
    return values + rng.size(0.01, 0.5) * rng.standard_normal(rows) if rng.often(0.15) else values


def cycles(rng: Chance, path: np.ndarray, period: float | np.ndarray, kin: np.ndarray | None = None) -> np.ndarray:
    """A shape that repeats, never exactly. From regime to regime it changes as a `Chance.family` says."""
    rows, count, parts = len(path), path.max() + 1, int(rng.integers(1, 7))
    kin = np.zeros((count, count)) if kin is None else kin
    gaps = [np.linalg.norm(kin[one] - kin[other]) / np.sqrt(2) for one in range(count) for other in range(one)]
    change = min(gaps, default=rng.size(0.1, 1.3))  # one regime is as restless as any

    def trait() -> np.ndarray:
        return (kin @ rng.standard_normal(count))[path]

    pace, period = np.exp(rng.pick(0, 0, 0.1, 0.4) * trait()) / period, float(np.mean(period))
    if rng.often(0.55):
        pace = pace * np.exp(rng.size(0.01, 0.18) * rng.slow(rows, period * rng.size(0.5, 15)))
    phase = np.cumsum(pace) + rng.random()
    turn, within = phase.astype(int), (phase % 1).astype(np.float32)
    turns = turn[-1] + 1
    # Each turn varies, but over an episode that averages out to less than the change. So does a slow creep.
    wobble = rng.size(0.02, min(0.55, change * np.sqrt(turns / count) / 4))
    creep, memory = (
        rng.pick(0, rng.uniform(0.05, 0.45)) * min(change, 0.7 if count > 1 else 0.3),
        turns / count * rng.size(0.08, 0.7),
    )

    def varied(size: float) -> np.ndarray:
        each = wobble * (rng.standard_normal(turns) + rng.pick(0, 0.4, 0.9) * rng.red(turns, 0.88))
        each += creep * rng.slow(turns, memory) if creep else 0.0
        return (size * (trait() + each[turn])).astype(np.float32)

    values, bumps = np.zeros(rows, np.float32), rng.often(0.55)
    for part in range(1, parts + 1):
        if bumps:
            offset = (within - rng.random() - varied(0.07) + 0.5) % 1 - 0.5
            width = rng.size(max(0.012, 0.6 / period), 0.2) * np.exp(varied(0.4))
            width *= np.where(offset > 0, rng.pick(1, 1, 1, 3, 0.4), 1)
            values += (rng.pick(1, 1, -1) + varied(0.8)) * rng.size(0.2, 1) * np.exp(-np.square(offset / width))
        else:
            wave = np.sin(2 * np.pi * part * within + rng.uniform(0, 7) + varied(0.3 * part))
            values += (rng.normal(part == 1, 0.6) + varied(0.6)) * part ** -rng.uniform(0.4, 1.8) * wave
    values = unit(values.astype(float))
    if rng.often(0.13):  # flat tops
        values = unit(np.tanh(rng.size(0.7, 2) * (values + rng.normal(0, 0.4))))
    hiss = rng.size(0.01, min(0.6, change * np.sqrt(rows / count) / 10)) * np.exp(
        rng.pick(0, 0.3, 0.8) * trait().clip(-2, 2)
    )
    return unit(values + hiss * rng.red(rows, rng.pick(0, 0, 0.5, 0.85)))


def rhythm(rng: Chance, rows: int) -> np.ndarray:
    """A pattern of a few rows that slips now and then, as the intervals of an irregular pulse."""
    pattern = unit(rng.standard_normal(rng.pick(2, 2, 3, 3, 4)))
    place = np.cumsum(1 + (rng.random(rows) < rng.size(0.002, 0.1)))
    return unit(pattern[place % len(pattern)] + rng.size(0.05, 0.7) * rng.standard_normal(rows))


def events(rng: Chance, rows: int, lasting: float) -> np.ndarray:
    """Short pulses at random times, on a quiet floor."""
    spacing = rng.size(4, min(lasting / 8, 80))
    pulses = (rng.random(rows) < 1 / spacing) * rng.lognormal(0, rng.pick(0.1, 0.6), rows)
    width = max(int(rng.size(1, spacing / 2)), 1)
    shape = rng.pick(np.ones(min(width, 2)), np.exp(-np.arange(3 * width) / width))
    return unit(unit(lfilter(shape, [1], pulses)) + rng.size(0.01, 0.4) * rng.standard_normal(rows))


def texture(rng: Chance, rows: int, lasting: float, cyclic: float = 0.3) -> np.ndarray:
    """Any of these. `cyclic` is the chance of a cycle."""
    if lasting > 18 and rng.often(cyclic):
        return cycles(rng, np.zeros(rows, int), rng.size(max(4, lasting / 150), min(lasting / 2.5, 400 + lasting / 30)))
    if lasting > 30 and rng.often(0.1):
        return rhythm(rng, rows) if rng.often(0.4) else events(rng, rows, lasting)
    return noise(rng, rows, lasting)


def days(rng: Chance, rows: int, period: float) -> np.ndarray:
    """From 0 to about 1: a load with a busy part in each day, and often a quieter end to each week."""
    phase = np.arange(rows) / period + 7 * rng.random()
    day, angle = phase.astype(int), 2 * np.pi * phase
    shape = unit(np.sin(angle) + rng.pick(0, 0.3, 0.6) * np.sin(2 * angle + rng.uniform(0, 7)))
    shape = rng.pick(shape, shape, np.exp(shape), shape.clip(rng.uniform(-1, 0.2)), np.tanh(1.3 * shape))
    busy = np.exp(rng.pick(0, 0.05, 0.2) * rng.red(day[-1] + 1, rng.pick(0, 0.6)))
    if day[-1] > 24 and rng.often(0.4):
        busy[np.arange(len(busy)) % 7 > 4] *= rng.uniform(0.2, 0.9)
    return (shape - shape.min()) / (np.ptp(shape) + 1e-9) * busy[day]
