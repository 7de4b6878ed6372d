"""The JSON documents that msar writes, and their rows in CSV. docs/formats.md describes every key."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import TYPE_CHECKING

import numpy as np

from ..errors import MsarError, Notice
from ..model.process import Process, stationary
from ..preparation import Prepared, scale_name
from ..series import Series
from ..settings import CRITERIA, FitSettings
from ..version import __version__
from .serialise import Document, plain

if TYPE_CHECKING:
    from ..fitting.estimate import Estimate
    from ..reference.curve import Curve
    from ..selection.choice import Choice

MODEL_SCHEMA = "msar.model/1"
SELECTION_SCHEMA = "msar.selection/1"


def head(schema: str) -> Document:
    return {"schema": schema, "version": __version__}


def warnings(notices: Iterable[Notice]) -> list[Document]:
    return [asdict(notice) for notice in notices]


def applied_head(schema: str, series: Series, transform: str, missing: str, notices: Iterable[Notice]) -> Document:
    """What stands above the rows that a saved model gave on a series."""
    about = {"source": series.source, "series": series.name, "transform": transform, "missing": missing}
    return head(schema) | about | {"scale": scale_name(series.name, transform), "warnings": warnings(notices)}


def process_document(process: Process, exog_names: tuple[str, ...] = ()) -> Document:
    columns = {
        "intercept": process.intercept,
        "ar": process.ar,
        **({"exog": process.exog} if exog_names else {}),
        "variance": process.variance,
        "mean": process.means,
        "share": stationary(process.transition),
        "expected_duration": process.durations,
        "root_radius": process.root_radii,
    }
    return plain(
        {
            **head(MODEL_SCHEMA),
            "order": process.order,
            "noise": process.noise,
            **({"degrees_of_freedom": process.degrees_of_freedom} if process.noise == "t" else {}),
            **({"exog": exog_names} if exog_names else {}),
            "states": [{key: column[state] for key, column in columns.items()} for state in range(process.states)],
            "transition": process.transition,
        }
    )


def model_document(prepared: Prepared, estimate: Estimate, settings: FitSettings) -> Document:
    series, process, errors = prepared.series, estimate.process, estimate.errors
    document = process_document(process, series.exog_names)
    lags = 1 + process.order
    for index, state in enumerate(document["states"]):
        state["occupancy"] = estimate.occupancy[index]
        state["standard_errors"] = {
            "intercept": errors.coefficients[index, 0],
            "ar": errors.coefficients[index, 1:lags],
            **({"exog": errors.coefficients[index, lags:]} if series.exog_names else {}),
            "variance": errors.variance[index],
            "transition": errors.transition[index],
            "reason": errors.reasons[index],
        }
    if process.noise == "t":
        document["standard_errors"] = {"degrees_of_freedom": errors.degrees_of_freedom}
    return plain(
        document
        | {
            "source": series.source,
            "series": series.name,
            "transform": settings.transform,
            "shared_variance": settings.shared_variance,
            "log_likelihood": estimate.log_likelihood,
            "n_obs": estimate.n_obs,
            "n_missing": prepared.n_missing,
            "n_parameters": estimate.n_parameters,
            "stop_reason": estimate.stop_reason,
            "em_steps": estimate.steps,
            "reading": dict(series.reading),
            "settings": {field.name: getattr(settings, field.name) for field in fields(FitSettings)},
            "warnings": warnings((*prepared.notices, *estimate.notices)),
        }
    )


def fingerprint(series: Series, settings: FitSettings) -> str:
    """Changes with anything that could change a series' result. `--resume` goes by it."""
    labels = None if series.labels is None else np.asarray(series.labels).astype(str)
    facts = (
        __version__,
        plain(asdict(settings)),
        series.source,
        series.name,
        series.exog_names,
        series.notices,
        series.reading,
    )
    digest = hashlib.sha256(ascii(facts).encode())
    for array in (series.values, series.exog, series.lines, labels):
        digest.update(b"-" if array is None else np.ascontiguousarray(array).view(np.uint8).data)
    return digest.hexdigest()[:32]


def selection_document(choice: Choice) -> Document:
    fitted = choice.fitted
    prepared, settings = fitted.prepared, fitted.settings
    key = fitted.curve_keys.get("gap")
    return plain(
        {
            **head(SELECTION_SCHEMA),
            "source": prepared.series.source,
            "series": prepared.series.name,
            "status": "ok",
            "n_obs": fitted.design.n_obs,
            "n_missing": prepared.n_missing,
            "order": fitted.design.order,
            "criterion": settings.criterion,
            "selected_states": choice.choices[settings.criterion],
            "choices": dict(choice.choices),
            "candidates": [vars(candidate) for candidate in choice.candidates],
            "orders": [vars(score) for score in fitted.orders],
            "reference": key and {**vars(key), "data_radius": fitted.data_radius},
            "model": model_document(prepared, choice.estimate, settings),
            "reading": dict(prepared.series.reading),
            "settings": vars(settings) | {"order": "auto" if settings.order is None else settings.order},
            "warnings": warnings(choice.notices),
            "fingerprint": fingerprint(prepared.series, settings),
        }
    )


def failure_document(source: str | None, name: str | None, error: MsarError) -> Document:
    failure = {"code": error.code, "message": error.message}
    return {**head(SELECTION_SCHEMA), "source": source, "series": name, "status": "error", "error": failure}


def reference_document(curve: Curve) -> Document:
    points = enumerate(zip(curve.log_w, curve.standard_error, strict=True), 1)
    rows = [{"states": states, "log_w": log_w, "standard_error": error} for states, (log_w, error) in points]
    return plain({**head("msar.reference/1"), **vars(curve.key), "curve": rows})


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


def state_rows(model: Document) -> list[Document]:
    """A fitted model as one row a state."""

    def spread(numbers: Document, prefix: str = "") -> Document:
        row = {"intercept": numbers["intercept"]}
        row |= {f"ar_{lag}": value for lag, value in enumerate(numbers["ar"], 1)}
        row |= {
            f"exog_{name}": value for name, value in zip(model.get("exog", ()), numbers.get("exog", ()), strict=True)
        }
        row |= {"variance": numbers["variance"]}
        row |= {f"transition_{to}": value for to, value in enumerate(numbers["transition"], 1)}
        return {prefix + key: value for key, value in row.items()}

    shared = ("noise", "degrees_of_freedom", "transform", "log_likelihood", "n_obs", "n_missing", "stop_reason")
    return [
        {"state": number}
        | spread(state | {"transition": transition})
        | {key: state[key] for key in ("mean", "share", "expected_duration", "root_radius", "occupancy")}
        | spread(state["standard_errors"], "se_")
        | {key: model.get(key) for key in shared}
        for number, (state, transition) in enumerate(zip(model["states"], model["transition"], strict=True), 1)
    ]
