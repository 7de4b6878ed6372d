"""The paper's first two figures: sampled filters with their medoids, and reference curves."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ..arrays import Floats
from ..reference.curve import Curve
from ..reference.medoids import cluster_filters, nearest_medoid
from .canvas import colour, drawing

MOST_POINTS = 10_000  # as in the paper's figure; clustering is quadratic, and more only blacken the plot


def plot_filters(path: Path, samples: Mapping[float, Floats], clusters: int) -> None:
    """One panel for each radius. Beyond order 2, the first two coefficients."""
    with drawing(path, 1 + 4 * len(samples), 4) as figure:
        panels = figure.subplots(1, len(samples), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (radius, sample) in zip(panels, samples.items(), strict=True):
            ar = sample[:MOST_POINTS]
            *_, (medoids, _) = cluster_filters(ar, min(clusters, len(ar)))
            across, up = ar[:, 0], ar[:, 1] if ar.shape[1] > 1 else np.arange(1, len(ar) + 1)
            colours = [colour(index) for index in nearest_medoid(ar, medoids)]
            axes.scatter(across, up, s=4, c=colours, alpha=0.5, linewidths=0, rasterized=True)
            axes.scatter(
                across[medoids], up[medoids], s=110, c="black", marker="X", edgecolors="white", label="medoids"
            )
            axes.set(title=f"{len(ar):,} filters of order {ar.shape[1]}, r = {radius:g}", xlabel="ar 1")
        panels[0].set_ylabel("ar 2" if ar.shape[1] > 1 else "draw")
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower right")


def plot_curves(path: Path, curves: Sequence[Curve]) -> None:
    with drawing(path, 6.5, 4.2) as figure:
        axes = figure.subplots()
        for index, curve in enumerate(curves):
            states, errors = (range(1, len(curve.log_w) + 1), [2 * (error or 0.0) for error in curve.standard_error])
            axes.errorbar(
                states, curve.log_w, errors, marker="o", color=colour(index), label=f"r = {curve.key.radius:g}"
            )
        title = f"Reference curves of order {curves[0].key.order} (bars: two standard errors)"
        axes.set(title=title, xlabel="states", ylabel="log W", xticks=states)
        axes.legend()
