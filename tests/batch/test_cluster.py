"""Against a real scheduler and real workers, all on 127.0.0.1."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

from tests.support import QUICK, line_count, process, spawn, wait_until

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        folder.mkdir()

    def dask(self, *arguments, **env):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
        self.processes.append(subprocess.Popen(command, cwd=self.folder, env=os.environ | env, **quiet))
        return self.processes[-1]

    def start(self):
        note = self.folder / "scheduler.json"
        self.scheduler = self.dask("scheduler", "--port", "0", "--scheduler-file", str(note))
        wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        self.address = json.loads(note.read_text())["address"]

    def add_workers(self, count, **env):
        """They run in another folder, and see neither the data nor the cache."""
        env["MSAR_CACHE_DIR"] = str(self.folder / "cache")
        workers = [self.dask("worker", self.address, "--nthreads", "1", "--no-nanny", **env) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(len(self.processes) - 1, timeout=120)
        return workers


@pytest.fixture
def cluster(workdir):
    cluster = Cluster(workdir / "cluster")
    try:
        cluster.start()
        yield cluster
    finally:
        for child in cluster.processes:
            child.kill()
            child.wait()


def test_results_equal_the_local_ones_even_when_a_worker_is_killed(msar, folder, cluster):
    files = folder(100)
    Path(files[3]).write_text("x\n" + "5\n" * 50)
    expected = msar("select", "data", *QUICK, "-j", 1, code=3).out
    victim, _ = cluster.add_workers(2)
    remote = (*QUICK, "--scheduler", cluster.address, "-q")
    assert process("select", files[0], *remote) == (0, expected.splitlines(keepends=True)[0], "")
    child = spawn("select", "data", *remote, "--no-cache", "-o", "out.jsonl")
    wait_until(lambda: line_count("out.jsonl") >= 5)
    victim.kill()
    assert line_count("out.jsonl") < 100
    assert child.wait(300) == 3 and Path("out.jsonl").read_text() == expected
    assert not (cluster.folder / "cache").exists()


def test_a_scheduler_that_dies_ends_the_run_with_an_error(folder, cluster):
    folder(200)
    cluster.add_workers(1)
    child = spawn("select", "data", *QUICK, "--scheduler", cluster.address, "-o", "out.jsonl")
    wait_until(lambda: line_count("out.jsonl") >= 2)
    cluster.scheduler.kill()
    _, err = child.communicate(timeout=120)
    assert child.returncode == 1 and "--resume" in err and "Traceback" not in err


def test_a_worker_on_another_version_is_refused(folder, cluster, workdir):
    folder(2)
    (workdir / "other" / "msar_cli").mkdir(parents=True)
    (workdir / "other" / "msar_cli" / "__init__.py").write_text('__version__ = "0.0.1"')
    cluster.add_workers(1, PYTHONPATH=str(workdir / "other"))
    result = process("select", "data", "--scheduler", cluster.address)
    assert (result.code, result.out) == (1, "") and "has msar version 0.0.1" in result.err


def test_an_unreachable_scheduler_is_one_clear_line(folder):
    folder(2)
    with socket.socket() as reserved:  # bound, so that nobody else can be listening there
        reserved.bind(("127.0.0.1", 0))
        result = process("select", "data", "--scheduler", f"tcp://127.0.0.1:{reserved.getsockname()[1]}")
    assert result.code == 1 and result.err.count("\n") == 1 and "no Dask scheduler answers" in result.err


def test_the_missing_extra_is_named(msar, folder, monkeypatch):
    folder(2)
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "msar-cli[dask]" in msar("select", "data", "--scheduler", "tcp://127.0.0.1:1", code=1).err
