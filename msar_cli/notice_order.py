"""The order in which a result's warnings are shown: the one that matters most comes first."""

from __future__ import annotations

from collections.abc import Iterable

from .errors import Notice

_DATA_UNSUITED = ("exog_not_transformed", "rows_lost", "near_unit_root", "level_shifts", "exact_fit")
_FIT_FAILED = ("not_converged", "separation", "refit_failed", "draws_failed")
_MODEL_UNSUITED = ("poor_fit", "repeated_values", "spike_state", "states_without_spells", "not_identified")
_CHOICE_IN_DOUBT = ("criteria_disagree", "largest_tried", "unsteady_gap", "close_call", "no_sound_fit", "few_draws")
_ESTIMATES_IN_DOUBT = ("spikes", "residual_autocorrelation", "largest_order")
_FOR_INFORMATION = (
    *(
        "states_limited",
        "orders_limited",
        "state_order",
        "missing_values",
        "partial_rows",
        "uneven_times",
        "unreadable_times",
    ),
    *(
        "newest_first",
        "empty_columns",
        "encoding_assumed",
        "rows_excluded",
        "units_converted",
        "trailing_rows",
        "transformed_scale",
        "fewer_paths",
        "differenced",
    ),
)
_RANKS = {
    code: rank
    for rank, code in enumerate(
        (*_DATA_UNSUITED, *_FIT_FAILED, *_MODEL_UNSUITED, *_CHOICE_IN_DOUBT, *_ESTIMATES_IN_DOUBT, *_FOR_INFORMATION), 1
    )
}
_RANKS["redundant_state"] = -1


def by_importance(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """Each notice once, causes before their symptoms.

    A failed fit leads. Codes not listed here follow, in their own order.
    They doubt that the right numbers were read or the right model
    was given, and nothing else matters until that is settled.
    """
    return tuple(sorted(dict.fromkeys(notices), key=lambda notice: _RANKS.get(notice.code, 0)))


def failure_first(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    """The others keep their order."""
    return tuple(sorted(notices, key=lambda notice: _RANKS.get(notice.code, 0) >= 0))
