"""A generator with the few distributions that the simulator uses throughout."""

import math

import numpy as np
from scipy.signal import lfilter

BLUR = np.array([1, 4, 6, 4, 1]) / 14.5  # keeps the variance of a slow curve near 1


def unit(values: np.ndarray) -> np.ndarray:
    return (values - values.mean()) / (values.std() + 1e-12)


class Chance(np.random.Generator):
    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def often(self, share: float) -> bool:
        return self.random() < share

    def size(self, low: float, high: float) -> float:
        """Uniform in the logarithm. `low` wins if they cross."""
        return math.exp(self.uniform(math.log(low), math.log(max(high, low))))

    def pick(self, *choices):
        return choices[self.integers(len(choices))]

    def weighted(self, weights: dict):
        bounds = np.cumsum(list(weights.values()))
        return list(weights)[bounds.searchsorted(self.random() * bounds[-1])]

    def red(self, rows: int, root: float) -> np.ndarray:
        """An autoregression of order one, with variance 1."""
        return lfilter([math.sqrt(1 - root**2)], [1, -root], self.standard_normal(rows), zi=[root * self.normal()])[0]

    def slow(self, rows: int, memory: float) -> np.ndarray:
        """A smooth curve with variance 1, which forgets itself in about `memory` rows."""
        step = max(memory / 4, 1)
        knots = self.red(int(rows / step) + 6, math.exp(-step / max(memory, 0.5)))
        return np.interp(np.arange(rows) / step, np.arange(len(knots) - 4), np.convolve(knots, BLUR, "valid"))

    def drift(self, rows: int, memory: float) -> np.ndarray:
        """Like `slow`, but as often rough. It may also jump and die away, build up and be cleared, or be patchy."""
        style = self.weighted({"smooth": 36, "rough": 36, "shots": 11, "saw": 7, "patches": 10})
        root, several = math.exp(-1 / max(memory, 0.5)), 2 < memory < rows / 8
        if style == "shots" and several:
            shots = (self.random(rows) < 0.7 / memory) * self.exponential(size=rows)
            return unit(lfilter([1], [1, -root], shots, zi=[0.7])[0])
        if style == "saw" and several:
            return unit((np.arange(rows) / (2 * memory) + self.random()) % 1) * self.pick(1, 1, -1)
        if style == "patches" and several:
            patch = np.cumsum(self.random(rows) < 1.3 / memory)
            return 0.8 * self.standard_normal(patch[-1] + 1)[patch] + 0.6 * self.red(rows, root)
        return self.slow(rows, memory) if style == "smooth" else self.red(rows, root)

    def family(self, count: int, least: float, most: float) -> np.ndarray:
        """(count, count). Times normal draws, it gives each regime a trait: that of an earlier one, and a step.

        The steps are from `least` to `most` in size, so two regimes may be near kin beside a third that is far off.
        """
        steps = least * max(most / least, 1) ** (self.random(count) * (self.random(count) < self.pick(0, 0.5, 0.7)))
        kin, steps[self.integers(min(1, count - 1), count)] = np.zeros((count, count)), least
        for regime in range(1, count):
            kin[regime] = kin[self.pick(regime - 1, self.integers(regime))]
            kin[regime, regime] = math.sqrt(2) * steps[regime]
        return kin - kin.mean(axis=0)

    def ladder(self, count: int, gap: float) -> np.ndarray:
        """Values in random order, the least of them 0, that are `gap` or more apart."""
        rungs = np.exp(self.uniform(0, self.pick(0.05, 0.5, 1.2, 2.2), count - 1))
        return self.permutation(np.append(0, np.cumsum(gap * rungs / rungs.min(initial=np.inf))))
