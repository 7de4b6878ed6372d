"""`select` and `fit`. Keywords are the commands' flags, with the same defaults."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, Literal

import numpy as np

from ..pooling import prepare_for
from ..progress import SILENT, Progress
from ..settings import JOINT_CRITERION, FitSettings, SelectSettings, SettingError, check, check_paths
from ..storage.curve_cache import CurveStore, default_folder
from ..storage.documents import model_document
from .inputs import Data, as_data
from .keywords import check_progress, model_keywords, split
from .model import Model, require_model
from .selection import Selection

# What `start_from` supplies: those that a keyword must not contradict, and those that it may.
KEPT = ("transform", "exog_transform", "form")
RECALLED = ("noise", "shared_variance", "shared", "shared_exog", "no_intercept", "sort_states")


def _cache_folder(cache: object) -> Path | None:
    if cache is None or isinstance(cache, bool | np.bool_):
        return default_folder() if cache else None
    if not isinstance(cache, str | os.PathLike) or "\0" in str(cache):
        raise SettingError(f"cache must be True, False or a folder, not {cache!r}")
    return Path(cache)


def _inherited(given: dict[str, Any], model: Model) -> dict[str, Any]:
    """What `given` leaves open is the model's."""
    earlier, given = model.to_dict(), dict.fromkeys((*KEPT, *RECALLED, "missing")) | given
    kept = {"states": model.n_states, "order": model.order}
    kept |= {name: earlier.get(name, getattr(FitSettings, name)) for name in KEPT}
    check(**{name: given[name] for name in kept})
    for name, value in kept.items():
        if given[name] not in (None, value):
            flag = "--" + name.replace("_", "-")
            raise SettingError(f"{flag} {given[name]} contradicts the --start-from model, which has {value}")
    open_ = [name for name in RECALLED if given[name] is None or (isinstance(given[name], tuple) and not given[name])]
    return given | {name: earlier.get(name) for name in open_} | kept | {"missing": model._missing(given["missing"])}


@model_keywords(SelectSettings, joint=True)
def select(
    data: Data,
    order: int | Literal["auto"] = "auto",
    *,
    jobs: int = 1,
    cache: bool | str | os.PathLike[str] | None = True,
    **keywords: Any,
) -> Selection:
    """Choose the number of states. `cache` is a folder for reference curves, True for the usual one, or False.

    With `joint`, the default criterion is evidence.
    """
    from .pipeline import select_series

    inputs, given = split(keywords, SelectSettings, joint=True)
    if inputs.joint and given.get("criterion") is None:
        given["criterion"] = JOINT_CRITERION
    given["order"] = None if isinstance(order, str) and order == "auto" else order
    settings = SelectSettings(**given)
    check(jobs=jobs)
    store = CurveStore(_cache_folder(cache))
    return Selection(select_series(as_data(data, inputs), settings, store, jobs or 1))


@model_keywords(FitSettings, left_open=(*KEPT, *RECALLED, "missing"), joint=True)
def fit(
    data: Data,
    states: int | None = None,
    order: int | None = None,
    *,
    start_from: Model | None = None,
    jobs: int = 1,
    progress: Progress = SILENT,
    **keywords: Any,
) -> Model:
    """Fit one model by maximum likelihood. With `start_from`, whatever is left as None is that model's."""
    from ..fitting.estimate import estimate, refit
    from .pipeline import naming_any

    check(states=states, order=order, jobs=jobs)
    require_model(start_from)
    check_progress(progress)
    inputs, given = split(keywords, joint=True)
    if start_from:
        given = _inherited(given | {"states": states, "order": order}, start_from)
        states, order = given.pop("states"), given.pop("order")
    settings = FitSettings(**given)
    if states is None or order is None:
        raise SettingError("give --states and --order, or --start-from")
    states, order = int(states), int(order)
    check_paths(settings.form, order, states)
    series = start_from._data(data, inputs) if start_from else as_data(data, inputs)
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
