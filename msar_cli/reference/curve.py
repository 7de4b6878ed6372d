"""The reference curve: how far more states lower the error among filters that have no structure."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ..progress import SILENT, Progress
from .filters import draw_filters

ALGORITHM_VERSION = 1  # raise it with any change that alters a curve, so that cached ones are not reused


@dataclass(frozen=True)
class CurveKey:
    """All that a curve depends on."""

    order: int
    radius: float
    filters: int
    iterations: int
    seed: int


@dataclass(frozen=True)
class Curve:
    key: CurveKey
    log_w: tuple[float, ...]  # for 1, 2, ... states
    standard_error: tuple[float | None, ...]  # of log_w; None from a single draw

    def up_to(self, states: int) -> Curve:
        return replace(self, log_w=self.log_w[:states], standard_error=self.standard_error[:states])


def compute_curve(key: CurveKey, max_states: int, progress: Progress = SILENT) -> Curve:
    from .medoids import cluster_filters  # a cached curve should not pay for loading the compiler

    draws = []
    for iteration in progress.track(range(key.iterations), "reference curve"):
        ar = draw_filters(key.order, key.radius, key.filters, np.random.default_rng([key.seed, iteration]))
        draws.append([w for _, w in cluster_filters(ar, max_states)])
    log_w, errors = [], []
    for sample in zip(*draws, strict=True):  # exact sums, so that a point is the same in a curve of any length
        mean = math.fsum(sample) / len(sample)
        squares = math.fsum((w - mean) ** 2 for w in sample)
        log_w.append(math.log(mean))
        errors.append(math.sqrt(squares / (len(sample) - 1) / len(sample)) / mean if len(sample) > 1 else None)
    return Curve(key, tuple(log_w), tuple(errors))
