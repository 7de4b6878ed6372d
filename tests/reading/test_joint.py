import numpy as np
import pandas as pd
import pytest

DAYS = pd.date_range("2020-01-01", periods=30, name="date")
FRAME = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 2)).round(3), DAYS, ["a", "b"])


def test_all_columns_or_those_named_once_each(files):
    content = FRAME.assign(setpoint=5, RECORD=range(30), note="ok")[::-1].to_csv()
    series = files.read(content, joint=True, exclude=("2020-01-02",))
    assert (series.columns, files.codes(series)) == (("a", "b", "setpoint"), ["newest_first"])
    assert np.array_equal(series.values[:, :2], FRAME) and np.flatnonzero(series.excluded).tolist() == [1]
    assert files.read(content, joint=True, columns=("b", "A", "B", "2")).columns == ("b", "a")
    assert files.read(content, joint=True, columns=("a",)).values.shape == (30, 1)


def test_a_column_without_values_is_left_out_and_a_bad_cell_is_not(files):
    content = FRAME.assign(dead=np.nan, coded=-999).to_csv()
    series = files.read(content, joint=True, columns=("a", "dead", "coded", "b"), na=("-999",))
    assert (series.columns, files.codes(series)) == (("a", "b"), ["columns_left_out"])
    assert "'dead', 'coded'" in series.notices[0].message
    assert files.refusal(content, joint=True, columns=("dead",)).code == "no_values"
    assert files.refusal(FRAME.assign(c=["broken", *FRAME.a[1:]]).to_csv(), joint=True).code == "not_a_number"


def test_each_group_is_one_series(files):
    content = pd.concat([FRAME.assign(site="x", c=0.5), FRAME.assign(site="y")]).to_csv()
    x, y = files.each(content, joint=True, group_by=("site",))
    assert (x.name, x.columns, y.name, y.columns) == ("x", ("a", "b", "c"), "y", ("a", "b"))
    assert np.array_equal(y.values, FRAME) and y.reading == {"group_by": "site"}


@pytest.mark.parametrize("columns", [(), ("a", "b")])
def test_series_across_the_page(files, columns):
    series = files.read(FRAME.T.to_csv(), joint=True, columns=columns)
    assert series.columns == ("a", "b") and np.array_equal(series.values, FRAME)


def test_series_side_by_side_need_the_same_dates(files):
    def beside(days):
        return FRAME[["a"]].assign(Date=days, b=FRAME.b).to_csv()

    assert np.array_equal(files.read(beside(DAYS), joint=True).values, FRAME)
    assert files.refusal(beside(DAYS.shift(1)), joint=True).code == "bad_time"
