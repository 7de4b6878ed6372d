"""How often each criterion finds the true number of states: `make accuracy`."""

import argparse
import math
import multiprocessing
from collections import Counter
from collections.abc import Callable, Iterable
from statistics import mean
from typing import Any

import numpy as np

import msar_cli
from msar_cli.fitting.design import build_design
from msar_cli.fitting.em import Fitter
from msar_cli.fitting.standard_units import standardise

from .lr_test import size_and_power
from .report import publish, table
from .scenarios import FURTHER, ORDERS, SCENARIOS, TWELVE, draw

FIRST_SEED = 100_000  # the priors and thresholds were tuned on seeds below 1,000
PAPER = ("paper-1", "paper-2", "paper-3")
NAMES = {"gap": "Gap (B)", "gap-unit": "Gap (U)", "aic": "AIC", "bic": "BIC", "hq": "HQ", "evidence": "evidence"}
AS_IN_PAPER = {"init": "paper", "mspe": "in-sample"}

Trial = dict[str, Any]


def trial(name: str, seed: int, flags: dict[str, Any]) -> Trial:
    values, process = draw(name, seed)
    try:
        selection = msar_cli.select(values, **{"order": process.order} | flags)
    except msar_cli.MsarError:  # a refusal counts as wrong for every criterion
        return dict.fromkeys([*NAMES, "order"], 0) | {"below": True, "probability": 0.0}
    outcome: Trial = selection.choices | {"order": selection.order}
    outcome["probability"] = max(row["probability"] for row in selection.candidates)
    if name in PAPER:
        design = build_design(standardise(values, np.empty((len(values), 0))), process.order)
        at_truth = Fitter(design).run(design.to_parameters(process), math.inf, 0).log_likelihood + design.log_jacobian
        found = selection.candidates[process.states - 1]["log_likelihood"]
        outcome["below"] = found is None or found < at_truth
    return outcome


def share(trials: Iterable[Trial], holds: Callable[[Trial], bool]) -> float:
    return 100 * mean(map(holds, trials))


def right(name: str, trials: list[Trial], criterion: str) -> float:
    return share(trials, lambda outcome: outcome[criterion] == SCENARIOS[name].states)


def score_table(results: dict[str, list[Trial]]) -> str:
    scores = {name: [right(name, trials, criterion) for criterion in NAMES] for name, trials in results.items()}
    rows = [[name, *(f"{score:.0f}" for score in row)] for name, row in scores.items()]
    for label, names in (("mean", list(results)), ("mean of the paper's three", PAPER)):
        if names[0] in results:
            columns = zip(*(scores[name] for name in names), strict=True)
            rows.append([f"**{label}**", *(f"**{mean(column):.1f}**" for column in columns)])
    return table(["scenario", *NAMES.values()], rows)


def choice_table(results: dict[str, list[Trial]]) -> str:
    rows = []
    for name in PAPER:
        for criterion in ("aic", "bic", "gap-unit", "gap"):
            counts = Counter(outcome[criterion] for outcome in results[name])
            cells = [f"{100 * counts[states] / counts.total():.0f}" for states in range(1, 7)]
            cells[SCENARIOS[name].states - 1] = f"**{cells[SCENARIOS[name].states - 1]}**"
            rows.append([name, NAMES[criterion], *cells])
    return table(["scenario", "criterion", *map(str, range(1, 7))], rows)


def order_table(results: dict[str, list[Trial]]) -> str:
    scores = {}
    for name, trials in results.items():
        hits = [(outcome["order"] == SCENARIOS[name].order, outcome["evidence"] == 3) for outcome in trials]
        scores[name] = [100 * mean(column) for column in zip(*((*hit, all(hit)) for hit in hits), strict=True)]
    scores["**mean**"] = [mean(column) for column in zip(*scores.values(), strict=True)]
    rows = [[name, *(f"{score:.1f}" for score in row)] for name, row in scores.items()]
    return table(["scenario", "order right", "states right", "both right"], rows)


def calibration_table(results: dict[str, list[Trial]]) -> str:
    rows = []
    for low, high in ((0.0, 0.75), (0.75, 0.95), (0.95, 1.0)):
        hits = [
            outcome["evidence"] == SCENARIOS[name].states
            for name, trials in results.items()
            for outcome in trials
            if low < outcome["probability"] <= high
        ]
        rows.append([f"{low:.0%} to {high:.0%}", len(hits), f"{mean(hits):.0%}" if hits else "-"])
    return table(["stated probability of the choice", "series", "right"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100, help="for each scenario")
    parser.add_argument("--first-seed", type=int, default=FIRST_SEED)
    parser.add_argument("--write", action="store_true", help="put the tables into docs/benchmarks.md")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.series)
    trial("short", 0, {})  # compiles once, before the workers start
    with multiprocessing.Pool() as pool:

        def run(names: Iterable[str], **flags: Any) -> dict[str, list[Trial]]:
            return {name: pool.starmap(trial, [(name, seed, flags) for seed in seeds]) for name in names}

        twelve, further = run(TWELVE), run(FURTHER)
        as_in_paper, orders = run(PAPER, **AS_IN_PAPER), run(ORDERS, order="auto")
        tests = size_and_power(arguments.first_seed, pool.starmap)
    misses = [
        [name, *(f"{share(results[name], lambda outcome: outcome['below']):.1f}" for results in (twelve, as_in_paper))]
        for name in PAPER
    ]
    sections = {
        "seeds": f"Each scenario has {len(seeds)} series, from seed {seeds[0]:,}.",
        "twelve scenarios": score_table(twelve),
        "further scenarios": score_table(further),
        "calibration": calibration_table(twelve | further),
        "order": order_table(orders),
        "table one as in the paper": choice_table(as_in_paper),
        "table one with the defaults": choice_table(twelve),
        "lr-test": tests,
        "missed optima": table(["scenario", "default search", "`--init paper`"], misses),
    }
    publish(sections, arguments.write)


if __name__ == "__main__":
    main()
