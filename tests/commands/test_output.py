"""What reaches files, pipes and terminals."""

import contextlib
import csv
import os
import pty
import resource
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import QUICK, process, spawn, two_regimes

NILE = "sample_data/nile.csv"
NAMES = ["[/s]", "[bold]flow", "=SUM(A1)", "a\x1b[31mb", "$x_{$"]


def named_file(name, path="named.csv"):
    with Path(path).open("w", newline="") as stream:
        csv.writer(stream).writerows([("t", name), *enumerate(two_regimes(120).values.tolist())])
    return path


@pytest.mark.parametrize("name", NAMES)
def test_users_text_stays_text(msar, name):
    file, shown = named_file(name, "[red]=f.csv"), name.replace("\x1b", "\\x1b")
    assert msar("select", file, *QUICK).json["series"] == name
    assert f"[red]=f.csv, {shown}" in msar("select", file, *QUICK, "--format", "table", "--plot", "p.svg").out
    assert shown in Path("p.svg").read_text()
    assert msar("select", file, *QUICK, "--format", "csv").frame.series[0] == "'" * name.startswith("=") + shown
    assert "\x1b" not in msar("select", file, "-c", "absent", code=1).err


def test_time_labels_are_guarded_and_numbers_are_not(msar):
    Path("a.csv").write_text("label,x\n=1+1,-1.5\n-3,-2e-12\n@x,1\n")
    lines = msar(
        "decode", "a.csv", "--time-column", "label", "--model", "sample_data/simulated_model.json"
    ).out.splitlines()
    assert [line.split(",")[:2] for line in lines[1:]] == [["'=1+1", "-1.5"], ["-3", "-2e-12"], ["'@x", "1.0"]]


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_the_input_is_never_overwritten(msar, link):
    before, target = Path(NILE).read_bytes(), NILE
    if link:
        link(NILE, target := "alias.csv")
    for source in (NILE, "sample_data"):
        assert "overwrite" in msar("select", source, "-o", target, code=2).err
    assert Path(NILE).read_bytes() == before


def test_nor_when_it_is_standard_input(workdir):
    with Path(NILE).open() as stream:
        assert process("select", "-", "-o", NILE, stdin=stream).code == 2


def test_a_full_disk_leaves_the_old_file(workdir):
    Path("out.csv").write_text("old")
    result = process(
        "simulate",
        "-L",
        1,
        "-M",
        2,
        "-o",
        "out.csv",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
    )
    assert result.code == 1 and "cannot write out.csv" in result.err
    assert Path("out.csv").read_text() == "old" and sorted(path.name for path in workdir.iterdir()) == [
        "out.csv",
        "sample_data",
    ]


def test_a_closed_pipe_ends_quietly():
    child = spawn("simulate", "-L", 1, "-M", 2, "-n", 200_000)
    child.stdout.readline()
    child.stdout.close()
    assert (child.wait(), child.stderr.read()) == (141, "")


def test_simulate_pipes_into_select():
    source = spawn("simulate", "-L", 2, "-M", 3, "-r", 0.9, "--seed", 1, "--with-states")
    assert process("select", "-", stdin=source.stdout).json["selected_states"] == 3
    assert source.wait() == 0


def test_a_quiet_run_prints_nothing_despite_warnings_and_a_plot(workdir):
    file = named_file("流量")  # glyphs that the default font lacks
    result = process(
        "select",
        file,
        "--max-states",
        2,
        "-q",
        "-o",
        "out.json",
        "--plot",
        "p.png",
        env={"MPLCONFIGDIR": "/dev/null/x"},
    )
    assert result == (0, "", "") and "largest_tried" in Path("out.json").read_text()


def test_a_terminal_gets_a_table_and_a_progress_bar(workdir):
    reader, terminal = pty.openpty()
    child = spawn(
        "select", NILE, "--no-cache", "--iterations", 100, stdout=terminal, stderr=terminal, env={"TERM": "xterm"}
    )
    os.close(terminal)
    seen = b""
    with contextlib.suppress(OSError):  # how Linux says that the child has gone
        while chunk := os.read(reader, 4096):
            seen += chunk
    os.close(reader)
    assert child.wait() == 0 and b"by Gap" in seen and b"reference curve" in seen and b"\x1b[1m" in seen


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy"}),
        (["select", "--help"], {"numpy"}),
        (["select", NILE, *QUICK], {"matplotlib", "pandas", "rich", "scipy.stats"}),
    ],
)
def test_heavy_libraries_load_only_when_needed(workdir, arguments, unwanted):
    script = f"import sys; from msar_cli.commands.main import run; assert run({arguments}) == 0; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not unwanted & set(loaded.splitlines()[-1].split())
