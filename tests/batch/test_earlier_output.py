"""A batch that fails outright leaves the earlier output as it was."""

import errno
import os
import resource
from pathlib import Path

import pytest

from msar_cli.batch import draft
from tests.support import QUICK, line_count, process, save, spawn, two_regimes, wait_until

FIT = ("fit-em", "data", "-M", 1, "-L", 1, "-j", 1)


@pytest.mark.parametrize("out", ["out.jsonl", "out.csv", "out.md"])
@pytest.mark.parametrize("cache", ["kept", "lost"])
def test_a_full_disk(msar, folder, out, cache):
    folder(8)
    msar(*FIT, "-o", out)
    before = Path(out).read_bytes()
    limit = len(before) // 2
    result = process(
        *FIT,
        *("--transform", "diff", "-o", out),
        env={"MSAR_CACHE_DIR": "elsewhere"} if cache == "lost" else {},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert result.code == 1 and f"cannot write {out}" in result.err
    assert Path(out).read_bytes() == before and not list(Path().glob("*.draft"))


@pytest.mark.parametrize("flags", [("-o", "out.jsonl"), ("-o", "out.csv", "--resume"), ("-o", "out.md")])
def test_every_series_fails(msar, folder, flags):
    files = folder(2)
    msar(*FIT, *flags)
    before = Path(flags[1]).read_bytes()
    for file in files:
        Path(file).write_text("x\n" + "5\n" * 50)
    said = msar(*FIT, *flags, "-q", code=3).err
    assert f"{flags[1]} stays as it was" in said and "data/000.csv" in said and "constant" in said
    assert Path(flags[1]).read_bytes() == before and not list(Path().glob(".*"))
    save(files[0], two_regimes(150, 9).values)
    msar(*FIT, *flags, code=3)
    assert Path(flags[1]).read_bytes() != before


def test_without_an_earlier_output_the_errors_are_written(msar):
    msar("fit-em", "a.csv", "b.csv", "-M", 1, "-L", 1, "-o", "out.jsonl", code=3)
    assert Path("out.jsonl").read_text().count("file_not_found") == 2


def test_a_kill_costs_neither_the_earlier_output_nor_the_finished_series(msar, folder, monkeypatch):
    files = folder(2)
    Path("out.jsonl").write_text(before := msar("select", *files, *QUICK, "-j", 1, "--seed", 1).out)
    os.mkfifo("late.csv")
    command = ("select", *files, "late.csv", *QUICK, "-j", 1, "-o", "out.jsonl")
    child = spawn(*command)
    wait_until(lambda: line_count(".out.jsonl.draft") == 2)
    child.kill()
    child.communicate()
    assert Path("out.jsonl").read_text() == before
    Path("late.csv").unlink()
    expected = msar("select", *files, *QUICK, "-j", 1).out
    monkeypatch.setattr("msar_cli.api.pipeline.begin", None)  # nothing is computed again
    msar(*command, "--resume", code=3)
    assert Path("out.jsonl").read_text().startswith(expected) and not list(Path().glob(".*"))


def refuse(*arguments):
    raise OSError(errno.EBUSY, "Device or resource busy")


@pytest.mark.parametrize("old", ["short\n", "long\n" * 9000])
@pytest.mark.parametrize("obstacle", ["none", "link", "mounted", "folder"])
def test_the_file_keeps_its_mode_and_links_and_needs_no_rename(msar, folder, monkeypatch, old, obstacle):
    folder(2)
    out = Path("out.jsonl")
    out.write_text(old)
    out.chmod(0o640)
    if obstacle == "link":
        os.link(out, "link")
    elif obstacle == "mounted":
        monkeypatch.setattr(Path, "replace", refuse)
    elif obstacle == "folder":
        Path(".out.jsonl.draft").mkdir()  # no draft can be made, as in another's folder
    msar(*FIT, "-o", out)
    assert out.read_text() == msar(*FIT).out and out.stat().st_mode & 0o777 == 0o640
    assert obstacle != "link" or out.samefile("link")


def test_a_disk_that_fills_during_the_copy_leaves_the_old_bytes(workdir, monkeypatch):
    def fill(source, target):
        target.write(source.read(5))
        raise OSError(errno.ENOSPC, "No space left on device")

    out = Path("out")
    out.write_text("old")
    os.link(out, "link")
    monkeypatch.setattr(draft.shutil, "copyfileobj", fill)
    with pytest.raises(OSError, match="No space"), draft.superseding(out, Path("draft")) as stream:
        stream.write(b"new and much longer")
    assert out.read_text() == "old"
