import os

import pytest

from msar_cli.cores import allowed_cores

V1 = {"cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("membership", "groups", "cores"),
    [
        ("0::/", {"": {"cpu.max": "max 100000"}}, 64),
        ("0::/", {"": {"cpu.max": "250000 100000"}}, 3),
        ("0::/a/b/c", {"a": {"cpu.max": "400000 100000"}, "a/b/c": {"cpu.max": "800000 100000"}}, 4),
        ("0::/a/b", {"a/b": {"cpu.max": "50000 100000"}, "other": {"cpu.max": "1 100000"}}, 1),
        (
            "4:cpu,cpuacct:/a/b",
            {"cpu,cpuacct/a": V1 | {"cpu.cfs_quota_us": "200000"}, "cpu,cpuacct/a/b": V1 | {"cpu.cfs_quota_us": "-1"}},
            2,
        ),
        ("5:cpuset:/x\n4:cpuacct,cpu:/docker/1f", {"cpu": V1 | {"cpu.cfs_quota_us": "500000"}}, 5),
        ("4:cpu:/docker/1f/job", {"cpu/job": V1 | {"cpu.cfs_quota_us": "600000"}}, 6),
        ("nonsense", {"": {"cpu.max": ""}}, 64),
    ],
)
def test_the_tightest_quota_above_the_process_counts(tmp_path, monkeypatch, membership, groups, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(64), raising=False)
    (tmp_path / "proc/self").mkdir(parents=True)
    (tmp_path / "proc/self/cgroup").write_text(membership + "\n")
    for group, files in groups.items():
        folder = tmp_path / "sys/fs/cgroup" / group
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in files.items():
            (folder / name).write_text(text)
    assert allowed_cores(tmp_path) == cores
