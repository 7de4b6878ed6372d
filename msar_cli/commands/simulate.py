"""`msar simulate`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from . import options

USUAL_DEGREES = 4.0


@click.command("simulate")
@click.option("--model", metavar="FILE", help="The JSON of fit-em or select, or one written by hand.")
@options.setting("--order", "-L", help="Of a random model.")
@options.setting("--states", "-M", help="Of a random model.")
@options.setting("--radius", "-r", help="A random model's roots lie inside it.  [default: 1]")
@options.setting("--stay", help="A random model's chance to stay in a state.  [default: 0.98]")
@options.setting("--noise", default=None, help="Of a random model.  [default: normal]")
@options.setting("--degrees-of-freedom", help="Gives a random model t noise.  [default with --noise t: 4]")
@options.setting("--length", "-n", default=1000, help="Rows to draw.")
@click.option("--with-states", is_flag=True, help="Add the true state of each row.")
@click.option(
    "--save-model",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    help="Write the model here as JSON.",
)
@options.seed
@options.output
def command(model: str | None, noise: str | None, degrees_of_freedom: float | None, length: int, **flags: Any) -> None:
    """Draw a series from a saved or a random model.

    A random model is drawn as in the paper: uniform filters, means uniform on [-4, 4], and noise of unit
    scale. Values are on the model's scale, after any transform. In a pipe, the result is CSV.

    \b
    Examples:
      msar simulate --order 2 --states 3 --seed 1 | msar select -
      msar simulate --model sample_data/simulated_model.json -n 500 --with-states
    """
    import numpy as np

    from ..api.functions import simulate
    from ..api.model import Model
    from ..storage.documents import head, warnings
    from .output import Output, writing

    if noise and (model or (noise == "normal" and degrees_of_freedom)):
        raise click.UsageError(f"--noise {noise} cannot go with {'--model' if model else '--degrees-of-freedom'}")
    output = Output(flags, "csv", [model])
    shape = {name: flags[name] for name in ("order", "states", "radius", "stay", "seed")}
    degrees = degrees_of_freedom or (USUAL_DEGREES if noise == "t" else None)
    drawn = simulate(None if model is None else Model.load(model), length, degrees_of_freedom=degrees, **shape)
    if flags["save_model"]:
        with writing(flags["save_model"]):
            drawn.model.save(flags["save_model"])
    about = {"seed": flags["seed"], "model": drawn.model.to_dict(), "warnings": warnings(drawn.warnings)}
    columns: dict[str, np.ndarray] = {"t": np.arange(1, length + 1), "x": drawn.values}
    output.rows(head("msar.simulation/1") | about, columns | ({"state": drawn.states} if flags["with_states"] else {}))
