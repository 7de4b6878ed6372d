"""What loggers and meters write: units, counters, ids, a day a row, and rows only on change."""

import numpy as np
import pandas as pd
import pytest

from msar_cli.reading import ReadOptions, read_series

VALUES = np.random.default_rng(2).integers(100, 999, 48) / 8
TIMES = pd.date_range("2025-01-01", periods=48, freq="min")


def log(**columns):
    return pd.DataFrame(columns, TIMES.rename("time")).to_csv()


@pytest.mark.parametrize("unit", [" ms", "ms", " s", " °C", " m³/h", " req/s", " K"])
def test_one_unit_is_dropped(files, unit):
    series = files.read(log(x=[f"{value}{unit}" for value in VALUES], host="web", height="10 m"))
    assert (series.values.tolist(), files.codes(series)) == (VALUES.tolist(), [])


@pytest.mark.parametrize(
    ("usual", "other", "ratio"),
    [(" ms", " s", 1000), (" kW", " W", 0.001), (" MiB", " GiB", 1024), (" kB/s", " MB/s", 1000), ("", "K", 1000)],
)
@pytest.mark.parametrize("shape", [log, lambda x: "\n".join(["x", *x])], ids=["timed", "alone"])
def test_prefixes_are_converted_and_said(files, shape, usual, other, ratio):
    cells = [
        f"{value / ratio!r}{other}" if n % 4 == 1 else f"{value}{usual}" for n, value in enumerate(VALUES.tolist())
    ]
    series = files.read(shape(x=cells))
    assert series.values == pytest.approx(VALUES, rel=1e-14) and files.codes(series) == ["units_converted"]


@pytest.mark.parametrize("units", [("°C", "°F"), ("mph", "kph"), ("s", "min"), ("kW", "kWh"), ("Mb", "MB")])
def test_other_mixtures_are_refused_by_name_unless_groups_part_them(files, units):
    content = log(x=[f"{value} {units[n % 2]}" for n, value in enumerate(VALUES)], sensor=["a", "b"] * 24)
    error = files.refusal(content)
    assert error.code == "mixed_units" and all(f"'{unit}'" in error.message for unit in units)
    assert files.each(content, group_by=("sensor",))[1].values.tolist() == VALUES[1::2].tolist()


def test_a_saved_model_keeps_its_unit(files):
    saved = files.read(log(x=[f"{value} ms" for value in VALUES])).reading
    series = read_series(files.write(log(x=[f"{value} s" for value in VALUES])), ReadOptions().recalling(saved))
    assert (series.values.tolist(), series.reading) == ((1000 * VALUES).tolist(), {"unit": "ms"})


def test_a_lone_unit_is_a_bad_cell_and_all_columns_takes_measured_ones(files):
    assert files.refusal(log(x=["12 kg", *VALUES[1:]])).code == "not_a_number"
    found = files.each(log(a=VALUES, b=[f"{value} V" for value in VALUES], height="10 m"), all_columns=True)
    assert [series.name for series in found] == ["a", "b"]


@pytest.mark.parametrize("cells", [("5.001", "4,5"), ("5,001", "4.5")])
@pytest.mark.parametrize("place", [0, 17])
def test_one_cell_does_not_make_thousands_of_the_rest(files, cells, place):
    error = files.refusal(log(x=[cells[n == place] for n in range(48)]))
    assert error.code == "ambiguous_decimal" and f"line {place + 2}" in error.message


def test_thousands_that_fit_the_odd_cell_are_read_and_said(files):
    series = files.read(log(x=["1,234"] * 47 + ["987.5"]))
    assert (series.values[0], files.codes(series)) == (1234, ["decimal_assumed"])
    assert files.codes(files.read(log(x=["1,234"] * 47 + ["1,987.5"]))) == []


def test_counters_and_ids_are_not_the_measurement(files):
    content = log(RECORD=[*range(900, 930), *range(18)], MeterID=4711, Anlage=7, kWh=VALUES)
    assert files.read(content).name == "kWh"
    assert [series.name for series in files.each(content, all_columns=True)] == ["Anlage", "kWh"]
    assert files.read(content, column="record").values[0] == 900
    assert "--column 'b'" in files.refusal(log(a=range(48), b=VALUES)).message


@pytest.mark.parametrize(
    ("names", "first", "codes"),
    [
        ([f"{h:02d}:00-{h + 1:02d}:00" for h in range(24)], "00:00", []),
        ([f"{(h + 1) % 24}:00" for h in range(24)], "01:00", []),
        ([f"{(h - 1) % 12 + 1}:00 {'AP'[h // 12]}M" for h in range(24)], "00:00", []),
        ([f"H{h + 1}" for h in range(24)], "00:00", ["header_in_doubt"]),
        ([str(h + 1) for h in range(24)], "00:00", ["header_in_doubt"]),
    ],
)
@pytest.mark.parametrize("form", ["%Y-%m-%d", "%d/%m/%Y"])
def test_a_day_a_row_is_one_series(files, names, first, codes, form):
    values = np.random.default_rng(0).normal(size=(5, 24)).round(2)
    frame = pd.DataFrame(values, pd.date_range("2025-04-29", periods=5, name="Day"), names).assign(Total=1.5)
    content = frame.to_csv(sep=";", decimal=",", date_format=form)
    for series in files.read(content), files.read(content, date_format=form):
        assert (series.values.tolist(), files.codes(series)) == (values.ravel().tolist(), codes)
        assert series.times.tolist() == pd.date_range(f"2025-04-29 {first}", periods=120, freq="h").tolist()
    assert files.read(content, column=names[3]).values.tolist() == values[:, 3].tolist()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("step", "seconds"), [("30s", 30), ("5min", 300), ("1h", 3600), ("1d", 86_400)])
def test_resampling_is_the_mean_of_every_second(files, seed, step, seconds):
    random = np.random.default_rng(seed)
    moments = np.cumsum(random.choice([1, 30, 700, 9000], 48))
    values = np.where(random.random(48) < 0.1, np.nan, VALUES)
    rows = pd.Series(values, np.datetime64("2025-03-01") + moments.astype("m8[s]"), name="x")
    series = files.read(rows.sample(frac=1, random_state=seed).to_csv(), resample=step)
    assert len(series.values) - (moments[-1] // seconds - moments[0] // seconds) in (1, 2)
    each = np.arange(moments[0], (moments[0] // seconds + len(series.values)) * seconds)
    expected = pd.Series(values[np.searchsorted(moments, each, "right") - 1]).groupby(each // seconds).mean()
    assert series.values == pytest.approx(expected.to_numpy(), nan_ok=True)
    assert np.array_equal(
        series.times, np.datetime64("2025-03-01") + (expected.index.to_numpy() * seconds).astype("m8[s]")
    )


def test_a_value_holds_into_a_span_and_days_follow_the_local_clock(files):
    content = "time,x\n2025-03-20T00:00+01:00,bad\n2025-03-28T00:00+01:00,0.1\n2025-03-31T12:00+02:00,8.1\n"
    series = files.read(
        content, resample="1d", since="2025-03-30", exclude=("2025-03-30",), time_column="time", column="x"
    )
    assert dict(zip(series.labels, series.values, strict=True)) == {"2025-03-30": 0.1, "2025-03-31": pytest.approx(4.1)}
    assert (series.lines.tolist(), series.excluded.tolist()) == ([3, 3], [True, False])
    assert files.read(content, resample="1h", since="2025-03-31", column="x").labels[0] == "2025-03-31 00:00:00+02:00"


def test_steps_that_do_not_fit(files):
    for step in "5", "5m", "0s", "fast":
        assert files.refusal(log(x=VALUES), resample=step).code == "bad_option"
    assert files.refusal(log(x=VALUES), resample="0.1ms").code == "too_many_rows"
    assert files.refusal("x\n1.5\n2.5\n", resample="1h").code == "no_times"
    counted = files.read("t,x\n0,1\n1,3\n5,7\n6,1\n", resample="2")
    assert (list(counted.labels), counted.values.tolist()) == (["0", "2", "4", "6"], [2, 3, 5, 1])


def test_a_log_written_on_change_is_told_of_resampling_and_then_ends_on_what_holds_now(files):
    times = TIMES + pd.to_timedelta(np.arange(48) // 12 * 86_407, "s")
    content = pd.Series(np.where(np.arange(48) % 12 == 11, 0, VALUES), times, name="x").to_csv()
    assert "--resample" in files.read(content).notices[0].message
    series = files.read(content, resample="1h")
    assert (series.labels[-1], series.values[-1]) == ("2025-01-04 01:00:00", 0) and series.values[-2] > 0
    assert files.read(log(x=VALUES), resample="12min").values == pytest.approx(VALUES.reshape(4, 12).mean(axis=1))


@pytest.mark.parametrize(
    ("days", "absent", "codes"),
    [
        ("B", [0, 13, 33, 60, 61, 105, 131, 175, 236, 256], []),
        ("B", range(50, 62), ["uneven_times"]),
        ("B", range(3, 260, 7), ["uneven_times"]),
        ("D", [9], ["uneven_times"]),
    ],
    ids=["holidays", "an outage", "too many", "every day"],
)
def test_holidays_are_no_news(files, days, absent, codes):
    index = pd.date_range("2024-01-01", periods=260, freq=days).delete(list(absent))
    assert files.codes(files.read(pd.Series(np.resize(VALUES, len(index)), index, name="x").to_csv())) == codes
