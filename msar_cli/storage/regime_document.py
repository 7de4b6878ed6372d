"""The JSON of `msar regimes`, and its CSV. docs/regimes.md describes the keys."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from ..preparation import scale_name
from ..regimes.find import Finding
from ..regimes.paths import edges
from ..regimes.profiles import Profile
from .documents import head, warnings
from .saved_regimes import REGIMES_SCHEMA
from .serialise import Document, plain
from .sheet import Columns


def _profile(profile: Profile, finding: Finding) -> Document:
    own, names = asdict(profile), finding.prepared.series.columns
    columns = own.pop("columns")
    if names:
        figures = zip(names, columns, finding.transforms, strict=True)
        own["columns"] = {name: {"mean": mean, "sd": sd, "transform": scale} for name, (mean, sd), scale in figures}
    return own


def regimes_document(finding: Finding) -> Document:
    series, path = finding.prepared.series, finding.path
    bounds = edges(path).tolist()

    def time(row: int) -> str:
        return str(row + 1 if series.labels is None else series.labels[row])

    episodes = [
        {"regime": int(path[first]) + 1, "first_row": first + 1, "last_row": stop}
        | {"start": time(first), "end": time(stop - 1), "rows": stop - first}
        | {"earliest_row": early + 1, "latest_row": late + 1, "earliest": time(early), "latest": time(late)}
        for first, stop, (early, late) in zip(bounds[:-1], bounds[1:], finding.sureness.starts.tolist(), strict=True)
    ]
    sizes, visits = (np.bincount(rows, minlength=len(finding.profiles)) for rows in (path, path[bounds[:-1]]))
    regimes = [
        {"regime": index + 1, "rows": sizes[index], "share": sizes[index] / len(path), "episodes": visits[index]}
        | _profile(profile, finding)
        for index, profile in enumerate(finding.profiles)
    ]
    leading = int(finding.importance.argmax())
    document: Document = {
        "source": series.source,
        "series": series.name,
        "status": "ok",
        "transform": finding.transforms[0] if len(set(finding.transforms)) == 1 else "mixed",
        "scale": scale_name(series.columns[leading] if series.columns else series.name, finding.transforms[leading]),
        "n_regimes": len(regimes),
        "confidence": round(finding.sureness.confidence, 3),
        "count_probabilities": finding.sureness.counts.round(4),
        "basis": finding.basis,
        "regimes": regimes,
        "episodes": episodes,
        "current": {key: episodes[-1][key] for key in ("regime", "start", "rows")},
        "uses_hindsight": True,
        "alternatives": [
            {"flags": other.flags, "n_regimes": other.count, "episodes": other.episodes}
            for other in finding.alternatives
        ],
        "settings": asdict(finding.settings),
        "warnings": warnings(finding.notices),
    }
    if series.columns:
        document["columns"] = list(series.columns)
        document["importance"] = dict(zip(series.columns, finding.importance.round(4).tolist(), strict=True))
    return head(REGIMES_SCHEMA) | plain(document)


def episode_columns(document: Document) -> Columns:
    """A row an episode, with what its regime is like."""
    episodes, regimes = document["episodes"], document["regimes"]
    own = {key: [episode[key] for episode in episodes] for key in episodes[0]}
    alike = {key: [regimes[regime - 1][key] for regime in own["regime"]] for key in ("mean", "sd", "description")}
    return {key: own[key] for key in ("regime", "first_row", "last_row", "start", "end", "rows")} | alike | own
