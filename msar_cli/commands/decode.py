"""`msar decode`."""

from __future__ import annotations

from typing import Any

import click

from . import options, reading_flags


@click.command("decode")
@click.argument("file")
@options.model
@reading_flags.reading
@options.model_transform
@options.plot("the series, coloured by state,")
@options.output
def command(file: str, model: str, **flags: Any) -> None:
    """Give each row's state under a saved model.

    viterbi and smoothed use the future: they rest on all rows, and change when rows are appended. filtered
    uses only its own row and earlier ones, and prediction only earlier ones, so a backtest may use these
    and residual. Values are on the model's scale, after its transform. In a pipe, the result is CSV.

    \b
    Example:
      msar decode sample_data/simulated.csv --model sample_data/simulated_model.json
    """
    from ..storage.documents import applied_head
    from .output import Output
    from .saved import model_and_series

    output = Output(flags, "csv", [file, model])
    saved, series = model_and_series(model, file, flags)
    decoding = saved.decode(series, missing=flags["missing"])
    head = applied_head("msar.decoding/1", series, saved.transform, saved._missing(flags["missing"]), decoding.warnings)
    output.rows(head, decoding.columns())
    if flags["plot"]:
        from .plotting import regimes

        regimes(flags, series, saved, decoding)
