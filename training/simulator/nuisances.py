"""What real series have that is not a regime."""

import numpy as np
from scipy.signal import lfilter

from .chance import Chance, unit
from .stage import Stage
from .textures import cycles, noise


def eased(stage: Stage, values: np.ndarray, share: float = 0.3) -> np.ndarray:
    """A switch that takes some rows. The label changes about halfway."""
    rng = stage.rng
    if stage.count == 1 or not rng.often(share):
        return values
    memory = (
        rng.size(0.5, min(stage.lasting / 6, stage.shortest / 3))
        if rng.often(0.6)
        else stage.shortest / rng.size(6, 25)
    )
    if rng.often(0.2):  # in two steps
        half = int(1.2 * memory) + 1
        padded, share = np.pad(values, half, "edge"), rng.uniform(0.2, 0.8)
        return share * padded[: -2 * half] + (1 - share) * padded[2 * half :]
    if rng.often(0.5):
        root, lead = np.exp(-1 / memory), int(0.7 * memory)
        return lfilter([1 - root], [1, -root], np.pad(values, (0, lead), "edge") - values[0])[lead:] + values[0]
    half = int(1.2 * memory) + 1
    totals = np.cumsum(np.pad(values, (half + 1, half), "edge"))
    return (totals[2 * half + 1 :] - totals[: -2 * half - 1]) / (2 * half + 1)


def wandering_level(stage: Stage, gap: float) -> np.ndarray:
    """Offsets between episodes, drift, a cycle and minor steps: all small beside the `gap` between regimes."""
    rng, rows = stage.rng, stage.rows
    level = np.zeros(rows)
    if stage.count > 1 and rng.often(0.45):
        level += stage.by_episode(rng.uniform(0, 0.19))
    if rng.often(0.45):
        level += rng.size(0.02, 0.22) * rng.drift(rows, rng.size(4, rows / 2))
    if rng.often(0.12):
        level += rng.uniform(0.04, 0.3) * cycles(rng, 0 * stage.path, rng.size(5, rows / 4))
    if rng.often(0.08):
        level += rng.normal(0, 0.25) * np.linspace(-1, 1, rows)
    if stage.count > 1 and rng.often(0.12):
        steps = np.cumsum(rng.random(rows) < rng.size(1, 8) / rows)
        level += rng.normal(0, rng.size(0.03, 0.13), steps[-1] + 1)[steps]
    return gap * level


def wandering_spread(stage: Stage, most: float, share: float = 0.4) -> np.ndarray:
    """A factor whose logarithm has a deviation of up to `most`."""
    rng, spread = stage.rng, np.zeros(stage.rows)
    if stage.count > 1 and rng.often(0.4):
        spread += stage.by_episode(rng.uniform(0, most / 2.5))
    if rng.often(share):
        spread += rng.uniform(0.05, most) * rng.drift(stage.rows, rng.size(2, stage.lasting / rng.pick(2, 5, 12)))
    return np.exp(spread)


def swells(stage: Stage) -> np.ndarray:
    """A factor that rises and dies away within each episode, as a burst does."""
    rng, age = stage.rng, stage.age
    peak, floor = rng.choice([0.05, 0.15, 0.3, 0.5], stage.count)[stage.path], rng.uniform(0.08, 0.6)
    rise, fall = np.sin(np.pi / 2 * np.minimum(age / peak, 1)) ** 2, (1 - age) / (1 - peak)
    return floor + (1 - floor) * np.minimum(rise, rng.pick(np.sin(np.pi / 2 * fall.clip(max=1)) ** 2, fall**3))


def aftershocks(stage: Stage) -> np.ndarray:
    """From about 1 at each switch, dying away."""
    memory = stage.lasting * stage.rng.size(0.02, 0.25)
    return (stage.episode > 0) * np.exp(stage.by_episode(0.3) - stage.since / memory)


def muffled(stage: Stage, values: np.ndarray, share: float = 0.3) -> np.ndarray:
    """The fine detail comes and goes, as when a contact is loose or a wearer tires."""
    rng = stage.rng
    if stage.lasting < 40 or not rng.often(share):
        return values
    root = np.exp(-1 / rng.size(0.7, 6))
    coarse = lfilter([1 - root], [1, -root], values - values[0]) + values[0]
    detail = rng.size(0.1, 0.6) * rng.drift(stage.rows, stage.lasting * rng.size(0.03, 0.4))
    return coarse + (values - coarse) * np.exp(detail)


def _spells(stage: Stage, longest: float) -> tuple[np.ndarray, int]:
    """A height of about 1 around some switches and here and there, else 0; and how many rows each lasts."""
    rng, heights = stage.rng, np.zeros(stage.rows)
    length = int(rng.size(max(3, longest / 15), longest))
    switches = np.flatnonzero(stage.since == 0)[1:] - rng.integers(length)
    others = rng.integers(stage.rows, size=rng.pick(0, 1, 2, 5))
    rows = np.append(switches[rng.random(len(switches)) < rng.pick(0, 0.5, 1)], others)
    heights[rows] = rng.lognormal(0, 0.4, len(rows))
    return lfilter(np.hanning(length + 2) ** rng.pick(0.3, 1), [1], heights), length


def disturbed(stage: Stage, values: np.ndarray, size: float) -> np.ndarray:
    """A short jolt of about `size` at a switch, as when a wearer stands up, and a stumble here and there."""
    rng = stage.rng
    if stage.shortest < 40 or not rng.often(0.3):
        return values
    heights, length = _spells(stage, min(stage.shortest, stage.rows / 3, 4000) / 6)
    return values + size * rng.size(0.3, 1.5) * heights * rng.red(stage.rows, np.exp(-1 / rng.size(0.3, length / 2)))


def overshoots(stage: Stage) -> np.ndarray:
    """A few wild rows at a switch, as when a server restarts. They are of a size near 1."""
    rng, after = stage.rng, stage.episode > 0
    if stage.shortest < 100 or not rng.often(0.12):
        return np.zeros(stage.rows)
    wild = (stage.since < rng.size(1, min(stage.shortest / 40, 12))) & after & (stage.by_episode(1) > -0.3)
    return wild * rng.pick(1, 1, -1) * np.exp(stage.by_episode(0.7)) * rng.uniform(0.5, 1.5, stage.rows)


def warming(stage: Stage, values: np.ndarray, share: float) -> np.ndarray:
    """The recording begins a little before what it records."""
    rng = stage.rng
    if not rng.often(share):
        return values
    length = min(stage.rows * rng.uniform(0.02, 0.11), stage.lengths[0] / 4)
    begun = (np.arange(stage.rows) / length - 1).clip(0, ramp := rng.size(0.02, 1)) / ramp
    quiet = rng.size(0.05, 0.5) * values[: stage.lengths[0]].std() * noise(rng, stage.rows, 40)
    return begun * values + (1 - begun) * quiet


def lulls(stage: Stage) -> np.ndarray:
    """A factor for a movement that falters, most often between two kinds of it."""
    if stage.shortest < 80 or not stage.rng.often(0.2):
        return np.ones(stage.rows)
    return np.exp(-stage.rng.size(0.5, 2) * _spells(stage, min(stage.shortest, stage.rows / 3, 4000) / 6)[0])


def spiked(rng: Chance, values: np.ndarray, spread: np.ndarray | float) -> np.ndarray:
    """Glitches of a row or two."""
    rows = len(values)
    if not rng.often(0.27):
        return values
    hits = rng.integers(rows, size=int(rng.size(1, max(0.02 * rows, 1.5))))
    sizes = rng.exponential(rng.size(3, 25), len(hits)) * rng.pick(1, 1, -1, rng.choice([-1, 1], len(hits)))
    spikes = np.bincount(hits, sizes, rows)
    return values + lfilter([1, rng.pick(0, 0, 0, 1, 0.5, -1)], [1], spikes) * rng.pick(spread, np.mean(spread))


def bent(rng: Chance, values: np.ndarray) -> np.ndarray:
    """As a sensor with a curve, a floor or a ceiling gives them."""
    if rng.often(0.09):
        return np.exp(unit(values).clip(-5, 5) * rng.uniform(0.2, 1))
    return values


def recorded(rng: Chance, values: np.ndarray) -> np.ndarray:
    """Rounded, held between updates, or with one wild value."""
    if rng.often(0.18) and (step := np.quantile(np.abs(np.diff(values)), 0.7) * rng.size(0.2, 2.5)) > 0:
        values = np.round(values / step + rng.random()) * step
    if len(values) > 200 and rng.often(0.02):
        values = values[np.arange(len(values)) // (hold := rng.pick(2, 3, 4)) * hold]
    if rng.often(0.04):
        values = values.copy()
        values[rng.integers(len(values))] += rng.pick(1, -1) * rng.size(1, 1000) * np.ptp(values)
    return values
