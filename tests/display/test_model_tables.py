"""A model on a terminal, and as a table for a paper."""

import json
import re

import pytest
from rich.cells import cell_len
from rich.text import Text

from msar_cli.display import paper_tables
from msar_cli.display.model_text import model_lines
from msar_cli.display.tables import render, sheet_lines
from tests.support import ROOT

NAME = r"[a] 5% & b_c | *d* <e> $f$ \g{}"


def stored(name, **renamed):
    text = (ROOT / "tests" / "fixtures" / name).read_text()
    for old, new in renamed.items():
        text = text.replace(json.dumps(old), json.dumps(new))
    return json.loads(text)


def markdown_rows(text):
    rows = [re.split(r"(?<!\\)\|", line)[1:-1] for line in text.splitlines() if line.startswith("|")]
    assert len({len(row) for row in rows}) == 1
    return [[cell.strip() for cell in row] for row in rows]


@pytest.mark.parametrize("name", ["model-1.json", "model-2.json"])
def test_a_model_fits_80_columns_with_its_numbers_whole(name, monkeypatch):
    model = stored(name, tbill="rate " * 30, unemployment="[/bold] 失業率" * 9)
    monkeypatch.setenv("COLUMNS", "80")
    shown = Text.from_ansi(render(model_lines(model, True), colour=True)).plain
    assert max(map(cell_len, shown.splitlines())) <= 80
    for state in model["states"]:
        assert f"{state['intercept']:.5g} ({state['standard_errors']['intercept']:.3g})" in shown
    assert ("d[t-1]" in shown, "logit to 1: [/bold]" in shown) == (name == "model-2.json",) * 2


@pytest.mark.parametrize("scale", [1e-9, 1e-3, 1, 1e5, 1e12])
def test_estimates_stand_over_their_errors_at_any_scale(scale):
    model = stored("model-2.json")
    for state in model["states"]:
        state["intercept"] *= scale
        state["standard_errors"]["intercept"] *= scale
    rows = markdown_rows(paper_tables.estimates(model, "markdown"))
    named = {row[0]: (row[1:], below[1:]) for row, below in zip(rows, [*rows[1:], rows[0]], strict=True)}
    for state, value, error in zip(model["states"], *named["mean"], strict=True):
        assert float(value) == pytest.approx(state["intercept"], rel=0.02, abs=0)
        assert float(error.strip("()")) == pytest.approx(state["standard_errors"]["intercept"], rel=0.05, abs=0)
    assert float(named["ar 1 (shared)"][0][0]) == pytest.approx(model["states"][1]["ar"][0], abs=1e-4)
    assert float(named["logit to 1: unemployment"][0][1]) == pytest.approx(
        model["transition_logits"][1][0][1], abs=1e-4
    )
    assert float(named["BIC"][0][0]) == pytest.approx(model["bic"], abs=1e-3)


def test_users_text_stays_text():
    model = stored("model-2.json", inflation=NAME, unemployment=NAME + "\n")
    markdown, latex = (paper_tables.estimates(model, form) for form in ("markdown", "latex"))
    escaped = r"\[a\] 5% &amp; b\_c \| \*d\* &lt;e&gt; \$f\$ \\g{}"
    assert escaped in markdown.splitlines()[0]
    assert rf"logit to 1: {escaped}\\n" in [row[0] for row in markdown_rows(markdown)]
    assert r"{[}a{]} 5\% \& b\_c \textbar{} {*}d{*} \textless{}e\textgreater{} \$f\$ \textbackslash{}g\{\}" in latex
    for line in latex.splitlines():
        bare = re.sub(r"\\[^a-z]", "", line)
        assert bare.count("{") == bare.count("}") and bare.count("$") % 2 == 0 and "%" not in bare
        assert not line.endswith(r"\\") or bare.count("&") + bare.count(r"\multicolumn{2}") == 2


def test_a_selections_table_stars_each_choice_and_leaves_out_what_does_not_apply():
    selection = stored("selection-1.json")
    header, _, *rows = markdown_rows(paper_tables.criteria(selection, "markdown"))
    for title, name in {"AIC": "aic", "BIC": "bic", "Gap": "gap", "log evidence": "evidence"}.items():
        assert [int(row[0]) for row in rows if row[header.index(title)].endswith("*")] == [selection["choices"][name]]
    for candidate in selection["candidates"]:
        candidate["log_evidence"] = None
    latex = paper_tables.criteria(selection | {"evidence_reason": "the form has none"}, "latex")
    assert "log evidence" not in latex and "the form has none" in latex and latex.count("^{*}") == 5


@pytest.mark.parametrize("level", [1e7, 1e12])
def test_a_huge_level_does_not_round_the_states_into_one(level):
    model = stored("model-2.json")
    for state, offset in zip(model["states"], (1.25, 4.5), strict=True):
        state["mean"] = state["intercept"] = level + offset
        state["variance"], state["standard_errors"]["intercept"] = 0.5, 0.1
    shown = render(model_lines(model, True), colour=False)
    assert shown.count(f"{level + 1.25:.2f}") == shown.count(f"{level + 4.5:.1f}") == 3
    (means,) = (row[1:] for row in markdown_rows(paper_tables.estimates(model, "markdown")) if row[0] == "mean")
    assert [float(mean) - level for mean in means] == [1.25, 4.5]
    forecast = {"step": [1], "mean": [level + 1.25], "q0.95": [level + 4.5], "probability_1": [1 / 3]}
    last = render(sheet_lines(forecast, False), colour=False).splitlines()[-1]
    assert last.split() == ["1", f"{level + 1.25:.2f}", f"{level + 4.5:.1f}", "0.333333"]


def test_varying_transitions_show_each_states_share_of_the_rows():
    model = stored("model-2.json")
    model["states"][0] |= {"share": 0.073, "occupancy": 0.2}
    shown = render(model_lines(model, True), colour=False)
    assert "20.0%" in shown and "7.3%" not in shown


def test_a_table_of_criteria_says_which_model_it_compares():
    selection = stored("selection-1.json") | {"model": stored("model-2.json")}
    caption = paper_tables.criteria(selection, "markdown").splitlines()[0]
    assert all(words in caption for words in ("mean form", "transitions by unemployment", "shared ar"))


def test_latex_has_no_greek_that_pdflatex_refuses_and_shrinks_only_wide_tables():
    latex = paper_tables.estimates(stored("model-2.json", inflation="Δλ ≥ π"), "latex")
    assert r"\ensuremath{\Delta}\ensuremath{\lambda} \ensuremath{\geq} \ensuremath{\pi}" in latex
    assert latex.isascii() and "tabcolsep" not in latex
    assert "tabcolsep" in paper_tables.criteria(stored("selection-1.json"), "latex")
