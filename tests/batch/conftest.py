from pathlib import Path

import pytest

from tests.support import save, two_regimes


@pytest.fixture
def folder(workdir):
    """Makes that many series in the folder `data`."""

    def make(count, length=150):
        Path("data").mkdir()
        return [str(save(f"data/{seed:03}.csv", two_regimes(length, seed).values)) for seed in range(count)]

    return make
