"""What a result of `regimes` holds so that its regimes can be recognised again, and reading that back."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats
from ..errors import MsarError
from ..regimes.request import RegimeSettings
from ..series import Series
from ..settings import CHOICES
from ..watching.kernels import rows
from ..watching.likeness import MOST_LAGS, Likeness
from ..watching.recogniser import Recogniser
from ..watching.saved import SavedRegimes, Time, last_time
from .serialise import Document, plain

REGIMES_SCHEMA, RECOGNISER_SCHEMA = "msar.regimes/1", "msar.recogniser/1"


def time_text(time: Time | None) -> str | float | None:
    return None if time is None else str(time) if isinstance(time, np.datetime64) else float(time)


def time_of(text: Any) -> Time | None:
    time = None if text is None else np.datetime64(text) if isinstance(text, str) else float(text)
    if time is not None and np.isnan(time):
        raise ValueError("no time")
    return time


def likeness_document(regime: Likeness) -> Document:
    partials = [np.trim_zeros(own, "b").tolist() for own in regime.partials]
    return {"rows": regime.rows, "terms": regime.terms.tolist(), "partials": partials}


def saved_part(series: Series, recogniser: Recogniser, transforms: Sequence[str], sureness: float) -> Document:
    """The last keys of a result."""
    regimes = [
        likeness_document(regime)
        | {"trust": recogniser.trust[k], "centres": recogniser.centres[k], "departures": recogniser.departures[k]}
        for k, regime in enumerate(recogniser.regimes)
    ]
    own = {
        "schema": RECOGNISER_SCHEMA,
        "time": time_text(last_time(series)),
        "transforms": transforms,
        "telling": recogniser.telling.astype(int),
        "price": recogniser.price,
        "handicaps": recogniser.handicaps,
        "agreement": recogniser.agreement,
        "sureness": sureness,
        "regimes": regimes,
    }
    as_of = str(series.known_rows if series.labels is None else series.labels[series.known_rows - 1])
    return plain({"as_of": as_of, "reading": dict(series.reading), "recogniser": own})


def numbers(value: Any, shape: tuple[int, ...], low: float = -math.inf, high: float = math.inf) -> Floats:
    """The kernels check no bounds, so nothing reaches them unchecked."""
    array = np.array(value, float)
    if array.shape != shape or not (np.isfinite(array) & (low <= array) & (array <= high)).all():
        raise ValueError("numbers out of shape or range")
    return array


def likeness_of(entry: Document, columns: int) -> Likeness:
    terms, lags = numbers(entry["terms"], (columns, rows.ORDER)), max(map(len, entry["partials"]))
    padded = [[*own, *[0.0] * (lags - len(own))] for own in entry["partials"]]
    partials = numbers(padded, (columns, min(lags, MOST_LAGS)), -0.9999, 0.9999)
    for _, scale, degrees, low, high, _, leap, parent, link in terms.tolist():
        if not (
            min(scale, leap) > 0 and 1 <= degrees <= 1e6 and low <= high and 0 <= parent < columns and abs(link) < 1
        ):
            raise ValueError("terms out of range")
    return Likeness(terms, partials, int(entry["rows"]))


def recogniser_of(own: Document, count: int, columns: int) -> Recogniser:
    entries = own["regimes"]
    return Recogniser(
        tuple(likeness_of(entry, columns) for entry in entries),
        numbers(own["telling"], (columns,)) > 0,
        numbers([entry["trust"] for entry in entries], (count, count), 0, 1),
        numbers([entry["centres"] for entry in entries], (count, count), -rows.MOST, rows.MOST),
        numbers([entry["departures"] for entry in entries], (count, columns, rows.DEPARTURES), 0, 1),
        float(numbers(own["price"], (), 0.1, 1e4)),
        numbers(own["handicaps"], (count,), -rows.MOST, rows.MOST),
        float(numbers(own["agreement"], (), 0, 1)),
    )


def refuse_newer(schema: Any, known: str, where: str = "") -> None:
    if schema != known and isinstance(schema, str) and re.fullmatch(rf"{known[:-1]}[1-9]\d*", schema):
        message = f"its schema is {schema}, which is newer than this release reads; upgrade msar"
        raise MsarError("newer_format", where + message)


def regimes_part(document: Any) -> Document:
    """The document, if it is a result of `regimes`."""
    schema = document.get("schema") if isinstance(document, Mapping) else None
    refuse_newer(schema, REGIMES_SCHEMA)
    if schema != REGIMES_SCHEMA or "regimes" not in document:
        raise MsarError("bad_model", "it holds no saved regimes; save some with msar regimes FILE -o SAVED.json")
    return dict(document)


def _check_result(document: Document) -> None:
    """The keys that every release wrote, as far as they are used."""
    regimes, last = document["regimes"], document["episodes"][-1]
    RegimeSettings(**{name: value for name, value in document["settings"].items() if name in vars(RegimeSettings)})
    texts = [last["start"], document["transform"], *document.get("columns", ())]
    texts += [text for key in ("na", "exclude") for text in document.get("reading", {}).get(key, ())]
    for number, regime in enumerate(regimes, 1):
        texts.append(regime["description"])
        figures = [regime[key] for key in ("mean", "sd", "autocorrelation")]
        if regime["regime"] != number or not all(isinstance(one, int | float | None) for one in figures):
            raise ValueError("regimes out of order")
    for episode in document["episodes"]:
        counts = episode["regime"], episode["rows"]
        if not all(type(count) is int and count > 0 for count in counts) or episode["regime"] > len(regimes):
            raise ValueError("an episode of no regime")
    if not all(isinstance(text, str) for text in texts):
        raise ValueError("a name that is no text")


def saved_regimes(document: Any) -> SavedRegimes:
    document = regimes_part(document)
    try:
        _check_result(document)
        count, own = len(document["regimes"]), document.get("recogniser")
        if own is None:
            numbers([[one["mean"], one["sd"], one["autocorrelation"]] for one in document["regimes"]], (count, 3))
            saved = SavedRegimes(document, None, (document["transform"],), None, 1.0)
        else:
            refuse_newer(own["schema"], RECOGNISER_SCHEMA)
            transforms, sureness = tuple(own["transforms"]), float(numbers(own["sureness"], (), 0, 1))
            recogniser = recogniser_of(own, count, len(transforms))
            saved = SavedRegimes(document, recogniser, transforms, time_of(own["time"]), sureness)
        if len(saved.transforms) != max(len(saved.columns), 1) or set(saved.transforms) - set(CHOICES["transform"]):
            raise ValueError("unknown transforms")
        if not saved.columns and saved.transforms != (document["transform"],):
            raise ValueError("two transforms")
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        if isinstance(error, MsarError) and error.code == "newer_format":
            raise
        fault = f"no key {error}" if isinstance(error, KeyError) else str(error)[:80]
        raise MsarError("bad_model", f"the saved regimes are damaged ({fault}); find them anew") from None
    return saved
