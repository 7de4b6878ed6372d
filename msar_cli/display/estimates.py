"""A fitted model's estimates and its description, for any kind of table."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..preparation import scale_name
from ..storage.serialise import Document


@dataclass(frozen=True)
class Estimates:
    """One parameter. Names hold users' text as it is."""

    name: str
    values: Sequence[float | None]  # for each state; just one where all states share it
    errors: Sequence[float | None]
    shared: bool = False


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' if count != 1 else ''}"


def shared_parts(model: Document) -> list[str]:
    """In the words of the model's form."""
    parts = {*model.get("shared", ()), *(["variance"] if model.get("shared_variance") else [])}
    level = [level_name(model)] if parts & {"intercept", "mean"} and not model.get("no_intercept") else []
    return level + [part for part in ("ar", "variance") if part in parts and (part != "ar" or model["order"])]


def level_name(model: Document) -> str:
    return "mean" if model.get("form") == "mean" else "intercept"


def subject(model: Document) -> str:
    """What was modelled."""
    if "members" in model:
        return scale_name(f"a pool of {len(model['members']):,} series", model["transform"])
    if "columns" in model:
        return scale_name(", ".join(model["columns"]), model["transform"])
    return scale_name(model["series"], model["transform"])


def _form(model: Document) -> list[str]:
    level = [f"no {level_name(model)}"] if model.get("no_intercept") else []
    return [f"order {model['order']}", *(["mean form"] if model.get("form") == "mean" else []), *level]


def _listed(title: str, names: Sequence[str]) -> str:
    return f"; {title} {', '.join(names)}" if names else ""


def _shared(model: Document) -> str:
    return _listed("shared", [*shared_parts(model), *model.get("shared_exog", ())])


def description(model: Document) -> str:
    """Such as "2 states, order 4, mean form, normal noise; shared ar, variance"."""
    states, nu = len(model["states"]), model.get("degrees_of_freedom")
    noise = f"t noise ({nu:.3g} degrees of freedom)" if nu else "normal noise"
    return ", ".join([counted(states, "state"), *_form(model), noise]) + (_shared(model) if states > 1 else "")


def specification(model: Document) -> str:
    """What holds for any number of states, for a table that compares several and shows no coefficients."""
    columns = _listed("regressors", regressor_names(model)) + _listed(
        "transitions by", model.get("transition_exog", ())
    )
    return ", ".join([*_form(model), f"{model['settings']['noise']} noise"]) + columns + _shared(model)


def regressor_names(model: Document) -> list[str]:
    return [scale_name(name, model.get("exog_transform", "none")) for name in model.get("exog", ())]


def coefficients(model: Document) -> Iterator[Estimates]:
    """The states' equations. A joint model has those in `panels`."""
    if "columns" in model:
        yield from tails(model)
        return
    states, shared = model["states"], shared_parts(model)

    def row(name: str, key: str, is_shared: bool, index: int | None = None) -> Estimates:
        is_shared = is_shared and len(states) > 1
        pairs = [(state[key], state["standard_errors"][key]) for state in (states[:1] if is_shared else states)]
        values, errors = (
            [item if index is None else item[index] for item in side] for side in zip(*pairs, strict=True)
        )
        return Estimates(name, values, errors, is_shared)

    if not model.get("no_intercept"):
        yield row(level_name(model), "intercept", level_name(model) in shared)
    for lag in range(model["order"]):
        yield row(f"ar {lag + 1}", "ar", "ar" in shared, lag)
    for index, name in enumerate(regressor_names(model)):
        yield row(name, "exog", model["exog"][index] in model.get("shared_exog", ()), index)
    yield row("variance", "variance", "variance" in shared)
    yield from tails(model)


def transitions(model: Document) -> Iterator[Estimates]:
    """From each state: the chance to stay, which says all of two states; else the chance of every move."""
    errors = [state["standard_errors"]["transition"] for state in model["states"]]
    rows, count = model["transition"], len(errors)
    if count == 2:
        yield Estimates("stay", [rows[0][0], rows[1][1]], [errors[0][0], errors[1][1]])
    for to in range(count if count > 2 else 0):
        yield Estimates(f"to state {to + 1}", [row[to] for row in rows], [row[to] for row in errors])


def logits(model: Document) -> Iterator[Estimates]:
    """From each state: the log odds of each move against a move to the last state."""
    if "transition_logits" not in model:
        return
    errors = [state["standard_errors"]["transition_logits"] for state in model["states"]]
    for to in range(len(errors) - 1):
        for index, name in enumerate(("constant", *model["transition_exog"])):
            values = [row[to][index] for row in model["transition_logits"]]
            yield Estimates(f"logit to {to + 1}: {name}", values, [row[to][index] for row in errors])


def logit_note(model: Document) -> str:
    return (
        f"Logits are log odds against a move to state {len(model['states'])}. "
        f"Chances and durations are at the average of {', '.join(model['transition_exog'])}."
    )


def panels(model: Document) -> Iterator[tuple[str, list[Estimates]]]:
    """A joint model's estimates for each state, and then those that are shared. Their values go by column."""
    names, states, shared = model["columns"], model["states"], shared_parts(model)
    terms: list[tuple[str, bool, str, Any]] = []  # the name, whether it is shared, the key, and where it is in that
    if not model.get("no_intercept"):
        terms.append(("intercept", "intercept" in shared, "intercept", ...))
    for lag in range(model["order"]):
        terms += [(f"{name}[t-{lag + 1}]", "ar" in shared, "ar", np.s_[lag, :, j]) for j, name in enumerate(names)]
    for j, name in enumerate(regressor_names(model)):
        terms.append((name, model["exog"][j] in model.get("shared_exog", ()), "exog", np.s_[:, j]))
    terms += [(f"covariance, {name}", "variance" in shared, "covariance", j) for j, name in enumerate(names)]
    titled = [(f"state {number}", state, False) for number, state in enumerate(states, 1)]
    for title, state, of_all in [*titled, ("all states", states[0], True)]:
        keys = {key for _, _, key, _ in terms}
        sides = [{key: np.array(side[key], dtype=object) for key in keys} for side in (state, state["standard_errors"])]
        rows = [
            Estimates(name, sides[0][key][where].tolist(), sides[1][key][where].tolist())
            for name, is_shared, key, where in terms
            if (is_shared and len(states) > 1) == of_all
        ]
        if rows:
            yield title, rows


def tails(model: Document) -> Iterator[Estimates]:
    if nu := model.get("degrees_of_freedom"):
        error = model["standard_errors"]["degrees_of_freedom"]
        yield Estimates("degrees of freedom", [nu], [error], len(model["states"]) > 1)
