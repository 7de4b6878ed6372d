"""`msar simulate`."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from . import options

if TYPE_CHECKING:
    from ..api.model import Model
    from ..arrays import Floats
    from ..series import Series

USUAL_DEGREES = 4.0


@click.command("simulate")
@click.option("--model", metavar="FILE", help="The JSON of fit-em or select, or one written by hand.")
@options.setting("--order", "-L", help="Of a random model.")
@options.setting("--states", "-M", help="Of a random model.")
@options.setting("--radius", "-r", help="A random model's roots lie inside it.  [default: 1]")
@options.setting("--stay", help="A random model's chance to stay in a state.  [default: 0.98]")
@options.setting("--noise", default=None, help="Of a random model.  [default: normal]")
@options.setting("--degrees-of-freedom", help="Gives a random model t noise.  [default with --noise t: 4]")
@click.option("--data", metavar="FILE", help="Has the values of the model's regressors and transition columns.")
@options.setting("--length", "-n", default=None, help="Rows to draw.  [default: 1000, or those of --data]")
@click.option("--with-states", is_flag=True, help="Add the true state of each row.")
@click.option(
    "--save-model",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    help="Write the model here as JSON.",
)
@options.seed
@options.output
def command(
    model: str | None, noise: str | None, degrees_of_freedom: float | None, length: int | None, **flags: Any
) -> None:
    """Draw a series from a saved or a random model.

    A random model is drawn as in the paper: uniform filters, means uniform on [-4, 4], and noise of unit
    scale. Values are on the model's scale, after any transform. In a pipe, the result is CSV.

    \b
    Examples:
      msar simulate --order 2 --states 3 --seed 1 | msar select -
      msar simulate --model sample_data/simulated_model.json -n 500 --with-states
    """
    import numpy as np

    from ..api.model import Model
    from ..api.simulation import simulate
    from ..storage.documents import head, warnings
    from .output import Output, writing

    if noise and (model or (noise == "normal" and degrees_of_freedom)):
        raise click.UsageError(f"--noise {noise} cannot go with {'--model' if model else '--degrees-of-freedom'}")
    output = Output(flags, "csv", [model, flags["data"]])
    shape = {name: flags[name] for name in ("order", "states", "radius", "stay", "seed")}
    degrees = degrees_of_freedom or (USUAL_DEGREES if noise == "t" else None)
    saved = None if model is None else Model.load(model)
    given = None if flags["data"] is None else _driving_columns(flags["data"], saved)
    drawn = simulate(saved, length, degrees_of_freedom=degrees, exog=given, **shape)
    if flags["save_model"]:
        with writing(flags["save_model"]):
            drawn.model.save(flags["save_model"])
    about = {"seed": flags["seed"], "model": drawn.model.to_dict(), "warnings": warnings(drawn.warnings)}
    values = dict(zip(drawn.model.columns, drawn.values.T, strict=False)) or {"x": drawn.values}
    columns: dict[str, np.ndarray] = {"row" if "t" in values else "t": np.arange(1, len(drawn.values) + 1), **values}
    if flags["with_states"]:
        columns["true state" if "state" in values else "state"] = drawn.states
    columns |= {f"{name} (given)" if name in columns else name: values for name, values in drawn.columns.items()}
    output.rows(head("msar.simulation/1") | about, columns)


def _driving_columns(file: str, model: Model | None) -> Series:
    """Each is read as a series, since the file need have no other."""
    import numpy as np

    from ..reading import ReadOptions, read_series

    names = (*model.exog_names, *model.transition_exog_names) if model else ()
    if not model or not names:
        raise click.UsageError("--data needs a --model with regressors or transition columns")
    if file == "-":
        raise click.UsageError("--data must be a file")
    options = ReadOptions().recalling(model.reading)
    read = {name: read_series(file, replace(options, column=name)) for name in dict.fromkeys(names)}

    def matrix(wanted: tuple[str, ...]) -> Floats | None:
        return np.column_stack([read[name].values for name in wanted]) if wanted else None

    return replace(
        read[names[0]],
        exog=matrix(model.exog_names),
        exog_names=model.exog_names,
        transition_exog=matrix(model.transition_exog_names),
        transition_exog_names=model.transition_exog_names,
    )
