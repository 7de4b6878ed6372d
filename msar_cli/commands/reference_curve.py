"""`msar reference-curve`."""

from __future__ import annotations

from typing import Any

import click

from ..settings import check_enough_filters
from . import options


@click.command("reference-curve")
@options.filter_order
@options.radii
@options.filters
@options.iterations
@options.max_states
@options.plot("the curves")
@options.seed
@options.caching
@options.output
def command(order: int, radii: tuple[float, ...], filters: int, iterations: int, max_states: int, **flags: Any) -> None:
    """Compute the Gap statistic's reference curve.

    It shows how far each further state lowers the log prediction error among filters that have no
    structure. In a pipe, each radius gives one line of JSON.

    \b
    Example:
      msar reference-curve --order 4 --radius 0.6,0.8,1 --plot curves.png
    """
    from ..reference.curve import CurveKey
    from ..storage.documents import reference_document
    from ..storage.sheet import from_records
    from .output import Output, writing

    check_enough_filters(filters, max_states)
    output, store = Output(flags, "json"), options.curve_store(flags)
    keys = [CurveKey(order, radius, filters, iterations, flags["seed"]) for radius in radii]
    curves = [store.get(key, max_states, output.progress) for key in keys]
    documents = [reference_document(curve) for curve in curves]
    rows = [point | {"radius": document["radius"]} for document in documents for point in document["curve"]]
    output.documents(documents, from_records(rows))
    if flags["plot"]:
        from ..display.reference_plots import plot_curves

        with writing(flags["plot"]):
            plot_curves(flags["plot"], curves)
