"""A path, with what the kinds need to know of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .chance import Chance


@dataclass(frozen=True, eq=False)
class Stage:
    rng: Chance
    path: np.ndarray
    faint: float = 1.0  # under 1 where other columns help, or the user has said what to look for

    @property
    def rows(self) -> int:
        return len(self.path)

    @cached_property
    def count(self) -> int:
        return int(self.path.max()) + 1

    @cached_property
    def episode(self) -> np.ndarray:
        return np.cumsum(np.diff(self.path, prepend=self.path[0]) != 0)

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.bincount(self.episode)

    @cached_property
    def since(self) -> np.ndarray:
        """Each row's distance from the start of its episode."""
        return np.arange(self.rows) - (np.cumsum(self.lengths) - self.lengths)[self.episode]

    @property
    def age(self) -> np.ndarray:
        """The same, from 0 to 1."""
        return (self.since + 0.5) / self.lengths[self.episode]

    @cached_property
    def lasting(self) -> float:
        """The rows of a usual episode. With one regime, the scale that its own ups and downs stay within."""
        return self.rows / self.rng.size(1, 6) if self.count == 1 else float(np.median(self.lengths))

    @cached_property
    def shortest(self) -> float:
        """The rows of a usual episode of the briefest regime."""
        visits = np.bincount(self.path[np.cumsum(self.lengths) - 1], minlength=self.count)
        return float((np.bincount(self.path)[visits > 0] / visits[visits > 0]).min())

    def by_regime(self, spread: float) -> np.ndarray:
        return self.rng.normal(0, spread, self.count)[self.path]

    def by_kin(self, kin: np.ndarray) -> np.ndarray:
        """A trait that runs in a `Chance.family`."""
        return (kin @ self.rng.standard_normal(self.count))[self.path]

    def by_episode(self, spread: float) -> np.ndarray:
        return self.rng.normal(0, spread, len(self.lengths))[self.episode]

    def steps(self, gap: float) -> np.ndarray:
        """Each row's rung, on a ladder with one for each regime."""
        return self.rng.ladder(self.count, gap)[self.path]
