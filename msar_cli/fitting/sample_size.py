"""How many rows a model needs, what its parameters cost, and how many states its form and the memory allow."""

import math

from ..errors import MsarError
from ..preparation import Prepared
from ..settings import FitSettings, SelectSettings, SettingError, check_paths, most_states
from .standard_units import usable_under
from .structure import Structure

FEWEST_ROWS = 10
ROWS_A_PARAMETER = 2  # with fewer, the small-sample corrections of the criteria blow up
MOST_CELLS = 50_000_000  # rows times the mean form's paths: a gigabyte for each thread


def information_criteria(log_likelihood: float, parameters: int, rows: int) -> dict[str, float]:
    penalties = {"aic": 2.0, "bic": math.log(rows), "hq": 2 * math.log(math.log(rows))}
    return {name: parameters * penalty - 2 * log_likelihood for name, penalty in penalties.items()}


def rows_needed(prepared: Prepared, order: int, states: int, settings: FitSettings) -> int:
    return max(FEWEST_ROWS, ROWS_A_PARAMETER * Structure.of(prepared, settings).count(order, states, settings))


def rows_usable(prepared: Prepared, order: int, settings: FitSettings) -> int:
    return int(usable_under(Structure.of(prepared, settings), prepared.values, prepared.exog, order).sum())


def paths_fit(prepared: Prepared, order: int, states: int, settings: FitSettings) -> bool:
    if settings.form != "mean" or order == 0 or states == 1:
        return True
    return states <= most_states("mean", order) and len(prepared.values) * states ** (order + 1) <= MOST_CELLS


def require_switching(prepared: Prepared, order: int, states: int, settings: FitSettings) -> None:
    if states > 1 and settings.shared_variance and not Structure.of(prepared, settings).switching(order).any():
        given = ["--no-intercept"] * settings.no_intercept + [
            f"--shared {part}" for part in (*settings.shared, "variance")
        ]
        given += [f"--shared-exog {name}" for name in settings.shared_exog]
        raise SettingError(f"{', '.join(given)} leave nothing in which the states could differ; drop one of them")


def require_rows(prepared: Prepared, order: int, states: int, settings: FitSettings) -> None:
    check_paths(settings.form, order, states)
    require_switching(prepared, order, states, settings)
    if not paths_fit(prepared, order, states, settings):
        found = f"--form mean would follow {states ** (order + 1):,} paths through {len(prepared.values):,} rows"
        raise MsarError("out_of_memory", f"{found}, and their product may be {MOST_CELLS:,}; lower --states or --order")
    needed, usable = rows_needed(prepared, order, states, settings), rows_usable(prepared, order, settings)
    if usable >= needed:
        return
    runs = len(prepared.first_rows)
    lost = (order + settings.transform.endswith("diff")) * runs
    known = len(prepared.series.values) - (runs - 1) - prepared.n_missing * (runs == 1 or settings.missing != "drop")
    message = f"too few points: {states} state{'s' * (states > 1)} of order {order} need{'s' * (states == 1)} "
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
    least, states = rows_usable(prepared, 1, settings) / 2, min(2, settings.max_states)
    for order in range(settings.max_order, 1, -1):
        enough = rows_usable(prepared, order, settings) >= max(least, rows_needed(prepared, order, states, settings))
        if enough and paths_fit(prepared, order, states, settings):
            return order
    return 1
