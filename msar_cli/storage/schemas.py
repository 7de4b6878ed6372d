"""The formats of stored models and selections, and which one a model needs."""

from __future__ import annotations

from .serialise import Document

MODEL_SCHEMA = "msar.model/1"
WIDER_MODEL_SCHEMA = "msar.model/2"  # for what release 0.1.0 would misread, so that it refuses instead
JOINT_MODEL_SCHEMA = "msar.model/3"
SELECTION_SCHEMA = "msar.selection/1"


def model_schema(model: Document) -> str:
    """The oldest format whose readers decode, forecast and refit this model as we do."""
    if "columns" in model:
        return JOINT_MODEL_SCHEMA
    switching, lagged, reading = len(model["states"]) > 1, model["order"] > 0, model.get("reading", {})
    unknown_to_first_release = (
        model.get("form") == "mean" and lagged,
        model.get("transition_exog"),
        model.get("exog") and model.get("exog_transform", "none") != "none",
        # --start-from would drop these restrictions.
        model.get("no_intercept"),
        switching and model.get("shared_exog"),
        switching and {"intercept", "mean"} & set(model.get("shared", ())),
        switching and lagged and "ar" in model.get("shared", ()),
        switching and "variance" in model.get("shared", ()) and not model.get("shared_variance"),
        # It would take other rows from the same file.
        any(reading.get(flag) for flag in ("frequency", "fill_gaps", "keep_order", "resample")),
        reading.get("exclude"),
        isinstance(reading.get("group_by"), list),
    )
    return WIDER_MODEL_SCHEMA if any(unknown_to_first_release) else MODEL_SCHEMA
