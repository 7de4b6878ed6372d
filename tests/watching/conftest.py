from pathlib import Path

import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def machine(workdir):
    """Writes a log of hourly rows with so many at each level, and noise of 1."""

    def write(name, levels, rows=100, start="2024-01-01", seed=0):
        values = np.repeat(levels, rows).astype(float)
        values += np.random.default_rng(seed).normal(size=len(values))
        times = pd.date_range(start, periods=len(values), freq="h", name="time")
        pd.Series(values.round(3), times, name="kw").to_csv(name)
        return Path(name)

    return write
