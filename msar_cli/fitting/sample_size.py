"""How many rows a model needs, what its parameters cost, and how many states its form and the memory allow."""

import math

import numpy as np

from ..errors import MsarError
from ..preparation import Prepared
from ..settings import MAX_COLUMNS, MAX_LAGS, FitSettings, SelectSettings, SettingError, check_paths, most_states
from .standard_units import usable_under
from .structure import Structure

FEWEST_ROWS = 10
ROWS_A_PARAMETER = 2  # with fewer, the small-sample corrections of the criteria blow up
MOST_CELLS = 50_000_000  # rows times the mean form's paths: a gigabyte for each thread


def information_criteria(log_likelihood: float, parameters: int, rows: int) -> dict[str, float]:
    penalties = {"aic": 2.0, "bic": math.log(rows), "hq": 2 * math.log(math.log(rows))}
    return {name: parameters * penalty - 2 * log_likelihood for name, penalty in penalties.items()}


def rows_needed(prepared: Prepared, order: int, states: int, settings: FitSettings) -> int:
    """A joint series has a value for each column in each row."""
    structure = Structure.of(prepared, settings)
    values = ROWS_A_PARAMETER * structure.count(order, states, settings)
    return max(FEWEST_ROWS, math.ceil(values / (structure.columns or 1)))


def rows_usable(prepared: Prepared, order: int, settings: FitSettings) -> int:
    return int(usable_under(Structure.of(prepared, settings), prepared.values, prepared.exog, order).sum())


def paths_fit(prepared: Prepared, order: int, states: int, settings: FitSettings) -> bool:
    if settings.form != "mean" or order == 0 or states == 1:
        return True
    return states <= most_states("mean", order) and len(prepared.values) * states ** (order + 1) <= MOST_CELLS


def require_switching(prepared: Prepared, order: int, states: int, settings: FitSettings) -> None:
    if states > 1 and settings.shared_variance and not Structure.of(prepared, settings).switching(order).any():
        given = ["--no-intercept"] if settings.no_intercept else []
        given += [f"--shared {part}" for part in (*settings.shared, "variance")]
        given += [f"--shared-exog {name}" for name in settings.shared_exog]
        raise SettingError(f"{', '.join(given)} leave nothing in which the states could differ; drop one of them")


def _require_width(columns: int, order: int) -> None:
    if columns > MAX_COLUMNS:
        found = f"a joint model takes at most {MAX_COLUMNS} columns, and there are {columns:,}"
        raise MsarError("too_many_columns", f"{found}; name some with --column, or use msar regimes --joint")
    if columns * order > MAX_LAGS:
        found = f"{columns} columns of order {order} have {columns * order:,} lags, and the limit is {MAX_LAGS}"
        raise MsarError("too_many_columns", f"{found}; lower --order, or name fewer with --column")


def _too_many_parameters(prepared: Prepared, order: int, states: int, settings: FitSettings) -> MsarError:
    count, usable = (
        Structure.of(prepared, settings).count(order, states, settings),
        rows_usable(prepared, order, settings),
    )
    remedies = {
        "--shared ar": states > 1 and order and "ar" not in settings.shared,
        "--shared variance": states > 1 and not settings.shared_variance,
        "fewer --states": states > 1,
        "a lower --order": order,
        "fewer columns": True,
    }
    message = f"too many parameters: {count:,} for {len(prepared.series.columns)} columns need "
    message += f"{rows_needed(prepared, order, states, settings):,} usable rows, and there are {usable:,}; "
    message += "try " + ", or ".join(remedy for remedy, helps in remedies.items() if helps)
    if not remedies["--shared ar"] and not remedies["--shared variance"]:
        message += ", since --shared can save no more"
    if (gaps := np.isnan(prepared.values).sum(axis=0)).max() > settings.transform.endswith("diff"):
        message += f"; the column {prepared.series.columns[gaps.argmax()]!r:.80} lacks {gaps.max():,} values"
    return MsarError("too_few_points", message)


def require_rows(prepared: Prepared, order: int, states: int, settings: FitSettings) -> None:
    check_paths(settings.form, order, states)
    _require_width(len(prepared.series.columns), order)
    require_switching(prepared, order, states, settings)
    if not paths_fit(prepared, order, states, settings):
        found = f"--form mean would follow {states ** (order + 1):,} paths through {len(prepared.values):,} rows"
        raise MsarError("out_of_memory", f"{found}, and their product may be {MOST_CELLS:,}; lower --states or --order")
    needed, usable = rows_needed(prepared, order, states, settings), rows_usable(prepared, order, settings)
    if usable >= needed:
        return
    if prepared.series.columns:
        raise _too_many_parameters(prepared, order, states, settings)
    runs = len(prepared.first_rows)
    lost = (order + settings.transform.endswith("diff")) * runs
    known = (
        len(prepared.series.values)
        - (runs - 1)
        - (prepared.n_missing if runs == 1 or settings.missing != "drop" else 0)
    )
    message = (
        f"too few points: {states} states of order {order} need "
        if states > 1
        else f"too few points: 1 state of order {order} needs "
    )
    message += f"at least {needed + lost}, and the series has {known}"
    if prepared.n_missing and settings.missing == "skip":
        message += f", of which the gaps leave {usable} with all their lags; --missing drop closes the gaps"
    elif states > 1 or order > 1:
        message += "; lower --states or --order" if states > 1 else "; lower --order"
    raise MsarError("too_few_points", message)


def affordable_states(prepared: Prepared, order: int, rows: int, settings: SelectSettings) -> int:
    for states in range(settings.max_states, 1, -1):
        if rows_needed(prepared, order, states, settings) <= rows and paths_fit(prepared, order, states, settings):
            return states
    return 1


def affordable_order(prepared: Prepared, settings: SelectSettings) -> int:
    """The highest order that leaves room for two states, and at least half of the rows."""
    columns = len(prepared.series.columns)
    lowest, highest = (0, min(settings.max_order, MAX_LAGS // columns)) if columns else (1, settings.max_order)
    least, states = rows_usable(prepared, lowest, settings) / 2, min(2, settings.max_states)
    for order in range(highest, lowest, -1):
        enough = rows_usable(prepared, order, settings) >= max(least, rows_needed(prepared, order, states, settings))
        if enough and paths_fit(prepared, order, states, settings):
            return order
    return lowest
