"""What to say when a saved model is used."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..arrays import Floats, Ints
from ..errors import Notice
from ..model.mismatch import mismatch_notices
from ..model.process import Process
from ..model.redundancy import COINCIDE, coinciding, nearest_states, redundant_state
from ..preparation import Prepared, scale_name
from ..series import Series

NOTABLY_FEWER = 0.5  # of the usual paths; above it, the noise of a quantile is under 1.5 times the usual
UNNAMED = "x"  # what an array or a simulated series is called; it says nothing of what they hold


def start_notices(process: Process) -> tuple[Notice, ...]:
    if process.initial is not None or process.transition_logits is not None or process.start.min() > 1e-100:
        return ()
    unreached = ", ".join(str(state + 1) for state in np.flatnonzero(process.start <= 1e-100))
    message = f"the chain starts in its stationary distribution, from which it never reaches state {unreached}"
    advice = 'to start elsewhere, add a list such as "initial": [1, 0] to the model'
    return (Notice("unreachable_state", f"{message}; {advice}"),)


def failure_notices(
    process: Process,
    stored: Iterable[Notice],
    values: Floats,
    exog: Floats,
    advice: Callable[[], str | None] = lambda: None,
) -> tuple[Notice, ...]:
    """What the model's fit said of its failure. Models by hand, or from earlier releases, are judged on these rows."""
    if said := tuple(notice for notice in stored if notice.code == "redundant_state"):
        return said
    first, second, divergence = nearest_states(process, values, exog)
    return (redundant_state(coinciding(first, second), process.states, advice()),) if divergence < COINCIDE else ()


def scale_notices(name: str, transform: str, subject: str) -> tuple[Notice, ...]:
    message = f"{subject} {scale_name(name, transform)}, by the model's --transform {transform}"
    return () if transform == "none" else (Notice("transformed_scale", message),)


def use_notices(process: Process, own: str | None, prepared: Prepared, distance: Floats) -> tuple[Notice, ...]:
    """All that there is to say of using a model on this series. `own` names the one that it was fitted to."""
    notices, name = mismatch_notices(process, prepared.values, distance), prepared.series.name
    if own not in (None, UNNAMED, name) and name != UNNAMED:
        message = f"the model was fitted to {own!r:.80}, and this series is {name!r:.80}; check --model and --column"
        notices = (Notice("other_series", message), *notices)
    return notices + prepared.notices + start_notices(process)


def forecast_notices(series: Series, paths: Ints, usual: int) -> Iterator[Notice]:
    """`paths` says how many each step rests on."""
    stop = series.known_rows
    if stop < len(series.values) and not series.exog_names + series.transition_exog_names:
        yield Notice("trailing_rows", f"step 1 is {series.place(stop)}, the first after the last known value")
    if (fewest := int(paths[-1])) < usual * NOTABLY_FEWER:
        yield Notice(
            "fewer_paths",
            f"the forecast has not settled by step {np.argmax(paths < usual) + 1:,}, so later quantiles "
            f"rest on {fewest:,} paths, not {usual:,}, and have {(usual / fewest) ** 0.5:.1f} times the noise",
        )
