"""A whole draw: what the user asks for, the path, and one column or several."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from msar_cli.regimes.network import LEVEL, METER
from msar_cli.regimes.paths import renumbered
from msar_cli.regimes.request import ASPECTS

from . import episodes, kinds
from .chance import Chance, unit
from .nuisances import recorded
from .prior import KINDS, PATHS, SPREADS, Kind
from .stage import Stage
from .textures import noise, texture

ASKED = {"all": 81, "level": 14, "variance": 5}


@dataclass(frozen=True, eq=False)
class Draw:
    values: np.ndarray  # (rows, columns), NaN where missing
    path: np.ndarray
    by: str
    motion: int  # LEVEL, WALK or METER; several columns come differenced already
    kind: str


def _kind(rng: Chance, rows: int, by: str) -> Kind:
    return rng.weighted({kind: kind.weights[ASPECTS.index(by)] * min(rows / kind.rows / 3, 1) ** 2 for kind in KINDS})


def _path(rng: Chance, rows: int, kind: Kind, single: float = 1.0) -> np.ndarray:
    """Short series have one regime more often."""
    if not kind.counts or rng.often(single * (0.27 if rows < 650 else 0.14)):
        return np.zeros(rows, int)
    count = rng.weighted({count: weight**kind.counts for count, weight in episodes.COUNTS.items()})
    count = min(count, max(rows // max(kind.rows, 20), 2))
    return renumbered(rng.weighted(dict(zip(PATHS, kind.paths, strict=True)))(rng, rows, count))


def _others(rng: Chance, rows: int) -> Stage:
    return Stage(rng, rng.pick(episodes.once, episodes.few)(rng, rows, rng.pick(2, 2, 3)))


def _ignored(rng: Chance, values: np.ndarray, by: str, other: Stage) -> np.ndarray:
    """With regimes of their own in what the user has asked to ignore."""
    if by == "variance":
        return values + other.steps(rng.size(0.7, 10) * values.std())
    middle = np.convolve(np.pad(values, 4, "edge"), np.ones(9) / 9, "valid")
    calmer = np.exp(-rng.size(0.4, 1) * other.path.clip(max=1.5))
    if rng.often(0.6):
        return middle + (values - middle) * calmer / calmer.mean()
    return values + np.diff(values).std() * calmer * rng.size(0.5, 1.5) * noise(rng, len(values), 8, "white")


def _with_outage(rng: Chance, values: np.ndarray, path: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """However brief, a stretch far outside all else is a regime."""
    spell, values, path = episodes.spell(rng, len(values)), values.copy(), path.copy()
    lasting = np.median(np.lib.stride_tricks.sliding_window_view(values, 3)[:: len(values) // 2000 + 1], axis=1)
    low, high, fine = lasting.min(), lasting.max(), np.median(np.abs(np.diff(values)))
    away = max(rng.size(0.3, 8) * (high - low), 4 * fine, 0.1 * np.ptp(values))
    if rng.often(0.3):  # below a floor, where the noise is slight
        away, high = max(away / 8, 8 * fine), None
    level = high + away if high is not None and rng.often(0.45) else low - away
    own = values[spell] - np.median(values[spell])
    values[spell] = level + own * min(rng.pick(0, 0.3, 1, 1), away / (np.abs(own).max() + 1e-12) / 2)
    path[spell] = path.max() + 1
    return values, renumbered(path)


def _summed(rng: Chance, changes: np.ndarray, motion: int) -> np.ndarray:
    """A price, a rate or a register, as users download it."""
    total = np.cumsum(changes)
    if motion == METER:
        if rng.often(0.3):  # it is replaced, or rolls over
            row = rng.integers(2, len(total))
            total[row:] -= total[row] + rng.pick(0, rng.size(0.1, 50)) * total[-1]
        return total
    return np.exp(total / (np.ptp(total) + 1e-9) * rng.size(0.1, 5)) if rng.often(0.65) else total


def _one_column(rng: Chance, rows: int, by: str) -> Draw:
    kind = _kind(rng, rows, by)
    path, motion = _path(rng, rows, kind), LEVEL
    values = kind.draw(Stage(rng, path, 0.75 if by == "level" else 1.0))
    if by != "all" and rng.often(0.5):
        values = _ignored(rng, values, by, _others(rng, rows))
    if by == "level" and rng.often(0.08):
        path, kind = 0 * path, SPREADS
        values = rng.pick(kinds.spreads, kinds.returns)(Stage(rng, _path(rng, rows, kind, 0.0)))
    if kind.sums != LEVEL and rng.often(0.55 if by == "all" else 0.15):
        values, motion = _summed(rng, values, kind.sums), kind.sums
    elif by != "variance" and kind.sums == LEVEL and rng.often(0.16 if path.max() == 0 else 0.045):
        values, path = _with_outage(rng, values, path)
    values = recorded(rng, values)
    if rows > 100 and rng.often(0.1):  # rows were lost, so cycles slip
        kept = np.sort(rng.integers(rows, size=int(rows * rng.size(0.003, 0.04))))
        values, path = np.delete(values, kept), renumbered(np.delete(path, kept))
    return Draw(values[:, None], path, by, motion, kind.draw.__name__)


def _bystander(rng: Chance, rows: int) -> np.ndarray:
    """A column without regimes. It may drift far, as a temperature does."""
    if rng.often(0.3):
        return rng.drift(rows, rng.size(rows / 25, rows)) + rng.size(0.003, 1) * noise(rng, rows, 30)
    return _kind(rng, rows, "all").draw(Stage(rng, np.zeros(rows, int)))


def _correlated(rng: Chance, path: np.ndarray, columns: int) -> np.ndarray:
    """Only the way in which some columns move together changes."""
    rows, count, moving = len(path), path.max() + 1, rng.pick(2, 2, min(3, columns), columns)
    links = rng.permutation(np.linspace(-1, 1, count)) if count > 1 else np.zeros(1)
    links = rng.pick(links, (links + 1) / 2) if count < 3 else links
    link = links[path] * rng.uniform(0.6, 0.97)
    common, root = rng.standard_normal(rows), rng.pick(0, 0, 0.5, 0.8)
    found = [_bystander(rng, rows) if rng.often(0.4) else rng.red(rows, root) for _ in range(columns - moving)]
    for column in range(moving):
        load = np.sqrt(np.abs(link)) * (np.sign(link) if column % 2 else 1)
        own = load * common + np.sqrt(1 - load**2) * rng.standard_normal(rows)
        found.append(lfilter([1], [1, -root], own))
    return np.column_stack(found)


def _several_columns(rng: Chance, rows: int, columns: int, by: str) -> Draw:
    kind = _kind(rng, rows, by)
    path = _path(rng, rows, kind, 0.7)
    if by == "all" and rows > 150 and rng.often(0.1):
        path = _path(rng, rows, SPREADS, 0.5) % 3
        return Draw(_correlated(rng, path, columns), path, by, LEVEL, "correlations")
    count, telling = path.max() + 1, rng.pick(1, 2, columns, columns, int(rng.integers(1, columns + 1)))
    faint = telling ** -rng.uniform(0, 0.35) * (0.75 if by == "level" else 1.0)
    alike, found, seen = rng.often(0.65), [], []
    ignored = _others(rng, rows) if by != "all" and rng.often(0.5) else None
    for column in range(telling):
        # A column may tell only some of the regimes apart, and be a little late.
        joins = (
            np.arange(count) if telling == 1 or rng.often(0.6) else rng.integers(rng.pick(2, count, count), size=count)
        )
        own = renumbered(joins[path])
        late = int(rng.size(1, rows / len(Stage(rng, path).lengths) / 12)) if column and rng.often(0.2) else 0
        own = renumbered(np.pad(own, (late, 0), "edge")[:rows])
        other = _kind(rng, rows, by)
        found.append((kind if alike or not column or not other.counts else other).draw(Stage(rng, own, faint)))
        if ignored:  # at the same rows in all columns, as when a whole economy calms
            found[-1] = _ignored(rng, found[-1], by, ignored)
        seen.append(joins)
    path = np.unique(np.array(seen).T, axis=0, return_inverse=True)[1].ravel()[path]
    while len(found) < columns:
        near_copy = unit(rng.pick(*found)) * rng.pick(1, -1) + rng.size(0.01, 1) * noise(rng, rows, 20)
        found.append(near_copy if rng.often(0.2) else _bystander(rng, rows))
    if rng.often(0.45):  # something moves them all
        common = texture(rng, rows, rows / len(Stage(rng, path).lengths) / 2) * rng.size(0.3, 1.5)
        found = [one + rng.normal(0.7, 0.5) * np.median(np.abs(np.diff(one))) * common for one in found]
    values = np.column_stack([recorded(rng, one) for one in found])
    if rng.often(0.2):  # a sensor is off for a time, or misses rows
        first, column = rng.integers(rows), rng.integers(telling == 1, columns)
        values[first : first + int(rows * rng.size(0.03, 0.6)), column] = np.nan
        values[rng.random(rows) < rng.pick(0, 0.05, 0.3), column] = np.nan
    return Draw(values, renumbered(path), by, LEVEL, kind.draw.__name__)


def draw(rng: Chance, rows: int, columns: int = 1) -> Draw:
    by = rng.weighted(ASKED)
    return _one_column(rng, rows, by) if columns == 1 else _several_columns(rng, rows, columns, by)
