"""Each result's answer in one line."""

from __future__ import annotations

from ..storage.serialise import Document, printable
from ..storage.sheet import Columns

NAMES = {"gap": "Gap", "gap-unit": "Gap (U)", "evidence": "evidence", "aic": "AIC", "bic": "BIC", "hq": "HQ"}
LISTED_COLUMNS = 4  # of a joint model, that fit a line


def _states(count: int) -> str:
    return f"{count} state{'s' if count > 1 else ''}"


def title(document: Document) -> str:
    """Whose result it is."""
    if members := document.get("model", document).get("members"):
        return f"{len(members):,} series, pooled"
    return printable(", ".join(part for part in (document["source"], document["series"]) if part not in (None, "-")))


def selection_headline(selection: Document) -> str:
    """The choice; and where Gap and evidence differ, both."""
    choices, criterion = selection["choices"], selection["criterion"]
    said = [f"{_states(selection['selected_states'])} by {NAMES[criterion]}"]
    if any(choices[name] not in (None, choices[criterion]) for name in ("gap", "evidence")):
        said += [
            f"{choices[name]} by {NAMES[name]}" for name in ("gap", "evidence") if name != criterion and choices[name]
        ]
    elif criterion != "evidence" and choices["evidence"]:
        said.append("evidence agrees")
    return f"{title(selection)}: {', '.join(said)} (order {selection['order']})"


def model_headline(model: Document) -> str:
    facts = f"{_states(len(model['states']))}, order {model['order']}, log-likelihood {model['log_likelihood']:.2f}"
    return f"{title(model)}: {facts}"


def decoding_headline(head: Document, columns: Columns) -> str:
    state = columns["filtered_state"][-1]
    return f"{title(head)}: state {state} at {columns['time'][-1]} ({columns[f'filtered_{state}'][-1]:.0%})"


def forecast_headline(head: Document, columns: Columns) -> str:
    """Of the last step."""
    when = columns["time"][-1] or f"step {columns['step'][-1]}"
    if names := head.get("columns"):
        means = [f"{printable(name)} {columns[f'mean_{name}'][-1]:.4g}" for name in names[:LISTED_COLUMNS]]
        scale = "" if head["transform"] == "none" else f" for {head['scale']}"
        return f"{title(head)}: means{scale} at {when}: {', '.join(means)}{', ...' if names[len(means) :] else ''}"
    quantiles = ", ".join(f"{name} {column[-1]:.4g}" for name, column in columns.items() if name.startswith("q"))
    scale = f" for {head['scale']}" if head["transform"] != "none" else ""
    return f"{title(head)}: mean {columns['mean'][-1]:.4g}{scale} at {when} ({quantiles})"
