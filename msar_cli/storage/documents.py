"""The JSON documents that msar writes. docs/formats.md describes every key."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import TYPE_CHECKING

from ..errors import Notice
from ..fitting.sample_size import information_criteria
from ..model.process import Process, equation_parts, stationary
from ..notice_order import failure_first
from ..preparation import Prepared, scale_name
from ..series import Series
from ..settings import NO_JOINT_GAP, FitSettings
from ..version import __version__
from .fingerprint import fingerprint
from .schemas import MODEL_SCHEMA, SELECTION_SCHEMA, model_schema
from .serialise import Document, plain

if TYPE_CHECKING:
    from ..fitting.estimate import Estimate
    from ..reference.curve import Curve
    from ..selection.choice import Choice

# Settings that belong to the model, and their defaults, which are left out of its top level.
SPECIFICATION = {
    "shared": (),
    "shared_exog": (),
    "no_intercept": False,
    "sort_states": "variance",
    "exog_transform": "none",
}


def head(schema: str) -> Document:
    return {"schema": schema, "version": __version__}


def warnings(notices: Iterable[Notice]) -> list[Document]:
    return [asdict(notice) for notice in notices]


def applied_head(schema: str, series: Series, transform: str, missing: str, notices: Iterable[Notice]) -> Document:
    """What stands above the rows that a saved model gave on a series."""
    about: Document = {"source": series.source, "series": series.name, "transform": transform, "missing": missing}
    if series.columns:
        about["columns"] = list(series.columns)
    return (
        head(schema)
        | about
        | {
            "scale": scale_name("each column" if series.columns else series.name, transform),
            "warnings": warnings(notices),
        }
    )


def process_document(
    process: Process,
    exog_names: tuple[str, ...] = (),
    transition_exog_names: tuple[str, ...] = (),
    names: tuple[str, ...] = (),
) -> Document:
    """`names` are the columns of a joint process."""
    columns = {
        "intercept": process.intercept,
        "ar": process.ar,
        **({"exog": process.exog} if exog_names else {}),
        "covariance" if names else "variance": process.variance,
        "mean": process.means,
        "share": stationary(process.transition),
        "expected_duration": process.durations,
        "root_radius": process.root_radii,
    }
    varying = {"transition_exog": transition_exog_names, "transition_logits": process.transition_logits}
    document = plain(
        {
            **head(MODEL_SCHEMA),
            **({"form": process.form} if process.form != "intercept" else {}),
            **({"columns": names} if names else {}),
            "order": process.order,
            "noise": process.noise,
            **({"degrees_of_freedom": process.degrees_of_freedom} if process.noise == "t" else {}),
            **({"exog": exog_names} if exog_names else {}),
            "states": [{key: column[state] for key, column in columns.items()} for state in range(process.states)],
            "transition": process.transition,
            **(varying if process.transition_logits is not None else {}),
        }
    )
    return document | {"schema": model_schema(document)}


def model_document(prepared: Prepared, estimate: Estimate, settings: FitSettings) -> Document:
    series, process, errors = prepared.series, estimate.process, estimate.errors
    document = process_document(process, series.exog_names, series.transition_exog_names, series.columns)
    intercept, ar, exog = equation_parts(errors.coefficients, process.order)
    for index, state in enumerate(document["states"]):
        state["occupancy"] = estimate.occupancy[index]
        state["standard_errors"] = {
            "intercept": intercept[index],
            **({"mean": intercept[index]} if process.form == "mean" else {}),
            "ar": ar[index],
            **({"exog": exog[index]} if series.exog_names else {}),
            "covariance" if series.columns else "variance": errors.variance[index],
            "transition": errors.transition[index],
            **({} if errors.transition_logits is None else {"transition_logits": errors.transition_logits[index]}),
            "reason": errors.reasons[index],
        }
    if process.noise == "t":
        document["standard_errors"] = {"degrees_of_freedom": errors.degrees_of_freedom}
    document = plain(
        document
        | {
            "source": series.source,
            "series": series.name,
            **({"members": prepared.members} if prepared.members else {}),
            "transform": settings.transform,
            "shared_variance": settings.shared_variance,
            **{key: value for key, value in vars(settings).items() if value != SPECIFICATION.get(key, value)},
            "log_likelihood": estimate.log_likelihood,
            **information_criteria(estimate.log_likelihood, estimate.n_parameters, estimate.n_obs),
            "n_obs": estimate.n_obs,
            "n_missing": prepared.n_missing,
            "n_parameters": estimate.n_parameters,
            "stop_reason": estimate.stop_reason,
            "em_steps": estimate.steps,
            "reading": dict(series.reading),
            "settings": {field.name: getattr(settings, field.name) for field in fields(FitSettings)},
            "warnings": warnings(failure_first((*prepared.notices, *estimate.notices))),
        }
    )
    return document | {"schema": model_schema(document)}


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
            **({"evidence_reason": choice.evidence_reason} if choice.evidence_reason else {}),
            **({"columns": columns, "gap_reason": NO_JOINT_GAP} if (columns := prepared.series.columns) else {}),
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


def reference_document(curve: Curve) -> Document:
    points = enumerate(zip(curve.log_w, curve.standard_error, strict=True), 1)
    rows = [{"states": states, "log_w": log_w, "standard_error": error} for states, (log_w, error) in points]
    return plain({**head("msar.reference/1"), **vars(curve.key), "curve": rows})
