"""Against a real scheduler and real workers, all on 127.0.0.1."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from distributed import Client

from tests.support import QUICK, ROOT, line_count, process, spawn, wait_until

LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
FEW_FAILURES = {"DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES": "0"}  # one death is then blamed on every task


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        folder.mkdir()

    def dask(self, *arguments, **env):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
        self.processes.append(
            subprocess.Popen(command, cwd=self.folder, env=os.environ | env, start_new_session=True, **quiet)
        )
        return self.processes[-1]

    def start(self):
        note = self.folder / "scheduler.json"
        self.scheduler = self.dask("scheduler", "--port", "0", "--scheduler-file", str(note), **FEW_FAILURES)
        wait_until(lambda: note.exists() and note.read_text().rstrip().endswith("}"))
        self.address = json.loads(note.read_text())["address"]

    def add_workers(self, count, nanny="--no-nanny", **env):
        """They run in another folder, and see neither the data nor the cache."""
        env["MSAR_CACHE_DIR"] = str(self.folder / "cache")
        workers = [self.dask("worker", self.address, "--nthreads", "1", nanny, **env) for _ in range(count)]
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
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)  # a nanny's worker too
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


def customised(workdir, code):
    """The environment of a worker that runs `code` as it starts."""
    (workdir / "site").mkdir()
    (workdir / "site" / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": os.pathsep.join([str(workdir / "site"), str(ROOT)])}


@pytest.mark.parametrize(
    ("change", "said"),
    [({"python": "3.99.0"}, "has Python version 3.99"), ({"distributed": "1999.1"}, "has distributed version 1999.1")],
)
def test_another_python_or_dask_is_refused_and_its_worker_lives(folder, cluster, workdir, change, said):
    folder(2)
    code = f"""
import distributed.versions as versions
real = versions.get_package_info
versions.get_package_info = lambda packages: real(packages) | {change}
"""
    (worker,) = cluster.add_workers(1, **customised(workdir, code))
    result = process("select", "data", "--scheduler", cluster.address)
    assert result.code == 1 and said in result.err and "[version_mismatch]" in result.err and worker.poll() is None


def test_tasks_wait_for_a_cluster_that_starts_from_nothing(msar, folder, cluster, workdir):
    folder(3)
    command = ("fit-em", "data", "-M", 2, "-L", 1)
    impatient = process(*command, "--scheduler", cluster.address, "--worker-wait", 0.5)
    assert impatient.code == 1 and "no workers for 0.5 seconds; see --worker-wait" in impatient.err
    child = spawn(*command, "--scheduler", cluster.address, "--worker-wait", "inf")
    with Client(cluster.address, set_as_default=False) as client:
        wait_until(lambda: len(client.who_has()) >= 3)
    cluster.add_workers(1)
    assert child.communicate(timeout=120)[0] == msar(*command, "-j", 1).out


def test_every_command_gives_the_local_bytes_and_workers_need_no_disk(msar, folder, cluster):
    folder(5)
    cluster.add_workers(1)
    msar("fit-em", "data", "-M", 2, "-L", 1, "-j", 1, "-o", "models.jsonl")
    for command in (
        ("fit-em", "data", "--all-columns", "--start-from", "models.jsonl"),
        ("decode", "data", "--model", "models.jsonl"),
        ("forecast", "data/001.csv", "--model", "models.jsonl"),
    ):
        assert process(*command, "--scheduler", cluster.address).out == msar(*command, "-j", 1).out


def test_only_the_series_that_kills_workers_is_blamed(folder, cluster, workdir):
    files = folder(5)
    code = f"""
import os, msar_cli.commands.fit_em as command
work = command.work
command.work = lambda series, *a, **k: os._exit(9) if series.source == {files[1]!r} else work(series, *a, **k)
"""
    cluster.add_workers(1, "--nanny", **customised(workdir, code))
    result = process("fit-em", "data", "-M", 1, "-L", 1, "--scheduler", cluster.address)
    assert [line.get("error", {}).get("code") for line in result.lines] == [None, "worker_died", None, None, None]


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
