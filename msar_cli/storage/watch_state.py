"""What `watch` remembers of one series, as plain data. Numbers are kept to the last bit, so a run goes on exactly."""

from __future__ import annotations

import base64
import zlib

import numpy as np

from ..arrays import Floats
from ..watching.bookmark import Bookmark
from ..watching.follower import Follower
from ..watching.kernels import rows
from ..watching.saved import SavedRegimes
from .saved_regimes import likeness_document, likeness_of, numbers, time_of, time_text
from .serialise import Document


def _packed(array: Floats) -> str:
    return base64.b64encode(array.astype("<f8").tobytes()).decode()


def _unpacked(text: str, *shape: int) -> Floats:
    return np.frombuffer(base64.b64decode(text), "<f8").astype(float).reshape(shape)


def _digest(saved: SavedRegimes) -> int:
    known = saved.recogniser
    assert known
    parts = (*(part for one in known.regimes for part in (one.terms, one.partials)), known.trust, known.departures)
    return zlib.crc32(b"".join(part.astype("<f8").tobytes() for part in parts))


def state_of(follower: Follower) -> Document:
    watcher, mark, saved = follower.watcher, follower.earlier or follower.here, follower.saved
    return {
        "model": _digest(saved),
        "descriptions": saved.descriptions,
        "transforms": saved.transforms,
        "regime": watcher.regime,
        "start": follower.start,
        "as_of": follower.as_of,
        "watching": follower.watching,
        "seen": watcher.seen,
        "since": watcher.since,
        "review": watcher.review,
        "stranger": watcher.stranger and likeness_document(watcher.stranger),
        "rows": mark.rows,
        "checksum": mark.checksum,
        "times": [time_text(mark.first_time), time_text(mark.time)],
        "opening": _packed(mark.opening),
        "closing": _packed(mark.closing),
        "before": _packed(follower.before),
        "recent": _packed(watcher.recent),
        "memory": None if watcher.memory is None else _packed(watcher.memory),
        "tally": _packed(watcher.tally[:, rows.ODDS :]),
        "labels": [list(follower.labels), list(follower.labels.values())],
    }


def _resume_evidence(follower: Follower, state: Document) -> None:
    watcher = follower.watcher
    watcher.review = int(state["review"])
    if watcher.regime is None:
        watcher.stranger = likeness_of(state["stranger"], len(follower.before))
        numbers(watcher.review, (), watcher.seen + 1)
    watcher.arm()
    watcher.tally[:, rows.ODDS :] = _unpacked(state["tally"], len(watcher.tally), -1)
    watcher.memory = _unpacked(state["memory"], *watcher.scorer.blank_memory().shape)
    numbers(watcher.memory[..., rows.DEPTH], watcher.memory.shape[:2], 0, watcher.memory.shape[2] - rows.LAGS)


def resume(follower: Follower, state: Document) -> None:
    """Go on where an earlier run ended. Raises what a wrong key or shape does, if the state is damaged.

    Under a renewed model, the announced regime still holds. Regimes that were found anew speak for the rows that they
    were found in.
    """
    saved, watcher, columns = follower.saved, follower.watcher, len(follower.before)
    same_scale = tuple(state["transforms"]) == saved.transforms
    same = same_scale and state["model"] == _digest(saved)
    words = state["descriptions"]
    renewed = same_scale and saved.document.get("basis") == "saved" and saved.descriptions[: len(words)] == words
    first_time, time = map(time_of, state["times"])
    covered = time is not None and type(time) is type(saved.time) and time <= saved.time
    if len(state["transforms"]) != columns or not state["rows"] or (covered and not (same or renewed)):
        return
    opening, closing = (_unpacked(state[key], -1, columns) for key in ("opening", "closing"))
    follower.earlier = Bookmark(opening, closing, int(state["rows"]), int(state["checksum"]), first_time, time)
    follower.as_of, follower.watching = str(state["as_of"]), bool(state["watching"]) or not same
    follower.labels = dict(zip(*state["labels"], strict=True))
    watcher.seen = watcher.since = int(state["seen"])
    if not same_scale:
        return
    follower.start, follower.before = str(state["start"]), _unpacked(state["before"], columns)
    watcher.since, watcher.recent = int(state["since"]), _unpacked(state["recent"], -1, columns)
    watcher.regime = None
    if (same or renewed) and state["regime"] is not None:
        watcher.regime = int(numbers(state["regime"], (), 0, len(saved.descriptions) - 1))
    if same and state["memory"] is not None:
        _resume_evidence(follower, state)
