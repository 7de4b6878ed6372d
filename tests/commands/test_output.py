"""What reaches files, pipes and terminals."""

import contextlib
import csv
import os
import pty
import re
import resource
import subprocess
import sys
import termios
from pathlib import Path

import numpy as np
import pytest

from tests.support import QUICK, process, save, spawn, two_regimes

NILE = "sample_data/nile.csv"
SIMULATED, MODEL = "sample_data/simulated.csv", ("--model", "sample_data/simulated_model.json")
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


def on_terminal(*arguments):
    """All that a terminal of 80 columns is sent."""
    reader, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    child = spawn(*arguments, stdout=terminal, stderr=terminal, env={"TERM": "xterm", "COLUMNS": "80"})
    os.close(terminal)
    seen = b""
    with contextlib.suppress(OSError):  # how Linux says that the child has gone
        while chunk := os.read(reader, 4096):
            seen += chunk
    os.close(reader)
    assert child.wait() == 0, seen
    return seen.decode()


def test_a_terminal_gets_a_table_and_a_progress_bar(workdir):
    seen = on_terminal("select", NILE, "--no-cache", "--iterations", 100)
    assert "by Gap" in seen and "reference curve" in seen and "\x1b[1m" in seen


def test_a_long_decoding_shows_its_progress_and_then_its_answer(workdir):
    save("long.csv", two_regimes(300_000).values)
    seen = on_terminal("decode", "long.csv", "--model", "sample_data/simulated_model.json", "-o", "out.csv")
    assert "writing 300,000 rows" in seen and "long.csv, x: state" in seen.splitlines()[-1]


@pytest.mark.parametrize(
    "command",
    [
        ("select", NILE, *QUICK),
        ("fit-em", "steps.csv", "-M", 5, "-L", 1),
        ("decode", SIMULATED, *MODEL, "--last", 5),
        ("forecast", SIMULATED, NILE, *MODEL, "--horizon", 3, "--quantiles", "0.01,0.1,0.5,0.9,0.99", "-j", 1),
    ],
    ids=lambda command: command[0],
)
def test_tables_fit_80_columns_and_keep_every_number_whole(msar, command):
    save("steps.csv", np.random.default_rng(0).normal(np.arange(1000) // 50 % 5 * 10))
    wide = msar(*command, "--format", "table").out
    narrow = re.sub(r"\x1b\[[0-9;]*m", "", on_terminal(*command, "-q"))
    assert max(map(len, narrow.splitlines())) <= 80 < max(map(len, wide.splitlines()))
    numbers = re.compile(r"-?\d[\d.e+-]*")
    assert set(numbers.findall(narrow)) == set(numbers.findall(wide))


def test_a_long_name_gives_way_to_the_numbers(workdir):
    files = [named_file("price " * 20 + end, f"{end}.csv") for end in "ab"]
    lines = re.sub(r"\x1b\[[0-9;]*m", "", on_terminal("forecast", *files, *MODEL, "-j", 1, "-q")).splitlines()
    assert max(map(len, lines)) <= 80 and "price a" in lines[1] and "price b" in lines[2]


def test_the_answer_is_said_beside_an_output_file_and_never_in_a_pipe(msar):
    command = ("select", NILE, *QUICK)
    answer = msar(*command, "--format", "table").out.splitlines()[0]
    result = msar(*command, "-o", "out.json")
    assert (result.out, result.err.splitlines()[-1]) == ("", answer)
    assert msar(*command, "-o", "out.json", "-q")[1:] == ("", "")
    assert msar("select", NILE, NILE, *QUICK, "-j", 1, "-o", "out.jsonl").err == "out.jsonl: 2 series\n"


@pytest.mark.parametrize("files", [(NILE,), (NILE, NILE)])
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link.json"])
def test_standard_output_by_name_adds_to_a_log(msar, files, name):
    command = ("fit-em", *files, "-M", 1, "-L", 1, "-j", 1)
    Path("link.json").symlink_to("/dev/stdout")
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        assert process(*command, "-o", name, stdout=log).code == 0
    assert Path("log").read_text() == "earlier\n" + msar(*command).out


def test_an_ending_that_names_no_format_gets_a_warning(msar):
    command = ("simulate", "-L", 1, "-M", 2)
    assert "out.md gets CSV" in msar(*command, "-o", "out.md").err
    assert msar(*command, "-o", "out.md", "--format", "csv").err == msar(*command, "-o", "out").err == ""


@pytest.mark.parametrize(
    ("closed", "arguments", "code", "said"),
    [
        ((1,), (NILE,), 1, "cannot write to standard output"),
        ((1,), (NILE, NILE), 1, "cannot write to standard output"),
        ((0,), ("-",), 1, "[cannot_open]"),
        ((0,), (NILE, "--start-from", "-"), 1, "[cannot_open]"),
        ((2,), ("absent.csv",), 1, ""),
        ((0, 1, 2), (NILE, NILE, "-o", "out.jsonl"), 0, ""),
    ],
)
def test_closed_standard_streams(msar, closed, arguments, code, said):
    result = process("fit-em", *arguments, "-M", 1, "-L", 1, preexec_fn=lambda: [os.close(n) for n in closed])
    assert (result.code, result.out) == (code, "") and said in result.err and "Traceback" not in result.err
    if not code:
        assert Path("out.jsonl").read_text() == msar("fit-em", NILE, "-M", 1, "-L", 1).out * 2


@pytest.mark.parametrize("command", [("select", NILE, *QUICK), ("fit-em", NILE, "-M", 2, "-L", 1)])
@pytest.mark.parametrize(("form", "ending", "mark"), [("markdown", "md", "|"), ("latex", "tex", "\\begin{tabular}")])
def test_a_table_for_a_paper(msar, command, form, ending, mark):
    text = msar(*command, "--format", form).out
    assert mark in text
    msar(*command, "-o", f"table.{ending}")
    assert Path(f"table.{ending}").read_text() == text
    assert msar(*command, NILE, "-j", 1, "--format", form).out == f"{text}\n{text}"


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
