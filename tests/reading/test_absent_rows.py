"""The rows in a series' gaps, and those to come. The right labels are those that were held back."""

import numpy as np
import pandas as pd
import pytest

from msar_cli.api.inputs import as_series
from msar_cli.reading import future_labels, gaps


def stamps(start, freq, form, periods=70, **more):
    return [
        time.strftime(form).format(t=time, iso=time.isocalendar(), s=int(time.timestamp()), h=(time.hour - 1) % 12 + 1)
        for time in pd.date_range(start, periods=periods, freq=freq, **more)
    ]


REGULAR = {
    "years": ("year", [str(year) for year in range(1900, 1970)]),
    "fiscal years": ("year", stamps("1950", "YS", "FY%Y")),
    "quarters": ("date", stamps("1990", "QS", "%YQ{t.quarter}")),
    "quarters first": ("date", stamps("1990", "QS", "Q{t.quarter} %Y")),
    "quarter starts": ("date", stamps("1990", "QS", "%Y-%m-%d")),
    "quarter ends": ("date", stamps("1990", "QE", "%Y-%m-%d")),
    "year ends": ("date", stamps("1950", "YE", "%d.%m.%Y")),
    "months": ("date", stamps("1990", "MS", "%YM%m")),
    "packed months": ("date", stamps("1990", "MS", "%Y%m")),
    "named months": ("date", [label.upper() for label in stamps("1990", "MS", "%Y %b")]),
    "short years": ("date", stamps("1995", "MS", "%b-%y")),
    "months, day first": ("date", stamps("1990", "MS", "%d/%m/%Y")),
    "month ends": ("date", stamps("1990", "ME", "{t.month}/{t.day}/%Y")),
    "last working days": ("date", stamps("1990", "BME", "%Y-%m-%d")),
    "first working days": ("date", stamps("1990", "BMS", "%Y-%m-%d")),
    "year and month": ("year;month", stamps("1990", "MS", "%Y;{t.month}")),
    "weeks": ("date", stamps("2020-01-03", "7D", "%Y-%m-%d")),
    "four weeks": ("date", stamps("2020-01-03", "28D", "%Y-%m-%d")),
    "numbered weeks": ("date", stamps("2019-11-04", "7D", "{iso.year}-W{iso.week:02}")),
    "days": ("date", stamps("2019-11-01", "D", "%B {t.day}, %Y")),
    "packed days": ("date", stamps("2019-11-01", "D", "%Y%m%d")),
    "working days": ("date", stamps("2019-11-01", "B", "%a %d %b %Y")),
    "days in a zone": ("date", stamps("2019-11-01", "B", "%Y-%m-%d %H:%M:%S%z", tz="Asia/Tokyo")),
    "hours": ("date", stamps("2019-12-29 12:00", "h", "%Y-%m-%dT%H:%M:%SZ")),
    "hours on a dial": ("date", stamps("2019-12-29 12:00", "h", "%m/%d/%Y {h}:%M %p")),
    "clock": ("time", stamps("2019-12-29 19:00", "5min", "%H:%M")),
    "milliseconds": ("date", [label[:-3] for label in stamps("2020", "250ms", "%Y-%m-%d %H:%M:%S.%f")]),
    "epoch": ("time", stamps("2020", "h", "{s}000")),
    "counts": ("t", [str(t) for t in range(1, 71)]),
    "tenths": ("t", [f"{t / 10:.1f}" for t in range(-5, 65)]),
    "decimal commas": ("t", [f"{t / 4:.2f}".replace(".", ",") for t in range(70)]),
}


def table(header, labels):
    return f"{header};x\n" + "".join(f"{label};{row * 7 % 11}\n" for row, label in enumerate(labels))


@pytest.mark.parametrize("case", REGULAR)
def test_future_labels_continue_the_file(files, case):
    header, labels = REGULAR[case]
    series = files.read(table(header, labels[:50]))
    assert list(future_labels(series, 20)) == [label.replace(";", " ") for label in labels[50:]]


@pytest.mark.parametrize("case", REGULAR)
def test_filled_gaps_get_the_labels_that_were_absent(files, case):
    header, labels = REGULAR[case]
    whole, kept = files.read(table(header, labels)), np.r_[:20, 31:45, 46:70]
    rows = table(header, labels).splitlines(keepends=True)
    series = files.read(rows[0] + "".join(rows[1 + row] for row in kept), fill_gaps=True)
    assert list(series.labels) == list(whole.labels)
    assert np.array_equal(series.values, np.where(np.isin(range(70), kept), whole.values, np.nan), equal_nan=True)
    assert files.codes(series) == ["gaps_filled"] and series.place(20).endswith(whole.labels[20])


def test_holidays_do_not_make_working_days_irregular(files):
    labels = stamps("2021-01-04", "B", "%Y-%m-%d", 60)
    series = files.read(table("date", labels[:10] + labels[11:30] + labels[31:55]))
    assert list(future_labels(series, 5)) == labels[55:]
    assert np.flatnonzero(gaps(series.times)).tolist() == [9, 28]


def test_rows_that_the_file_has_keep_their_labels(files):
    series = files.read("date,x\n2020-01,1.5\n2020-02,2.5\n2020-03,0.5\n2020-04,\n")
    assert list(future_labels(series, 3, series.known_rows)) == ["2020-04", "2020-05", "2020-06"]


@pytest.mark.parametrize(
    "labels",
    [
        np.cumsum(np.random.default_rng(0).integers(1, 40, 60)),
        [f"2021-03-{day:02} {hour:02}:00" for day in range(1, 6) for hour in range(9, 17)],
        [1, 2, 2, 3, 4],
        ["spring", "summer", "autumn"],
    ],
)
def test_irregular_times_have_no_future(files, labels):
    assert future_labels(files.read(table("time", labels)), 3) is None


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2020-01-31", periods=70, freq="ME"),
        pd.date_range("2020-01-06", periods=70, freq="B", tz="America/New_York"),
        pd.date_range("2020-03-05 12:00", periods=70, freq="h", tz="America/New_York"),
        pd.period_range("1990Q1", periods=70, freq="Q"),
        pd.period_range("1990-01-01", periods=70, freq="W"),
        pd.period_range("1990Q1", periods=70, freq="Q").astype(str),
        pd.timedelta_range("0s", periods=70, freq="100ms"),
        pd.Index(pd.date_range("2020", periods=70).date),
        pd.Index(range(1900, 1970)),
        pd.Index(np.arange(70) / 4, name="t"),
    ],
)
def test_a_pandas_index_is_continued_in_kind(index):
    known = index[:40].append(index[41:50])  # with a gap, so that pandas knows no frequency
    ahead = future_labels(as_series(pd.Series(1.0, known)), 20)
    assert ahead.equals(index[50:]) and ahead.inferred_type == index.inferred_type


def test_the_longest_gap_is_named_with_the_flag_that_fills_it(files):
    labels = stamps("2024", "h", "%Y-%m-%d %H:%M", 700)
    (notice,) = files.read(table("time", labels[:10] + labels[12:50] + labels[553:])).notices
    assert notice.code == "uneven_times"
    assert all(part in notice.message for part in ("21 days", labels[49], "--fill-gaps"))


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (table("t", [1, 2, 2, 3]), "irregular_times"),
        (table("t", [10, 20, 30, 31, 40, 53, 60]), "irregular_times"),
        (table("t", [1, 2, 3, 4, 10**9]), "too_many_rows"),
        (table("date", ["2020-01-01", "2020-01-0x", "2020-01-03"]), "bad_time"),
        ("x\n1.5\n0.5\n2.5\n", "no_times"),
    ],
)
def test_gaps_that_cannot_be_filled(files, content, code):
    error = files.refusal(content, fill_gaps=True)
    assert (error.code, "--fill-gaps" in error.message) == (code, True)


def test_twice_a_month_is_no_grid_of_fortnights(files):
    days = pd.date_range(end="2020-12-31", periods=60, freq="SMS")
    series = files.read("date,x\n" + "".join(f"{day.date()},{day.month}.5\n" for day in days))
    assert future_labels(series, 2) is None
