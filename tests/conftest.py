import os
import shutil
from pathlib import Path

import pytest

from msar_cli.commands.main import run
from tests.support import ROOT, Result


@pytest.fixture(autouse=True, scope="session")
def private_cache(tmp_path_factory):
    os.environ["MSAR_CACHE_DIR"] = str(tmp_path_factory.mktemp("cache"))
    os.environ.pop("MSAR_CRITERION", None)


@pytest.fixture
def workdir(tmp_path, monkeypatch) -> Path:
    """An empty current folder, but for the sample data."""
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def msar(workdir, capsys):
    """Runs a command line in this process, and checks its exit code."""

    def call(*arguments, code=0):
        capsys.readouterr()
        result = Result(run([str(argument) for argument in arguments]), *capsys.readouterr())
        assert result.code == code, result.err
        assert "internal_error" not in result.err + result.out
        return result

    return call
