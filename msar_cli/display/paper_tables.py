"""Tables to paste into a paper, as Markdown or LaTeX. The LaTeX needs no package."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from ..storage.serialise import Document, printable
from . import estimates as parts
from .tables import digits

DECIMALS = 4  # unless a row's numbers are so small or large that they need others
FIXED_RANGE = (1e-5, 1e9)  # outside it, a power of ten is easier to read
LINE_MARKS = 72  # digits across the text of LaTeX's standard page; two columns are 2.4 apart, or 1.2 when tight

_MARKDOWN = {"&": "&amp;", "<": "&lt;", ">": "&gt;"} | {mark: "\\" + mark for mark in "\\`*_[]|$~^#@"}
_LATEX = {mark: "\\" + mark for mark in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # these three would be read as arguments of the \\ that ends the line before
    "]": "{]}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    '"': r"\texttt{\char34}",
}
# pdfLaTeX stops at these, which are common in the names of economic series. Capitals that look Latin have no command.
_SYMBOLS = {"≤": "leq", "≥": "geq", "≈": "approx", "∆": "Delta"} | {
    letter: (str.title if letter.isupper() else str.lower)(unicodedata.name(letter).split()[-1].replace("MD", "MBD"))
    for letter in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
}
_LATEX |= {mark: rf"\ensuremath{{\{name}}}" for mark, name in _SYMBOLS.items()} | {"\N{MINUS SIGN}": r"\ensuremath{-}"}


@dataclass(frozen=True)
class _Number:
    text: str
    bracketed: bool = False
    starred: bool = False


# A row that is shorter than the header holds one value for all columns.
Row = Sequence[str | _Number]


def number(value: float | None, form: str, bracketed: bool = False, starred: bool = False) -> str | _Number:
    return "" if value is None else _Number(format(value, form), bracketed, starred)


def _cell(item: str | _Number, latex: bool) -> str:
    if isinstance(item, str):
        text = "".join((_LATEX if latex else _MARKDOWN).get(mark, mark) for mark in printable(item))
        return re.sub(r"-(?=-)", "-{}", text) if latex else text
    text = re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", item.text) if latex else item.text
    text = f"({text})" if item.bracketed else text
    return f"${text}{'^{*}' if item.starred else ''}$" if latex else text + (r"\*" if item.starred else "")


def _markdown(caption: str, blocks: Sequence[Sequence[Row]], notes: Sequence[str]) -> list[str]:
    count = len(blocks[0][0])
    rows = [[_cell(item, False) for item in row] + [""] * (count - len(row)) for block in blocks for row in block]
    widths = [max(4, *map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, [":".ljust(widths[0], "-"), *(":".rjust(width, "-") for width in widths[1:])])
    lines = ["| " + " | ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) + " |" for row in rows]
    return [_cell(caption, False), "", *lines, "", _cell(" ".join(notes), False)]


def _squeeze(blocks: Sequence[Sequence[Row]]) -> list[str]:
    """The commands that bring a wide table within the page."""
    whole = [row for block in blocks for row in block if len(row) == len(blocks[0][0])]
    marks = sum(max(len(_cell(item, False)) for item in column) for column in zip(*whole, strict=True))
    if marks + 2.4 * len(whole[0]) <= LINE_MARKS:
        return []
    size = "footnotesize" if 0.85 * marks + 1.2 * len(whole[0]) <= LINE_MARKS else "scriptsize"
    return [rf"\{size}\setlength{{\tabcolsep}}{{3pt}}"]


def _latex(caption: str, blocks: Sequence[Sequence[Row]], notes: Sequence[str]) -> list[str]:
    count = len(blocks[0][0])
    lines = [r"\begin{table}", r"\centering", rf"\caption{{{_cell(caption, True)}}}"]
    lines += [*_squeeze(blocks), rf"\begin{{tabular}}{{l{'c' * (count - 1)}}}", r"\hline"]
    for block in filter(None, blocks):
        for row in block:
            cells = [_cell(item, True) for item in row]
            if len(row) < count:
                cells[-1] = rf"\multicolumn{{{count - len(row) + 1}}}{{c}}{{{cells[-1]}}}"
            lines.append(" & ".join(cells) + r" \\")
        lines.append(r"\hline")
    note = rf"\par\smallskip{{\footnotesize {_cell(' '.join(notes), True)}\par}}"
    return [*lines, r"\end{tabular}", note, r"\end{table}"]


def table(form: str, caption: str, blocks: Sequence[Sequence[Row]], notes: Sequence[str]) -> str:
    """The first block is the header."""
    return "\n".join((_latex if form == "latex" else _markdown)(caption, blocks, notes)) + "\n"


def _format(row: parts.Estimates) -> str:
    """One for the whole row, in which no standard error and no estimate's size is rounded away."""
    largest = max(abs(value or 0) for value in row.values)
    sizes = [error for error in row.errors if error] + ([largest] if largest > 0 else [])
    if row.name == "variance":
        sizes += filter(None, row.values)
    if not sizes:
        return f".{DECIMALS}f"
    if min(sizes) < FIXED_RANGE[0] or largest >= FIXED_RANGE[1]:
        return f".{digits(largest, min(sizes), 4) - 1}e"
    lead = -math.floor(math.log10(min(sizes)))
    return f".{max(lead + 1, DECIMALS) if lead > 0 else max(0, lead + DECIMALS - 1)}f"


def _rows(row: parts.Estimates) -> list[Row]:
    form = _format(row)
    errors = ["(n/a)" if error is None else number(error, form, bracketed=True) for error in row.errors]
    return [
        [row.name + (" (shared)" if row.shared else ""), *(number(value, form) for value in row.values)],
        ["", *errors],
    ]


def estimates(model: Document, form: str) -> str:
    """A fitted model's estimates over their standard errors, then its likelihood and criteria."""
    states = model["states"]
    header = ["", *(f"state {state}" for state in range(1, len(states) + 1))]
    equations = [line for row in parts.coefficients(model) for line in _rows(row)]
    chain = [line for row in (*parts.logits(model), *parts.transitions(model)) for line in _rows(row)]
    if len(states) > 1:
        chain.append(["expected duration", *(number(state["expected_duration"], ".2f") for state in states)])
    scores = {"log-likelihood": "log_likelihood", "AIC": "aic", "BIC": "bic", "HQ": "hq"}
    fit: list[Row] = [[name, number(model.get(key), ".3f")] for name, key in scores.items()]
    fit += [["observations", number(model["n_obs"], "d")], ["parameters", number(model["n_parameters"], "d")]]
    notes = ["Standard errors, from the observed information, are in parentheses."]
    notes += [parts.logit_note(model)] if "transition_logits" in model else []
    notes += ["Under t noise, the variance is the squared scale."] if model["noise"] == "t" else []
    panels: list[list[Row]] = [
        [[title, *("" for _ in model["columns"])], *(line for row in rows for line in _rows(row))]
        for title, rows in (parts.panels(model) if "columns" in model else ())
    ]
    if any("(n/a)" in line[1:] for block in (equations, chain, *panels) for line in block):
        reasons = dict.fromkeys(filter(None, (state["standard_errors"]["reason"] for state in states)))
        notes += [f"n/a: {reason}." for reason in reasons]
    if model["stop_reason"] == "max_iter":
        notes.append("The fit did not converge.")
    if any(warning["code"] == "redundant_state" for warning in model["warnings"]):
        notes.append("The fit failed: a state adds nothing.")
    if panels:  # the equations go by column, and the chain by state
        caption = f"Markov-switching vector autoregression of {parts.subject(model)}: {parts.description(model)}"
        first = table(form, caption, [[["", *model["columns"]]], *panels], ["Each column is an equation.", *notes])
        return first + "\n" + table(form, "Its states and its fit", [[header], equations, chain, fit], notes[:1])
    caption = f"Markov-switching autoregression of {parts.subject(model)}: {parts.description(model)}"
    return table(form, caption, [[header], equations, chain, fit], notes)


def criteria(selection: Document, form: str) -> str:
    """Every criterion for every number of states. One that does not apply is left out."""
    candidates, choices = selection["candidates"], selection["choices"]
    columns = [
        ("log-likelihood", "log_likelihood", ".3f", None),
        ("parameters", "n_parameters", "d", None),
        *((name.upper(), name, ".3f", choices[name]) for name in ("aic", "bic", "hq")),
        ("Gap", "gap", ".3f", choices["gap"]),
        ("Gap (U)", "gap_unit", ".3f", choices["gap-unit"]),
        ("log evidence", "log_evidence", ".2f", choices["evidence"]),
    ]
    columns = [column for column in columns if any(row[column[1]] is not None for row in candidates)]
    rows: list[Row] = [
        [
            str(row["states"]) + (" (rough)" if row.get("rough") else ""),
            *(number(row[key], spec, starred=row["states"] == choice) for _, key, spec, choice in columns),
        ]
        for row in candidates
    ]
    notes = ["A star marks each criterion's choice."]
    notes += ["Where cells are empty, there is no sound fit."] if any("" in row for row in rows) else []
    notes += ["A rough fit stopped short of the maximum."] if any(row.get("rough") for row in candidates) else []
    notes += [f"No evidence: {selection['evidence_reason']}."] if selection.get("evidence_reason") else []
    notes += [f"No Gap: {selection['gap_reason']}."] if selection.get("gap_reason") else []
    model = selection["model"]
    caption = f"Number of states of {parts.subject(model)}: {parts.specification(model)}"
    notes.insert(0, f"{selection['n_obs']:,} observations.")
    return table(form, caption, [[["states", *(column[0] for column in columns)]], rows], notes)
