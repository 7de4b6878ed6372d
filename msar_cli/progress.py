"""How long work reports its progress, without knowing who is watching."""

from collections.abc import Iterable, Iterator
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Progress(Protocol):
    def track(self, items: Iterable[Item], what: str, total: int | None = None) -> Iterator[Item]:
        """Yield `items`, counting each as a unit of `what`."""


class _Silent:
    def track(self, items: Iterable[Item], what: str, total: int | None = None) -> Iterator[Item]:
        return iter(items)


SILENT: Progress = _Silent()
