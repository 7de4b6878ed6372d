"""Regimes that anyone can see. Each case draws values, flags, and a check of the answer."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from msar_cli import Regimes, find_regimes

from .real_plain import correlated

Rng = np.random.Generator


@dataclass(frozen=True, eq=False)
class Case:
    values: np.ndarray
    is_right: Callable[[Regimes], bool]
    flags: dict = field(default_factory=dict)


def _starts(found: Regimes) -> np.ndarray:
    """From 0, without the first."""
    return np.array([episode["first_row"] - 1 for episode in found.episodes[1:]])


def _switches(count: int, rows: list[int], within: float) -> Callable[[Regimes], bool]:
    def is_right(found: Regimes) -> bool:
        starts = _starts(found)
        return found.n_regimes == count and len(starts) == len(rows) and bool((abs(starts - rows) <= within).all())

    return is_right


def _step(rng: Rng, fewest: int, most: int) -> tuple[np.ndarray, int]:
    rows = int(rng.integers(fewest, most))
    at = int(rows * rng.uniform(0.3, 0.7))
    return 1.0 * (np.arange(rows) >= at), at


def clean_step(rng: Rng) -> Case:
    after, at = _step(rng, 24, 200)
    return Case(rng.integers(10) + rng.choice([-3, 1, 3]) * after, _switches(2, [at], 0))


def short_step(rng: Rng) -> Case:
    after, at = _step(rng, 36, 60)
    return Case(3 * after + rng.normal(size=len(after)), _switches(2, [at], 2))


def step_on_trend(rng: Rng) -> Case:
    after, at = _step(rng, 150, 400)
    climb = np.linspace(0, rng.uniform(5, 14), len(after))
    return Case(7 * after + climb + rng.normal(size=len(after)), _switches(2, [at], 1))


def outage(rng: Rng) -> Case:
    rows = int(rng.integers(1500, 4000))
    first, length = int(rng.integers(200, rows - 300)), int(rng.integers(40, 100))
    values = 92 - 4 * (np.arange(rows) > rows * rng.uniform(0.3, 0.7)) + 1.5 * correlated(rng, rows, 0.6)
    values[first : first + length] = 25 + rng.normal(size=length) + 10 * (np.arange(length) % 12 == 5)
    return Case(values, lambda found: {first, first + length} <= set(_starts(found)))


def drop_at_end(rng: Rng) -> Case:
    rows, length = int(rng.integers(1500, 3000)), int(rng.integers(30, 80))
    time = np.arange(rows)
    jobs = (time % 12 < 2) * np.minimum(15 + 120 * (time / rng.uniform(400, 800) % 1), 90)
    values = np.where(time < rows - length, 31 + jobs, 12 + 8 * (jobs > 0)) + 0.7 * rng.normal(size=rows)
    return Case(values, lambda found: abs(found.current["rows"] - length) <= 2 and found.regimes[0]["episodes"] == 1)


def fresh_step(rng: Rng) -> Case:
    rows, length = int(rng.choice([100, 200, 1000, 5000])), int(rng.integers(3, 6))
    values = rng.normal(size=rows) + rng.choice([-20, 20]) * (np.arange(rows) >= rows - length)
    return Case(values, _switches(2, [rows - length], 0))


def three_slopes(rng: Rng) -> Case:
    bends = [int(rng.integers(250, 380)), int(rng.integers(620, 750))]
    rates = np.repeat([0.15, 0.5, 0.95], np.diff([0, *bends, 1000]))
    return Case(np.cumsum(rates) + rng.uniform(5, 20) * rng.normal(size=1000), _switches(3, bends, 60))


def meter_replaced(rng: Rng) -> Case:
    rows = int(rng.integers(250, 700))
    at = int(rows * rng.uniform(0.6, 0.95))
    register = 7000 + np.cumsum(rng.normal(4, 0.8, rows))
    register[at:] -= register[at]
    return Case(register.round(), lambda found: bool((_starts(found) >= at).all()))


def solar_meter(rng: Rng) -> Case:
    first, stop = 24 * int(rng.integers(8, 14)), 24 * int(rng.integers(21, 26))
    hours = np.arange(720)
    peaks = np.where((first <= hours) & (hours < stop), 5, 1.3) * rng.uniform(0.75, 1.25, 30).repeat(24)
    made = peaks * np.sin((hours % 24 - 6) * np.pi / 12).clip(0)
    return Case(np.floor(15_000 + np.cumsum(made)), _switches(2, [first, stop], 24))


def pass_fail(rng: Rng) -> Case:
    after, at = _step(rng, 100, 200)
    return Case(1.0 * (rng.random(len(after)) < 0.2 + 0.6 * after), _switches(2, [at], 12))


def glitch(rng: Rng) -> Case:
    after, at = _step(rng, 150, 300)
    values = 20 * after + (1 + 2 * after) * rng.normal(size=len(after))
    values[rng.integers(5, at - 5)] = -60
    return Case(values, lambda found: [one["description"] for one in found.regimes] == ["low, calm", "high, volatile"])


def bull_and_bear(rng: Rng) -> Case:
    bear = np.repeat([0, 1, 0, 1, 0], (np.array([700, 400, 800, 300, 500]) * rng.uniform(0.8, 1.2, 5)).astype(int))
    prices = 100 * np.exp(np.cumsum(rng.normal(np.where(bear, -0.002, 0.0012), np.where(bear, 0.022, 0.011))))
    return Case(prices, lambda found: np.mean((found.path == 1) == bear) > 0.9, {"by": "level", "count": 2})


def drifting_variance(rng: Rng) -> Case:
    """There is no right division, so it must be one regime, or doubted."""
    values = np.exp(0.45 * correlated(rng, 600, 0.985)) * rng.normal(size=600)
    return Case(values, lambda found: found.n_regimes == 1 or found.confidence < 0.7)


CASES = {
    draw.__name__.replace("_", " "): draw
    for draw in (
        *(clean_step, short_step, step_on_trend, outage, drop_at_end, fresh_step, three_slopes),
        *(meter_replaced, solar_meter, pass_fail, glitch, bull_and_bear, drifting_variance),
    )
}


def passes(name: str, seed: int) -> bool:
    case = CASES[name](np.random.default_rng([seed, *name.encode()]))
    return bool(case.is_right(find_regimes(case.values, **case.flags)))
