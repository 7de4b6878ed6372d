"""Reading a saved or hand-written model, and refusing a malformed one by the name of its fault."""

from __future__ import annotations

import json
import math
import re
import sys
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import MsarError
from ..model.process import Process
from ..settings import CHOICES, MAX_ORDER, MAX_STATES
from .documents import MODEL_SCHEMA, SELECTION_SCHEMA
from .serialise import Document

LARGEST_FILE = 20_000_000  # bytes; the largest model has about 100,000
SUM_TOLERANCE = 2e-3  # lets 0.333 three times pass


def _malformed(message: str) -> MsarError:
    return MsarError("bad_model", message)


def read_json(source: str | Path) -> Any:
    try:
        if source == "-":
            data = sys.stdin.buffer.read(LARGEST_FILE + 1)
        else:
            with Path(source).open("rb") as stream:
                data = stream.read(LARGEST_FILE + 1)
    except OSError as error:
        code = "file_not_found" if isinstance(error, FileNotFoundError) else "cannot_open"
        raise MsarError(code, f"cannot read the model: {error.strerror}") from None
    if len(data) > LARGEST_FILE:
        raise _malformed("too large for a model; --model takes the JSON of fit-em, or of select for one series")
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        if isinstance(error, json.JSONDecodeError) and error.msg == "Extra data" and error.doc.lstrip()[:1] == "{":
            raise _malformed("it holds several results; --model takes one line of a batch") from None
        raise _malformed(f"not JSON ({error}); save a model with fit-em -o FILE.json") from None


def model_part(document: Any) -> Document:
    """The model in a model or selection document of any format that this release knows."""
    if not isinstance(document, dict):
        raise _malformed("a model is a JSON object with order, states and transition")
    schema = document.get("schema", MODEL_SCHEMA)
    if schema == SELECTION_SCHEMA:
        if "model" not in document:
            raise _malformed("this selection has no model, as when its series failed")
        return model_part(document["model"])
    if schema == MODEL_SCHEMA:
        return document
    if isinstance(schema, str) and re.fullmatch(r"msar\.(model|selection)/[1-9]\d*", schema):
        raise MsarError("newer_format", f"its schema is {schema}, which is newer than this release reads; upgrade msar")
    raise _malformed(f"its schema is {str(schema)[:40]!r}, not {MODEL_SCHEMA} or {SELECTION_SCHEMA}")


def _number(value: Any, name: str, positive: bool = False) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e300 or (positive and value <= 0):
        found = "it is missing" if value is None else f"it is {str(value)[:40]!r}"
        raise _malformed(f"{name} must be a {'positive' if positive else 'finite'} number, and {found}")
    return float(value)


def _list(value: Any, length: int, name: str) -> list[Any]:
    if not isinstance(value, list) or len(value) != length:
        raise _malformed(f"{name} must be a list of length {length}")
    return value


def _numbers(value: Any, length: int, name: str) -> Floats:
    return np.array([_number(item, f"each entry of {name}") for item in _list(value, length, name)])


def _chances(value: Any, length: int, name: str) -> Floats:
    chances = _numbers(value, length, name)
    if chances.min() < 0 or abs(chances.sum() - 1) > SUM_TOLERANCE:
        raise _malformed(f"{name} must hold probabilities that sum to 1, and it is {chances.tolist()}")
    return chances / chances.sum() if abs(chances.sum() - 1) > 1e-14 else chances


def _check_options(model: Document) -> None:
    for key in ("noise", "transform"):
        if model.get(key, CHOICES[key][0]) not in CHOICES[key]:
            raise _malformed(f"{key} must be one of {', '.join(CHOICES[key])}")
    names = model.get("exog", [])
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise _malformed("exog must be a list of column names")
    if not isinstance(model.get("series"), str | None) or not isinstance(model.get("shared_variance", False), bool):
        raise _malformed("series must be text, and shared_variance true or false")
    settings, reading = model.get("settings", {}), model.get("reading", {})
    if not isinstance(settings, dict) or settings.get("missing", "skip") not in CHOICES["missing"]:
        raise _malformed(f"settings must be an object, and its missing one of {', '.join(CHOICES['missing'])}")
    if not isinstance(reading, dict) or not isinstance(codes := reading.get("na", []), list):
        raise _malformed("reading must be an object, and its na a list")
    if not all(isinstance(text, str) for text in (*codes, reading.get("column", ""), reading.get("group_by", ""))):
        raise _malformed("na, column and group_by in reading must hold text")
    if model.get("noise") != "t" and model.get("degrees_of_freedom") is not None:
        raise _malformed('degrees_of_freedom needs "noise": "t"')


def to_process(model: Document) -> Process:
    _check_options(model)
    order, states = model.get("order"), model.get("states")
    if type(order) is not int or not 0 <= order <= MAX_ORDER:
        raise _malformed(f"order must be a whole number from 0 to {MAX_ORDER}")
    if (
        not isinstance(states, list)
        or not 1 <= len(states) <= MAX_STATES
        or not all(isinstance(s, dict) for s in states)
    ):
        raise _malformed(f"states must be a list of 1 to {MAX_STATES} objects")
    count, regressors = len(states), len(model.get("exog", []))
    named = [(state, f"of state {number}") for number, state in enumerate(states, 1)]
    rows = enumerate(_list(model.get("transition"), count, "transition"), 1)
    heavy = model.get("noise") == "t"
    return Process(
        intercept=np.array([_number(state.get("intercept"), f"intercept {of}") for state, of in named]),
        ar=np.array([_numbers(state.get("ar", []), order, f"ar {of}") for state, of in named]),
        exog=np.array([_numbers(state.get("exog", []), regressors, f"exog {of}") for state, of in named]),
        variance=np.array([_number(state.get("variance"), f"variance {of}", positive=True) for state, of in named]),
        transition=np.array([_chances(row, count, f"row {number} of transition") for number, row in rows]),
        degrees_of_freedom=_number(model.get("degrees_of_freedom"), "degrees_of_freedom", True) if heavy else math.inf,
        initial=_chances(model["initial"], count, "initial") if "initial" in model else None,
    )
