"""Which state each row was in, under a given process.

The mean form is followed exactly, over the paths of the last `order` + 1 states. Rows are taken in blocks, and the
backward pass computes a block again from its start, so that memory does not grow with rows times paths.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError
from ..progress import SILENT, Progress
from ..settings import MAX_PATHS
from . import noise
from .kernels.decoding import backward, forward
from .means import path_means
from .process import Process

BLOCK_CELLS = 1 << 20  # rows times paths; a block then needs about 80 MB
BLOCK_ROWS = 1 << 16  # at most, so that progress is seen and Ctrl-C is heard


@dataclass(frozen=True, eq=False)
class Inference:
    """Predictions are given earlier rows, and NaN where a lag or a regressor is unknown.

    No bit of a row of `filtered`, `prediction`, `log_density` or `quantiles` depends on later rows.
    """

    viterbi: Ints  # (rows,), from 0; given all rows
    filtered: Floats  # (rows, states), given this row and earlier ones
    smoothed: Floats  # (rows, states), given all rows
    prediction: Floats  # the mean, shaped like the values
    log_density: Floats  # (rows,), of the value; NaN also where that is missing. The rest sum to the likelihood.
    quantiles: Floats  # (rows, levels); a joint process has none
    last_paths: Floats  # (paths,), the last row's filtered probabilities; the newest state is the leading digit
    distance: Floats  # for every row, whatever `last` is: standard deviations from the nearest path's mean


@dataclass(frozen=True, eq=False)
class _Block:
    """The forward pass over some rows. The kernel describes the logarithms."""

    means: Floats  # (rows, paths)
    distance: Floats  # (rows,)
    into: Floats
    density: Floats
    predicted: Floats
    scores: Floats
    totals: Floats
    exit: _Entry


@dataclass(frozen=True, eq=False)
class _Entry:
    """All that a block needs of the rows before it."""

    predicted: Floats  # (paths,)
    reach: Floats  # (paths,)
    informed: bool  # whether an earlier row said anything about the state


def require_paths(process: Process) -> None:
    if process.paths > MAX_PATHS:
        raise MsarError(
            "too_many_paths",
            f"the mean form with {process.states} states and order {process.order} has {process.paths:,} paths of "
            f"states, and the limit is {MAX_PATHS:,}; use fewer states, a lower order, or --form intercept",
        )


def _probabilities(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def _scales(process: Process) -> Floats:
    return np.sqrt(process.variance).repeat(process.paths // process.states)


def _filter(
    process: Process, values: Floats, exog: Floats, transition_exog: Floats | None, rows: range, entry: _Entry
) -> _Block:
    start, stop, nu = rows.start, rows.stop, process.degrees_of_freedom
    lead = min(start, process.order)
    means = path_means(process, values[start - lead : stop], exog[start - lead : stop])[lead:]
    errors = values[start:stop, None] - means
    if process.columns:
        density, z = noise.joint_log_density(errors, process.variance, nu)
    else:
        z = np.abs(errors, out=errors) / (scales := _scales(process))
        density = noise.log_density(z, nu) - np.log(scales)
    distance = np.asfortranarray(z).min(axis=1)  # numpy is slow along short rows
    unknown = np.isnan(distance)
    density[unknown] = 0.0
    if transition_exog is not None:  # the move out of a row is driven by the next; the last row's is never used
        transition_exog = transition_exog[np.minimum(np.arange(start, stop) + 1, len(values) - 1)]
    into = np.ascontiguousarray(process.log_transitions(transition_exog).transpose(0, 2, 1))
    predicted, reach = np.empty((2, len(rows) + 1, process.paths))
    predicted[0], reach[0] = entry.predicted, entry.reach
    scores, totals = np.empty_like(density), np.empty(len(rows))
    first = -1 if entry.informed else len(rows) if unknown.all() else int(unknown.argmin())
    forward(density, into, np.zeros(process.paths), first, predicted, reach, scores, totals)
    totals[unknown] = np.nan
    after = _Entry(predicted[-1].copy(), reach[-1].copy(), first < len(rows))
    return _Block(means, distance, into, density, predicted[:-1], scores, totals, after)


def infer(
    process: Process,
    values: Floats,
    exog: Floats,
    transition_exog: Floats | None = None,
    *,
    levels: Sequence[float] = (),
    last: int | None = None,
    progress: Progress = SILENT,
) -> Inference:
    """Rows that are missing, or that lag one, say nothing about the state: the chain runs on through them.

    `levels` are those of the quantiles. With `last`, only that many rows at the end are smoothed and returned.
    """
    if not len(values):
        raise MsarError("too_few_points", "the series has no rows; at least 1 is needed")
    require_paths(process)
    states, paths = process.states, process.paths
    size = min(BLOCK_ROWS, BLOCK_CELLS // max(paths * (process.columns or 1), states * states))
    spans = [range(start, min(start + size, len(values))) for start in range(0, len(values), size)]
    skipped = max(0, len(values) - (last or len(values)))

    def tracked(items: Sequence[range], what: str) -> Iterable[range]:
        return progress.track(items, what, len(items)) if len(items) > 1 else items

    with np.errstate(all="ignore"):
        start = np.full(paths, -np.inf)  # states before the first row are never looked at, so call them all 0
        start[:: paths // states] = np.log(process.start_at(transition_exog))
        entries, distances = [_Entry(start, start, False)], []
        for span in tracked(spans, "filtering"):
            block = _filter(process, values, exog, transition_exog, span, entries[-1])
            entries.append(block.exit)
            distances.append(block.distance)
        last_paths = _probabilities(block.density[-1:] + block.predicted[-1:])[0]

        parts: list[tuple[np.ndarray, ...]] = []
        ahead, following = np.zeros(paths), -1
        for span in tracked(spans[skipped // size :][::-1], "smoothing"):
            if parts:
                block = _filter(process, values, exog, transition_exog, span, entries[span.start // size])
            kept = slice(max(0, skipped - span.start), None)
            density, predicted, means = block.density[kept], block.predicted[kept], block.means[kept]
            later, path = np.zeros_like(density), np.empty(len(density), dtype=np.int64)
            into = block.into[kept] if len(block.into) > 1 else block.into
            backward(density, into, block.scores[kept], ahead, np.zeros((3, states)), following, later, path)
            following, weights = int(path[0]), _probabilities(predicted)
            filtered, smoothed = (
                _probabilities(logs).reshape(len(path), states, -1).sum(axis=2)
                for logs in (density + predicted, density + predicted + later)
            )
            if process.columns:
                prediction, quantiles = (weights[:, :, None] * means).sum(axis=1), np.empty((len(path), 0))
            else:
                nu, prediction = process.degrees_of_freedom, (weights * means).sum(axis=1)
                quantiles = noise.mixture_quantiles(weights, means, _scales(process), nu, np.array(levels))
            parts.append((path // (paths // states), filtered, smoothed, prediction, block.totals[kept], quantiles))
    path, filtered, smoothed, prediction, totals, quantiles = map(np.concatenate, zip(*parts[::-1], strict=True))
    return Inference(path, filtered, smoothed, prediction, totals, quantiles, last_paths, np.concatenate(distances))
