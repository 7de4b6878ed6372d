"""Plain simulated cases, in which nobody would dispute the regimes. Each draws values and their true path."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from msar_cli.model.simulate import random_process, simulate

Case = tuple[np.ndarray, np.ndarray]
Rng = np.random.Generator


def _rows(rng: Rng) -> int:
    return int(rng.choice([500, 1000, 3000]))


def correlated(rng: Rng, rows: int, root: float) -> np.ndarray:
    """With variance 1."""
    return lfilter([np.sqrt(1 - root**2)], [1, -root], rng.standard_normal(rows + 300))[300:]


def _path(rng: Rng, rows: int, count: int, episodes: int) -> np.ndarray:
    """Episodes of uneven lengths. Every regime has one before any returns."""
    order = list(rng.permutation(count))
    while len(order) < episodes:
        order.append((order[-1] + rng.integers(1, count)) % count)
    ends = np.cumsum(0.4 + rng.exponential(size=episodes))
    return np.repeat(order, np.diff((rows * ends / ends[-1]).round().astype(int), prepend=0))


def _levels(count: int) -> Callable[[Rng], Case]:
    def draw(rng: Rng) -> Case:
        rows = _rows(rng)
        path = _path(rng, rows, count, count * int(rng.integers(1, 4)))
        return rng.uniform(3, 6) * path + correlated(rng, rows, rng.choice([0.3, 0.5, 0.7, 0.8, 0.9])), path

    return draw


def _brief(rng: Rng) -> Case:
    rows = _rows(rng)
    path = np.zeros(rows, int)
    for start in rng.choice(rows - 20, rows // 120):
        path[start : start + rng.integers(6, 20)] = 1
    return 5 * path + correlated(rng, rows, 0.5), path


def _prices(rng: Rng) -> Case:
    rows = 2 * _rows(rng)
    path = _path(rng, rows, 2, int(rng.integers(3, 14)))
    shocks = rng.standard_t(rng.choice([5, 1000]), rows)
    return 100 * np.exp(np.cumsum(0.0002 + 0.007 * rng.uniform(2.2, 4) ** path * shocks)), path


def _dynamics(rng: Rng) -> Case:
    """Every regime has mean 0 and variance 1."""
    rows, count = 2 * _rows(rng), int(rng.integers(2, 4))
    path = _path(rng, rows, count, int(rng.integers(4, 12)))
    filters = np.array([[0.8, 0.0, 0.6], [-0.5, 0.0, 0.866], [0.6, -0.7, 0.668]])[rng.permutation(3)][path]
    values = np.zeros(rows)
    for row, ((first, second, scale), shock) in enumerate(zip(filters, rng.standard_normal(rows), strict=True)):
        values[row] = first * values[row - 1] + second * values[row - 2] + scale * shock
    return values, path


def _paper(rng: Rng) -> Case:
    return simulate(random_process(int(rng.integers(1, 5)), int(rng.integers(2, 5)), 1.0, 0.98, rng, np.inf), 1000, rng)


def _one(draw: Callable[[Rng, int], np.ndarray]) -> Callable[[Rng], Case]:
    def case(rng: Rng) -> Case:
        rows = _rows(rng)
        return draw(rng, rows), np.zeros(rows, int)

    return case


def _season(rng: Rng, rows: int) -> np.ndarray:
    angle = 2 * np.pi * np.arange(rows) / rng.choice([7, 12, 24, 52, 100, rows / 5.3]) + rng.uniform(0, 7)
    wave = np.sin(angle) + rng.choice([0, 0.4]) * np.sin(2 * angle + 1)
    return rng.uniform(1, 6) * wave + correlated(rng, rows, rng.choice([0, 0.5]))


def _skewed(rng: Rng, rows: int) -> np.ndarray:
    shocks = rng.exponential(size=rows) if rng.random() < 0.5 else rng.lognormal(size=rows)
    return lfilter([1], [1, -rng.choice([0, 0.5])], shocks)


def _long_memory(rng: Rng, rows: int) -> np.ndarray:
    lags = np.arange(1, 2 * rows)
    weights = np.cumprod(np.append(1, (lags - 1 + rng.uniform(0.2, 0.45)) / lags))
    return np.convolve(rng.standard_normal(3 * rows - 1), weights, "valid")


def _slow_cycle(rng: Rng, rows: int) -> np.ndarray:
    lags = [1, -2 * 0.97 * np.cos(2 * np.pi / rng.uniform(20, 100)), 0.97**2]
    cycle = lfilter([1], lags, rng.standard_normal(rows + 300))[300:]
    return cycle / cycle.std() + rng.choice([0, 0.3]) * rng.standard_normal(rows)


CASES: dict[str, Callable[[Rng], Case]] = {
    **{f"{count} levels": _levels(count) for count in range(2, 7)},
    "brief episodes": _brief,
    "prices, two volatilities": _prices,
    "dynamics alone": _dynamics,
    "the paper's random models": _paper,
    "random walk": _one(lambda rng, rows: rng.choice([0, 200]) + np.cumsum(rng.standard_normal(rows))),
    "season": _one(_season),
    "skewed noise": _one(_skewed),
    "root of 0.97": _one(lambda rng, rows: correlated(rng, rows, 0.97)),
    "heavy tails": _one(lambda rng, rows: rng.standard_t(rng.choice([2, 3, 5]), rows)),
    "long memory": _one(_long_memory),
    "slow cycle": _one(_slow_cycle),
    "counts and zeros": _one(lambda rng, rows: rng.poisson(0.4, rows) * rng.gamma(2, size=rows) ** rng.integers(2)),
}


def _long_levels(rng: Rng, rows: int) -> Case:
    path = _path(rng, rows, 6, 200)
    return 4 * path + correlated(rng, rows, 0.8), path


def _long_prices(rng: Rng, rows: int) -> Case:
    path = _path(rng, rows, 2, 500)
    return 100 * np.exp(np.cumsum(0.0003 * 3.0**path * rng.standard_normal(rows))), path


def machine(rng: Rng, rows: int, episodes: int = 400) -> Case:
    """Four modes that no autoregression fits: a spiky vibration, heavy tails, drift and a coarse sensor."""
    path = _path(rng, rows, 4, episodes)
    vibration = np.array([0.1, 1, 2.5, 1])[path] * np.sin(np.cumsum(rng.normal(0.2, 0.01, rows))) ** 3
    noise = 0.2 * rng.standard_t(3, rows) + 0.2 * correlated(rng, rows, 0.9995)
    return np.round(np.array([0, 3, 3, 8])[path] + vibration + noise, 1), path


def _long_outage(rng: Rng, rows: int) -> Case:
    path = np.zeros(rows, int)
    path[(first := rng.integers(rows - 40)) : first + 40] = 1
    return correlated(rng, rows, 0.5) - 12 * path, path


def sensors(rng: Rng, rows: int, columns: int = 12, episodes: int = 100) -> Case:
    """Three modes, of which a column shows one level, or one spread, or nothing."""
    path = _path(rng, rows, 3, episodes)
    found = [correlated(rng, rows, rng.uniform(0, 0.8)) for _ in range(columns)]
    found[0] += 4 * (path == 1)
    found[1] *= 1 + 2 * (path == 2)
    found[2] = found[2].cumsum()
    return np.column_stack(found), path


LONG: dict[str, Callable[[Rng, int], Case]] = {
    "6 levels": _long_levels,
    "prices": _long_prices,
    "a machine": machine,
    "an outage of 40 rows": _long_outage,
    "half as many, of 12 columns": lambda rng, rows: sensors(rng, rows // 2),
}


def draw(name: str, seed: int) -> Case:
    return CASES[name](np.random.default_rng([seed, *name.encode()]))
