"""A fitted model on a terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator

from rich.cells import cell_len
from rich.text import Text

from ..preparation import scale_name
from ..storage.serialise import Document, printable
from . import estimates
from .tables import PROSE_WIDTH, cell, digits, grid, line_width

LONGEST_NAME = 32  # cells; a longer one would leave a narrow terminal no room for numbers


def _name(text: str) -> str:
    name = Text(printable(text))
    name.truncate(LONGEST_NAME, overflow="ellipsis")
    return name.plain


def _precise(value: float | None, detail: float | None) -> str:
    return cell(value, f".{digits(value, detail, 5)}g")


def _terms(model: Document, state: Document) -> list[str]:
    """The right side of a state's equation. In the mean form, d is the deviation from it."""
    lagged = "d" if model.get("form") == "mean" else "x"
    lags = [(value, f"{lagged}[t-{lag}]") for lag, value in enumerate(state["ar"], 1)]
    exog = [
        (value, f"{_name(name)}[t]") for value, name in zip(state.get("exog", ()), model.get("exog", ()), strict=True)
    ]
    terms = [*(exog + lags if lagged == "d" else lags + exog), (math.sqrt(state["variance"]), "e[t]")]
    words = [f"{'-+'[value >= 0]} {abs(value):.4g} {name}" for value, name in terms]
    if model.get("no_intercept"):
        return [words[0].removeprefix("+ "), *words[1:]]
    return [_precise(state["intercept"], math.sqrt(state["variance"])), *words]


def _equation(number: int, terms: list[str]) -> Iterator[Text]:
    """Lines break between terms."""
    line = lead = f"  state {number}: x[t] ="
    for term in terms:
        if cell_len(f"{line} {term}") > (line_width() or PROSE_WIDTH) and len(line) > len(lead):
            yield Text(line, no_wrap=True)
            line = " " * len(lead)
        line += " " + term
    yield Text(line, no_wrap=True)


def _state_table(model: Document) -> Iterator[Text]:
    states = model["states"]
    # Where transitions vary, the long-run share at the columns' averages can be far from the share of the rows.
    title, share = ("of rows", "occupancy") if "transition_logits" in model else ("share", "share")
    joint, rows = "columns" in model, []
    for number, (state, transition) in enumerate(zip(states, model["transition"], strict=True), 1):
        mean = [] if joint else [_precise(state["mean"], math.sqrt(state["variance"]))]
        rows.append([str(number), *mean, cell(state[share], ".1%"), cell(state["expected_duration"], ".4g")])
        rows[-1] += [cell(value, ".3f") for value in (state["root_radius"], *transition)]
    header = ["state", *([] if joint else ["mean"]), title, "duration", "root"]
    header += [f"to {number}" for number in range(1, len(states) + 1)]
    return grid(header, rows)


def _column_table(model: Document) -> Iterator[Text]:
    """Of a joint model: where each column would settle in each state, and the scale of its noise."""
    rows = []
    for column, name in enumerate(model["columns"]):
        pairs = [(state["mean"][column], math.sqrt(state["covariance"][column][column])) for state in model["states"]]
        rows.append([_name(name), *(f"{_precise(mean, noise)} ({noise:.3g})" for mean, noise in pairs)])
    return grid(["mean (noise)", *(f"state {number}" for number in range(1, len(model["states"]) + 1))], rows)


def _equations(model: Document) -> Iterator[Text]:
    """Of one series."""
    for number, state in enumerate(model["states"], 1):
        yield from _equation(number, _terms(model, state))
    if model.get("form") == "mean" and model["order"]:
        level = "mean and regressors' part" if "exog" in model else "mean"
        yield Text(f"  d[t] is x[t] less the {level} of the state at t", style="dim")
    if "exog" in model and "exog_transform" in model:
        yield Text(f"  regressors are taken after --exog-transform {model['exog_transform']}", style="dim")


def _error_table(header: list[str], parameters: list[estimates.Estimates]) -> Iterator[Text]:
    rows = [
        [_name(row.name)]
        + [
            f"{_precise(value, error)} ({cell(error, '.3g')})"
            for value, error in zip(row.values, row.errors, strict=True)
        ]
        + ["shared"] * (len(header) - 1 - len(row.values))
        for row in parameters
    ]
    return grid(header, rows)


def _stay(model: Document) -> estimates.Estimates:
    errors = [state["standard_errors"]["transition"][index] for index, state in enumerate(model["states"])]
    return estimates.Estimates("stay", [row[index] for index, row in enumerate(model["transition"])], errors)


def model_lines(model: Document, with_errors: bool) -> Iterator[Text]:
    """Varying transitions are always shown with their errors, since nothing else shows them."""
    scale, states = estimates.subject(model), model["states"]
    joint, about = "columns" in model, estimates.description(model)
    if joint:
        about += f"; {scale_name('each column', model['transform'])}" if model["transform"] != "none" else ""
    elif scale != "x":
        about += f"; x is {scale}"
    yield Text(printable(about), style="bold")
    yield from [Text(), *_column_table(model)] if joint else _equations(model)
    yield Text()
    yield from _state_table(model)
    for title, rows in estimates.panels(model) if joint and with_errors else ():
        yield Text()
        yield from _error_table([f"{title} (standard error)", *map(_name, model["columns"])], rows)
    parameters = [*estimates.coefficients(model), _stay(model)] if with_errors else []
    if parameters := parameters + list(estimates.logits(model)):
        yield Text()
        yield from _error_table(["(standard error)", *(f"state {n}" for n in range(1, len(states) + 1))], parameters)
    if "transition_logits" in model:
        yield Text(printable(estimates.logit_note(model)), style="dim")
    if joint and with_errors and not any(any(row) for row in states[0]["standard_errors"]["covariance"]):
        yield Text(f"Standard errors are missing: {states[0]['standard_errors']['reason']}.", style="dim")
    yield Text()
    facts = f"{model['n_obs']:,} rows, {model['n_parameters']} parameters, {model['stop_reason']}"
    yield Text(f"log-likelihood {model['log_likelihood']:.4f} ({facts})")
    if with_errors and "aic" in model:
        yield Text(f"AIC {model['aic']:.2f}, BIC {model['bic']:.2f}, HQ {model['hq']:.2f}")
