"""Kinds that a sensor records many times a second, whose regimes differ in rhythm and shape. See `kinds`."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter, lfiltic

from .chance import unit
from .kinds import spreads
from .nuisances import (
    bent,
    disturbed,
    eased,
    lulls,
    muffled,
    spiked,
    swells,
    wandering_level,
    wandering_spread,
    warming,
)
from .stage import Stage
from .textures import cycles, noise, resonance, rhythm, shocks, texture


def _stable(stage: Stage, order: int) -> np.ndarray:
    """The polynomial of an autoregression, about uniform among the stable ones."""
    polynomial = np.ones(1)
    for lag in range(1, order + 1):
        partial = 0.985 * (2 * stage.rng.beta((lag + 1) // 2, lag // 2 + 1) - 1)
        polynomial = np.append(polynomial, 0) - partial * np.append(0, polynomial[::-1])
    return polynomial


def dynamics(stage: Stage) -> np.ndarray:
    """A switching autoregression, whose regimes have the same shocks or the same variance."""
    rng = stage.rng
    order, same_variance = int(rng.integers(1, 5)), rng.often(0.45)
    impulse, filters = np.eye(1, 128)[0], []
    while len(filters) < stage.count:  # of a few tries, the one least like the others
        tries = [_stable(stage, order) for _ in range(rng.pick(1, 2, 4))]
        filters.append(max(tries, key=lambda new: min((np.abs(new - old).sum() for old in filters), default=0)))
    gains = [1 / np.linalg.norm(lfilter([1], own, impulse)) if same_variance else 1.0 for own in filters]
    intercepts = rng.normal(0, rng.pick(0, 0, 0, 1), stage.count)
    values = (shocks(rng, stage.rows) + intercepts[stage.path]) * np.array(gains)[stage.path]
    for first, length in zip(np.flatnonzero(stage.since == 0), stage.lengths, strict=True):
        own, part = filters[stage.path[first]], slice(first, first + length)
        past = lfiltic([1], own, values[max(first - order, 0) : first][::-1].clip(-50, 50))
        values[part] = lfilter([1], own, values[part], zi=past)[0]
    return values * wandering_spread(stage, 0.25, 0.2)


def _evened(stage: Stage, values: np.ndarray) -> np.ndarray:
    """With the same level and spread in every regime."""
    for regime in np.unique(stage.path):
        values[stage.path == regime] = unit(values[stage.path == regime])
    return values


def waveforms(stage: Stage) -> np.ndarray:
    """A heartbeat or a machine's stroke, whose shape or pace changes."""
    rng = stage.rng
    period = rng.size(max(5, stage.lasting / 130), stage.lasting / rng.pick(3, 7, 12))
    kin = rng.family(stage.count, change := rng.size(0.1, 1.3), 1.4)
    values = muffled(stage, cycles(rng, stage.path, period, kin), 0.4 * change)
    if rng.often(0.5):
        values = _evened(stage, values)
    else:
        values = values * np.exp(0.3 * stage.by_kin(kin)) + 0.3 * stage.by_kin(kin)
    if rng.often(0.6):
        restless = max(change, 0.5)
        values = values * wandering_spread(stage, 0.6 * restless, 0.7) * lulls(stage)
        values += wandering_level(stage, rng.size(0.3, 5 * restless))
    return spiked(rng, disturbed(stage, warming(stage, values, 0.04), 1.5), 0.5)


def _with_postures(stage: Stage, moving: np.ndarray, share: float) -> np.ndarray:
    """Some regimes may be still, each in its own position, which is never quite the same twice."""
    rng, count = stage.rng, stage.count
    order = rng.pick(np.arange(count), np.arange(count)[::-1], rng.permutation(count))
    still = order < (rng.integers(1, count + rng.often(0.2)) if count > 1 and rng.often(share) else 0)
    moving = moving * lulls(stage)
    if not still.any():
        return disturbed(stage, moving + wandering_level(stage, rng.size(0.3, 1.5)), 1.0)
    apart, tremor, places = rng.size(0.4, 4), rng.size(0.01, 0.15), np.zeros(count)
    places[still] = rng.ladder(still.sum(), apart) * rng.pick(1, -1) + rng.normal(0, rng.pick(0.1, 0.5, 2))
    held = (
        tremor * np.exp(stage.by_episode(0.25)) * wandering_spread(stage, 0.6) * noise(rng, stage.rows, stage.lasting)
    )
    held = disturbed(stage, held + wandering_level(stage, 0.4 * apart), apart / 4)
    place = places[stage.path] + still[stage.path] * stage.by_episode(rng.uniform(0, 0.28) * apart)
    values = eased(stage, place, 0.4) + np.where(still[stage.path], held, moving)
    return disturbed(stage, values, 0.7)


def gaits(stage: Stage) -> np.ndarray:
    """A wearer walks, climbs or runs. Two gaits may be much alike, however far both are from standing still."""
    rng = stage.rng
    period = rng.size(max(6, stage.lasting / 60), stage.lasting / 5)
    change = rng.size(stage.faint * np.clip(0.6 * np.sqrt(period / stage.shortest), 0.12, 0.5), 0.8)
    kin = rng.family(stage.count, change, 1.4)
    vigour = np.exp(rng.pick(0.2, 0.5) * stage.by_kin(kin)) * wandering_spread(stage, 0.1 + 0.3 * change, 0.6)
    moving = _evened(stage, cycles(rng, stage.path, period, kin)) * vigour + rng.pick(0, 0.25) * stage.by_kin(kin)
    return spiked(rng, _with_postures(stage, moving, 0.7), 0.1)


def activities(stage: Stage) -> np.ndarray:
    """Each regime is a thing of its own: a noise, a movement or a rhythm."""
    rng, cyclic, own = stage.rng, stage.rng.pick(0.1, 0.5, 0.9), np.empty(stage.rows)
    for regime, size in enumerate(np.bincount(stage.path)):
        own[stage.path == regime] = texture(rng, max(size, 8), min(stage.lasting, size), cyclic)[:size]
    spread = eased(stage, np.exp(stage.by_regime(rng.pick(0.1, 0.4, 0.9)))) * wandering_spread(stage, 0.6, 0.6)
    if stage.count > 1 and rng.often(0.15):
        spread *= swells(stage)
    moving = eased(stage, stage.by_regime(rng.pick(0, 0.4, 1.5)), 0.5)
    moving += warming(stage, spread * muffled(stage, own, 0.4), 0.06)
    values = _with_postures(stage, moving, 0.3)
    if rng.often(0.12):
        values = gaussian_filter1d(values, rng.size(0.7, min(stage.lasting / 35, 20)))
    return bent(rng, spiked(rng, values, spread))


def limbs(stage: Stage) -> np.ndarray:
    """The angle of a joint: smooth, with a few strokes to an episode. Each exercise has its posture, reach and pace."""
    rng = stage.rng
    period = rng.size(max(10, stage.lasting / 10), stage.lasting / 2.2)
    periods = (period * np.exp(stage.by_regime(0.3))).clip(6)
    strokes = _evened(stage, cycles(rng, stage.path, periods, rng.family(stage.count, rng.size(0.4, 1), 1.2)))
    reach = np.exp(stage.by_regime(rng.uniform(0.3, 1))) * wandering_spread(stage, 0.3)
    values = reach * strokes + reach.mean() * stage.by_regime(rng.pick(0.3, 0.7, 1.5))
    values = disturbed(stage, values + wandering_level(stage, 1.5 * reach.min()), reach.mean())
    return gaussian_filter1d(values, min(period * rng.size(0.03, 0.12), 30))


def rumbles(stage: Stage) -> np.ndarray:
    """Tremors, brain waves and vibration: a few bands of noise, whose strengths never keep still."""
    rng, rows, many = stage.rng, stage.rows, stage.count > 1
    gap = stage.faint * rng.size(np.clip(5 / np.sqrt(stage.shortest), 0.3, 0.9), 1.3)
    kin, values = rng.family(stage.count, gap, 1.3), np.zeros(rows)
    restless, memory = rng.uniform(0.1, 0.6) * (gap if many else 0.6), stage.lasting * rng.size(0.02, 0.5)
    for _ in range(rng.integers(2, 5)):
        band, polynomial = rng.standard_normal(rows + 100), resonance(rng, min(stage.lasting / 4, 100))
        for _ in range(rng.pick(1, 2)):
            band = lfilter([1], polynomial, band)
        strength = eased(stage, stage.by_kin(kin)) + restless * rng.drift(rows, memory) + rng.normal(0, 0.6)
        values += unit(band[100:]) * np.exp(strength.clip(-4, 4))
    values *= np.exp(rng.pick(0, 0.7) * stage.by_kin(kin)) * wandering_spread(stage, 0.55, 0.6)
    if many and rng.often(0.4):
        values *= swells(stage) ** (rng.random(stage.count) < 0.8)[stage.path]
    return spiked(rng, disturbed(stage, warming(stage, values, 0.25), 2 * values.std()), values.std() / 2)


def calls(stage: Stage) -> np.ndarray:
    """Sounds and tremors. Each has its pitch, which glides, and its loudness, which swells and fades by far."""
    rng, rows = stage.rng, stage.rows
    shortest = rng.size(2.5, 8)
    periods = shortest * np.exp(stage.steps(rng.size(0.25, 1))).clip(max=max(stage.lasting / 4 / shortest, 2))
    glides = stage.by_regime(rng.pick(0, 0.3)) * (stage.age - 0.5) + rng.size(0.02, 0.2) * rng.slow(
        rows, stage.lasting / 4
    )
    angle, width = np.cumsum(2 * np.pi / (periods * np.exp(glides))), rng.size(0.5, 6) * periods.mean()
    tone = rng.slow(rows, width) * np.sin(angle) + rng.slow(rows, width) * np.cos(angle)
    tone += rng.pick(0, 0, 2) * (np.sin(angle) + stage.by_regime(0.6) * np.sin(2 * angle))
    loudness = np.exp(stage.by_regime(rng.pick(0.3, 1))) * wandering_spread(stage, 0.7, 0.8)
    if stage.count > 1:
        loudness *= swells(stage) ** (rng.random(stage.count) < 0.75)[stage.path]
    hum = rng.size(0.02, 0.6) * np.median(loudness) * noise(rng, rows, stage.lasting, rng.pick(None, "resonant"))
    return loudness * tone * (stage.path > 0 if stage.count > 1 and rng.often(0.55) else 1) + hum


def pulse(stage: Stage) -> np.ndarray:
    """Intervals between beats: steady about a pace that wanders, racing, irregular, or in a pattern."""
    rng, rows = stage.rng, stage.rows
    pace = rng.size(0.03, 0.18) * rng.drift(rows, rng.size(5, rows / 3))
    steady = rng.size(0.01, 0.05) * noise(rng, rows, 40)
    often = rng.pick(0, 0.005, 0.04) * wandering_spread(stage, 1.2, 0.7)
    strays = lfilter([-1, rng.uniform(0.3, 1)], [1], 0.3 * (rng.random(rows) < often))
    values = steady + strays
    for regime in range(1, stage.count):
        patterned = rng.size(0.15, 0.4) * rhythm(rng, rows) + rng.normal(0, 0.05)
        irregular = rng.size(0.12, 0.3) * wandering_spread(stage, 0.4) * shocks(rng, rows) + rng.normal(-0.1, 0.15)
        racing = rng.pick(-1, -1, 1) * rng.uniform(0.3, 0.7) + steady - pace / 2
        values = np.where(stage.path == regime, rng.pick(patterned, irregular, racing), values)
    return np.exp(pace + values)


def bursts(stage: Stage) -> np.ndarray:
    """Quiet, but for bursts that swell and fade: tremors, muscles, the jumps of an eye."""
    rng = stage.rng
    if stage.count == 1:
        return spreads(stage)
    gap = rng.size(0.9, 3.2) * stage.faint
    height = np.append(0, gap + rng.ladder(stage.count - 1, 0.9))[stage.path].clip(max=7)
    size = np.expm1(height) * np.exp(stage.by_episode(rng.uniform(0.1, 0.6))) * swells(stage)
    floor = noise(rng, stage.rows, 30) * wandering_spread(stage, 0.3)
    if rng.often(0.4):  # a speed
        return np.abs(floor) + 2 * size * np.exp(rng.uniform(0, 0.4) * noise(rng, stage.rows, 20))
    return floor + size * texture(rng, stage.rows, max(stage.shortest, 10), 0.3) * wandering_spread(stage, 0.4)
