"""The JSON of `msar regimes`, and its CSV. docs/regimes.md describes the keys."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np

from ..preparation import scale_name
from ..regimes.find import Finding
from ..regimes.paths import edges
from .documents import head, warnings
from .saved_regimes import REGIMES_SCHEMA
from .serialise import Document, plain
from .sheet import Columns


def regimes_document(finding: Finding) -> Document:
    series, path = finding.prepared.series, finding.path
    bounds = edges(path).tolist()

    def time(row: int) -> str:
        return str(row + 1 if series.labels is None else series.labels[row])

    episodes = [
        {"regime": int(path[first]) + 1, "first_row": first + 1, "last_row": stop}
        | {"start": time(first), "end": time(stop - 1), "rows": stop - first}
        for first, stop in zip(bounds[:-1], bounds[1:], strict=True)
    ]
    sizes, visits = (np.bincount(rows, minlength=len(finding.profiles)) for rows in (path, path[bounds[:-1]]))
    regimes = [
        {"regime": index + 1, "rows": sizes[index], "share": sizes[index] / len(path), "episodes": visits[index]}
        | asdict(profile)
        for index, profile in enumerate(finding.profiles)
    ]
    document = {
        "source": series.source,
        "series": series.name,
        "status": "ok",
        "transform": finding.transform,
        "scale": scale_name(series.name, finding.transform),
        "n_regimes": len(regimes),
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
    return head(REGIMES_SCHEMA) | plain(document)


def episode_columns(document: Document) -> Columns:
    """A row an episode, with what its regime is like."""
    episodes, regimes = document["episodes"], document["regimes"]
    own = {key: [episode[key] for episode in episodes] for key in episodes[0]}
    alike = {key: [regimes[regime - 1][key] for regime in own["regime"]] for key in ("mean", "sd", "description")}
    return {key: own[key] for key in ("regime", "first_row", "last_row", "start", "end", "rows")} | alike | own
