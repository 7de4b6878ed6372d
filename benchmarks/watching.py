"""`watch` beside a plain CUSUM: `python -m benchmarks.watching [FOLDER] [--write]`."""

import argparse
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from msar_cli.regimes.paths import edges
from msar_cli.watching.learning import learn
from msar_cli.watching.request import FALSE_ALARM_ROWS
from msar_cli.watching.watcher import Watcher

from .real_scores import read_folder
from .report import publish, table
from .watch_cases import STEADY

PAGE = Path(__file__).parent.parent / "docs" / "watching.md"
FIRST_SEED, TRIALS = 100_000, 40  # the method was tuned on seeds below 1,000
LEARNED, WATCHED = 1000, 10_000  # simulated rows
SLACK = 0.5  # deviations; the usual CUSUM, which is best for a step of 1
FEWEST_SERIES = 5  # of a source that gets its own row

Alarms = list[tuple[int, int | None]]  # the row, and the regime announced


def by_watch(past: np.ndarray, path: np.ndarray, future: np.ndarray) -> Alarms:
    watcher = Watcher(learn(past[:, None], path), FALSE_ALARM_ROWS, int(path[-1]))
    watcher.remember(past[:, None])
    watcher.since = int(edges(path)[-2])
    return [(change.row - len(past), change.new) for change in watcher.watch(future[:, None])]


def _threshold() -> float:
    """Siegmund's approximation, for two sides that share the false alarms of independent normal rows."""
    bounds = np.arange(1, 30, 0.01)
    rows = (np.exp(2 * SLACK * bounds) - 2 * SLACK * bounds - 1) / (2 * SLACK**2) / 2
    return float(bounds[np.searchsorted(rows, FALSE_ALARM_ROWS)] - 1.166)


def by_cusum(past: np.ndarray, path: np.ndarray, future: np.ndarray) -> Alarms:
    """Page's, on the present regime's mean and sd. After an alarm it takes the regime that the excursion fits best."""
    own = [past[path == regime] for regime in range(path.max() + 1)]
    means, sds = np.array(list(map(np.nanmean, own))), np.array(list(map(np.nanstd, own))) + 1e-6 * np.nanstd(past)
    regime, threshold, alarms = int(path[-1]), _threshold(), []
    sums, starts = [0.0, 0.0], [0, 0]
    for row, value in enumerate(future.tolist()):
        for side, sign in enumerate((1, -1) if not math.isnan(value) else ()):
            starts[side] = starts[side] if sums[side] else row
            sums[side] = max(sums[side] + sign * (value - means[regime]) / sds[regime] - SLACK, 0)
            if sums[side] > threshold:
                excursion = future[starts[side] : row + 1, None]
                regime = int(np.nansum(((excursion - means) / sds) ** 2 / 2 + np.log(sds), 0).argmin())
                alarms.append((row, regime))
                sums = [0.0, 0.0]
                break
    return alarms


METHODS: dict[str, Callable[[np.ndarray, np.ndarray, np.ndarray], Alarms]] = {"`watch`": by_watch, "CUSUM": by_cusum}


@dataclass
class Score:
    rows: int
    false: int  # alarms but the first in each episode; and in the one that held already, all
    delays: list[float]  # of each change; infinite if its episode had no alarm
    right: int  # rows on which the announced regime is the labelled one


def scored(alarms: Alarms, labels: np.ndarray, regime: int) -> Score:
    announced, rows = np.full(len(labels), regime), np.array([row for row, _ in alarms], int)
    for row, new in alarms:
        announced[row:] = -1 if new is None else new
    bounds = edges(np.r_[regime, labels])[1:] - 1
    within = [
        rows[(first <= rows) & (rows < stop)] - first + 1 for first, stop in zip(bounds, bounds[1:], strict=False)
    ]
    delays = [float(own[0]) if len(own) else math.inf for own in within]
    return Score(len(labels), len(rows) - int(np.isfinite(delays).sum()), delays, int((announced == labels).sum()))


def first_part(labels: np.ndarray) -> int | None:
    """Half the rows, or as many more as hold half of each regime's first episode. None unless one then comes back."""
    bounds = edges(labels)
    latest = np.unique(labels[bounds[:-1]], return_index=True)[1].max()
    cut = int(max(len(labels), bounds[latest] + bounds[latest + 1] + 1) // 2)
    return cut if len(edges(labels[cut - 1 :])) > 2 else None


def _figures(scores: list[Score]) -> list[str]:
    rows, delays = sum(one.rows for one in scores), np.concatenate([one.delays for one in scores])
    found = delays[np.isfinite(delays)]
    false = f"{sum(one.false for one in scores) / rows * FALSE_ALARM_ROWS:.1f}"
    delay = f"{np.median(found):.0f}" if len(found) else "-"
    return [false, f"{len(found) / len(delays):.0%}", delay, f"{np.mean([one.right / one.rows for one in scores]):.0%}"]


def real_table(folder: Path) -> str:
    """Both learn from the labels of the first part, so that only the watching is judged."""
    scores: dict[str, dict[str, list[Score]]] = {}
    for known in read_folder(folder):
        if known.labels is None or known.values.ndim > 1 or (known.labels < 0).all():
            continue
        labelled = np.flatnonzero(known.labels >= 0)  # a row without a label continues its episode
        labels = known.labels[labelled[(np.searchsorted(labelled, np.arange(len(known.labels)), "right") - 1).clip(0)]]
        if cut := first_part(labels):
            for name, method in METHODS.items():
                alarms = method(known.values[:cut], labels[:cut], known.values[cut:])
                for source in known.source, "all":
                    scores.setdefault(source, {}).setdefault(name, []).append(
                        scored(alarms, labels[cut:], labels[cut - 1])
                    )
    scores["all"] = scores.pop("all")
    rows = [
        [source if source == "all" else f"`{source}`", len(own["CUSUM"])]
        + [f"{ours} ({theirs})" for ours, theirs in zip(*map(_figures, own.values()), strict=True)]
        for source, own in scores.items()
        if len(own["CUSUM"]) >= FEWEST_SERIES or source == "all"
    ]
    return table(["source", "series", "false alarms", "changes found", "delay", "rows right"], rows)


def _simulated_row(name: str) -> list[str]:
    path, false, delays = np.zeros(LEARNED, int), dict.fromkeys(METHODS, 0), {method: [] for method in METHODS}
    for seed in range(FIRST_SEED, FIRST_SEED + TRIALS):
        past, future = np.split(STEADY[name](np.random.default_rng(seed), LEARNED + WATCHED), [LEARNED])
        for method, watch in METHODS.items():
            false[method] += len(watch(past, path, future))
            alarms = watch(past, path, past.mean() + 2.5 * (future[:500] - past.mean()))
            delays[method].append(alarms[0][0] + 1 if alarms else math.inf)
    rates = [f"{count / TRIALS / WATCHED * FALSE_ALARM_ROWS:.1f}" for count in false.values()]
    return [name, "{} ({})".format(*rates), "{:.0f} ({:.0f})".format(*map(np.median, delays.values()))]


def simulated_table(names: tuple[str, ...]) -> str:
    return table(["noise", "false alarms", "delay at 2.5 times the spread"], map(_simulated_row, names))


SHOWN = ("normal", "t, 3 degrees", "root of 0.9", "cycle of 24", "GARCH")


def sections(folder: Path | None, every_case: bool = False) -> Iterator[tuple[str, str]]:
    yield "simulated", simulated_table(tuple(STEADY) if every_case else SHOWN)
    if folder:
        yield "real", real_table(folder)


def measure(folder: Path | None, write: bool = False) -> None:
    """Print the tables; with `write`, also put them in docs/watching.md."""
    publish(dict(sections(folder)), write, PAGE)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, help="of real series, with an index.csv")
    parser.add_argument("--every-case", action="store_true", help="of simulated noise")
    parser.add_argument("--write", action="store_true", help="put the tables in docs/watching.md")
    arguments = parser.parse_args()
    publish(dict(sections(arguments.folder, arguments.every_case)), arguments.write, PAGE)
