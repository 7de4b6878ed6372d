"""A selection on a terminal."""

from __future__ import annotations

from collections.abc import Iterator

from rich.text import Text

from ..storage.serialise import Document
from .headlines import NAMES, selection_headline
from .model_text import model_lines
from .tables import cell, grid


def selection_lines(selection: Document) -> Iterator[Text]:
    yield Text(selection_headline(selection), style="bold")
    yield Text()
    forms = {"gap": ".3f", "gap-unit": ".3f", "aic": ".1f", "bic": ".1f", "hq": ".1f", "evidence": ".0%"}
    fields = {"gap-unit": "gap_unit", "evidence": "probability"}
    note = "  * each criterion's choice; evidence is an approximate probability"
    if selection["choices"]["evidence"] is None:
        del forms["evidence"]
        note = "  * each criterion's choice; this kind of model has no evidence"
    if reason := selection.get("gap_reason"):
        del forms["gap"], forms["gap-unit"]
        note += f"; no Gap, since {reason}"
    rows = []
    for row in selection["candidates"]:
        stars = {name: "*" if choice == row["states"] else " " for name, choice in selection["choices"].items()}
        scores = [cell(row[fields.get(name, name)], form) + stars[name] for name, form in forms.items()]
        height = (
            ("~" if row["rough"] else "") + cell(row["log_likelihood"], ".2f") if row["eligible"] else "not eligible"
        )
        rows.append([str(row["states"]), height, *scores])
    yield from grid(["states", "log-lik", *(NAMES[name] + " " for name in forms)], rows)
    yield Text(note, style="dim")
    if selection["candidates"][-1]["rough"]:
        yield Text("  ~ converged only roughly, to save time; fit-em gives the full value", style="dim")
    yield Text()
    yield from model_lines(selection["model"], with_errors=False)
