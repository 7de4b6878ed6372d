"""One trial for each seed: a damaged table is read, or a damaged model is used."""

from __future__ import annotations

import io
import os
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from random import Random
from typing import Any
from unittest.mock import patch

import numpy as np
from click import ClickException

from msar_cli import MsarError
from msar_cli.commands.main import run
from msar_cli.reading import ReadOptions, Unreadable, future_labels, read_each

from .mutations import mutated, mutated_document
from .samples import SAMPLES, tables

MODEL_SHARE = 0.15
FLAGS: tuple[dict[str, Any], ...] = (
    *({}, {}, {}, {"all_columns": False}, {"all_columns": False}, {"joint": True}, {"column": "2"}, {"decimal": ","}),
    *({"fill_gaps": True}, {"resample": "1d"}, {"since": "1900", "until": "2020"}, {"exclude": ("2020-01-09..",)}),
    *({"group_by": ("site",), "exog": ("wet",)}, {"na": ("-1", "Total")}, {"frequency": "quarter"}, {"sheet": "1"}),
)
NILE = (str(SAMPLES / "nile.csv"),)
MACRO = (str(SAMPLES / "us_macro.csv"), "--joint", "-c", "2", "-c", "3")
FOR_MODELS = (("decode", "--model"), ("forecast", "--model"), ("fit-em", "--max-iter", "3", "--start-from"))
FOR_REGIMES = (("regimes", "--model"), ("watch", "--model"))
SAVED = {  # the command that makes each, its data, and the commands that use it
    "model.json": (("fit-em", "-M", "2", "-L", "1", "--exclude", "1900", "--na", "-1"), NILE, FOR_MODELS),
    "selection.json": (("select", "-L", "1", "--max-states", "2", "--criterion", "bic"), NILE, FOR_MODELS),
    "vector.json": (("fit-em", "-M", "2", "-L", "1", "--transform", "diff"), MACRO, FOR_MODELS[:2]),
    "regimes.json": (("regimes",), NILE, FOR_REGIMES),
}
_tables = cache(tables)


def trial(seed: int, folder: Path, share: float = MODEL_SHARE) -> str:
    """The code of the error, or "result". Anything else is raised, and the damaged file is then in `folder`."""
    random = Random(seed)
    return _use_model(random, folder) if random.random() < share else _read_table(random, folder)


def _read_table(random: Random, folder: Path) -> str:
    name, flags = random.choice(list(_tables())), {"all_columns": True} | random.choice(FLAGS)
    (folder / "input").write_bytes(mutated(_tables()[name], random))
    (folder / "use").write_text(f"{name} {flags}")
    outcome = "result"
    for found in read_each(str(folder / "input"), ReadOptions(**flags)):
        if isinstance(found, Unreadable):
            outcome = found.error.code
            continue
        beside = (found.lines, found.times, found.exog, None if found.labels is None else list(found.labels))
        assert all(len(other) == len(found.values) for other in beside if other is not None), "rows do not line up"
        assert np.isfinite(found.values).any() and not np.isinf(found.values).any(), "no values, or infinite ones"
        future_labels(found, 3)
    return outcome


def _use_model(random: Random, folder: Path) -> str:
    name = random.choice(list(SAVED))
    _, data, uses = SAVED[name]
    arguments = [*random.choice(uses), str(folder / "input"), data[0]]
    (folder / "use").write_text(f"{name} {arguments}")
    (folder / "input").write_bytes(mutated_document(saved(name), random))
    try:
        _printed(*arguments)
    except MsarError as error:
        assert error.code not in ("internal_error", "out_of_memory"), error.message
        return error.code
    return "result"


@cache
def saved(name: str) -> bytes:
    command, data, _ = SAVED[name]
    return _printed(*command, *data).encode()


def _printed(*arguments: str) -> str:
    """With MSAR_DEBUG, errors are raised instead of printed."""
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", "backslashreplace", write_through=True) for _ in range(2))
    with patch.dict(os.environ, MSAR_DEBUG="1"), redirect_stdout(out), redirect_stderr(err):
        try:
            run(list(arguments))
        except ClickException as error:
            raise MsarError("usage", error.message) from None
    out.seek(0)
    assert "internal_error" not in (text := out.read()), text
    return text
