"""Parquet and Stata: numbers, times and truth values keep their type."""

import io
from datetime import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from fuzz.samples import written
from msar_cli.batch.sources import is_folder, list_files
from msar_cli.reading import ReadOptions, read_each, read_series
from msar_cli.reading.values.stored import Stored

VALUES = np.random.default_rng(1).normal(5, 1, 120).round(3)
DUMMY = (np.arange(120) % 5 == 0).astype(np.int8)


def stata(frame, **more):
    return written(frame.to_stata, write_index=False, version=118, **more)


@pytest.mark.parametrize(
    ("form", "start", "step", "first", "second"),
    [
        ("%-td", 21915, 1, "2020-01-01", "2020-01-02"),
        ("%dD_m_Y", 21915, 1, "2020-01-01", "2020-01-02"),
        ("%tC", 21915 * 864e5, 1500, "2020-01-01 00:00:00.000", "2020-01-01 00:00:01.500"),
        ("%-tcHH:MM", 21915 * 864e5, 6e4, "2020-01-01 00:00:00", "2020-01-01 00:01:00"),
        ("%tw", 60 * 52, 1, "2020-01-01", "2020-01-08"),
        ("%tm", -1, 1, "1959-12-01", "1960-01-01"),
        ("%tq", 241, 1, "2020-04-01", "2020-07-01"),
        ("%th", 121, 1, "2020-07-01", "2021-01-01"),
        ("%ty", 1620, 1, "1620-01-01", "1621-01-01"),
    ],
)
def test_stata_times(files, form, start, step, first, second):
    content = stata(pd.DataFrame({"when": start + step * np.arange(120.0), "v": VALUES}))
    series = files.read(content.replace(b"%10.0g".ljust(12, b"\0"), form.encode().ljust(12, b"\0"), 1))
    assert (series.labels[0], series.labels[1], series.times[1]) == (first, second, np.datetime64(second))
    assert (series.values.tolist(), files.codes(series)) == (VALUES.tolist(), [])


def test_labels_hold_column_by_column(files):
    frame = pd.DataFrame({"v": np.where(DUMMY, 97, 50 + np.arange(120) % 9), "o": np.arange(120) % 3, "rec": DUMMY})
    labels = {"v": {97: "Refused"}, "o": {0: "yes", 1: "other", 2: "other"}, "rec": {0: "expansion", 1: "recession"}}
    content = stata(frame, value_labels=labels)
    series = files.read(content, na=("Refused",), exog=("rec",))
    assert np.array_equal(np.isnan(series.values), DUMMY) and np.array_equal(series.exog[:, 0], DUMMY)
    assert "'Refused'" in files.refusal(content).message
    assert files.refusal(content, na=("Refused",), exog=("o",)).code == "not_a_number"
    assert [s.name for s in files.each(content, na=("Refused",), group_by=("o",))] == ["yes", "other"]


@pytest.mark.parametrize("write", ["to_parquet", "to_excel", "to_csv"])
def test_truth_values_are_a_regressor_and_never_the_series_unasked(files, write):
    content = written(getattr(pd.DataFrame({"v": VALUES, "rec": DUMMY.astype(bool)}), write), index=False)
    assert files.read(content).name == "v"
    assert np.array_equal(files.read(content, exog=("rec",)).exog[:, 0], DUMMY)


def test_true_among_numbers_is_a_bad_cell(files):
    assert files.refusal("t,x\n1,2.5\n2,TRUE\n3,0.5\n4,1.5\n").code == "not_a_number"


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2020-01-06", periods=120, freq="W"),
        pd.date_range("2020-01-01", periods=120, freq="100ns"),
        pd.date_range("2020-03-28", periods=120, freq="h", tz="CET"),
        pd.RangeIndex(120, name="t"),
    ],
    ids=["weeks", "100 ns", "zone", "range"],
)
def test_parquet_times_order_the_rows(files, index):
    content = written(pd.DataFrame({"v": VALUES}, index)[::-1].to_parquet)
    series = files.read(content)
    assert (series.values.tolist(), files.codes(series)) == (VALUES.tolist(), ["newest_first"])
    assert list(series.labels) == index.astype(str).tolist()
    assert len(files.read(content, since=series.labels[20]).values) == 100


def test_old_parquet_timestamps_reach_far_back(files):
    table = pa.table({"date": [datetime(1620 + n, 1, 1) for n in range(120)], "v": VALUES})
    pq.write_table(table, stream := io.BytesIO(), use_deprecated_int96_timestamps=True, store_schema=False)
    assert files.read(stream.getvalue()).times[0] == np.datetime64("1620")


def test_lists_and_documents_are_not_unpacked_nor_values_spelled(files, monkeypatch):
    table = pa.table({"v": VALUES, "l": [[1.5]] * 120, "text": [str(n) * 20_000 for n in range(120)]})
    pq.write_table(table, stream := io.BytesIO())
    read, spell, asked, spelled = pq.ParquetFile.read, Stored.__getattr__, [], []
    monkeypatch.setattr(
        pq.ParquetFile, "read", lambda self, names, **more: asked.extend(names) or read(self, names, **more)
    )
    monkeypatch.setattr(Stored, "__getattr__", lambda self, name: spelled.append(len(self)) or spell(self, name))
    assert files.read(stream.getvalue(), column="v").values.tolist() == VALUES.tolist()
    assert asked == ["v"] and max(spelled) < 120


def test_a_partitioned_data_set_is_one_table(tmp_path):
    days = pd.date_range("2020-08-20", periods=120)
    frame = pd.DataFrame({"date": days, "v": VALUES, "month": days.month, "rig": 7})
    pd.concat([frame.assign(site=site) for site in ("a/b", "c")]).to_parquet(
        tmp_path / "set", partition_cols=["site", "rig", "month"], index=False
    )
    (tmp_path / "set" / "_SUCCESS").touch()
    source = str(tmp_path / "set")
    assert not is_folder(source) and list_files([str(tmp_path)]) == list_files([source]) == [source]
    found = list(read_each(source, ReadOptions(group_by=("site",))))
    assert [(s.name, s.values.tolist(), s.notices) for s in found] == [(n, VALUES.tolist(), ()) for n in ("a/b", "c")]


def test_parts_are_one_table_only_in_a_folder_that_says_so(tmp_path):
    for name in "set.parquet", "plain":
        (tmp_path / name).mkdir()
        for part in range(12):
            pd.DataFrame({"v": VALUES[10 * part :][:10]}).to_parquet(tmp_path / name / f"part.{part}.parquet")
    assert read_series(str(tmp_path / "set.parquet"), ReadOptions()).values.tolist() == VALUES.tolist()
    assert len(list_files([str(tmp_path / "plain")])) == 12
