"""Users' text, cut short for messages."""

from collections.abc import Sequence

QUOTED_LENGTH = 40  # enough to recognise a cell
LISTED = 12  # names that fit in two lines of a terminal


def quote(text: str) -> str:
    return f"'{text if len(text) <= QUOTED_LENGTH else text[:QUOTED_LENGTH] + '...'}'"


def listing(names: Sequence[str]) -> str:
    more = f" and {len(names) - LISTED:,} more" if len(names) > LISTED else ""
    return ", ".join(map(quote, names[:LISTED])) + more


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
