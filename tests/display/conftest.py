import pytest
from matplotlib.figure import Figure
from rich.text import Text

from msar_cli.commands import output


@pytest.fixture
def screen(msar, monkeypatch):
    """Runs a command line as on a terminal, and gives the lines that it shows, without colour."""

    def call(*arguments, columns=80, code=0):
        monkeypatch.setenv("COLUMNS", str(columns))
        with monkeypatch.context() as patch:
            patch.setattr(output.sys.stdout, "isatty", lambda: True)
            lines = Text.from_ansi(msar(*arguments, code=code).out).plain.splitlines()
        assert max(map(len, lines)) <= columns
        return lines

    return call


@pytest.fixture
def figures(monkeypatch):
    """Those that were saved."""
    saved, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda self, *a, **k: (save(self, *a, **k), saved.append(self)))
    return saved
