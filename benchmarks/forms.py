"""Hamilton's and Filardo's fits beside statsmodels' single start, inside one running process."""

import timeit
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import msar_cli

from .timing import Row


def further_models(folder: Path) -> Iterator[Row]:
    from statsmodels.tsa.regime_switching.markov_autoregression import MarkovAutoregression
    from statsmodels.tsa.regime_switching.tests import test_markov_autoregression as data

    filardo = pd.read_csv(Path(data.current_path) / "results" / "mar_filardo.csv")
    cases = {
        "Hamilton's": (np.array(data.rgnp), None, "10×"),
        "Filardo's": (filardo["dlip"].to_numpy()[1:], filardo["dmdlleading"].to_numpy()[:-1], "5×"),
    }
    for name, (values, column, target) in cases.items():

        def ours(values: np.ndarray = values, column: np.ndarray | None = column) -> None:
            msar_cli.fit(values, 2, 4, form="mean", shared=("ar", "variance"), transition_exog=column)

        def theirs(values: np.ndarray = values, column: np.ndarray | None = column) -> None:
            columns = None if column is None else np.column_stack([np.ones(len(column)), column])
            with warnings.catch_warnings(action="ignore"):
                MarkovAutoregression(values, 2, 4, switching_ar=False, exog_tvtp=columns).fit()

        own, peer = (min(timeit.repeat(work, number=1, repeat=4)) for work in (ours, theirs))
        yield (
            f"{name} fit, with the search",
            f"{own * 1e3:.0f} ms",
            f"statsmodels: {peer:.2f} s",
            f"{peer / own:.0f}×",
            target,
        )
