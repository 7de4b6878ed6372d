"""A saved model, and the series to use it on."""

from __future__ import annotations

from dataclasses import replace

import click

from ..api.model import Model
from ..errors import MsarError
from ..reading import ReadOptions, Unreadable, read_each, read_series
from ..series import Series
from .options import Flags
from .reading_flags import read_options


def _load(path: str, transform: str | None) -> Model:
    saved = Model.load(path)
    if transform in (None, saved.transform):
        return saved
    if "transform" in saved.to_dict():
        raise click.UsageError(f"--transform {transform} contradicts the model, which has {saved.transform}")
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
    raise MsarError("no_values", f"{file}: the model is of {name!r}, and {options.group_by!r} has no such group")


def model_and_series(path: str, file: str, flags: Flags) -> tuple[Model, Series]:
    """The model supplies what the flags leave open: its column or group, its regressors, and its codes for missing."""
    if path == file == "-":
        raise click.UsageError("the series and the model cannot both come from standard input")
    saved = _load(path, flags["transform"])
    document, given = saved.to_dict(), read_options(flags)
    before = document.get("reading", {})
    options = replace(
        given,
        exog=given.exog or saved.exog_names,
        na=given.na or tuple(before.get("na", ())),
        preferred_column=before.get("column", document.get("series")),
    )
    if "group_by" in before:
        column, all_columns = given.column or before.get("column"), "all_columns" in before
        grouped = replace(options, group_by=before["group_by"], column=column, all_columns=all_columns)
        if series := _read_group(file, grouped, document.get("series")):
            return saved, series
    return saved, read_series(file, options)
