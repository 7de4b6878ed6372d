"""What regimes differ in. Each kind draws one column for a path; with one regime it draws a series that has none."""

import numpy as np
from scipy.signal import lfilter, lfiltic

from .chance import unit
from .nuisances import bent, disturbed, eased, spiked, swells, wandering_level, wandering_spread
from .stage import Stage
from .textures import cycles, days, noise, rhythm, shocks, texture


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
    values = eased(stage, mean) + spread * texture(rng, stage.rows, stage.lasting, 0.1 if many else 0.3)
    values += wandering_level(stage, gap if many else rng.size(0.5, 4))
    values = disturbed(stage, values, gap / 2) if many else values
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
    if rng.often(0.12):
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


def waveforms(stage: Stage) -> np.ndarray:
    """A heartbeat, a gait or a machine's stroke, whose shape or pace changes."""
    rng = stage.rng
    period = rng.size(max(5, stage.lasting / 130), stage.lasting / rng.pick(3, 7, 12))
    change = rng.size(0.18, 1.3) if stage.count > 1 else 0.0
    values = cycles(rng, stage.path, period, change)
    if rng.often(0.5):  # neither level nor spread gives it away
        for regime in range(stage.count):
            values[stage.path == regime] = unit(values[stage.path == regime])
    else:
        values = values * np.exp(stage.by_regime(0.3 * change)) + stage.by_regime(0.3 * change)
    if rng.often(0.55):
        values = values * wandering_spread(stage, 0.4, 0.6) + wandering_level(stage, rng.size(0.3, 2.5))
    return spiked(rng, disturbed(stage, values, 1.5), 0.5)


def activities(stage: Stage) -> np.ndarray:
    """Each regime is a thing of its own: a posture, a movement or a rhythm."""
    rng, rows, count = stage.rng, stage.rows, stage.count
    cyclic, own = rng.pick(0.1, 0.5, 0.9), np.empty(rows)
    sizes, means = np.exp(rng.normal(0, rng.pick(0.1, 0.4, 0.9), count)), rng.normal(0, rng.pick(0, 0.4, 1.5), count)
    still = rng.permutation(count) < (rng.integers(1, count) if count > 1 and rng.often(0.4) else 0)
    if gaits := stage.lasting > 40 and (~still).sum() > 1 and rng.often(0.45):  # kinds of one movement
        own = cycles(rng, stage.path, rng.size(max(6, stage.lasting / 40), stage.lasting / 3), rng.size(0.4, 1.5))
        sizes, means = sizes**0.5, means / 4
    for regime in np.flatnonzero(still) if gaits else range(count):
        size = int((stage.path == regime).sum())
        made = texture(rng, max(size, 8), min(stage.lasting, size), 0 if still[regime] else cyclic)
        own[stage.path == regime] = made[:size]
    if still.any():  # each in its own position, which is never quite the same twice
        apart = rng.size(0.3, 2)
        means[still] = rng.ladder(still.sum(), apart) * rng.pick(1, -1) + rng.normal(0, rng.pick(0.1, 2))
        sizes[still] = rng.size(0.01, 0.15) * np.exp(rng.normal(0, 0.2, still.sum()))
    offsets = still[stage.path] * stage.by_episode(rng.uniform(0, 0.2) * apart) if still.any() else 0.0
    spread = eased(stage, sizes[stage.path]) * wandering_spread(stage, 0.5, 0.55)
    if count > 1 and rng.often(0.15):
        spread *= swells(stage)
    values = eased(stage, means[stage.path] + offsets, 0.5) + spread * own
    values = disturbed(stage, values + wandering_level(stage, rng.pick(1.5 * sizes.min(), sizes.mean())), 1.0)
    if rng.often(0.22):  # the whole is as smooth as a moving limb
        root = np.exp(-1 / rng.size(0.7, stage.lasting / 35))
        values = lfilter([(1 - root) ** 2], np.poly([root, root]), values - values[0])
    return bent(rng, spiked(rng, values, spread))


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
    return loudness * tone + rng.size(0.01, 0.3) * np.median(loudness) * noise(rng, rows, stage.lasting)


def pulse(stage: Stage) -> np.ndarray:
    """Intervals between beats: steady about a pace that wanders, racing, irregular, or in a pattern."""
    rng, rows = stage.rng, stage.rows
    pace = rng.size(0.03, 0.12) * rng.drift(rows, rng.size(5, rows / 3))
    steady = rng.size(0.01, 0.05) * noise(rng, rows, 40)
    strays = lfilter([-1, rng.uniform(0.3, 1)], [1], 0.3 * (rng.random(rows) < rng.pick(0, 0.005, 0.04)))
    values = steady + strays
    for regime in range(1, stage.count):
        patterned = rng.size(0.15, 0.4) * rhythm(rng, rows) + rng.normal(0, 0.05)
        irregular = rng.size(0.12, 0.3) * shocks(rng, rows) + rng.normal(-0.1, 0.15)
        racing = rng.pick(-1, -1, 1) * rng.uniform(0.3, 0.7) + steady - pace / 2
        values = np.where(stage.path == regime, rng.pick(patterned, irregular, racing), values)
    return np.exp(pace + values)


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
    values += rng.pick(0, 1, 1) * rng.size(0.002, 0.1) * np.abs(noise(rng, rows, stage.lasting))
    return spiked(rng, values, 0.05) * rng.pick(1, 1, 1, -1)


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
    if rng.often(0.22):  # a job that runs every so often, on a backlog that may grow and be cleared
        beat = int(rng.size(5, max(min(stage.shortest / 3, 70), 6)))
        backlog = rng.pick(1, np.minimum(0.3 + np.arange(rows) / rng.size(rows / 12, rows / 2) % 1, 1))
        busy, hiss = (np.arange(rows) % beat < rng.pick(1, 2)) * backlog, hiss / 3
    floor, scale = 0.0, 1.0
    if rng.often(0.6):
        floor = stage.steps(rng.size(max(2 * hiss, 0.2), 2))
    if rng.often(0.3) or np.isscalar(floor):
        scale = np.exp(-stage.steps(rng.size(0.5, 2.5 if stage.count < 3 else 0.9)))
    spread = hiss * (rng.pick(1, 0.3 + busy * scale))
    values = floor + scale * busy + spread * noise(rng, rows, min(period, stage.lasting))
    return spiked(rng, values + wandering_level(stage, rng.size(0.05, 0.4)), spread)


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
    sizes[rng.pick(centres.argmin(), centres.argmin(), rng.integers(stage.count))] = rng.pick(0, 0.005, 0.03)
    values = eased(stage, centres[stage.path] + sizes[stage.path] * roaming, 0.7)
    return np.round(values / (step := rng.size(0.03, 0.2))) * step if rng.often(0.4) else values
