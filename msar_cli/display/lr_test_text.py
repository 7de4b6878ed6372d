"""A likelihood-ratio test in words, and as a table for a paper."""

from __future__ import annotations

from collections.abc import Iterator

from rich.text import Text

from ..storage.serialise import Document
from . import estimates
from .headlines import title
from .paper_tables import number, table
from .tables import cell, grid

LEVEL = 0.05
MODELS = ("null", "alternative")


def _question(test: Document) -> str:
    states = test["null_states"]
    return f"{states} state{'s' if states > 1 else ''} against {states + 1}"


def headline(test: Document) -> str:
    verdict = "rejected" if test["p_value"] <= LEVEL else "not rejected"
    found = f"likelihood ratio {test['statistic']:.2f}, p = {test['p_value']:.3g}"
    return f"{title(test['null'])}: {_question(test)}: {found}; the null is {verdict} at {LEVEL:.0%}"


def _bootstrap_note(test: Document) -> str:
    known = [f"{value:.2f} at {float(level):.0%}" for level, value in test["critical_values"].items() if value]
    return f"{test['draws']:,} series drawn from the null" + (f"; critical values {', '.join(known)}" if known else "")


def lines(test: Document) -> Iterator[Text]:
    yield Text(headline(test), style="bold")
    yield Text()
    rows = [
        [name, str(len(test[name]["states"])), str(test[name]["n_parameters"])]
        + [cell(test[name][key], ".3f") for key in ("log_likelihood", "aic", "bic")]
        for name in MODELS
    ]
    yield from grid(["model", "states", "parameters", "log-likelihood", "AIC", "BIC"], rows)
    yield Text()
    yield Text(f"order {test['order']}, {test['null']['n_obs']:,} rows; {_bootstrap_note(test)}")


def paper_table(test: Document, form: str) -> str:
    keys = {"log-likelihood": "log_likelihood", "AIC": "aic", "BIC": "bic", "HQ": "hq"}
    models = [test[name] for name in MODELS]
    sizes = [
        ["states", *(number(len(model["states"]), "d") for model in models)],
        ["parameters", *(number(model["n_parameters"], "d") for model in models)],
    ]
    scores = [[name, *(number(model[key], ".3f") for model in models)] for name, key in keys.items()]
    result = [
        ["likelihood ratio", number(test["statistic"], ".3f")],
        ["bootstrap p-value", number(test["p_value"], ".3g")],
        ["observations", number(test["null"]["n_obs"], "d")],
    ]
    caption = f"Test of {_question(test)} for {estimates.subject(models[1])}: {estimates.specification(models[1])}"
    return table(form, caption, [[["", *MODELS]], sizes + scores, result], [_bootstrap_note(test) + "."])
