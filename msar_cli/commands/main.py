"""The entry point: every ending becomes an exit code and at most one line on standard error."""

from __future__ import annotations

import contextlib
import gc
import importlib
import os
import signal
import sys
import warnings
from types import FrameType
from typing import Any, NoReturn

import click

from ..version import __version__

UNUSABLE, USAGE, SOME_FAILED, INTERRUPTED, CLOSED_PIPE = 1, 2, 3, 130, 141

# Here rather than in each command's module, so that the top-level help imports none of them.
COMMANDS = {
    "select": "Choose the number of states, for one series or thousands.",
    "regimes": "Find the lasting regimes, when each held, and which holds now.",
    "watch": "Print a line when a series changes its saved regime.",
    "fit-em": "Fit a model with a given number of states.",
    "decode": "Give each row's state under a saved model.",
    "forecast": "Forecast from a saved model.",
    "backtest": "Refit as time goes on, and score the forecasts.",
    "lr-test": "Test a number of states against one more, by bootstrap.",
    "simulate": "Draw a series from a saved or a random model.",
    "reference-curve": "Compute the Gap statistic's reference curve.",
    "generate-filters": "Draw stable filters uniformly.",
    "cache": "List or clear the stored reference curves.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        return importlib.import_module(f".{name.replace('-', '_')}", __package__).command if name in COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> Any:
        # click would turn these two into exit code 1.
        try:
            result = super().invoke(ctx)
            sys.stdout.flush()
        except KeyboardInterrupt:
            return INTERRUPTED
        except BrokenPipeError:
            return CLOSED_PIPE
        return result


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="msar")
def cli() -> None:
    """How many regimes does a time series have, and what are they?

    Fits Markov-switching autoregressions to CSV files. Results are a table on a terminal, and JSON or CSV
    in a pipe or a file.

    \b
    Example:
      msar select data.csv
    """


def run(arguments: list[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    try:
        return cli.main(arguments, "msar", standalone_mode=False) or 0
    except (KeyboardInterrupt, click.Abort):
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("MSAR_DEBUG"):
            raise
        return _report(error)


def _report(error: Exception) -> int:
    from ..errors import as_msar_error
    from ..storage.serialise import printable

    if isinstance(error, click.ClickException):
        if not isinstance(error, click.exceptions.NoArgsIsHelpError):
            vars(error)["message"] = printable(error.message)
        error.show()
        return error.exit_code
    failure = as_msar_error(error)
    with contextlib.suppress(OSError):
        click.echo(f"msar: error: {printable(failure.message)} [{failure.code}]", err=True)
    return USAGE if failure.code in ("bad_setting", "bad_option") else UNUSABLE


def _interrupt(number: int, frame: FrameType | None) -> NoReturn:
    """An exception inside the compiler can be swallowed or crash it, so there the process ends at once."""
    while frame:
        if frame.f_globals.get("__name__", "").startswith(("numba", "llvmlite")):
            if os.isatty(2):
                os.write(2, b"\x1b[?25h\n")  # a progress bar hides the cursor
            os._exit(INTERRUPTED)
        frame = frame.f_back
    raise KeyboardInterrupt


def _stand_in_for_closed_streams() -> None:
    """Or the next file to be opened would take a closed stream's number, and get what was meant for that.

    Input and output are opened the wrong way round, so that a command which needs one still fails.
    """
    for name, mode, access in ("stdin", "r", os.O_WRONLY), ("stdout", "w", os.O_RDONLY), ("stderr", "w", os.O_WRONLY):
        if getattr(sys, name) is None:
            setattr(sys, name, os.fdopen(os.open(os.devnull, access), mode))


def main() -> NoReturn:
    _stand_in_for_closed_streams()
    # The matrices are tiny, so a threaded BLAS would only spin, and would make sums depend on the core count.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"
    if not os.environ.get("MSAR_DEBUG"):
        warnings.simplefilter("ignore")  # what a user should know is in the result's own warnings
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # not if the caller has it ignored
        signal.signal(signal.SIGINT, _interrupt)
    gc.set_threshold(50_000)  # imports make many lasting objects, which the collector would walk again and again
    code = run()
    try:
        sys.stdout.flush()
    except OSError:  # already reported; the interpreter would report it again as it ends
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    gc.freeze()  # a last collection would take a fifth of a short run
    sys.exit(code)
