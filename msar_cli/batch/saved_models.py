"""The file of --model or --start-from, which holds one model or a batch's lines, and which is whose."""

from __future__ import annotations

import contextlib
import json
import os
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path, PurePath
from typing import Any, BinaryIO

from ..api.model import Model
from ..errors import MsarError
from ..reading import RECALLED, ReadOptions
from ..series import Series
from ..storage.saved_model import LARGEST_FILE, model_part, parse_json
from ..storage.saved_regimes import regimes_part, saved_regimes
from ..storage.serialise import Document

REGRESSORS = ("exog", "transition_exog")  # keys of a model, and fields of Series and ReadOptions
# What a new series takes from the others, unless a flag says otherwise. Fitted to its levels, it would be no peer.
KIND = (
    *("transform", "exog_transform", "missing", "form", "noise", "sort_states"),
    *("shared_variance", "shared", "shared_exog", "no_intercept"),
)


@contextlib.contextmanager
def _placed(where: str) -> Iterator[None]:
    try:
        yield
    except MsarError as error:
        raise MsarError(error.code, f"{where}: {error.message}") from None


def no_model(series: Series, path: str, advice: str = "") -> MsarError:
    advice = advice or "models go by the series' name, and by its source where names repeat"
    return MsarError("no_model", f"{series.source}, {series.name[:80]!r}: {path} has no model of it; {advice}")


@dataclass(frozen=True, eq=False)
class SavedModel:
    """A model as text, which is quick to send to a worker, and the little that the caller must know of it."""

    path: str
    line: bytes  # its JSON, or its selection's
    keyed: bool  # whether it is for its own series alone
    source: str | None
    name: str | None
    reading: Document
    regressors: dict[str, tuple[str, ...]]
    shape: str  # models of one shape give the same CSV columns
    kind: Document  # those of KIND that it states
    regimes: bool = False  # whether it is a result of `regimes`

    def model(self) -> Any:
        """A `Model`, or `SavedRegimes`."""
        with _placed(self.path):
            return (saved_regimes if self.regimes else Model)(json.loads(self.line))

    @property
    def pooled(self) -> bool:
        return not self.regimes and self.model().pooled

    def narrowed(self, series: Any) -> Any:
        """A file is read once for all its models, and so with regressors that only others have."""
        for field, wanted in self.regressors.items():
            names = getattr(series, f"{field}_names", wanted)
            if self.keyed and names != wanted and set(wanted) <= set(names):
                columns = getattr(series, field)[:, [names.index(name) for name in wanted]] if wanted else None
                changes: Document = {field: columns, f"{field}_names": wanted}
                series = replace(series, **changes)
        return series


def _saved(path: str, line: bytes, document: Any, regimes: bool) -> SavedModel:
    model = regimes_part(document) if regimes else model_part(document)
    try:
        regressors = {field: tuple(map(str.__str__, model.get(field, ()))) for field in REGRESSORS}
        size = () if regimes else (len(model["states"]), model["order"])
        shape = ascii((size, model.get("form"), model.get("columns"), regressors))
        source, name = (None if model.get(key) is None else str(model[key]) for key in ("source", "series"))
        reading = dict(model.get("reading", {}))
        reading["na"] = tuple(map(str.__str__, reading.get("na", ())))
        reading["columns"] = tuple(map(str.__str__, model.get("columns", ())))
        stated = {} if regimes else dict(model.get("settings") or {}) | model
        kind = {key: stated[key] for key in KIND if stated.get(key) is not None}
    except (TypeError, ValueError, KeyError):
        (saved_regimes if regimes else Model)(model)  # names the fault
        raise MsarError("bad_model", "its `reading` is damaged") from None
    return SavedModel(path, line.rstrip() + b"\n", True, source, name, reading, regressors, shape, kind, regimes)


def _object(line: bytes) -> Document | None:
    with contextlib.suppress(ValueError, RecursionError):
        return found if isinstance(found := json.loads(line), dict) else None
    return None


def _documents(path: str, stream: BinaryIO) -> Iterator[tuple[str, bytes, Any]]:
    """Where each is, its line, and its content. One that is laid out over many lines gets a line."""
    line = stream.readline(LARGEST_FILE + 1)
    if not line.isascii() or b"\0" in line or _object(line) is None:
        whole = line + stream.read(LARGEST_FILE + 1)
        with contextlib.suppress(UnicodeError):  # as PowerShell's > and Notepad write it
            whole = whole.decode(json.detect_encoding(whole)).encode()
        if _object(whole.lstrip().partition(b"\n")[0]) is None:
            with _placed(path):
                document = parse_json(whole)
            yield path, json.dumps(document).encode(), document
            return
        lines: Iterable[bytes] = (whole + stream.read()).split(b"\n")
    else:
        lines = (line, *iter(lambda: stream.readline(LARGEST_FILE + 1), b""))
    for number, line in enumerate(lines, 1):
        if line.strip():
            where = f"{path}, line {number}" if number > 1 else path
            with _placed(where):
                yield where, line, parse_json(line)


@cache
def _real(path: str) -> str:
    return os.path.realpath(path) if "\0" not in path else path


def _same_file(one: str | None, other: str | None) -> bool:
    """Also where one was typed from further up, as data/a.csv and /home/me/data/a.csv."""
    if one is None or other is None:
        return False
    short, long = sorted((PurePath(one).parts, PurePath(other).parts), key=len)
    return long[-len(short) :] == short or _real(one) == _real(other)


class SavedModels:
    def __init__(self, path: str, batch: bool, regimes: bool = False) -> None:
        """`batch` says that the models are for several series; `regimes`, that they are results of that command."""
        self.path, self._regimes = path, regimes
        self.all: list[SavedModel] = []
        self._failed: set[tuple[str, str]] = set()  # the source and name of each error line
        try:
            with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as stream:
                self._load(stream, batch)
        except OSError as error:
            code = "file_not_found" if isinstance(error, FileNotFoundError) else "cannot_open"
            raise MsarError(code, f"{path}: cannot read the model: {error.strerror}") from None
        self.all = list({(saved.source, saved.name): saved for saved in self.all}.values())  # the last of repeats
        self.for_all = None if self.all[0].keyed else self.all[0]
        self._options: dict[tuple[ReadOptions, str | None], ReadOptions] = {}
        self._inputs: set[str] = set()
        self._by_name: dict[str | None, list[SavedModel]] = defaultdict(list)
        self._by_file: dict[str, list[SavedModel]] = defaultdict(list)  # by the last part of the path
        for saved in self.all:
            self._by_name[saved.name].append(saved)
            self._by_file[PurePath(saved.source or "").name].append(saved)
        self._failed_names = {name for _, name in self._failed}

    def _load(self, stream: BinaryIO, batch: bool) -> None:
        count = 0
        for count, (where, line, document) in enumerate(_documents(self.path, stream), 1):  # noqa: B007
            if isinstance(document, dict) and document.get("status") == "error":
                error = document.get("error")
                if not isinstance(error, dict) or error.get("code") != "no_model":  # which says nothing of its data
                    self._failed.add((str(document.get("source")), str(document.get("series") or "")))
                continue
            with _placed(where):
                self.all.append(_saved(self.path, line, document, self._regimes))
        if not self.all:
            raise MsarError("bad_model", f"{self.path}: it has no model, as when its series failed")
        if count == 1:
            (only,) = self.all
            pooled = only.pooled
            # One model serves every series, unless it is all that a batch had.
            of_batch = "group_by" in only.reading or self.path.lower().endswith((".jsonl", ".ndjson"))
            self.all = [replace(only, keyed=batch and of_batch and only.name is not None and not pooled)]

    def expect(self, files: Iterable[str]) -> None:
        """A model that was fitted to one of these files is lent to no other."""
        self._inputs = set(map(_real, files))

    def of_file(self, source: str) -> list[SavedModel]:
        if self.for_all:
            return self.all
        near = self._by_file.get(PurePath(source).name, [])
        exact = [saved for saved in near if saved.source == source]
        return exact or [saved for saved in near if _same_file(saved.source, source) and self._free(saved, source)]

    def _free(self, saved: SavedModel, source: str) -> bool:
        own = _real(saved.source or "")
        return own == _real(source) or own not in self._inputs

    def find(self, source: str | None, name: str | None) -> SavedModel | None:
        if self.for_all or source is None:
            return self.for_all
        named = self._by_name.get(name, [])
        if len(named) == 1 and name not in self._failed_names and (source, "") not in self._failed:
            return named[0] if self._free(named[0], source) else None
        found = [saved for saved in self.of_file(source) if saved.name == name]
        return found[0] if len(found) == 1 else None

    def kinds(self) -> dict[str, list[Any]]:
        """The distinct values that the models have of each of KIND."""
        found = {
            key: {ascii(saved.kind[key]): saved.kind[key] for saved in self.all if key in saved.kind} for key in KIND
        }
        return {key: list(values.values()) for key, values in found.items() if values}

    def lacking(self, series: Series) -> MsarError:
        grouping = self.all[0].reading.get("group_by")
        if not grouping or series.reading.get("group_by"):
            return no_model(series, self.path)
        columns = [grouping] if isinstance(grouping, str) else grouping
        return no_model(series, self.path, "for all its series, give " + " ".join(f"--group-by {c}" for c in columns))

    def options(self, given: ReadOptions, source: str) -> ReadOptions:
        """The models supply what the flags leave open: the column, the regressors, and the codes for missing."""
        own = self.of_file(source)
        key = (given, source if own else None)  # a folder of new files would go through all the models for each
        if key not in self._options:
            self._options[key] = self._recall(given, own or self.all)
        return self._options[key]

    @staticmethod
    def _recall(given: ReadOptions, models: Sequence[SavedModel]) -> ReadOptions:
        def agreed(values: Sequence[Any]) -> Any:
            return values[0] if all(value == values[0] for value in values) else None

        def joined(lists: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
            return tuple(dict.fromkeys(text for texts in lists for text in texts))

        recalled: Document = {field: joined(saved.regressors[field] for saved in models) for field in REGRESSORS}
        fields = list(RECALLED)
        if given.group_by and not (given.column or given.all_columns):
            fields += ["column", "all_columns"]
        recalled |= {field: agreed([saved.reading.get(field) for saved in models]) for field in fields}
        recalled["na"] = joined(saved.reading["na"] for saved in models)
        recalled["joint"] = all(saved.reading["columns"] for saved in models)
        recalled["columns"] = agreed([saved.reading["columns"] for saved in models])
        recalled["preferred_column"] = agreed([saved.reading.get("column", saved.name) for saved in models])
        changes: Document = {field: value for field, value in recalled.items() if value and not getattr(given, field)}
        return replace(given, **changes, exclude_recalled="exclude" in changes)
