import json
import pwd
from pathlib import Path

import pytest

from msar_cli.storage import curve_cache as cache
from tests.support import process, spawn

CURVE = ("reference-curve", "-L", "2", "-F", "40", "--iterations", "3", "--cache-dir", "curves")


def test_a_cached_curve_equals_a_fresh_one_whatever_came_before(msar, monkeypatch):
    for states in (3, 6, 2):
        assert msar(*CURVE, "--max-states", states).out == msar(*CURVE, "--max-states", states, "--no-cache").out
    monkeypatch.delattr(cache, "compute_curve")
    assert len(msar(*CURVE, "--max-states", 5).json["curve"]) == 5


@pytest.mark.parametrize("change", [("-L", 3), ("-r", 0.9999), ("-F", 41), ("--iterations", 4), ("--seed", 1)])
def test_every_setting_is_in_the_key(msar, change):
    assert msar(*CURVE).json["curve"] != msar(*CURVE, *change).json["curve"]
    assert len(msar("cache", "list", "--cache-dir", "curves").json["rows"]) == 2


def test_another_version_of_the_algorithm_does_not_reuse_a_curve(msar, monkeypatch):
    msar(*CURVE)
    monkeypatch.setattr(cache, "ALGORITHM_VERSION", 99)
    assert msar("cache", "list", "--cache-dir", "curves").json["rows"] == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: "",
        lambda text: text[:50],
        lambda text: "[1]",
        lambda text: text.replace('"log_w": [0.', '"log_w": [1.'),
    ],
)
def test_a_damaged_entry_is_computed_again(msar, damage):
    expected = msar(*CURVE).out
    (entry,) = Path("curves").iterdir()
    whole = entry.read_text()
    entry.write_text(damage(whole))
    assert entry.read_text() != whole
    assert msar(*CURVE).out == expected and entry.read_text() == whole


def test_an_unwritable_folder_changes_nothing(msar):
    Path("curves").touch()
    assert msar(*CURVE, "-q")[1:] == (msar(*CURVE, "--no-cache").out, "")


def test_runs_at_the_same_time_agree(msar):
    expected = msar(*CURVE, "--no-cache").out
    assert {child.communicate()[0] for child in [spawn(*CURVE) for _ in range(4)]} == {expected}
    (entry,) = Path("curves").iterdir()
    assert json.loads(entry.read_text())["key"]["filters"] == 40


def test_a_curve_from_another_kind_of_processor_is_not_reused(msar):
    assert process(*CURVE, env={"NUMBA_CPU_NAME": "generic"}).code == 0
    assert msar(*CURVE).out == msar(*CURVE, "--no-cache").out
    assert len(msar("cache", "list", "--cache-dir", "curves").json["rows"]) == 2


def test_a_user_without_a_home_needs_no_cache(msar, monkeypatch):
    for name in ("HOME", "XDG_CACHE_HOME", "MSAR_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(pwd, "getpwuid", {}.__getitem__)
    assert msar(*CURVE[:-2]).out == msar(*CURVE[:-2], "--no-cache").out
    msar("fit-em", "sample_data/us_macro.csv", "--all-columns", "-M", 1, "-L", 1, "-j", 1, "-o", "out.jsonl")
    assert "--cache-dir" in msar("cache", "list", code=1).err and not Path("~").exists()


def test_clear_removes_only_curves(msar, monkeypatch):
    monkeypatch.setenv("MSAR_CACHE_DIR", "curves")
    msar(*CURVE)
    Path("curves/curve-mine.json").touch()
    assert msar("cache", "path").out == "curves\n"
    assert msar("cache", "clear", "--format", "json").json["removed"] == 1
    assert [path.name for path in Path("curves").iterdir()] == ["curve-mine.json"]
