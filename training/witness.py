"""Inputs on which torch records its answers, for the test of the shipped forward pass."""

from pathlib import Path

import numpy as np

from msar_cli.regimes.features import CUES, TRAITS, WHOLE
from msar_cli.regimes.network import asks

WITNESS = Path(__file__).parent.parent / "tests" / "fixtures" / "network.npz"


def witness_inputs() -> dict[str, tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """What `verdict` takes, of one column and of several."""
    rng = np.random.default_rng(0)
    episodes = rng.integers(-25, 25, (4, 3, 2 * TRAITS + CUES)).repeat([10, 16, 6], axis=1)
    figures = (episodes + rng.integers(-6, 6, episodes.shape)).astype(np.int8)
    whole = rng.integers(-10, 10, (4, WHOLE)).astype(np.int8)
    return {"one": (figures[:1], whole[:1], asks(1, "all", None)), "several": (figures, whole, asks(4, "level", 2))}
