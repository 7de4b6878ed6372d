"""How many rows a model needs."""

from ..errors import MsarError
from ..model.process import count_parameters
from ..preparation import Prepared, usable_rows
from ..settings import FitSettings

FEWEST_ROWS = 10
ROWS_A_PARAMETER = 2  # with fewer, the small-sample corrections of the criteria blow up


def free_parameters(prepared: Prepared, order: int, states: int, settings: FitSettings) -> int:
    return count_parameters(states, 1 + order + prepared.exog.shape[1], settings.shared_variance, settings.noise)


def rows_needed(prepared: Prepared, order: int, states: int, settings: FitSettings) -> int:
    return max(FEWEST_ROWS, ROWS_A_PARAMETER * free_parameters(prepared, order, states, settings))


def rows_usable(prepared: Prepared, order: int) -> int:
    return int(usable_rows(prepared.values, prepared.exog, order).sum())


def require_rows(prepared: Prepared, order: int, states: int, settings: FitSettings) -> None:
    needed, usable = rows_needed(prepared, order, states, settings), rows_usable(prepared, order)
    if usable >= needed:
        return
    lost = order + settings.transform.endswith("diff")
    message = f"too few points: {states} state{'s' * (states > 1)} of order {order} need{'s' * (states == 1)} "
    message += f"at least {needed + lost}, and the series has {len(prepared.series.values) - prepared.n_missing}"
    if prepared.n_missing and settings.missing == "skip":
        message += f", of which the gaps leave {usable} with all their lags; --missing drop closes the gaps"
    elif states > 1 or order > 1:
        message += "; lower --states or --order" if states > 1 else "; lower --order"
    raise MsarError("too_few_points", message)
