"""A saved model, and the one series to use it on."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..api.model import Model
from ..errors import MsarError
from ..reading import ReadOptions, Unreadable, read_each, read_series
from ..series import Series
from ..settings import SettingError

if TYPE_CHECKING:
    from ..batch.saved_models import SavedModel, SavedModels


def with_transform(saved: Model | None, transform: str | None) -> Model:
    assert saved  # the engine gives every series of decode and forecast its model
    if transform in (None, saved.transform):
        return saved
    if "transform" in saved.to_dict():
        raise SettingError(f"--transform {transform} contradicts the model, which has {saved.transform}")
    return Model(saved.to_dict() | {"transform": transform})  # a hand-written model says nothing of it


def _read_group(file: str, options: ReadOptions, name: str | None) -> Series | None:
    """None if the file has no such grouping column, as when it holds that one series alone."""
    for item in read_each(file, options):
        if isinstance(item, Unreadable) and item.name in (None, name):
            if item.error.code == "column_not_found" and "--group-by" in item.error.message and file != "-":
                return None
            raise item.error
        if isinstance(item, Series) and item.name == name:
            return item
    columns = "/".join(options.group_by)
    raise MsarError("no_values", f"{file}: the model is of {name!r}, and {columns!r} has no such group")


def series_and_model(
    file: str, given: ReadOptions, stored: SavedModels, needed: bool
) -> tuple[Series, SavedModel | None]:
    """A lone model also says which group of the file is its series."""
    only = stored.for_all
    if only and only.name is not None and "group_by" in only.reading and not only.pooled:
        grouped = stored.options(replace(given, group_by=only.reading["group_by"]), file)
        if series := _read_group(file, grouped, only.name):
            return series, only
    series = read_series(file, stored.options(given, file))
    saved = stored.find(series.source, series.name)
    if needed and not saved:
        raise stored.lacking(series)
    return series, saved
