"""`msar watch`: files, the state, streams and the status."""

import inspect
import io
import json
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import msar_cli
from msar_cli.storage.state_file import StateFile
from tests.support import ROOT, process, spawn

WATCH = ("watch", "log.csv", "--model", "m.json")
NIGHTLY = (*WATCH, "--state", "s")
LEARNED = 300  # rows


@pytest.fixture
def log(msar, machine):
    """The lines of a log, of which the model knows the first rows."""
    lines = machine("log.csv", [10, 30, 10, 30, 80, 10, 30]).read_text().splitlines(keepends=True)
    write(lines[: LEARNED + 1])
    msar("regimes", "log.csv", "-o", "m.json")
    write(lines)
    return lines


def write(lines, name="log.csv"):
    Path(name).write_text("".join(lines))


def told(lines):
    return [(line["first_row"], line["from"], line["to"]) for line in lines]


def pipe(monkeypatch, *pieces):
    """Standard input that gives one of these at each read."""
    waiting = [piece if isinstance(piece, bytes) else piece.encode() for piece in pieces if piece]
    stream = SimpleNamespace(read1=lambda size: waiting.pop(0) if waiting else b"", read=lambda: b"".join(waiting))
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=stream, fileno=io.BytesIO().fileno))


def test_changes_after_the_model_are_announced(msar, log):
    result = msar(*WATCH)
    assert told(result.lines) == [(301, 1, 2), (401, 2, None), (501, None, 1), (601, 1, 2)]
    when = {"row": 303, "time": "2024-01-13 14:00:00", "start": "2024-01-13 12:00:00", "description": "high"}
    assert result.lines[0].items() >= (when | {"schema": "msar.change/1", "source": "log.csv", "series": "kw"}).items()
    assert not result.err
    assert msar(*WATCH, "--format", "csv").frame["row"].tolist() == [line["row"] for line in result.lines]
    assert "from regime 1 to regime 2 (high)" in msar(*WATCH, "--format", "table").out


def test_no_later_row_is_used(msar, log):
    whole = msar(*WATCH).lines
    for rows in 300, 302, 303, 450:
        write(log[: rows + 1])
        assert msar(*WATCH).lines == [line for line in whole if line["row"] <= rows]


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize(("transform", "missing"), [("none", "skip"), ("log-diff", "skip"), ("diff", "drop")])
def test_any_nights_give_what_one_run_gives(workdir, timed, transform, missing):
    rng = np.random.default_rng(0)
    noise = rng.standard_t(4, 1300) * np.repeat([1, 4, 1, 4, 1, 0.1, 4, 30, 30, 30, 1, 4, 1], 100)
    values = {"none": noise, "diff": noise.cumsum(), "log-diff": np.exp(noise.cumsum() / 100)}[transform]
    values[rng.random(1300) < 0.03] = np.nan
    data = pd.Series(values, pd.date_range("2020", periods=1300)) if timed else values
    model = msar_cli.find_regimes(data[:400], count=2, transform=transform, missing=missing)
    whole = msar_cli.watch(data, model, false_alarm_rows=100)
    ends = sorted({*rng.integers(350, 1300, 25), *(change["row"] - 1 for change in whole.changes), 1300})
    nights = [msar_cli.watch(data[:end], model, false_alarm_rows=100, state="s") for end in ends]
    assert len(whole.changes) > 6
    assert [change for night in nights for change in night.changes] == whole.changes
    assert nights[-1].status == whole.status
    assert {notice.code for night in nights for notice in night.warnings} <= {"before_model"}


def test_a_second_run_is_silent_and_status_swallows_nothing(msar, log):
    whole = msar(*WATCH).out
    assert msar(*NIGHTLY, "--status").json["regime"] == 2
    assert msar(*NIGHTLY).out == whole
    assert msar(*NIGHTLY)[1:] == ("", "")
    assert msar(*NIGHTLY, "--status").out == msar(*WATCH, "--status").out


def test_the_twin_gives_the_same_lines(msar, log):
    found = msar_cli.watch(pd.read_csv("log.csv", index_col=0, parse_dates=True)["kw"], "m.json")
    assert told(found.changes) == told(msar(*WATCH).lines)
    assert found.to_frame()["to"].tolist() == [2, pd.NA, 1, 2]
    assert found.status["probability"] > 0.99
    with pytest.raises(msar_cli.MsarError, match="--false-alarm-rows"):
        msar_cli.watch([1.0], "m.json", false_alarm_rows=0)


def test_wrong_types_raise_only_our_error(log):
    sound, refused = {"data": [10.0, 11.0], "model": "m.json"}, 0
    for keyword in inspect.signature(msar_cli.watch).parameters:
        for junk in "", "a", b"a", -1, 1.5, True, np.nan, 10**400, [], [1, [2]], {"a": 1}, object(), np.ones((2, 2)):
            try:
                msar_cli.watch(**sound | {keyword: junk})
            except msar_cli.MsarError:
                refused += 1
    assert refused > 70


def test_a_half_written_line_of_a_file_waits(msar, log):
    whole = msar(*WATCH).out
    write([*log[:303], log[303][:21]])
    first = msar(*NIGHTLY)
    write(log)
    second = msar(*NIGHTLY)
    assert (first.out, second.out, first.err + second.err) == ("", whole, "")


@pytest.mark.parametrize(
    ("tomorrow", "code"),
    [
        (lambda log: log[:1] + log[403:], "file_rotated"),
        (lambda log: log[:1] + log[200:], None),
        (lambda log: [*log[:9], log[9][:20] + "11\n", *log[10:]], "file_revised"),
        (lambda log: log[:9] + log[10:], "file_revised"),
    ],
)
def test_a_rotated_or_revised_file_loses_no_line(msar, log, tomorrow, code):
    whole = msar(*WATCH).out
    write(log[:403])
    first = msar(*NIGHTLY)
    write(tomorrow(log))
    second = msar(*NIGHTLY)
    assert first.out + second.out == whole
    assert code in second.err if code else not second.err
    assert msar(*NIGHTLY)[1:] == ("", "")


def test_a_file_that_went_back_keeps_the_state(msar, log):
    msar(*NIGHTLY)
    write(log[:350])
    assert "nothing is new" in msar(*NIGHTLY).err
    write(log)
    assert msar(*NIGHTLY)[1:] == ("", "")


def test_without_times_a_rotated_file_is_all_new(msar, log):
    values = ["kw\n", *(line.split(",")[1] for line in log[1:])]
    write(values[:101])
    assert msar(*NIGHTLY).out == ""
    write(values[:1] + values[101:301])
    result = msar(*NIGHTLY)
    assert told(result.lines) == [(101, 1, 2), (201, 2, 1)]
    assert "file_rotated" in result.err


def test_a_renewed_model_goes_on_from_the_state(msar, log):
    write(log[:451])
    msar(*NIGHTLY)
    write(log[:531])
    msar("regimes", "log.csv", "--model", "m.json", "-o", "m.json")
    write(log)
    result = msar(*NIGHTLY)
    assert (told(result.lines), result.err) == ([(501, 3, 1), (601, 1, 2)], "")


def test_regimes_found_anew_speak_for_their_own_rows(msar, log):
    write(log[:351])
    msar(*NIGHTLY)
    write(log[:551])
    msar("regimes", "log.csv", "-o", "m.json")
    write(log)
    assert told(msar(*NIGHTLY).lines) == [(601, 1, 2)]


@pytest.fixture
def fleet(msar, log):
    Path("fleet").mkdir()
    for name in "abc":
        write(log[: LEARNED + 1], f"fleet/{name}.csv")
    msar("regimes", "fleet", "-o", "m.jsonl", "-j", 1)
    for name in "abc":
        write(log, f"fleet/{name}.csv")
    return "watch", "fleet", "--model", "m.jsonl", "-j", 1


def test_a_damaged_line_of_the_state_costs_one_series_repeats(msar, fleet):
    first = msar(*fleet, "--state", "s").lines
    lines = Path("s").read_text().splitlines(keepends=True)
    write([*lines[:2], lines[2].replace('"seen": 7', '"seen": 6'), lines[3]], "s")
    result = msar(*fleet, "--state", "s")
    assert result.lines == [line for line in first if line["source"] == "fleet/b.csv"]
    assert "2 series go on" in result.err
    assert msar(*fleet, "--state", "s")[1:] == ("", "")


def test_a_file_that_is_no_state_is_not_lost(msar, log):
    write(["my notes"], "s")
    assert "s.damaged" in msar(*NIGHTLY).err
    assert Path("s.damaged").read_text() == "my notes"
    shutil.copy("m.json", "other.json")
    for name in "m.json", "log.csv", "other.json":
        assert "overwrite" in msar(*WATCH, "--state", name, code=2).err
    write(['{"schema": "msar.watch-state/2"}\n'], "s")
    assert "newer_format" in msar(*NIGHTLY, code=1).err


def test_bad_series_stop_no_other(msar, log, fleet):
    write(log, "fleet/d.csv")
    write(["time,kw\n"], "fleet/a.csv")
    result = msar(*fleet, "--state", "s", "-q", code=3)
    assert [line["source"] for line in result.lines] == ["fleet/b.csv"] * 4 + ["fleet/c.csv"] * 4
    assert "fleet/a.csv" in result.err
    assert "no_model" in result.err


def test_workers_give_the_same_bytes(msar, fleet):
    assert process(*fleet[:-1], 2, "--state", "two").out == msar(*fleet, "--state", "one").out
    assert Path("one").read_bytes() == Path("two").read_bytes()


def test_a_second_run_at_once_is_refused(log):
    with StateFile(Path("s")).opened(True):
        result = process(*NIGHTLY)
    assert (result.code, result.out) == (1, "")
    assert "state_busy" in result.err


def test_lines_that_could_not_be_sent_are_not_marked_as_seen(msar, log):
    msar(*NIGHTLY, "-o", "/dev/full", code=1)
    assert msar(*NIGHTLY).out == msar(*WATCH).out


def test_the_status_fits_80_columns_and_flags_what_is_stale(msar, log, fleet):
    write(log[:451], "fleet/b.csv")
    write(log[:-2], "fleet/c.csv")
    rows = msar(*fleet, "--status").lines
    assert [(row["regime"], row["stale"]) for row in rows] == [(2, False), (None, True), (2, False)]
    assert (rows[0]["as_of"], rows[0]["start"]) == ("2024-01-30 03:00:00", "2024-01-26 00:00:00")
    assert msar(*fleet, "--status", "--format", "csv").frame["stale"].tolist() == [False, True, False]
    Path("fleet/b.csv").rename(f"fleet/{'b' * 90}.csv")
    table = msar("watch", "fleet", "--model", "m.json", "--status", "--format", "table", "-j", 1).out.splitlines()
    assert len(table) == 4
    assert max(map(len, table)) <= 80
    assert [line.endswith("stale") for line in table] == [False, False, True, False]


@pytest.mark.parametrize("size", [7, 333, 10**6])
def test_a_stream_in_any_pieces_gives_the_lines_of_the_file(msar, monkeypatch, log, size):
    whole = msar(*WATCH).out.replace("log.csv", "-")
    text = "".join(["A title\n", *log])
    cuts = [*range(0, 150, size), *range(150, len(text), max(size, 333)), len(text)]
    pipe(monkeypatch, *(text[a:b] for a, b in zip(cuts, cuts[1:], strict=False)))
    assert msar("watch", "-", "--model", "m.json")[1:] == (whole, "")


def test_a_stream_that_starts_again_prints_only_what_is_new(msar, monkeypatch, log):
    whole, printed = msar(*WATCH).out.replace("log.csv", "-"), ""
    for rows in 200, 402, 350, 701:
        pipe(monkeypatch, "".join(log[:50]), "".join(log[50:rows]), log[rows][:21] if rows < 701 else "")
        result = msar("watch", "-", "--model", "m.json", "--state", "s")
        printed += result.out
        assert bool(result.err) == (rows == 350)
    assert printed == whole


def test_a_stream_outlives_bad_lines(msar, monkeypatch, log):
    pipe(monkeypatch, "".join([*log[:320], "restarting\n"]), "".join([log[0], *log[320:360], "x,y\n", *log[360:]]))
    result = msar("watch", "-", "--model", "m.json")
    assert [line["start"] for line in result.lines] == [line["start"] for line in msar(*WATCH).lines]
    assert "line 321" in result.err
    assert "line 322" not in result.err


def test_a_pipe_may_hold_a_whole_file_and_a_wrong_flag_does_not_hang(msar, monkeypatch, log):
    pipe(monkeypatch, "".join([log[0], *log[:0:-1]]))
    assert told(msar("watch", "-", "--model", "m.json").lines) == told(msar(*WATCH).lines)
    pipe(monkeypatch, "".join(log[:9]), "never read")
    assert "column_not_found" in msar("watch", "-", "--model", "m.json", "-c", "amps", code=1).err
    assert sys.stdin.buffer.read() == b"never read"


def test_a_real_pipe_is_answered_before_it_ends_and_a_kill_loses_nothing(msar, log):
    with spawn("watch", "-", "--model", "m.json", "--state", "s", stdin=subprocess.PIPE) as child:
        child.stdin.write("".join(log[:310]) + log[310][:21])
        child.stdin.flush()
        assert json.loads(child.stdout.readline())["row"] == 303
        child.kill()
    with spawn("watch", "-", "--model", "m.json", "--state", "s", stdin=subprocess.PIPE) as child:
        again = [json.loads(line) for line in child.communicate("".join(log))[0].splitlines()]
    assert told(again)[-3:] == told(msar(*WATCH).lines)[1:]


def test_a_result_of_the_last_release_is_refused_with_the_command_that_renews_it(msar):
    shutil.copy(ROOT / "tests" / "fixtures" / "regimes-1.json", "old.json")
    watch = "watch", "sample_data/nile.csv", "--model", "old.json", "--status"
    advice = msar(*watch, code=1).err.partition("renew them: msar ")[2].removesuffix(" [old_model]\n")
    msar(*advice.split())
    assert msar(*watch).json["start"] == "1899"


def test_a_stored_state_goes_on(msar):
    """It was saved two rows into the step."""
    shutil.copy(ROOT / "tests" / "fixtures" / "regimes-1-recogniser-1.json", "m.json")
    shutil.copy(ROOT / "tests" / "fixtures" / "watch-state-1.jsonl", "s")
    write([Path("sample_data/nile.csv").read_text(), "1971,4000\n1972,4000\n1973,4000\n"])
    result = msar(*NIGHTLY)
    assert ([(line["start"], line["time"]) for line in result.lines], result.err) == ([("1971", "1973")], "")
