"""Selections and models as rows of CSV."""

from __future__ import annotations

from ..settings import CRITERIA
from .serialise import Document

SUMMARY_COLUMNS = (
    *("source", "series", "status", "n_obs", "n_missing", "order", "criterion", "selected_states"),
    *CRITERIA,
    *("probability", "noise", "log_likelihood", "warnings", "error_code", "error_message", "fingerprint"),
)


def summary_row(selection: Document) -> Document:
    """A selection or a failure as one row."""
    if selection["status"] == "ok":
        more = selection["choices"] | {
            "probability": selection["candidates"][selection["selected_states"] - 1]["probability"],
            "noise": selection["model"]["noise"],
            "log_likelihood": selection["model"]["log_likelihood"],
            "warnings": " ".join(warning["code"] for warning in selection["warnings"]),
        }
    else:
        more = {f"error_{key}": text for key, text in selection["error"].items()}
    return {name: more.get(name, selection.get(name)) for name in SUMMARY_COLUMNS}


_MODEL_COLUMNS = (
    *("noise", "degrees_of_freedom", "transform", "log_likelihood", "n_obs", "n_missing", "stop_reason"),
    *("aic", "bic", "hq"),
)


def state_rows(model: Document) -> list[Document]:
    """A fitted model as one row a state; a joint one as one row for each state and column."""
    if "columns" in model:
        return _joint_rows(model)

    def spread(numbers: Document, prefix: str = "") -> Document:
        row = {"intercept": numbers["intercept"]}
        row |= {f"ar_{lag}": value for lag, value in enumerate(numbers["ar"], 1)}
        row |= {
            f"exog_{name}": value for name, value in zip(model.get("exog", ()), numbers.get("exog", ()), strict=True)
        }
        row |= {"variance": numbers["variance"]}
        row |= {f"transition_{to}": value for to, value in enumerate(numbers["transition"], 1)}
        return {prefix + key: value for key, value in row.items()}

    def odds(logits: list[list[float | None]], prefix: str = "") -> Document:
        terms = ("constant", *(f"exog_{name}" for name in model["transition_exog"]))
        moves = enumerate(logits[:-1], 1)  # the last state is the base
        return {
            f"{prefix}logit_{to}_{term}": value for to, row in moves for term, value in zip(terms, row, strict=True)
        }

    rows = [
        {"state": number}
        | spread(state | {"transition": transition})
        | {key: state[key] for key in ("mean", "share", "expected_duration", "root_radius", "occupancy")}
        | spread(state["standard_errors"], "se_")
        | {key: model.get(key) for key in _MODEL_COLUMNS}
        | {"form": model.get("form", "intercept")}
        for number, (state, transition) in enumerate(zip(model["states"], model["transition"], strict=True), 1)
    ]
    for row, state, logits in zip(rows, model["states"], model.get("transition_logits", ()), strict=False):
        row |= odds(logits) | odds(state["standard_errors"]["transition_logits"], "se_")
    return rows


def _joint_rows(model: Document) -> list[Document]:
    names, regressors = model["columns"], model.get("exog", ())

    def spread(numbers: Document, column: int, prefix: str = "") -> Document:
        row = {"intercept": numbers["intercept"][column]}
        for lag, matrix in enumerate(numbers["ar"], 1):
            row |= {f"ar_{lag}_{name}": value for name, value in zip(names, matrix[column], strict=True)}
        row |= {f"exog_{name}": numbers["exog"][column][index] for index, name in enumerate(regressors)}
        row |= {f"covariance_{name}": value for name, value in zip(names, numbers["covariance"][column], strict=True)}
        row |= {f"transition_{to}": value for to, value in enumerate(numbers["transition"], 1)}
        return {prefix + key: value for key, value in row.items()}

    return [
        {"state": number, "column": name}
        | spread(state | {"transition": transition}, column)
        | {"mean": state["mean"][column]}
        | {key: state[key] for key in ("share", "expected_duration", "root_radius", "occupancy")}
        | spread(state["standard_errors"], column, "se_")
        | {key: model.get(key) for key in _MODEL_COLUMNS}
        for number, (state, transition) in enumerate(zip(model["states"], model["transition"], strict=True), 1)
        for column, name in enumerate(names)
    ]
