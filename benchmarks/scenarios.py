"""Families of simulated series whose number of states is known."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from msar_cli.arrays import Floats
from msar_cli.model.process import Process
from msar_cli.model.simulate import BURN_IN, draw_noise, random_process, run_filters, simulate

Generator = np.random.Generator


@dataclass(frozen=True)
class Scenario:
    order: int
    states: int
    radius: float
    length: int = 1000
    stay: float = 0.98
    degrees_of_freedom: float = math.inf
    alter: Callable[[Process, Generator], Process] | None = None
    spell: Callable[[int, Generator], float] | None = None  # a state's next spell, in place of the chain
    skewed: bool = False  # only with `spell`
    measure: Callable[[Floats, Generator], Floats] | None = None


def zero_mean(process: Process, rng: Generator) -> Process:
    return replace(process, intercept=np.zeros(process.states))


def volatility(process: Process, rng: Generator) -> Process:
    ar = np.full((process.states, 1), rng.uniform(-0.3, 0.3))
    return replace(zero_mean(process, rng), ar=ar, variance=6.25 ** np.arange(process.states))


def unequal_noise(process: Process, rng: Generator) -> Process:
    return replace(process, variance=np.exp(rng.uniform(-1.2, 1.2, process.states)))


def uneven(process: Process, rng: Generator) -> Process:
    leave = np.exp(rng.uniform(math.log(0.01), math.log(0.15), process.states))
    moves = rng.gamma(1.0, size=(process.states,) * 2) * (1 - np.eye(process.states))
    return replace(process, transition=np.diag(1 - leave) + leave[:, None] * moves / moves.sum(axis=1, keepdims=True))


def one_way(process: Process, rng: Generator) -> Process:
    same = np.eye(process.states)
    return replace(process, transition=0.97 * same + 0.03 * np.roll(same, 1, axis=1))


def rare(process: Process, rng: Generator) -> Process:
    means = np.array([0.0, rng.choice([-1, 1]) * rng.uniform(4, 6)])
    return replace(process, intercept=means * (1 - process.ar.sum(axis=1)))


def outliers(values: Floats, rng: Generator) -> Floats:
    values[rng.choice(len(values), 3, replace=False)] += rng.choice([-8, 8], 3)
    return values


def many_spikes(values: Floats, rng: Generator) -> Floats:
    values[rng.choice(len(values), 12, replace=False)] += 10
    return values


def huge_spike(values: Floats, rng: Generator) -> Floats:
    values[rng.integers(len(values))] = 10 ** rng.uniform(2, 8)
    return values


TWELVE = {
    "paper-1": Scenario(4, 3, 1.0),
    "paper-2": Scenario(1, 4, 0.8),
    "paper-3": Scenario(2, 2, 0.6),
    "one-state": Scenario(2, 1, 0.9),
    "short": Scenario(1, 2, 0.8, length=200, stay=0.95),
    "fast": Scenario(2, 3, 0.9, stay=0.8),
    "zero-mean": Scenario(2, 3, 0.9, alter=zero_mean),
    "five": Scenario(2, 5, 0.9, length=2000),
    "heavy-tails": Scenario(2, 2, 0.8, degrees_of_freedom=4),
    "outliers": Scenario(2, 2, 0.8, measure=outliers),
    "volatility-2": Scenario(1, 2, 0.3, alter=volatility),
    "volatility-3": Scenario(1, 3, 0.3, alter=volatility),
}
FURTHER = {
    "uneven": Scenario(2, 3, 0.9, alter=uneven),
    "one-way": Scenario(2, 3, 0.9, alter=one_way),
    "unequal-noise": Scenario(2, 3, 0.8, alter=unequal_noise),
    "no-memory": Scenario(1, 2, 0.8, stay=0.5),
    "regular-spells": Scenario(2, 3, 0.9, spell=lambda state, rng: rng.uniform(40, 60)),
    "wild-spells": Scenario(2, 2, 0.8, spell=lambda state, rng: min(rng.lognormal(3, 1.2), 300)),
    "rare": Scenario(1, 2, 0.6, alter=rare, spell=lambda state, rng: 12 if state else rng.uniform(450, 550)),
    "coarse": Scenario(2, 2, 0.8, measure=lambda values, rng: np.round(values)),
    "noisy-sensor": Scenario(2, 2, 0.8, measure=lambda values, rng: values + rng.normal(0, 0.5, len(values))),
    "many-spikes": Scenario(2, 2, 0.8, measure=many_spikes),
    "huge-spike": Scenario(2, 2, 0.8, measure=huge_spike),
    "skewed": Scenario(2, 2, 0.8, spell=lambda state, rng: rng.geometric(0.02), skewed=True),
    "brief-state": Scenario(2, 3, 0.9, spell=lambda state, rng: rng.geometric(0.05 if state else 0.5)),
    "white-noise": Scenario(1, 1, 0.05),
    "tiny-one-state": Scenario(1, 1, 0.9, length=80),
    "heavy-one-state": Scenario(1, 1, 0.9, degrees_of_freedom=3),
}
ORDERS = {f"order-{order}": Scenario(order, 3, 1.0) for order in (1, 2, 3, 5)}
SCENARIOS = TWELVE | FURTHER | ORDERS


def draw(name: str, seed: int) -> tuple[Floats, Process]:
    scenario = SCENARIOS[name]
    rng = np.random.default_rng([zlib.crc32(name.encode()), seed])
    process = random_process(
        scenario.order, scenario.states, scenario.radius, scenario.stay, rng, scenario.degrees_of_freedom
    )
    if scenario.alter:
        process = scenario.alter(process, rng)
    if scenario.spell:
        path: list[int] = []
        state = 0
        while len(path) < BURN_IN + scenario.length:
            path += [state] * math.ceil(scenario.spell(state, rng))
            state = (state + int(rng.integers(1, scenario.states))) % scenario.states
        noise = (
            (rng.gamma(3, size=len(path)) - 3) / math.sqrt(3)
            if scenario.skewed
            else draw_noise(process, len(path), rng)
        )
        values = run_filters(process, np.array(path), noise)[BURN_IN:][: scenario.length]
    else:
        values, _ = simulate(process, scenario.length, rng)
    return (scenario.measure(values, rng) if scenario.measure else values), process
