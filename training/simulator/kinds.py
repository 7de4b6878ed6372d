"""What regimes differ in. Each kind draws one column for a path; with one regime it draws a series that has none."""

import numpy as np
from scipy.ndimage import distance_transform_cdt

from .chance import unit
from .nuisances import (
    aftershocks,
    bent,
    disturbed,
    eased,
    muffled,
    overshoots,
    spiked,
    swells,
    wandering_level,
    wandering_spread,
)
from .stage import Stage
from .textures import days, noise, shocks, texture


def levels(stage: Stage) -> np.ndarray:
    """Set points. Brief episodes must stand further apart than long ones."""
    rng, many = stage.rng, stage.count > 1
    least = stage.faint * np.clip(11 / np.sqrt(stage.shortest), 1.1, 4.5) * (1.25 if stage.count > 2 else 1)
    gap = rng.size(least, stage.faint**2 * rng.pick(5, 12, 60))
    mean = stage.steps(gap)
    spread = wandering_spread(stage, 0.35 if many else 0.5, 0.3)
    if many and rng.often(0.45):
        own = rng.pick(stage.by_regime(rng.uniform(0.2, 0.9)), unit(mean) * rng.normal(0.3, 0.5))
        spread = spread * np.exp(own - own.max() / 2)
    own = muffled(stage, texture(rng, stage.rows, stage.lasting, 0.1 if many else 0.3), 0.15)
    values = eased(stage, mean) + spread * own
    values += wandering_level(stage, gap if many else rng.size(0.5, 4))
    values = disturbed(stage, values, gap / 2) + 2 * gap * overshoots(stage) if many else values
    if many and gap > 4 and rng.often(0.06):
        return mean if rng.often(0.7) else mean + rng.size(0.01, 0.3) * rng.standard_normal(stage.rows)
    return bent(rng, spiked(rng, values, spread))


def rungs(stage: Stage) -> np.ndarray:
    """Many levels in steady noise, as a dial with its positions."""
    rng = stage.rng
    gap = stage.faint * rng.size(2.5, 9)
    return stage.steps(gap) + rng.red(stage.rows, min(rng.pick(0, 0.3, 0.6, 0.8, 0.9), 1 - 3 / max(stage.lasting, 3)))


def swings(stage: Stage) -> np.ndarray:
    """One regime with long ups and downs, which the eye is apt to cut into several."""
    rng, rows = stage.rng, stage.rows
    values = noise(rng, rows, rows, rng.pick("memory", "memory", "resonant", "resonant", "red", "layered"))
    return bent(rng, values + rng.pick(0, 0, 0.3) * rng.standard_normal(rows))


def _spread(stage: Stage) -> np.ndarray:
    """Calm and turbulence, and now and then a peg or a stuck sensor."""
    rng = stage.rng
    least = stage.faint * np.clip(4.5 / np.sqrt(stage.shortest), 0.5, 1.4)
    gap = rng.size(least, stage.faint * (2.6 if stage.count == 2 else 1.2))
    own = stage.steps(gap)
    own = own * min(1, 7 / (own.max() + 1e-9))
    spread = np.exp(eased(stage, own, 0.2)) * wandering_spread(stage, min(0.65, 0.55 * gap), 0.6)
    if stage.count == 1:
        return wandering_spread(stage, 0.6, 0.7)
    if rng.often(0.3):  # a storm begins with a crisis
        spread *= np.exp(rng.size(0.4, 1.8) * aftershocks(stage) * (own > 0))
    if rng.often(0.15):
        spread[own == 0] *= rng.pick(0, 0.03)
    return spread / spread.mean()


def spreads(stage: Stage) -> np.ndarray:
    rng, spread = stage.rng, _spread(stage)
    values = spread * (texture(rng, stage.rows, stage.lasting, 0.2) if rng.often(0.5) else shocks(rng, stage.rows))
    if rng.often(0.35):  # the calm may wander further than its own noise
        values += wandering_level(stage, rng.pick(2 * spread.min() + 0.1, 3 * spread.max()))
    return spiked(rng, np.abs(values) if rng.often(0.06) else values, spread)


def returns(stage: Stage) -> np.ndarray:
    """The changes of a price or a rate. Turbulence tends to come with a fall, and a peg with devaluations."""
    rng, spread = stage.rng, _spread(stage)
    values = spread * (noise(rng, stage.rows, 12, rng.pick("white", "white", "white", "red")))
    values += rng.normal(0, rng.pick(0.02, 0.1, 0.3)) * spread.min() - rng.pick(0, 0, 0.1) * (spread - 1)
    if rng.often(0.2):  # output or traffic, which grows through its seasons
        season = rng.pick(0, rng.size(0.5, 5)) * unit(days(rng, stage.rows, rng.pick(4, 12, 12)))
        values += spread.mean() * (rng.size(0.1, 2) + season)
    elif stage.count > 1 and rng.often(0.15):  # a crawling peg, or a slide
        values += stage.by_regime(0.5) * spread
    if rng.often(0.12):  # moves only now and then, as a policy rate
        values *= rng.random(stage.rows) < rng.size(min(20 / stage.lasting, 0.5), 0.7) * spread.clip(0, 1.4)
    if rng.often(0.25):
        jumps = rng.integers(stage.rows, size=rng.integers(1, 4))
        if stage.count > 1 and rng.often(0.6):
            jumps = rng.choice(np.flatnonzero(stage.since == 0), len(jumps))
        values[jumps] += rng.normal(0, rng.size(2, 10), len(jumps)) * np.quantile(spread, 0.9)
    return values


def growth(stage: Stage) -> np.ndarray:
    """Growth rates with slumps, or returns with bull and bear markets, where a fall is often the more volatile."""
    rng, rows = stage.rng, stage.rows
    gap = np.sqrt(stage.faint) * rng.size(3.5, 10) / np.sqrt(stage.shortest)
    depth = np.append(0, rng.ladder(stage.count - 1, gap) + gap)[stage.path] if stage.count > 1 else np.zeros(rows)
    wild = np.exp(rng.pick(0, rng.uniform(0, 0.4), rng.uniform(0.4, 1) * min(stage.shortest / 40, 1)) * (depth > 0))
    mean = rng.size(0.02, 1) * gap - rng.pick(1, 1, 1, 1, -1) * depth * np.exp(stage.by_episode(rng.uniform(0, 0.4)))
    if rng.often(0.5):  # it deepens to a trough, and the recovery is brisk
        mean = mean - depth * (swells(stage) - 0.7) + 0.3 * gap * (depth == 0) * np.exp(-stage.since / stage.shortest)
    spread = wild * wandering_spread(stage, 0.35)
    values = eased(stage, mean) + spread * noise(rng, rows, 8, rng.pick("white", "white", "red", "layered"))
    values += wandering_level(stage, gap)
    if rng.often(0.15):  # a crash and its rebound
        row = rng.choice(np.flatnonzero(depth[:-2] == depth[:-2].max()))
        values[row : row + 3] += rng.size(5, 40) * np.array([-0.2, -1, rng.uniform(0.2, 1)])
    return spiked(rng, values, spread)


def machine(stage: Stage) -> np.ndarray:
    """Idle on a floor, or at work, where it surges at the start, sags and varies from run to run."""
    rng, rows = stage.rng, stage.rows
    if stage.count == 1:
        return levels(stage)
    load = stage.steps(1.0)
    busy = np.minimum(load, 1) * np.maximum(load, 1) ** rng.pick(0, 0.5)
    surge = rng.pick(0, 0, rng.size(0.1, 3)) * np.exp(-stage.since / rng.size(0.5, stage.shortest / 6))
    sag = rng.pick(0, 0, rng.normal(0, 0.25)) * (stage.age - 0.5) + rng.pick(0, 0, 0.4) * swells(stage)
    rough = rng.size(0.005, 0.3) * texture(rng, rows, stage.lasting) + wandering_level(stage, 1.2)
    values = eased(stage, load + busy * (surge * np.exp(stage.by_episode(0.4)) + sag), 0.25) + busy * rough
    if rng.often(0.15):  # something else shows while it is idle, as daylight does in an empty room
        values += (load == 0) * rng.size(0.1, 0.4) * (rng.slow(rows, stage.shortest / rng.size(1.5, 6)) - 0.8).clip(0)
    values += rng.pick(0, 1, 1) * rng.size(0.002, 0.1) * np.abs(noise(rng, rows, stage.lasting))
    return spiked(rng, values, 0.05) * rng.pick(1, 1, 1, -1)


def counts(stage: Stage) -> np.ndarray:
    """Failures among trials, arrivals, or rain that falls on few days."""
    rng, rows = stage.rng, stage.rows
    gap = rng.size(stage.faint * np.clip(6 / np.sqrt(stage.shortest), 0.3, 2.5), 3.5)
    root = stage.steps(gap) + rng.size(0.3, 12)  # twice the root of a rate, which has noise of variance 1
    if rng.often(0.45):
        angle = stage.steps(min(gap, 2.8 / max(stage.count - 1, 1)))
        angle = angle * min(1, 2.9 / (angle.max() + 1e-9))
        return 1.0 * (rng.random(rows) < np.sin((angle + rng.uniform(0.1, 3.04 - angle.max())) / 2) ** 2)
    rate = np.square(root + wandering_level(stage, gap if stage.count > 1 else 1)) / 4
    if rng.often(0.25):
        rate *= rng.gamma(shape := rng.size(1, 10), 1 / shape, rows)
    return rng.poisson(rate) * (rng.gamma(2, size=rows) if rng.often(0.15) else 1.0)


def slopes(stage: Stage) -> np.ndarray:
    """A trend under steady noise, which bends at a switch or jumps there."""
    rng, rows = stage.rng, stage.rows
    hiss = noise(rng, rows, min(stage.lasting / 3, 40))
    if stage.count > 1 and rng.often(0.6):
        rate = stage.steps(rng.size(3, 60) / stage.shortest)
        rate = np.unique(rate)[stage.path] if rng.often(0.4) else rate  # ever faster
        return np.cumsum((rate + rng.pick(0, 0.3, 1, -0.5) * rate.max() * rng.random()) * rng.pick(1, 1, -1)) + hiss
    gap = rng.size(4, 30)
    rise = rng.pick(1, 1, -1) * gap * rng.size(0.3, 4 if stage.count > 1 else 15)
    trend = rise * np.linspace(0, 1, rows) ** rng.pick(1, 1, rng.size(0.8, 1.3))
    if rng.often(0.3):
        hiss = hiss + rng.size(0.5, 4) * unit(days(rng, rows, rng.pick(4, 7, 12, 12, 24)))
    return spiked(rng, trend + stage.steps(gap) + hiss, 1.0)


def loads(stage: Stage) -> np.ndarray:
    """A building or a server with its days and weeks. A regime moves the floor, or scales the busy part."""
    rng, rows = stage.rng, stage.rows
    longest = stage.lasting / rng.pick(1.5, 3, 3) if stage.count > 1 else rows / 3.5
    period = rng.pick(12, 24, 24, 48, 96, 144, 288, 7, 52, 0)
    period = period if rows / 300 < period < longest else rng.size(max(4, rows / 300), longest)
    busy, hiss = days(rng, rows, period), rng.size(0.01, 0.25)
    if rng.often(0.35):  # a job that runs every so often, on a backlog that may grow and be cleared
        beat = int(rng.size(5, max(min(stage.shortest / 3, 70), 6)))
        waiting = (np.arange(rows) / rng.size(rows / 12, rows / 2.5) + rng.pick(0, rng.random())) % 1
        backlog = np.minimum(rng.uniform(0.1, 0.5) + rng.uniform(0.5, 1.6) * waiting, 1) if rng.often(0.6) else 1
        busy, hiss = (np.arange(rows) % beat < rng.pick(1, 2)) * backlog, hiss / rng.size(2, 10)
    floor, scale = 0.0, 1.0
    if rng.often(0.6):
        floor = stage.steps(rng.size(max(2 * hiss, 0.2), 2))
    if rng.often(0.3) or np.isscalar(floor):
        scale = np.exp(-stage.steps(rng.size(0.5, 2.5 if stage.count < 3 else 0.9)))
    spread = hiss * (rng.pick(1, 0.3 + busy * scale))
    values = floor + scale * busy + spread * noise(rng, rows, min(period, stage.lasting))
    return spiked(rng, values + wandering_level(stage, rng.size(0.05, 0.4)) + 2 * overshoots(stage), spread)


def usage(stage: Stage) -> np.ndarray:
    """What a meter adds up: never negative, and often in whole units."""
    rng, rows = stage.rng, stage.rows
    values = np.exp(stage.steps(rng.size(0.4, 1.6)).clip(max=5) + rng.size(0.05, 0.5) * noise(rng, rows, 20))
    if stage.lasting > 30 and rng.often(0.5):
        period = 24 if stage.lasting > 80 and rng.often(0.5) else rng.size(6, stage.lasting / 3)
        values *= days(rng, rows, period).clip(cut := rng.pick(0, 0.4)) - cut + rng.pick(0, 0.3)
    whole = np.diff(np.floor(np.cumsum(values * rng.size(0.5, 20) / (values.mean() + 1e-9))), prepend=0)
    return whole if rng.often(0.5) else values


def rates(stage: Stage) -> np.ndarray:
    """An interest or exchange rate as published. It is held at a floor or a peg for a time, and else roams."""
    rng, rows = stage.rng, stage.rows
    if stage.count == 1:
        return noise(rng, rows, rows, "red")
    roaming = rng.drift(rows, stage.lasting * rng.size(0.1, 1)) + rng.size(0.01, 0.2) * rng.standard_normal(rows)
    sizes = rng.uniform(0.1, 0.35, stage.count)
    centres = rng.ladder(stage.count, 1.0)
    held = rng.pick(centres.argmin(), centres.argmin(), rng.integers(stage.count))
    if rng.often(0.3):  # a temperature, which roams at every set point and takes its time between them
        return eased(stage, centres[stage.path], 0.8) + rng.uniform(0.3, 0.8) * sizes[stage.path] * roaming
    sizes[held] = rng.pick(0, 0.005, 0.03)
    values = centres[stage.path] + sizes[stage.path] * roaming
    if rng.often(0.5):  # it comes down to the floor, and lifts off, step by step
        away = distance_transform_cdt(stage.path != held) / (stage.lasting * rng.size(0.03, 0.4))
        values = np.where(away > 0, centres[held] + (values - centres[held]) * np.minimum(away + 0.05, 1), values)
    else:
        values = eased(stage, values, 0.6)
    if rng.often(0.35):  # it is set only at meetings
        values = values[np.arange(rows) // (every := int(rng.size(1.5, stage.shortest / 6))) * every]
    return np.round(values / (step := rng.size(0.03, 0.2))) * step if rng.often(0.4) else values
