import numpy as np
import pandas as pd
import pytest

from msar_cli.api.inputs import as_series
from msar_cli.preparation import prepare
from msar_cli.reading import ReadOptions, read_series, with_excluded

QUARTERS = pd.period_range("2018Q1", periods=16, freq="Q")
VALUES = np.arange(16.0) ** 2 + 0.5


def table(labels, name="date"):
    return f"{name},x\n" + "".join(f"{label},{value}\n" for label, value in zip(labels, VALUES, strict=True))


def rows(series):
    return np.flatnonzero(series.excluded).tolist()


@pytest.mark.parametrize(
    "labels",
    [QUARTERS, QUARTERS.strftime("%Y-%m-%d"), QUARTERS.strftime("%d/%m/%Y"), 2018 + np.arange(16) / 4],
    ids=["quarters", "iso", "day first", "decimal years"],
)
@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        (["2020"], [8, 9, 10, 11]),
        (["2020Q2..2020Q3"], [9, 10]),
        (["..2018Q2", "2021-10 .."], [0, 1, 15]),
    ],
)
def test_spans_are_spelled_as_for_from_and_until(files, labels, spans, expected):
    series = files.read(table(labels), exclude=spans)
    assert (rows(series), series.reading, files.codes(series)) == (expected, {"exclude": spans}, [])


def test_values_go_missing_after_the_transform(files):
    values = prepare(files.read(table(QUARTERS), exclude=["2020"]), "skip", "diff").values
    assert np.flatnonzero(np.isnan(values)).tolist() == [0, 8, 9, 10, 11]
    assert values[12] == 12**2 - 11**2


def test_the_mask_follows_the_order_of_time_and_filled_gaps(files):
    series = files.read(
        table([*range(2016, 2005, -1), *range(2004, 1999, -1)], "year"), exclude=["2004..2006"], fill_gaps=True
    )
    assert list(series.labels[series.excluded]) == ["2004", "2005", "2006"]


def test_without_times_rows_count_from_one(files):
    assert rows(files.read("x\n" + "\n".join(map(str, VALUES)), exclude=["3..4", "16"])) == [2, 3, 15]


def test_spans_that_do_not_fit(files):
    for span in "1990", "2021..2019":
        assert files.codes(files.read(table(QUARTERS), exclude=[span])) == ["nothing_excluded"]
    for span, code in ("covid", "bad_option"), ("..", "bad_option"), ("1990..", "no_values"):
        assert files.refusal(table(QUARTERS), exclude=[span]).code == code
    assert files.refusal(table([*QUARTERS[:9], "2020Q9", *QUARTERS[10:]]), exclude=["3"]).code == "bad_time"


def test_a_saved_model_recalls_its_spans_and_says_so_only_where_they_fit(files):
    saved = {"exclude": ["2020", "1990"]}
    series = read_series(files.write(table(QUARTERS)), ReadOptions().recalling(saved))
    assert (rows(series), series.reading, files.codes(series)) == ([8, 9, 10, 11], saved, ["rows_excluded"])
    series = read_series(files.write(table(QUARTERS)), ReadOptions(exclude=("none",)).recalling(saved))
    assert (series.excluded, series.reading) == (None, {})


@pytest.mark.parametrize(
    "spans", [2020, "2020", ["2020Q1..2020Q4"], slice("2020-01", "2020-12"), [(pd.Timestamp("2020-01-01"), "2020")]]
)
@pytest.mark.parametrize("index", [QUARTERS, QUARTERS.to_timestamp().tz_localize("Asia/Tokyo")])
def test_python_objects(index, spans):
    assert rows(with_excluded(as_series(pd.Series(VALUES, index)), spans)) == [8, 9, 10, 11]


def test_arrays_count_from_one_and_a_plain_index_goes_by_its_labels():
    assert rows(with_excluded(as_series(VALUES), [1, "5..6"])) == [0, 4, 5]
    assert rows(with_excluded(as_series(pd.Series(VALUES)), [1, "5..6"])) == [1, 5, 6]
