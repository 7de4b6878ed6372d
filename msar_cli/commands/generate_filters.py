"""`msar generate-filters`."""

from __future__ import annotations

from typing import Any

import click

from . import options


@click.command("generate-filters")
@options.filter_order
@options.radii
@options.filters
@options.plot("the filters and their medoids")
@options.setting("--states", "-M", default=2, help="Clusters in the plot.")
@options.seed
@options.output
def command(order: int, radii: tuple[float, ...], filters: int, states: int, seed: int, **flags: Any) -> None:
    """Draw stable filters uniformly (the paper's Algorithm 3).

    The sign is the model's, x[t] = ar_1 x[t-1] + ..., so the paper's filters are the negatives. In a pipe,
    the result is CSV; with several radii it starts with a radius column.

    \b
    Example:
      msar generate-filters --order 2 --radius 0.6,0.8,1 --plot filters.png -o filters.csv
    """
    import numpy as np

    from ..reference.filters import draw_filters
    from ..storage.documents import head
    from .output import Output, writing

    output = Output(flags, "csv")
    samples = {radius: draw_filters(order, radius, filters, np.random.default_rng(seed)) for radius in radii}
    columns = {"radius": np.repeat(radii, filters)} if len(radii) > 1 else {}
    columns |= {f"ar_{lag}": column for lag, column in enumerate(np.vstack(list(samples.values())).T, 1)}
    about = {"order": order, "radius": radii[0] if len(radii) == 1 else None, "filters": filters, "seed": seed}
    output.rows(head("msar.filters/1") | about, columns)
    if flags["plot"]:
        from ..display.reference_plots import plot_filters

        with writing(flags["plot"]):
            plot_filters(flags["plot"], samples, states)
