"""The result of `select`."""

from __future__ import annotations

import copy
from typing import Any

from ..storage.serialise import Document
from .model import Model
from .stored import Stored


class Selection(Stored):
    """The chosen number of states, every criterion's view, and the chosen model."""

    def __init__(self, document: Document) -> None:
        self._document = document

    def __repr__(self) -> str:
        return f"<Selection states={self.selected_states} order={self.order} criterion={self._document['criterion']}>"

    @property
    def selected_states(self) -> int:
        return self._document["selected_states"]

    @property
    def order(self) -> int:
        return self._document["order"]

    @property
    def choices(self) -> dict[str, int | None]:
        """Each criterion's number of states; Gap's is None at order 0."""
        return dict(self._document["choices"])

    @property
    def candidates(self) -> list[dict[str, Any]]:
        """The comparison table, one entry for each number of states."""
        return copy.deepcopy(self._document["candidates"])

    @property
    def model(self) -> Model:
        return Model(self._document)
