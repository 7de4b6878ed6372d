"""`select`, `fit` and `simulate`. Keywords are the commands' flags, with the same defaults."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Literal

import numpy as np

from ..errors import MsarError
from ..model import simulate as drawing
from ..preparation import prepare
from ..progress import SILENT, Progress
from ..settings import FitSettings, SelectSettings, SettingError, check
from ..storage.curve_cache import CurveStore, default_folder
from ..storage.documents import model_document, process_document
from .inputs import Data, Regressors, as_series, naming
from .model import Model
from .results import Simulation
from .selection import Selection

_DEFAULT = SelectSettings()
RANDOM_RADIUS, RANDOM_STAY = 1.0, 0.98  # the paper's


def _require_model(model: object) -> None:
    if not isinstance(model, Model | None):
        raise SettingError(f"a Model is needed, not a {type(model).__name__}; see Model.load and Selection.model")


def select(
    data: Data,
    order: int | Literal["auto"] = "auto",
    *,
    exog: Regressors = None,
    max_order: int = _DEFAULT.max_order,
    max_states: int = _DEFAULT.max_states,
    criterion: str = _DEFAULT.criterion,
    mspe: str = _DEFAULT.mspe,
    radius: float | None = None,
    filters: int = _DEFAULT.filters,
    iterations: int = _DEFAULT.iterations,
    init: str = _DEFAULT.init,
    starts: int | None = None,
    window: int | None = None,
    max_iter: int = _DEFAULT.max_iter,
    tol: float = _DEFAULT.tol,
    shared_variance: bool = False,
    noise: str = _DEFAULT.noise,
    missing: str = _DEFAULT.missing,
    transform: str = _DEFAULT.transform,
    seed: int = _DEFAULT.seed,
    jobs: int = 1,
    cache: bool | str | os.PathLike[str] = True,
) -> Selection:
    """Choose the number of states. `cache` is a folder for reference curves, True for the usual one, or False."""
    from .pipeline import select_series

    given = {name: value for name, value in locals().items() if name in vars(_DEFAULT)}
    settings = SelectSettings(**given | {"order": None if order == "auto" else order})
    folder = (default_folder() if cache else None) if isinstance(cache, bool) else Path(cache)
    check(jobs=jobs)
    return Selection(select_series(as_series(data, exog), settings, CurveStore(folder), jobs))


def fit(
    data: Data,
    states: int | None = None,
    order: int | None = None,
    *,
    exog: Regressors = None,
    start_from: Model | None = None,
    init: str = _DEFAULT.init,
    starts: int | None = None,
    window: int | None = None,
    max_iter: int = _DEFAULT.max_iter,
    tol: float = _DEFAULT.tol,
    shared_variance: bool | None = None,
    noise: str | None = None,
    missing: str | None = None,
    transform: str | None = None,
    seed: int = _DEFAULT.seed,
    jobs: int = 1,
    progress: Progress = SILENT,
) -> Model:
    """Fit one model by maximum likelihood. With `start_from`, whatever is left as None is that model's."""
    from ..fitting.estimate import estimate, refit

    check(states=states, order=order, jobs=jobs)
    _require_model(start_from)
    earlier = start_from.to_dict() if start_from else {}
    settings = FitSettings(
        init=init,
        starts=starts,
        window=window,
        max_iter=max_iter,
        tol=tol,
        shared_variance=earlier.get("shared_variance", False) if shared_variance is None else shared_variance,
        noise=noise or earlier.get("noise", _DEFAULT.noise),
        missing=start_from._missing(missing) if start_from else missing or _DEFAULT.missing,
        transform=transform or earlier.get("transform", _DEFAULT.transform),
        seed=seed,
    )
    if start_from:
        fixed = {
            "states": (states, start_from.n_states),
            "order": (order, start_from.order),
            "transform": (transform, start_from.transform),
        }
        for name, (asked, kept) in fixed.items():
            if asked not in (None, kept):
                raise SettingError(f"--{name} {asked} contradicts the --start-from model, which has {kept}")
    series = start_from._series(data, exog) if start_from else as_series(data, exog)
    with naming(series):
        prepared = prepare(series, settings.missing, settings.transform)
        if start_from:
            found = refit(prepared, start_from._process, settings)
        elif states is None or order is None:
            raise SettingError("give --states and --order, or --start-from")
        else:
            found = estimate(prepared, int(order), int(states), settings, jobs, progress)
    document = model_document(prepared, found, settings)
    if start_from:
        document["settings"]["init"] = "start-from"
    return Model(document)


def simulate(
    model: Model | None = None,
    length: int = 1000,
    *,
    order: int | None = None,
    states: int | None = None,
    radius: float | None = None,
    stay: float | None = None,
    degrees_of_freedom: float | None = None,
    seed: int = _DEFAULT.seed,
) -> Simulation:
    """Draw a series from `model`, or from a random one as in the paper. Values are on the model's scale."""
    check(length=length, order=order, states=states, radius=radius, stay=stay, seed=seed)
    check(degrees_of_freedom=degrees_of_freedom)
    _require_model(model)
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
    if model.exog_names:
        raise MsarError(
            "needs_exog", "simulate cannot use a model with --exog regressors, since it has no values for them"
        )
    values, path = drawing.simulate(model._process, length, series_rng)
    return Simulation(values, path + 1, model, model._start_notices() + model._scale_notices("x", "the values are"))
