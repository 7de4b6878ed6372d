"""A series in standard units, so that no result depends on the data's own."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats
from ..errors import MsarError
from ..preparation import Prepared, usable_rows
from ..settings import FitSettings
from .collinearity import require_independent
from .structure import Structure

LEAST_VARIANCE = 1e-14  # of the series' own; below it, residuals are the rounding of floats
FARTHEST = 1e60  # standard units; sums of squares, over the least variance, must stay finite
SCALE_RANGE = (1e-120, 1e90)  # variances must be floats in the data's units too
CONSTANT_SPREAD = 1e-14  # of the level; a series that moves less differs only in its last bits
FEW_VALUES, MOSTLY = 12, 0.3  # distinct values; the share of one value. Beyond either, noise is not continuous


@dataclass(frozen=True, eq=False)
class TransitionColumns:
    values: Floats  # (n, columns), in standard units; a row in which any is missing has the averages, 0
    centres: Floats  # (columns,), the averages
    scales: Floats  # (columns,)

    def logits(self, log_weights: Floats, slopes: Floats) -> Floats:
        """As in `Process.transition_logits`. It is linear, and takes stacks."""
        slopes = slopes / self.scales
        logits = np.concatenate([(log_weights - slopes @ self.centres)[..., None], slopes], axis=-1)
        return logits - logits[..., -1:, :]


@dataclass(frozen=True, eq=False)
class Standardised:
    """The series and its regressors in standard units. Median-based, so that a spike does not set the scale."""

    values: Floats  # (n,), or (n, columns) if joint
    exog: Floats  # (n, regressors)
    centres: Floats  # of the series or its columns, and then of the regressors
    scales: Floats
    variance_floor: float  # in standard units
    tied: bool  # whether the series takes few values, or mostly one
    structure: Structure
    first_rows: tuple[int, ...] = (0,)  # where each run of the chain starts
    transition_exog: TransitionColumns | None = None
    floors: Floats | None = None  # (columns,), if joint: each one's own floor

    def usable(self, order: int) -> Bools:
        """Rows whose value, lags and regressors are all known."""
        return usable_under(self.structure, self.values, self.exog, order)


def usable_under(structure: Structure, values: Floats, exog: Floats, order: int) -> Bools:
    if structure.depth(order):  # the regressors' lags are needed too
        values = np.where(np.isnan(exog).any(axis=1), np.nan, values)
    return usable_rows(values, exog, order)


def _centre_and_scale(column: Floats, what: str) -> tuple[float, float]:
    known = column[~np.isnan(column)]
    if not known.size:
        raise MsarError("no_values", f"{what} has no values")
    with np.errstate(all="ignore"):
        centre = float(np.median(known))
        distances = np.abs(known - centre)
        distances = distances[~(distances <= CONSTANT_SPREAD * abs(centre))]
        if not distances.size:
            raise MsarError(
                "constant_series", f"{what} is constant ({centre:g}); a model needs at least 2 distinct values"
            )
        scale = 1.4826 * float(np.median(distances))  # the standard deviation, if the values are normal
    if not SCALE_RANGE[0] < scale < SCALE_RANGE[1] or not distances.max() < FARTHEST * scale:
        raise MsarError(
            "out_of_range",
            f"{what} has values too large or too small to square (largest: {known[np.abs(known).argmax()]:g}); "
            "rescale it, or name a missing-value code with --na",
        )
    return centre, scale


def standardise(
    values: Floats, exog: Floats, exog_names: tuple[str, ...] = (), transform: str = "none", what: str = "the series"
) -> Standardised:
    """The names and the transform only word the errors."""
    names = [
        what if transform == "none" else f"{what} after --transform {transform}",
        *(f"the --exog column {name!r}" for name in exog_names),
    ]
    pairs = [_centre_and_scale(column, name) for column, name in zip([values, *exog.T], names, strict=True)]
    centres, scales = np.array(pairs).T
    standard = (values - centres[0]) / scales[0]
    # Values measured in steps carry the variance of their rounding, so no state can be sharper than that.
    ordered = np.sort(standard[~np.isnan(standard)])
    steps = np.diff(ordered)
    distinct = steps * steps > 12 * LEAST_VARIANCE
    steps, repeats = steps[distinct], np.diff(np.flatnonzero(distinct), prepend=-1, append=len(steps))
    tied = len(repeats) <= min(FEW_VALUES, len(ordered) // 3) or repeats.max() > MOSTLY * len(ordered)
    floor = steps.min() ** 2 / 12 if steps.size else LEAST_VARIANCE
    structure = Structure(shared_exog=(False,) * exog.shape[1])
    return Standardised(
        standard, (exog - centres[1:]) / scales[1:], centres, scales, float(floor), bool(tied), structure
    )


def _standardise_columns(prepared: Prepared, transform: str) -> Standardised:
    names, each = prepared.series.columns, []
    for name, column in zip(names, prepared.values.T, strict=True):
        try:
            each.append(standardise(column, prepared.exog[:, :0], (), transform, f"the column {name!r:.80}"))
        except MsarError as error:
            raise MsarError(error.code, f"{error.message}; name the others with --column") from None
    first = standardise(prepared.values[:, 0], prepared.exog, prepared.series.exog_names)
    values, floors = np.column_stack([one.values for one in each]), np.array([one.variance_floor for one in each])
    require_independent(values, floors, names)
    return replace(
        first,
        values=values,
        centres=np.append([one.centres[0] for one in each], first.centres[1:]),
        scales=np.append([one.scales[0] for one in each], first.scales[1:]),
        variance_floor=float(floors.min()),
        tied=any(one.tied for one in each),
        floors=floors,
    )


def standardise_for(prepared: Prepared, settings: FitSettings) -> Standardised:
    """With all that the further models need."""
    series, structure = prepared.series, Structure.of(prepared, settings)
    if series.columns:
        data = _standardise_columns(prepared, settings.transform)
    else:
        data = standardise(prepared.values, prepared.exog, series.exog_names, settings.transform)
    if structure.shared_level or structure.no_level:  # centring would move each state's level by its own amount
        own, others = np.split(data.centres / data.scales, [structure.columns or 1])
        data = replace(data, values=data.values + own, exog=data.exog + others, centres=0 * data.centres)
    data = replace(data, structure=structure, first_rows=prepared.first_rows)
    if not structure.transition_columns:
        return data
    columns = prepared.transition_exog
    for column, name in zip(columns.T, series.transition_exog_names, strict=True):
        _centre_and_scale(column, f"the --transition-exog column {name!r}")
    centres, scales = np.nanmean(columns, axis=0), np.nanstd(columns, axis=0)
    standard = np.where(np.isnan(columns).any(axis=1, keepdims=True), 0.0, (columns - centres) / scales)
    return replace(data, transition_exog=TransitionColumns(standard, centres, scales))
