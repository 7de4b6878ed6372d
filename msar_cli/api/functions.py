"""`select`, `fit` and `simulate`. Keywords are the commands' flags, with the same defaults."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..model import simulate as drawing
from ..pooling import prepare_for
from ..progress import SILENT, Progress
from ..series import Series
from ..settings import FitSettings, SelectSettings, SettingError, check, check_paths
from ..storage.curve_cache import CurveStore, default_folder
from ..storage.documents import model_document, process_document
from .inputs import Data, Regressors, as_pool, as_series
from .keywords import check_progress
from .model import Model
from .results import Simulation
from .selection import Selection

Names = str | Sequence[str]

_DEFAULT = SelectSettings()
RANDOM_RADIUS, RANDOM_STAY = 1.0, 0.98  # the paper's
RECALLED = ("noise", "shared_variance", "shared", "shared_exog", "no_intercept", "sort_states")  # by `start_from`


def _require_model(model: object) -> None:
    if not isinstance(model, Model | None):
        raise SettingError(f"a Model is needed, not a {type(model).__name__}; see Model.load and Selection.model")


def as_data(
    data: Any, exog: Regressors, transition_exog: Regressors, na: Any, pool: bool, model: Model | None = None
) -> Series | list[Series]:
    """What the caller gave, as one series or as a pool's. A `model` says which columns to expect."""
    check(pool=pool)
    if not pool:
        if model:
            return model._series(data, exog, transition_exog, na)
        return as_series(data, exog, transition_exog=transition_exog, na=na)
    if not model:
        return as_pool(data, exog, transition_exog=transition_exog, na=na)
    columns = model.transition_exog_names
    members = as_pool(
        data, exog, model.exog_names, transition_exog=transition_exog, transition_exog_names=columns, na=na
    )
    return [model._series(member, None) for member in members]


def _cache_folder(cache: object) -> Path | None:
    if cache is None or isinstance(cache, bool | np.bool_):
        return default_folder() if cache else None
    if not isinstance(cache, str | os.PathLike) or "\0" in str(cache):
        raise SettingError(f"cache must be True, False or a folder, not {cache!r}")
    return Path(cache)


def _inherited(given: dict[str, Any], model: Model) -> dict[str, Any]:
    """What `given` leaves open is the model's."""
    earlier = model.to_dict()
    kept = {"states": model.n_states, "order": model.order}
    kept |= {name: earlier.get(name, getattr(_DEFAULT, name)) for name in ("transform", "exog_transform", "form")}
    check(**{name: given[name] for name in kept})
    for name, value in kept.items():
        if given[name] not in (None, value):
            flag = "--" + name.replace("_", "-")
            raise SettingError(f"{flag} {given[name]} contradicts the --start-from model, which has {value}")
    open_ = [name for name in RECALLED if given[name] is None or (isinstance(given[name], tuple) and not given[name])]
    return given | {name: earlier.get(name) for name in open_} | kept | {"missing": model._missing(given["missing"])}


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
    cache: bool | str | os.PathLike[str] | None = True,
    form: str = _DEFAULT.form,
    shared: Names = (),
    shared_exog: Names = (),
    no_intercept: bool = False,
    sort_states: str = _DEFAULT.sort_states,
    exog_transform: str = _DEFAULT.exog_transform,
    transition_exog: Regressors = None,
    pool: bool = False,
    na: Any = (),
) -> Selection:
    """Choose the number of states. `cache` is a folder for reference curves, True for the usual one, or False."""
    from .pipeline import select_series

    given = {name: value for name, value in locals().items() if name in vars(_DEFAULT)}
    settings = SelectSettings(**given | {"order": None if isinstance(order, str) and order == "auto" else order})
    check(jobs=jobs)
    store = CurveStore(_cache_folder(cache))
    return Selection(select_series(as_data(data, exog, transition_exog, na, pool), settings, store, jobs or 1))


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
    form: str | None = None,
    shared: Names | None = None,
    shared_exog: Names | None = None,
    no_intercept: bool | None = None,
    sort_states: str | None = None,
    exog_transform: str | None = None,
    transition_exog: Regressors = None,
    pool: bool = False,
    na: Any = (),
) -> Model:
    """Fit one model by maximum likelihood. With `start_from`, whatever is left as None is that model's."""
    given = dict(locals())
    from ..fitting.estimate import estimate, refit
    from .pipeline import naming_any

    check(states=states, order=order, jobs=jobs)
    _require_model(start_from)
    check_progress(progress)
    if start_from:
        given = _inherited(given, start_from)
    settings = FitSettings(**{name: given[name] for name in vars(FitSettings())})
    if given["states"] is None or given["order"] is None:
        raise SettingError("give --states and --order, or --start-from")
    states, order = int(given["states"]), int(given["order"])
    check_paths(settings.form, order, states)
    series = as_data(data, exog, transition_exog, na, pool, start_from)
    with naming_any(series):
        prepared = prepare_for(series, settings)
        if start_from:
            found = refit(prepared, start_from._process, settings)
        else:
            found = estimate(prepared, order, states, settings, jobs or 1, progress)
    document = model_document(prepared, found, settings)
    if start_from:
        document["settings"]["init"] = "start-from"
    return Model(document)


def simulate(
    model: Model | None = None,
    length: int | None = None,
    *,
    order: int | None = None,
    states: int | None = None,
    radius: float | None = None,
    stay: float | None = None,
    degrees_of_freedom: float | None = None,
    seed: int = _DEFAULT.seed,
    exog: Regressors | Series = None,
    transition_exog: Regressors = None,
) -> Simulation:
    """Draw a series from `model`, or from a random one as in the paper. Values are on the model's scale.

    A model with regressors or transition columns needs their values. `length` is then their number of rows, else 1,000.
    """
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
    return model._simulate(length, series_rng, exog, transition_exog)
