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


def as_msar_error(error: Exception) -> MsarError:
    """Any failure with a code and a message, since an unattended run must never end in a traceback."""
    if isinstance(error, MsarError):
        return error
    if isinstance(error, MemoryError):
        return MsarError("out_of_memory", "out of memory; lower --jobs, --max-states or the order")
    return MsarError("internal_error", f"a fault in msar ({type(error).__name__}: {error}); please report it")
