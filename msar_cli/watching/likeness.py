"""What one regime is like, from its own rows: a level, a range, an autoregression and its noise, for each column."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats
from .kernels.rows import DEGREES, HIGH, LEAP, LEVEL, LINK, LOW, ORDER, PARENT, SCALE, WILD

MOST_LAGS, MOST_JOINT_LAGS, ROWS_A_LAG = 32, 8, 10  # a saved regime must stay small, and each lag be well known
FREEDOMS = np.array([2.0, 3.0, 4.0, 6.0, 10.0, 20.0])  # none is normal: new rows hold more surprises than old ones
GLITCHES = 0.005  # the share of rows at each end that may be faults
MARGIN = 3.0  # standard deviations between the lasting extremes and the ends of the range
FEW = 8  # independent rows; with so many the range's margin is doubled, for the spread is hardly known
BORROWED = 2  # rows' worth of weight that the other regimes' noise has in a regime's own
LEAST_SCALE = 0.3  # of the noise's standard deviation; tied values would draw the scale of a t to 0
ROUNDING = 0.3  # steps between neighbouring values: the noise of rounding to them
LEAST_WILD = 6.0  # scales of noise
ROOM = 1.2  # times what the errors have shown, beyond which one is wild
LEAP_NATS = 13.0  # below the noise's mode: one row in some 100,000 is as unlikely
NO_LEAP = 1e9  # scales of noise; without lags, the range shows a step
RESOLUTION = 1e-3  # of a column's spread: a noiseless regime is given this much noise
TIGHTEST = 0.99  # the link between duplicated columns


@dataclass(frozen=True, eq=False)
class Likeness:
    terms: Floats  # (columns, ORDER), as the kernels name them
    partials: Floats  # (columns, lags), partial autocorrelations; 0 past a column's order
    rows: int  # that it was learned from


@dataclass(frozen=True, eq=False)
class Surroundings:
    """What other rows say of each column."""

    spreads: Floats  # (columns,), within regimes; above 0
    steps: Floats  # (columns,), the least distance between two values, or 0 if that is not known
    terms: Floats  # (columns, ORDER), for a column that has no value in the regime


def has_value(values: Floats) -> Bools:
    """For each row of (rows, columns)."""
    return np.isfinite(values).sum(axis=1) > 0


def rounded(value: float, unit: float) -> float:
    """To four digits of `unit`, which keeps a saved regime short."""
    return round(float(value), 3 - math.floor(math.log10(unit)))


def spread(values: Floats) -> float:
    """The root mean square, with glitches pulled in, and without overflow."""
    sizes = np.sort(np.abs(values))
    most = sizes[-1 - int(2 * GLITCHES * len(sizes))] or sizes[-1]
    return float(most and most * np.sqrt(np.mean((np.minimum(sizes, most) / most) ** 2)))


def independent_rows(rows: int, partials: Floats) -> float:
    """How many would tell the level as well as these do."""
    return float(np.clip(rows * np.prod((1 - partials) / (1 + partials)), min(rows, 3), rows))


def _extremes(known: Floats) -> tuple[float, float]:
    """The least and greatest value that lasted two rows in three, or that is too common for a glitch."""
    lasting = known if len(known) < FEW else np.sort([known[:-2], known[1:-1], known[2:]], axis=0)[1]
    ordered, cut = np.sort(known), math.ceil(GLITCHES * len(known)) if len(known) >= FEW else 0
    return min(lasting.min(), ordered[cut]), max(lasting.max(), ordered[-1 - cut])


def _burg(deviations: Floats, most: int) -> tuple[list[float], Floats]:
    """Partial autocorrelations up to the order that BIC prefers, and the errors at that order. Gaps are NaN."""
    forward = backward = errors = deviations
    partials: list[float] = []
    rows, length, least, order = int(np.isfinite(deviations).sum()), 0.0, 0.0, 0
    for lag in range(1, most + 1):
        forward, backward = forward[1:], backward[:-1]
        paired = np.isfinite(forward + backward)
        later, earlier = forward[paired], backward[paired]
        power = (later * later + earlier * earlier).sum()
        if len(later) < ROWS_A_LAG * lag or power < len(later) * RESOLUTION**2:
            break
        partial = round(min(max(float(2 * (later * earlier).sum() / power), -0.9999), 0.9999), 4)
        partials.append(partial)
        forward, backward = forward - partial * backward, backward - partial * forward
        length += len(later) * math.log(1 - partial**2) + math.log(rows)
        if length < least:
            least, order, errors = length, lag, forward
    return partials[:order], np.concatenate([np.full(order, np.nan), errors])


def _student(errors: Floats) -> tuple[float, float]:
    """The likeliest scale and degrees of freedom, for errors whose spread is 1."""
    squares, degrees = errors**2, FREEDOMS[: np.searchsorted(FREEDOMS, max(len(errors) / 2, 3), "right"), None]
    variances = np.maximum(degrees - 2, 0.5) / degrees
    for _ in range(5):
        weighted = squares * (degrees + 1) / (degrees + squares / variances)
        variances = np.maximum(weighted.mean(axis=1, keepdims=True), LEAST_SCALE**2)
    fits = (-(degrees + 1) / 2 * np.log1p(squares / variances / degrees)).mean(axis=1) - np.log(variances[:, 0]) / 2
    best = int(np.argmax(fits + [t_constant(each) for each in degrees[:, 0]]))
    return math.sqrt(variances[best, 0]), float(degrees[best, 0])


def t_constant(degrees: float) -> float:
    return math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2) - math.log(degrees * math.pi) / 2


def _column(values: Floats, usual: float, step: float, most_lags: int) -> tuple[Floats, list[float], Floats]:
    """Its terms, its partial autocorrelations, and its errors in scales of noise."""
    known = values[~np.isnan(values)]
    low, high = _extremes(known)
    pulled_in = known.clip(low - (high - low), high + (high - low))
    level = low + float((pulled_in - low).mean())
    sd, weight = spread(pulled_in - level), BORROWED / (len(known) + BORROWED)
    scale, degrees, wild, leap = RESOLUTION * usual, FREEDOMS[-1], LEAST_WILD, NO_LEAP
    partials: list[float] = []
    errors = np.full(len(values), np.nan)
    if sd > 0:
        margin = MARGIN * sd * (max(usual, sd) / sd) ** weight
        sound = (low - margin <= values) & (values <= high + margin)
        partials, errors = _burg(np.where(sound, values - level, np.nan) / sd, most_lags)
        margin *= 1 + FEW / independent_rows(len(known), np.array(partials))
        low, high = low - margin, high + margin
        noise = errors[~np.isnan(errors)]
        size = max(spread(noise), RESOLUTION)
        if size * sd < step:  # a t would fit the ties, and take every other value for an outlier
            scale = max(1.0, ROUNDING * step / (size * sd))
        else:
            scale, degrees = _student(noise / size)
        errors = errors / (scale * size)
        sizes = np.abs(noise) / (scale * size)
        wild = max(LEAST_WILD, ROOM * float(np.quantile(sizes, 1 - GLITCHES)))
        unsure = 1 + (len(partials) + 2) / len(noise)  # the errors of new rows exceed those of the fitted ones
        scale *= unsure * size * sd * (max(usual, sd) / sd) ** weight
        if partials:
            shock = math.sqrt(degrees * math.expm1(2 * LEAP_NATS / (degrees + 1)))
            leap = max(2 * wild, ROOM * sizes.max(), shock)
            reach = shock * scale * max(partials[0], 0) ** 2  # what is left of it on its third row
            low, high = min(low, level - reach), max(high, level + reach)
    terms = np.zeros(ORDER)
    terms[[LEVEL, LOW, HIGH]] = [rounded(value, scale) for value in (level, low - scale / 2, high + scale / 2)]
    terms[[SCALE, DEGREES, WILD, LEAP]] = rounded(scale, scale), degrees, round(wild, 1), round(leap, 1)
    return terms, partials, errors


def _links(errors: Floats) -> tuple[Floats, Floats]:
    """Each column's parent and its correlation with it, in the tree that explains most (Chow and Liu)."""
    known, columns = (~np.isnan(errors)).astype(float), errors.shape[1]
    noise = np.nan_to_num(errors).clip(-LEAST_WILD, LEAST_WILD)
    # einsum has one order of summing, whatever the BLAS and its threads.
    products, squares, pairs = (
        np.einsum("ti,tj->ij", *two) for two in ((noise, noise), (noise**2, known), (known,) * 2)
    )
    links = (products / np.sqrt(np.maximum(squares * squares.T, 1e-12))).clip(-TIGHTEST, TIGHTEST).round(3)
    links[-(pairs - FEW) * np.log1p(-(links**2)) <= np.log(np.maximum(pairs, 1) * columns**2)] = 0  # within chance
    strength = np.abs(links)
    root = int(strength.sum(axis=0).argmax())
    parents, waiting = np.full(columns, root), np.arange(columns) != root
    while waiting.any():
        reach = strength[parents, np.arange(columns)]
        joined = int(np.where(waiting, reach, -1).argmax())
        waiting[joined] = False
        parents[waiting & (strength[joined] > reach)] = joined
    return parents.astype(float), np.where(np.arange(columns) == root, 0, links[parents, np.arange(columns)])


def likeness(values: Floats, about: Surroundings, most_lags: int = MOST_LAGS) -> Likeness:
    """`values` is (rows, columns), with a row of NaN between episodes."""
    columns = values.shape[1]
    most_lags = most_lags if columns == 1 else min(most_lags, MOST_JOINT_LAGS)
    terms, partials, errors = np.zeros((columns, ORDER)), np.zeros((columns, most_lags)), np.full(values.shape, np.nan)
    for c in range(columns):
        if np.isnan(values[:, c]).all():
            terms[c] = about.terms[c]
        else:
            terms[c], own, errors[:, c] = _column(values[:, c], about.spreads[c], about.steps[c], most_lags)
            partials[c, : len(own)] = own
    if columns > 1:
        terms[:, PARENT], terms[:, LINK] = _links(errors)
    lags = int(np.flatnonzero(partials.any(axis=0)).max(initial=-1)) + 1
    return Likeness(terms, partials[:, :lags], int(has_value(values).sum()))
