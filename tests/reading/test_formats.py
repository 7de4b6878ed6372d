"""Every format gives the series that the same table gives as CSV."""

import bz2
import gzip
import io
import lzma
import sys
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from fuzz.samples import written, zipped
from msar_cli.reading import ReadOptions, read_each, read_series
from tests.reading.made import book

ROWS = 40
FRAME = pd.DataFrame(
    {
        "site": ['north, "upper"', "south"] * ROWS,
        "date": pd.date_range("2020-01-01", periods=ROWS).repeat(2)[::-1],
        "flow": np.where(np.arange(2 * ROWS) == 9, np.nan, np.random.default_rng(0).normal(size=2 * ROWS).round(9)),
        "rain": [1.234, 987.0] * ROWS,
    }
)
CSV = FRAME.to_csv(index=False).encode()


XLSX = written(FRAME.to_excel, index=False)
FORMATS = {
    "bz2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"Metadata_Country.csv": "a,b\n1,2\n", "API/data.csv": CSV, "__MACOSX/._data.csv": "", "x.pdf": ""}),
    "xlsx": XLSX,
    "xlsx off the corner": written(FRAME.to_excel, index=False, startrow=3, startcol=2),
    "xlsx in zip": zipped({"data.xlsx": XLSX}),
    "parquet": written(FRAME.to_parquet),
    "parquet with an index": written(FRAME.set_index(["site", "date"]).to_parquet),
    "dta": written(FRAME.to_stata, write_index=False, convert_dates={"date": "td"}, version=118),
    "old dta in gzip": gzip.compress(written(FRAME.astype({"site": "category"}).to_stata, write_index=False)),
}


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@pytest.mark.parametrize("piped", [False, True])
@pytest.mark.parametrize("name", FORMATS)
def test_a_format_reads_as_csv_does(files, monkeypatch, name, piped):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Pipe(FORMATS[name])))
    options = ReadOptions(column="FLOW", group_by=("site",), exog=("4",), since="2020-01-03")
    found = read_each("-" if piped else files.write(FORMATS[name]), options)
    for series, plain in zip(found, read_each("given.csv", options, CSV), strict=True):
        assert (series.name, list(series.labels)) == (plain.name, list(plain.labels))
        assert np.array_equal(series.values, plain.values, equal_nan=True) and np.array_equal(series.exog, plain.exog)
        assert (len(series.values), files.codes(series)) == (ROWS - 2, ["newest_first"])


@pytest.mark.parametrize("name", FORMATS)
def test_a_file_that_is_cut_short_is_refused(files, name):
    for share in 0.1, 0.5, 0.9:
        content = FORMATS[name][: int(share * len(FORMATS[name]))]
        assert files.refusal(content).code == ("bad_gzip" if "gzip" in name else "damaged_file")


@pytest.mark.parametrize(
    ("limit", "names", "code"),
    [
        ("MAX_BYTES", FORMATS, "file_too_large"),
        ("MAX_ROWS", FORMATS, "too_many_rows"),
        ("MAX_COLUMNS", ["xlsx", "parquet", "dta"], "too_many_columns"),
    ],
)
def test_limits_hold_for_every_format(files, monkeypatch, limit, names, code):
    monkeypatch.setattr(f"msar_cli.reading.options.{limit}", 3)
    assert {files.refusal(FORMATS[name]).code for name in names} == {code}


def test_the_first_sheet_with_a_table_is_read(files):
    table = [["Title, with 2020 in it"], [], ["time", "x"], *([datetime(2020, 1, 1, h), h * h % 7] for h in range(24))]
    contents = [[n, f"Table {n}"] for n in range(1, 30)]
    content = book(Cover=[["Updated", datetime(2024, 1, 1)]], Contents=contents, Hourly=table, Other=[[0.5]] * 30)
    series = files.read(content)
    assert (series.labels[0], series.lines[0], series.values[3]) == ("2020-01-01 00:00:00", 4, 2)
    assert files.codes(series) == ["second_table"] and "'Other'" in series.notices[0].message
    assert len(files.read(content, sheet="other").values) == len(files.read(content, sheet="4").values) == 30
    error = files.refusal(content, sheet="Daily")
    assert error.code == "sheet_not_found" and "'Hourly'" in error.message


def test_a_bad_cell_is_named_by_its_row(files):
    rows = [["t", "x", "note"], *([t, "#DIV/0!" if t == 5 else t % 3, "two\nlines"] for t in range(9))]
    assert "line 7: '#DIV/0!'" in files.refusal(book(Data=rows)).message


def test_an_archive_of_several_tables_needs_a_choice(files):
    content = zipped({"a.csv": "x\n1.5\n2.5\n", "sub/b.csv": "y\n3.5\n0.5\n"})
    assert files.refusal(content).code == "several_files"
    assert {files.read(content, sheet=name).name for name in ("b", "B.csv", "sub/b.csv")} == {"y"}
    assert files.refusal(content, sheet="c").code == "sheet_not_found"


def test_stored_types_are_spelled_as_an_export_would(files):
    values = np.array([1.1, 2.25, -3.3], np.float32)
    quarters = pd.DataFrame({"x": values}, pd.period_range("1990Q1", periods=3, freq="Q"))
    series = files.read(written(quarters.to_parquet))
    assert (list(series.labels), series.values.tolist()) == (["1990Q1", "1990Q2", "1990Q3"], [1.1, 2.25, -3.3])
    years = pd.DataFrame({"year": np.float32([1990, 1991, 1992]), "x": values})
    assert list(files.read(written(years.to_stata, write_index=False)).labels) == ["1990", "1991", "1992"]


def test_parquet_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(ValueError, match=r"msar-cli\[parquet\]"):
        read_series("a.parquet", ReadOptions(), FORMATS["parquet"])
