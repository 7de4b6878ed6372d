"""What users hand to the API becomes the series that the same data in a file would give."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from msar_cli import MsarError
from msar_cli.api.inputs import as_pool, as_series
from msar_cli.reading import ReadOptions, read_series

ROWS = 48
X, A, B = np.random.default_rng(0).normal(size=(3, ROWS))
MONTHS = pd.date_range("2019-01-01", periods=ROWS, freq="MS")
DATED = pd.Series(X, MONTHS, name="flow")
ORDERS = {
    "oldest first": np.arange(ROWS),
    "newest first": np.arange(ROWS)[::-1],
    "shuffled": np.random.default_rng(1).permutation(ROWS),
    "with a gap": np.r_[:20, 25:ROWS],
}
INDEXES = {
    "dates": MONTHS,
    "zoned": MONTHS.tz_localize("Europe/Berlin"),
    "periods": MONTHS.to_period("Q")[0] + pd.Index(range(ROWS)).to_numpy(),
    "years": pd.Index(range(1871, 1871 + ROWS), name="year"),
    "packed": pd.Index(MONTHS.year * 100 + MONTHS.month, name="month"),
    "named months": MONTHS.strftime("%b %Y"),
    "day first": pd.date_range("2020", periods=ROWS).strftime("%d/%m/%Y"),
    "categories": pd.CategoricalIndex(MONTHS.strftime("%Y-%m")),
    "seconds": pd.Index(np.arange(ROWS) / 8, name="time"),
    "year and month": pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month], names=["year", "month"]),
    "ticker and date": pd.MultiIndex.from_product([["AB"], MONTHS], names=["ticker", "date"]),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("index", INDEXES)
def test_an_index_is_read_as_the_command_reads_its_file(tmp_path, index, order):
    frame = pd.DataFrame({"x": X, "a": A}, INDEXES[index]).iloc[ORDERS[order]]
    frame.to_csv(tmp_path / "a.csv")
    read = read_series(str(tmp_path / "a.csv"), ReadOptions(column="x", exog=("a",)))
    given, rows = as_series(frame["x"], frame[["a"]]), np.sort(ORDERS[order])
    for series in read, given:
        assert np.array_equal(series.values, X[rows]) and np.array_equal(series.exog[:, 0], A[rows])
    assert np.array_equal(given.times, read.times)
    assert [notice.code for notice in given.notices] == [notice.code for notice in read.notices]


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1871, 1871 + ROWS),
        pd.to_timedelta(range(ROWS), unit="min"),
        pd.to_datetime(range(ROWS), unit="ns"),
        pd.MultiIndex.from_arrays([MONTHS.year.rename(None), MONTHS.month.rename(None)]),
    ],
)
def test_years_and_durations_that_run_backward_are_turned(index):
    series = as_series(pd.Series(X, index)[::-1])
    assert np.array_equal(series.values, X) and series.notices[0].code == "newest_first"


@pytest.mark.parametrize("order", ["newest first", "shuffled"])
def test_row_numbers_left_by_sorting_a_frame_are_no_times(order):
    series = as_series(pd.Series(X, ORDERS[order]))
    assert np.array_equal(series.values, X) and not series.notices and series.times is None


def test_regressors_keep_their_mask_and_their_names():
    masked = np.ma.array(np.c_[A, B], mask=np.c_[A > 1, B > 1])
    assert np.array_equal(np.isnan(as_series(X, masked).exog), masked.mask)
    for frame in pl.DataFrame({"b": B, "a": A}), np.rec.fromarrays([B, A], names="b,a"), {"b": B, "a": A}:
        series = as_series(pl.Series("flow", X), frame, ("a", "b"), transition_exog=frame, transition_exog_names=("b",))
        assert np.array_equal(series.exog, np.c_[A, B]) and np.array_equal(series.transition_exog[:, 0], B)
        assert (series.name, series.transition_exog_names) == ("flow", ("b",))


@pytest.mark.parametrize(
    ("data", "exog", "code"),
    [
        (DATED, {"a": pd.Series(A, MONTHS)[::-1]}, "bad_setting"),
        (X, {"a": pd.Series(A), "b": pd.Series(B)[::-1]}, "bad_setting"),
        (X, pd.DataFrame(np.c_[A, B], columns=["a", "a"]), "ambiguous_column"),
        (X, {1: A, "1": B}, "ambiguous_column"),
        (X, [[1.0, 2.0], [3.0]], "bad_setting"),
        (X, {"a": MONTHS}, "not_a_number"),
    ],
)
def test_regressors_that_could_be_misread_are_refused(data, exog, code):
    with pytest.raises(MsarError) as caught:
        as_series(data, exog)
    assert caught.value.code == code


def test_a_model_that_numbered_a_polars_frame_still_takes_it():
    assert np.array_equal(as_series(X, pl.DataFrame({"b": B, "a": A}), ("z1", "z2")).exog, np.c_[B, A])


@pytest.mark.parametrize("kind", [float, np.float32, object, str])
def test_codes_for_missing(kind):
    coded = np.where(X > 1, -99.99, X).astype(kind)
    assert as_series(coded).notices or kind is np.float32
    for na in -99.99, "-99.99", [-1, -99.99]:
        series = as_series(coded, coded, na=na)
        assert np.array_equal(np.isnan(series.values), X > 1) and np.array_equal(np.isnan(series.exog[:, 0]), X > 1)


def test_each_way_to_give_a_pool():
    wide = pd.DataFrame({"n": X, "s": -X}, MONTHS)
    drivers = pd.DataFrame({"n": A, "s": B}, MONTHS)
    long = pd.DataFrame({"x": wide.stack(), "z": drivers.stack()})
    own = {name: drivers[name].rename("z") for name in drivers}
    for data, exog in [
        (wide, own),
        (dict(wide.items()), {name: column.to_frame() for name, column in own.items()}),
        ([wide["n"], wide["s"]], list(own.values())),
        (long["x"], long[["z"]]),
        (long["x"].swaplevel(), {"z": long["z"].to_numpy()}),
    ]:
        north, south = as_pool(data, exog)
        assert (north.name, south.name, south.exog_names) == ("n", "s", ("z",))
        assert np.array_equal(south.values, -X) and np.array_equal(south.exog[:, 0], B)
        assert south.labels.equals(MONTHS)
    assert [series.exog[0, 0] for series in as_pool([X, -X], {"z": A})] == [A[0], A[0]]


@pytest.mark.parametrize("names", [["subject", "t"], ["subject", "trial"], [None, None]])
def test_numbered_subjects_are_no_times(names):
    pool = as_pool(pd.Series(X, pd.MultiIndex.from_product([[1, 2, 3], range(16)], names=names)))
    assert [(series.name, series.values[0]) for series in pool] == [("1", X[0]), ("2", X[16]), ("3", X[32])]


@pytest.mark.parametrize("kind", ["timestamp[s][pyarrow]", "date32[pyarrow]", "intervals"])
def test_arrow_times_and_intervals_are_put_in_order(kind):
    days = pd.date_range("2020-01-01", periods=5)
    index = pd.IntervalIndex.from_breaks(days) if kind == "intervals" else days[:4].astype(kind)
    assert list(as_series(pd.Series([1.0, 2, 3, 4], index)[::-1]).values) == [1, 2, 3, 4]
