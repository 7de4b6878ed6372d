"""Small helpers that many tests share."""

import io
import json
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from msar_cli import Model, simulate
from msar_cli.model.process import Process
from msar_cli.storage.documents import process_document

ROOT = Path(__file__).parent.parent
COMMAND = (sys.executable, "-m", "msar_cli")
QUICK = ("--order", "1", "--max-states", "3", "--filters", "40", "--iterations", "2")


def _refuse(constant):
    raise AssertionError(f"{constant} is not strict JSON")


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line, parse_constant=_refuse) for line in self.out.splitlines()]

    @property
    def json(self):
        (document,) = self.lines
        return document

    @property
    def frame(self):
        return pd.read_csv(io.StringIO(self.out))


def spawn(*arguments, env=None, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], env=os.environ | (env or {}), **pipes | options)


def process(*arguments, **options):
    """Runs a command line as a real process."""
    child = spawn(*arguments, **options)
    out, err = child.communicate(timeout=300)
    return Result(child.returncode, out, err)


def wait_until(holds, seconds=120):
    deadline = time.monotonic() + seconds
    while not holds():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.01)


def line_count(path):
    return Path(path).read_bytes().count(b"\n") if Path(path).exists() else 0


def codes(document):
    return {warning["code"] for warning in document["warnings"]}


def save(path, values):
    cells = ["" if np.isnan(value) else repr(value) for value in np.asarray(values, dtype=float).tolist()]
    Path(path).write_text("t,x\n" + "".join(f"{t},{cell}\n" for t, cell in enumerate(cells, 1)))
    return path


def any_process(rng, states, order, regressors=0, nu=np.inf):
    """States that overlap, so that every path matters."""
    return Process(
        intercept=rng.normal(size=states),
        ar=rng.uniform(-0.8, 0.8, (states, order)) / max(order, 1),
        exog=rng.normal(size=(states, regressors)),
        variance=rng.uniform(0.3, 2, states),
        transition=rng.dirichlet(np.ones(states), states),
        degrees_of_freedom=nu,
    )


def any_joint_process(rng, states, order, columns, regressors=0, nu=np.inf, apart=1.0):
    """Columns of unlike units. The states overlap unless they are set `apart`, and then come in spells."""
    units, factors = 10.0 ** rng.integers(-2, 3, columns), rng.normal(size=(states, columns, columns + 2))
    transition = rng.dirichlet(np.ones(states), states)
    return Process(
        intercept=apart * rng.normal(size=(states, columns)) * units,
        ar=rng.uniform(-0.8, 0.8, (states, order, columns, columns)) / max(order * columns, 1) * units[:, None] / units,
        exog=rng.normal(size=(states, columns, regressors)) * units[:, None],
        variance=factors @ factors.mT / columns * np.outer(units, units),
        transition=transition if apart == 1 else 0.1 * transition + 0.9 * np.eye(states),
        degrees_of_freedom=nu,
    )


def as_model(process):
    regressors = tuple(f"z{k + 1}" for k in range(process.exog.shape[-1]))
    return Model(process_document(process, regressors, names=tuple(f"x{k + 1}" for k in range(process.columns))))


def two_regimes(length=500, seed=0):
    """Two states that nobody could confuse."""
    states = [{"intercept": -2, "ar": [0.3], "variance": 0.5}, {"intercept": 2, "ar": [-0.4], "variance": 1.5}]
    return simulate(
        Model({"order": 1, "states": states, "transition": [[0.96, 0.04], [0.05, 0.95]]}), length, seed=seed
    )
