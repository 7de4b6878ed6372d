"""What msar tells its users: errors that stop a series, and notices that do not."""

from dataclasses import dataclass


class MsarError(ValueError):
    """Input that cannot be used, or a fit that cannot be had.

    `code` is stable and listed in docs/formats.md. `message` is for people.
    """

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Notice:
    """An entry of a result's `warnings`. `code` is stable and listed in docs/formats.md."""

    code: str
    message: str
