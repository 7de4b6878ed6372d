import os
import resource
import signal
from pathlib import Path

import psutil
import pytest

from msar_cli import Model
from msar_cli.api import pipeline
from tests.support import QUICK, line_count, process, save, spawn, two_regimes, wait_until


@pytest.fixture
def worked_on(monkeypatch):
    """The sources that this process has fitted."""
    sources, begin = [], pipeline.begin
    monkeypatch.setattr(pipeline, "begin", lambda series, *rest: sources.append(series.source) or begin(series, *rest))
    return sources


@pytest.mark.parametrize(
    ("out", "blow"), [("out.jsonl", signal.SIGKILL), ("out.csv", signal.SIGKILL), ("out.jsonl", signal.SIGINT)]
)
def test_a_broken_run_resumes_to_the_same_file(msar, folder, worked_on, out, blow):
    folder(100)
    command = ("select", "data", *QUICK, "-q", "-o", out)
    child = spawn(
        *command, "-j", 2, start_new_session=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until(lambda: line_count(out) >= 5)
    workers = psutil.Process(child.pid).children()
    (os.killpg if blow == signal.SIGINT else os.kill)(child.pid, blow)
    assert child.communicate(timeout=60) == ("", "")  # returns only when the workers have gone too
    assert child.returncode == (130 if blow == signal.SIGINT else -9) and len(workers) == 2
    finished = line_count(out) - out.endswith(".csv")
    assert finished < 100
    msar(*command, "-j", 1, "--resume")
    assert len(worked_on) == 100 - finished
    resumed = Path(out).read_bytes()
    msar(*command, "-j", 1)
    assert resumed == Path(out).read_bytes() and not list(Path().glob(".*"))


def test_a_full_disk_leaves_whole_lines_even_while_resuming(msar, folder, worked_on):
    folder(8)
    command = ("select", "data", *QUICK, "-j", 1)
    expected = msar(*command).out
    for size in (20_000, 9_000, 25_000):

        def fill(size=size):
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

        result = process(*command, "-o", "out.jsonl", "--resume", preexec_fn=fill)
        text = Path("out.jsonl").read_text()
        assert (
            result.code == 1
            and "cannot write out.jsonl" in result.err
            and text.endswith("\n")
            and expected.startswith(text)
        )
    worked_on.clear()
    msar(*command, "-o", "out.jsonl", "--resume")
    assert Path("out.jsonl").read_text() == expected and len(worked_on) <= 8 - text.count("\n")


def test_resume_redoes_what_failed_or_changed_or_was_cut(msar, folder, worked_on):
    files = folder(5)
    command = ("select", "data", *QUICK, "-j", 1, "-o", "out.jsonl", "--resume")
    Path(files[1]).write_text("nothing")
    msar(*command, code=3)
    for index in (1, 2):
        save(files[index], two_regimes(150, 50 + index).values)
    Path("out.jsonl").write_bytes(Path("out.jsonl").read_bytes()[:-20])
    worked_on.clear()
    msar(*command)
    assert worked_on == [files[1], files[2], files[4]]
    assert Path("out.jsonl").read_text() == msar("select", "data", *QUICK, "-j", 1).out
    worked_on.clear()
    msar(*command, "--seed", 1)
    assert worked_on == files


def test_inputs_out_of_reach_for_a_night_lose_no_finished_line(msar, folder, worked_on):
    files, flags = folder(3), (*QUICK, "-j", 1, "-o", "out.jsonl", "--resume")
    msar("select", "data", *flags)
    whole = Path("out.jsonl").read_text()
    Path("data").rename("away")
    msar("select", "data", *flags, code=1)
    assert Path("out.jsonl").read_text() == whole
    msar("select", *files, *flags, code=3)
    Path("away").rename("data")
    msar("select", "data", *flags)
    assert Path("out.jsonl").read_text() == whole and worked_on == files


def test_resume_will_not_take_over_another_file(msar, folder):
    folder(2)
    Path("notes.json").write_text('{"mine": 1}\n')
    msar("select", "data", "-o", "notes.json", "--resume", code=2)
    assert Path("notes.json").read_text() == '{"mine": 1}\n'


@pytest.fixture
def decoded(monkeypatch):
    """The sources that this process has decoded."""
    sources, decode = [], Model.decode
    monkeypatch.setattr(
        Model, "decode", lambda model, data, **k: sources.append(data.source) or decode(model, data, **k)
    )
    return sources


@pytest.mark.parametrize("out", ["out.csv", "out.jsonl"])
def test_results_of_many_rows_resume_whole_or_not_at_all(msar, folder, decoded, out):
    files = folder(4)
    models = [msar("fit-em", file, "-M", states, "-L", 1).out for file, states in zip(files, (1, 2, 3, 2), strict=True)]
    Path("models.jsonl").write_text("".join(models))
    command = ("decode", "data", "--model", "models.jsonl", "-j", 1, "-o", out)
    msar(*command)
    whole = Path(out).read_bytes()
    Path(out).write_bytes(whole[: whole.rindex(b"\n", 0, -2000) + 1])  # in CSV, some rows of the last series stay
    decoded.clear()
    msar(*command, "--resume")
    assert decoded == files[3:] and Path(out).read_bytes() == whole

    save(files[0], two_regimes(150, 77).values)
    models[2] = msar("fit-em", files[2], "-M", 2, "-L", 1).out  # the widest model goes, and the header with it
    Path("models.jsonl").write_text("".join(models))
    decoded.clear()
    msar(*command, "--resume")
    assert decoded == [files[0], files[2]]
    resumed = Path(out).read_bytes()
    msar(*command)
    assert resumed == Path(out).read_bytes() and not list(Path().glob(".*"))
    decoded.clear()
    msar(*command, "--resume", "--last", 2)
    assert decoded == files


def test_a_killed_decoding_resumes_to_the_same_file(msar, folder, decoded):
    files = folder(2, 4000)
    msar("fit-em", files[0], "-M", 2, "-L", 1, "-o", "model.json")
    os.mkfifo("late.csv")  # the run waits there, with the first two finished
    command = ("decode", *files, "late.csv", "--model", "model.json", "-j", 1, "-o", "out.csv")
    child = spawn(*command)
    wait_until(lambda: line_count("out.csv") == 8001)
    busy = process(*command)
    assert (busy.code, line_count("out.csv")) == (1, 8001) and "[output_busy]" in busy.err
    child.kill()
    child.communicate()
    Path("late.csv").unlink()
    save("late.csv", two_regimes(50).values)
    msar(*command, "--resume")
    assert decoded == ["late.csv"]
    assert Path("out.csv").read_text() == msar(*command[:-2]).out


def test_a_batch_whose_output_is_taken_from_under_it_says_so(msar, folder, monkeypatch):
    folder(2)
    begin = pipeline.begin
    monkeypatch.setattr(pipeline, "begin", lambda *a: Path("out.jsonl").unlink(missing_ok=True) or begin(*a))
    assert "[output_busy]" in msar("select", "data", *QUICK, "-j", 1, "-o", "out.jsonl", code=1).err
