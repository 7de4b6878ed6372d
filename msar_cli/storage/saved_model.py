"""Reading a saved or hand-written model, and refusing a malformed one by the name of its fault."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import MsarError
from ..model.process import Process
from ..settings import CHOICES, MAX_COLUMNS, MAX_LAGS, MAX_ORDER, MAX_STATES, SHARED_PARTS
from .schemas import JOINT_MODEL_SCHEMA, MODEL_SCHEMA, SELECTION_SCHEMA, WIDER_MODEL_SCHEMA, model_schema
from .serialise import Document

LARGEST_FILE = 20_000_000  # bytes; a fitted model of one series has 100,000 at most, and a joint one 30 a parameter
SUM_TOLERANCE = 2e-3  # lets 0.333 three times pass
ASYMMETRY = 1e-6  # of a covariance, as a correlation; more is a slip of the hand and not rounding
DEEPEST = 32  # levels of nesting; a model has 8
_PLAIN = frozenset((float, int, str, bool, type(None)))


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
    return parse_json(data)


def parse_json(data: bytes) -> Any:
    if len(data) > LARGEST_FILE:
        raise _malformed("too large for a model; --model takes the JSON of fit-em, or of select for one series")
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        if isinstance(error, json.JSONDecodeError) and error.msg == "Extra data" and error.doc.lstrip()[:1] == "{":
            raise _malformed("it holds several results; --model takes one line of a batch") from None
        raise _malformed(f"not JSON ({error}); save a model with fit-em -o FILE.json") from None


def model_part(document: Any, within: bool = False) -> Document:
    """The model in a model or selection document of any format that this release knows."""
    if not isinstance(document, Mapping):
        raise _malformed("a model is a JSON object with order, states and transition")
    schema = document.get("schema", MODEL_SCHEMA)
    if not isinstance(schema, str):
        raise _malformed(f"its schema must be text, such as {MODEL_SCHEMA}")
    if schema == SELECTION_SCHEMA and not within:
        if "model" not in document:
            raise _malformed("this selection has no model, as when its series failed")
        return model_part(document["model"], within=True)
    if schema in (MODEL_SCHEMA, WIDER_MODEL_SCHEMA, JOINT_MODEL_SCHEMA):
        if "error" in document and "states" not in document:
            raise _malformed("this result has no model, as when its series failed")
        return dict(document)
    if schema == SELECTION_SCHEMA:
        raise _malformed("the model of this selection is a selection again")
    if re.fullmatch(r"msar\.(model|selection)/[1-9]\d*", schema):
        raise MsarError("newer_format", f"its schema is {schema}, which is newer than this release reads; upgrade msar")
    raise _malformed(f"its schema is {schema[:40]!r}, not {MODEL_SCHEMA} or {SELECTION_SCHEMA}")


def copied(value: Any, depth: int = 0) -> Any:
    """A deep copy of a document in built-in types, several times quicker than the general one."""
    if type(value) in _PLAIN:
        return value
    if depth > DEEPEST:
        raise _malformed(f"it is nested more than {DEEPEST} deep, which no model is")
    if isinstance(value, dict):
        return {key: copied(item, depth + 1) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    return [copied(item, depth + 1) for item in value] if isinstance(value, list | tuple) else value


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


def _array(value: Any, shape: tuple[int, ...], name: str) -> Floats:
    if len(shape) == 1:
        return _numbers(value, shape[0], name)
    return np.array([_array(part, shape[1:], f"each part of {name}") for part in _list(value, shape[0], name)]).reshape(
        shape
    )


def _covariance(value: Any, columns: int, name: str) -> Floats:
    matrix = _array(value, (columns, columns), name)
    if (matrix.diagonal() > 0).all():
        scales = np.sqrt(matrix.diagonal())
        with np.errstate(all="ignore"):
            correlations = matrix / scales / scales[:, None]
            symmetric = np.abs(correlations - correlations.T).max() < ASYMMETRY
        if symmetric and np.linalg.eigvalsh(correlations)[0] > columns * np.finfo(float).eps:
            return matrix / 2 + matrix.T / 2
    raise _malformed(f"{name} must be symmetric and positive definite")


def _joint_states(model: Document, named: list[tuple[Document, str]], order: int) -> dict[str, Floats]:
    names, regressors = model.get("columns"), len(model.get("exog", []))
    if not isinstance(names, list) or not _is_texts(names) or not 1 <= len(set(names)) == len(names) <= MAX_COLUMNS:
        raise _malformed(f"columns must be a list of 1 to {MAX_COLUMNS} different names")
    if model.get("form") == "mean" or model.get("transition_exog") or "members" in model:
        raise _malformed("a model with columns has no mean form, transition_exog or members")
    if len(names) * order > MAX_LAGS:
        raise _malformed(f"its columns times its order may be at most {MAX_LAGS}")
    count = len(names)
    level = [0] * count if model.get("no_intercept") else None
    return {
        "intercept": np.array(
            [_numbers(state.get("intercept", level), count, f"intercept {of}") for state, of in named]
        ),
        "ar": np.array([_array(state.get("ar", []), (order, count, count), f"ar {of}") for state, of in named]),
        "exog": np.array(
            [_array(state.get("exog", [[]] * count), (count, regressors), f"exog {of}") for state, of in named]
        ),
        "variance": np.array([_covariance(state.get("covariance"), count, f"covariance {of}") for state, of in named]),
    }


def _plain_states(model: Document, named: list[tuple[Document, str]], order: int) -> dict[str, Floats]:
    regressors = len(model.get("exog", []))
    return {
        "intercept": np.array([_level(state, model, of) for state, of in named]),
        "ar": np.array([_numbers(state.get("ar", []), order, f"ar {of}") for state, of in named]),
        "exog": np.array([_numbers(state.get("exog", []), regressors, f"exog {of}") for state, of in named]),
        "variance": np.array([_number(state.get("variance"), f"variance {of}", positive=True) for state, of in named]),
    }


def _chances(value: Any, length: int, name: str) -> Floats:
    chances = _numbers(value, length, name)
    if min(value) < 0 or abs(sum(value) - 1) > SUM_TOLERANCE:
        raise _malformed(f"{name} must hold probabilities that sum to 1, and it is {chances.tolist()}")
    return chances / chances.sum() if abs(sum(value) - 1) > 1e-14 else chances


def _is_texts(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _check_options(model: Document) -> None:
    for key in ("noise", "transform", "exog_transform", "form", "sort_states"):
        if model.get(key, CHOICES[key][0]) not in CHOICES[key]:
            raise _malformed(f"{key} must be one of {', '.join(CHOICES[key])}")
    for key in ("exog", "transition_exog", "members"):
        if not _is_texts(model.get(key, [])):
            raise _malformed(f"{key} must be a list of {'series' if key == 'members' else 'column'} names")
    for key, known in (("shared", SHARED_PARTS), ("shared_exog", model.get("exog", ()))):
        if not _is_texts(parts := model.get(key, [])) or not set(parts) <= set(known):
            raise _malformed(f"{key} must be a list drawn from: {', '.join(known) or 'the names in exog'}")
    for key in ("shared_variance", "no_intercept"):
        if not isinstance(model.get(key, False), bool):
            raise _malformed(f"{key} must be true or false")
    if not isinstance(model.get("series"), str | None):
        raise _malformed("series must be text")
    settings, notices = model.get("settings", {}), model.get("warnings", [])
    if not isinstance(settings, dict) or settings.get("missing", "skip") not in CHOICES["missing"]:
        raise _malformed(f"settings must be an object, and its missing one of {', '.join(CHOICES['missing'])}")
    if not isinstance(notices, list) or not all(isinstance(n, dict) and {"code", "message"} <= set(n) for n in notices):
        raise _malformed("warnings must be a list of objects with code and message")
    if model.get("noise") != "t" and model.get("degrees_of_freedom") is not None:
        raise _malformed('degrees_of_freedom needs "noise": "t"')


def _check_reading(reading: Any) -> None:
    if not isinstance(reading, dict) or not all(_is_texts(reading.get(key, [])) for key in ("na", "exclude")):
        raise _malformed("reading must be an object, and its na and exclude lists that hold text")
    grouping = reading.get("group_by", "")
    texts = [reading.get(key, "") for key in ("column", "sheet", "resample")]
    if not _is_texts([*texts, "" if _is_texts(grouping) else grouping]):
        raise _malformed("column, sheet, resample and group_by in reading must hold text")
    if reading.get("frequency", "year") not in ("year", "quarter", "month"):
        raise _malformed("frequency in reading must be year, quarter or month")


def _level(state: Document, model: Document, of: str) -> float:
    """In the mean form, `mean` and `intercept` are two names of one number."""
    names = [name for name in ("mean", "intercept") if name in state] if model.get("form") == "mean" else []
    name = names[0] if names else "mean" if model.get("form") == "mean" else "intercept"
    if len(names) > 1 and state["mean"] != state["intercept"]:
        raise _malformed(f"mean and intercept {of} differ, and in the mean form they are one number; remove one")
    return _number(state.get(name, 0 if model.get("no_intercept") else None), f"{name} {of}")


def _logits(model: Document, count: int) -> Floats | None:
    """Against the last state, whose own zeros may be left out."""
    terms = 1 + len(model.get("transition_exog", ()))
    if terms == 1:
        if model.get("transition_logits") is not None:
            raise _malformed("transition_logits needs transition_exog, the names of the columns that drive them")
        return None
    logits = np.zeros((count, count, terms))
    for index, row in enumerate(_list(model.get("transition_logits"), count, "transition_logits")):
        name = f"row {index + 1} of transition_logits"
        for to, entry in enumerate(row if isinstance(row, list) and len(row) == count - 1 else _list(row, count, name)):
            logits[index, to] = _numbers(entry, terms, f"item {to + 1} in {name}")
    return logits - logits[:, -1:]


def _transition(model: Document, count: int, logits: Floats | None) -> Floats:
    if logits is not None and "transition" not in model:  # by hand: the matrix where all columns are 0
        odds = np.exp(logits[:, :, 0] - logits[:, :, 0].max(axis=1, keepdims=True))
        return odds / odds.sum(axis=1, keepdims=True)
    rows = enumerate(_list(model.get("transition"), count, "transition"), 1)
    return np.array([_chances(row, count, f"row {number} of transition") for number, row in rows])


def to_process(model: Document) -> Process:
    _check_options(model)
    _check_reading(model.get("reading", {}))
    states = model.get("states")
    if type(model.get("order")) not in (int, float) or model["order"] not in range(MAX_ORDER + 1):
        raise _malformed(f"order must be a whole number from 0 to {MAX_ORDER}")
    if (
        not isinstance(states, list)
        or not 1 <= len(states) <= MAX_STATES
        or not all(isinstance(s, dict) for s in states)
    ):
        raise _malformed(f"states must be a list of 1 to {MAX_STATES} objects")
    order, count = int(model["order"]), len(states)
    joint = "columns" in model or model.get("schema") == JOINT_MODEL_SCHEMA
    named = [(state, f"of state {number}") for number, state in enumerate(states, 1)]
    heavy, logits = model.get("noise") == "t", _logits(model, count)
    parts = (_joint_states if joint else _plain_states)(model, named, order)
    return Process(
        intercept=parts["intercept"],
        ar=parts["ar"],
        exog=parts["exog"],
        variance=parts["variance"],
        transition=_transition(model, count, logits),
        degrees_of_freedom=_number(model.get("degrees_of_freedom"), "degrees_of_freedom", True) if heavy else math.inf,
        initial=_chances(model["initial"], count, "initial") if "initial" in model else None,
        form=model.get("form", "intercept"),
        transition_logits=logits,
    )


def open_model(document: Any) -> tuple[Document, Process]:
    """A checked copy of the model in a document, marked with a format that no release misreads; and its process."""
    model = copied(model_part(document))
    process = to_process(model)
    model["order"] = process.order
    if (schema := model_schema(model)) != MODEL_SCHEMA:
        model["schema"] = schema
    return model, process
