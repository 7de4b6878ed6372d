"""`simulate` and its result."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Floats, Ints
from ..errors import MsarError, Notice
from ..model import simulate as drawing
from ..series import Series
from ..settings import MAX_SIMULATED, FitSettings, SettingError, check
from ..storage.documents import process_document
from .inputs import Regressors, naming
from .model import Model, require_model
from .model_columns import blank_series, columns_at
from .model_notices import UNNAMED, failure_notices, scale_notices, start_notices

RANDOM_RADIUS, RANDOM_STAY = 1.0, 0.98  # the paper's
USUAL_LENGTH = 1000


@dataclass(frozen=True, eq=False)
class Simulation:
    values: Floats  # (length,), or (length, columns) if joint
    states: Ints  # (length,), from 1
    model: Model
    warnings: tuple[Notice, ...]
    columns: dict[str, Floats] = field(default_factory=dict)  # the regressors and transition columns, as given


def simulate(
    model: Model | None = None,
    length: int | None = None,
    *,
    order: int | None = None,
    states: int | None = None,
    radius: float | None = None,
    stay: float | None = None,
    degrees_of_freedom: float | None = None,
    seed: int = FitSettings.seed,
    exog: Regressors | Series = None,
    transition_exog: Regressors = None,
) -> Simulation:
    """Draw a series from `model`, or from a random one as in the paper. Values are on the model's scale.

    A model with regressors or transition columns needs their values. `length` is then their number of rows, else 1,000.
    """
    check(length=length, order=order, states=states, radius=radius, stay=stay, seed=seed)
    check(degrees_of_freedom=degrees_of_freedom)
    require_model(model)
    # Separate streams: the saved random model, with the same seed, gives the same series again.
    model_rng, series_rng = np.random.default_rng(seed).spawn(2)
    if model is None:
        if order is None or states is None:
            raise SettingError("give --model, or --order and --states for a random model")
        radius, stay = radius or RANDOM_RADIUS, RANDOM_STAY if stay is None else stay
        process = drawing.random_process(order, states, radius, stay, model_rng, degrees_of_freedom or math.inf)
        model = Model(process_document(process))
    elif any(value is not None for value in (order, states, radius, stay, degrees_of_freedom)):
        raise SettingError(
            "--order, --states, --radius, --stay and --degrees-of-freedom describe a random model; omit --model"
        )
    return _drawn(model, length, series_rng, exog, transition_exog)


def _drawn(
    model: Model, length: int | None, rng: np.random.Generator, exog: Any, transition_exog: Regressors
) -> Simulation:
    """`exog` may be a Series that holds both kinds of column."""
    names = model.exog_names + model.transition_exog_names
    notices = start_notices(model._process) + scale_notices(
        "each column" if model.columns else UNNAMED, model.transform, "the values are"
    )
    if length and length * len(model.columns) > MAX_SIMULATED:
        raise SettingError(
            f"--length may be at most {MAX_SIMULATED // len(model.columns):,} for {len(model.columns)} columns"
        )
    given: dict[str, Floats] = {}
    if exog is None and transition_exog is None:
        if names:
            message = f"the model needs values of {', '.join(dict.fromkeys(names))}"
            raise MsarError("needs_exog", f"{message}; give --data FILE, or in Python exog= and transition_exog=")
        values, states = drawing.simulate(model._process, length or USUAL_LENGTH, rng)
        regressors = np.empty((len(values), 0))
    else:
        if not isinstance(exog, Series):
            exog = blank_series(exog, model.exog_names, transition_exog, model.transition_exog_names)
        model._require_regressors(exog)
        length = length or len(exog.values)
        with naming(exog):
            if not 0 < length <= len(exog.values):
                message = f"--length {length} needs that many rows of {', '.join(dict.fromkeys(names))}"
                raise MsarError("needs_exog", f"{message}, and there are {len(exog.values)}")
            regressors, drivers = columns_at(exog, np.arange(length), model.exog_transform)
            values, states = drawing.simulate(model._process, length, rng, regressors, drivers)
        parts = [part[:length] for part in (exog.exog, exog.transition_exog) if part is not None]
        given = dict(zip(names, (column for part in parts for column in part.T), strict=True))
        notices += exog.notices
    failure = failure_notices(model._process, model.warnings, values, regressors)
    return Simulation(values, states + 1, model, failure + notices, given)
