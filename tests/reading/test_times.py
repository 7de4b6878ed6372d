import pickle
from datetime import datetime, timedelta

import numpy as np
import pytest

DAYS = [datetime(1999, 12, 20) + timedelta(days=n) for n in range(50)]
HOURS = [datetime(1999, 12, 30, 0, 30) + timedelta(hours=n) for n in range(80)]
MONTHS = [datetime(1958 + n // 12, n % 12 + 1, 1) for n in range(200)]
QUARTERS = MONTHS[::3]


def dated(labels, header="date"):
    return f"{header};x\n" + "".join(f"{label};{n * 7 % 11}.5\n" for n, label in enumerate(labels))


def spell(time, form):
    seconds = int((time - datetime(1970, 1, 1)).total_seconds())
    return time.strftime(form).format(t=time, q=time.month // 3 + 1, s=seconds, serial=seconds // 86400 + 25569)


SPELLINGS = [
    *((DAYS, form) for form in ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%y", "%y-%m-%d"]),
    *((DAYS, form) for form in ["{t.month}/{t.day}/%Y", "%d-%b-%y", "%d%b%Y", "%b %d, %Y", "%A, {t.day} %B %Y"]),
    *((DAYS, form) for form in ["%Y年{t.month}月{t.day}日", "%G-W%V-%u", "%Y-%j", "{serial}", "%Y-%m-%d 00:00:00"]),
    *((HOURS, form) for form in ["%Y-%m-%dT%H:%M:%SZ", "%Y-%m-%d %H:%M:%S.%f", "%m/%d/%Y %I:%M %p", "%Y%m%d%H%M"]),
    *((HOURS, form) for form in ["%a %b %d %H:%M:%S %Y", "%Y%m%dT%H%M%S", "%d.%m.%Y, %H:%M", "%Y%m%d %H:%M:%S"]),
    *((HOURS, form) for form in ["{s}", "{s}000", "{s}000000000", "%a, %d %b %Y %H:%M:%S GMT", "%Y-%m-%d %H:%M UTC"]),
    *((HOURS, form) for form in ["%d/%b/%Y:%H:%M:%S +0000", "%Y-%m-%d_%H-%M-%S", "%Y-%m-%dT%H:%M:%S.000+00:00"]),
    *((MONTHS, form) for form in ["%Y-%m", "%Y%m", "%YM%m", "%Ym{t.month}", "%b %Y", "%b-%y", "%m/%Y", "%Y:%m"]),
    *((MONTHS, form) for form in ["%Y %b", "%Y.%m", "%d/%m/%Y", "%m/%d/%Y"]),
    *((QUARTERS, form) for form in ["%YQ{q}", "%Y-Q{q}", "Q{q} %Y", "%Y q{q}", "{q}Q%y", "%Y.{q}"]),
]


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("times", "form"), SPELLINGS, ids=[form for _, form in SPELLINGS])
def test_spellings_in_either_order(files, times, form, backwards):
    labels = [spell(time, form) for time in times]
    series = files.read(dated(labels[::-1] if backwards else labels))
    assert (list(series.labels), series.times.tolist()) == (labels, times)
    assert files.codes(series) == ["newest_first"] * backwards


@pytest.mark.parametrize(
    ("times", "header", "form"),
    [
        (MONTHS, "year;month", "%Y;{t.month}"),
        (MONTHS, "Month;Year", "%b;%Y"),
        (MONTHS, "year;period", "%Y;M%m"),
        (DAYS, "site;MESS_TAG", "north;%Y%m%d"),
        (HOURS, "<DATE>;<TIME>", "%Y%m%d;%H%M%S"),
        (HOURS, "date;time", "%Y-%m-%d;%H%M"),
        (QUARTERS, "year;quarter", "%Y;Q{q}"),
        (DAYS, "year;month;day", "%Y;%m;%d"),
        (DAYS, "year;doy", "%Y;%j"),
        (HOURS, "Date;Time", "%d/%m/%Y;%H:%M"),
        (HOURS, "<DATE>;<TIME>", "%Y%m%d;%H:%M:%S"),
        (HOURS, "date;hour;minute", "%Y-%m-%d;%H;%M"),
        (HOURS, "timestamp;hour", "%Y-%m-%d %H:%M;%H"),
        (MONTHS, None, "%Y;{t.month}"),
        (QUARTERS, None, "%Y;{q}"),
        ([time.replace(minute=0) for time in HOURS], None, "%Y;%m;%d;%H"),
    ],
)
def test_times_in_several_columns(files, times, header, form):
    content = dated([spell(time, form) for time in reversed(times)], header)
    series = files.read(content if header else content.partition("\n")[2])
    assert (series.times.tolist(), files.codes(series)) == (times, ["newest_first"])


def test_months_in_other_languages(files):
    labels = [
        "1. März 2021",
        "1 avril 2021",
        "1 de mayo de 2021",
        "1 juin 2021",
        "1 juil. 2021",
        "1 août 2021",
    ]
    assert files.read(dated(labels)).times.tolist() == [datetime(2021, month, 1) for month in range(3, 9)]


@pytest.mark.parametrize(("summer", "winter"), [("+02:00", "+01:00"), (" CEST", " CET"), (" -0400", " -0500")])
def test_the_hour_that_repeats_when_clocks_go_back(files, summer, winter):
    clocks = [f"01:00{summer}", f"02:00{summer}", f"02:00{winter}", f"03:00{winter}"]
    series = files.read(dated(f"2021-10-31 {clock}" for clock in clocks))
    assert not series.notices
    assert (np.diff(series.times) == np.timedelta64(1, "h")).all()


def test_a_time_of_day_runs_past_midnight(files):
    assert not files.read(dated(["22:00", "23:00", "00:00", "01:00"], "time")).notices


@pytest.mark.parametrize(
    ("labels", "codes"),
    [
        ([day.date() for day in DAYS if day.weekday() < 5], []),
        ([day.date() for day in DAYS if day.weekday() not in (4, 5)], []),
        ([(month - timedelta(days=1)).date() for month in MONTHS], []),
        ([day.date() for day in DAYS[:20] + DAYS[22:]], ["uneven_times"]),
        ([1990, 1991, 1993, 1994], ["uneven_times"]),
        ([1, 2, 2, 3, 4], ["repeated_times"]),
        ([day.date() for day in DAYS[25:] + DAYS[:26]], ["unordered_times"]),
        ([n * 7 % 20 for n in range(21)], ["unordered_times"]),
        (["spring", "summer", "autumn"], ["unreadable_times"]),
        (["2021-02-26", "2021-02-27", "2021-02-30", "2021-03-01"], ["unreadable_times"]),
    ],
)
def test_odd_times_are_reported_and_rows_stay_in_place(files, labels, codes):
    series = files.read(dated(labels))
    assert (list(series.labels), files.codes(series)) == (list(map(str, labels)), codes)


def test_one_bad_label_does_not_hide_that_the_newest_is_first(files):
    series = files.read(dated(["2021-01-04", "2021-01-03", "2021-01-0?", "2021-01-01"]))
    assert (series.lines.tolist(), series.times) == ([5, 4, 3, 2], None)


def test_an_index_does_not_turn_the_rows_round(files):
    assert files.read(dated([3, 2, 1, 0], "")).lines.tolist() == [2, 3, 4, 5]


def test_doubt_about_days_matters_only_for_the_order(files):
    assert not files.read(dated(["01/02/2021", "01/03/2021", "01/04/2021"])).notices
    content = dated(["01/03/2021", "02/02/2021", "03/01/2021"])
    assert files.refusal(content).code == "ambiguous_dates"
    assert files.read(content, date_format="%d/%m/%Y").lines.tolist() == [4, 3, 2]
    assert files.read(content, date_format="%m/%d/%Y").lines.tolist() == [2, 3, 4]
    error = files.refusal(content, date_format="%Y-%m-%d")
    assert (error.code, "line 2" in error.message) == ("bad_time", True)


@pytest.mark.parametrize("word", ["plain", "März", 'say ""no""', "long " * 20])
def test_labels_behave_like_an_array(files, word):
    written = [f"{word}{n}".replace('""', '"') for n in range(5)]
    labels = files.read(dated(f'"{word}{n}"' for n in range(5))).labels
    for copy in labels, np.asarray(labels), pickle.loads(pickle.dumps(labels)):
        assert (list(copy), copy[-1], list(copy[np.array([3, 1])])) == (written, written[4], written[3::-2])


def test_long_columns_are_read_in_pieces(files):
    times = np.datetime64("2000-01-01T00:00") + np.arange(300_000)
    values = np.random.default_rng(0).normal(size=len(times))
    series = files.read(
        "".join(f"{t},{x!r}\n" for t, x in zip(times.astype(str).tolist(), values.tolist(), strict=True))
    )
    assert np.array_equal(series.times, times)
    assert np.array_equal(series.values, values)


def test_named_time_column(files):
    content = "a,when,x\n2021-01-01,30,1.5\n2021-01-02,20,2.5\n2021-01-03,10,0.5\n"
    series = files.read(content, time_column="WHEN")
    assert (list(series.labels), series.values.tolist()) == (["10", "20", "30"], [0.5, 2.5, 1.5])


SHUFFLE = np.random.default_rng(0).permutation


@pytest.mark.parametrize(("times", "form"), [*SPELLINGS[::3], (HOURS[:20], "%H:%M"), (MONTHS[::12], "%Y")])
def test_shuffled_rows_are_sorted(files, times, form):
    header, *lines = dated([spell(time, form) for time in times]).splitlines(keepends=True)
    content = header + "".join(SHUFFLE(lines))
    series = files.read(content)
    assert np.array_equal(series.values, files.read(header + "".join(lines)).values)
    assert files.codes(series) == ["rows_sorted"]
    kept = files.read(content, keep_order=True)
    assert (kept.lines.tolist(), files.codes(kept)) == (list(range(2, len(times) + 2)), ["unordered_times"])


def test_shuffled_counts_need_not_come_first(files):
    series = files.read("site,t,x\n" + "".join(f"a,{t},{t * 7 % 11}\n" for t in SHUFFLE(900)))
    assert series.values.tolist() == [t * 7 % 11 for t in range(900)]


def test_shuffled_dates_that_sort_in_two_ways_are_refused(files):
    labels = SHUFFLE([f"{day:02}/{month:02}/2021" for month in range(1, 6) for day in range(1, 11)])
    assert files.refusal(dated(labels)).code == "ambiguous_dates"


def test_the_end_of_summer_time_is_not_sorted_away(files):
    labels = [f"2021-10-31 {clock}" for clock in ("01:41", "02:12", "02:44", "02:07", "02:38", "03:10")]
    assert list(files.read(dated(labels)).labels) == labels


def test_stamps_may_change_their_unit(files):
    series = files.read(dated(spell(time, "{s}000" if row < 30 else "{s}000000") for row, time in enumerate(HOURS)))
    assert (series.times.tolist(), series.notices) == (HOURS, ())


@pytest.mark.parametrize(
    ("labels", "since", "until", "first", "last"),
    [
        ([spell(t, "%d/%m/%Y") for t in DAYS], "02/01/2000", "2000-01", "02/01/2000", "31/01/2000"),
        ([spell(t, "%Y-%m-%d %H:%M") for t in HOURS], "2000", "2000-01-01", "2000-01-01 00:30", "2000-01-01 23:30"),
        (
            [spell(t, "%F 00:00+09:00") for t in DAYS],
            "2000-01-05",
            "20000106",
            "2000-01-05 00:00+09:00",
            "2000-01-06 00:00+09:00",
        ),
        ([spell(t, "%YQ{q}") for t in QUARTERS], "1960-04-01", "1961", "1960Q2", "1961Q4"),
        ([spell(t, "%b-%y") for t in MONTHS], "Feb-60", "1960Q2", "Feb-60", "Jun-60"),
        ([spell(t, "%Y%m") for t in MONTHS], "196002", "1960-06", "196002", "196006"),
        ([spell(t, "{s}000") for t in HOURS], "946686600000", "2000-01-01T02:00", "946686600000", "946690200000"),
        (range(1970, 1870, -1), "1899", "1950-12-31", "1899", "1950"),
        ([f"{1990 + n / 12:.3f}" for n in range(40)], "1990-02", "1991", "1990.083", "1991.917"),
        (range(50), "7", "9.5", "7", "9"),
        (["22:00", "23:00", "00:00", "01:00", "02:00"], "23:00", "01:00", "23:00", "01:00"),
    ],
)
def test_from_and_until_include_their_ends(files, labels, since, until, first, last):
    series = files.read(dated(labels), since=since, until=until)
    assert (series.labels[0], series.labels[-1], series.reading) == (first, last, {"from": since, "until": until})


def test_what_lies_outside_the_span_does_not_matter(files):
    content = "year,x\n1990,oops\n1995,1.5\n1996,0.5\n1997,2.5\n1997,2.5\n"
    assert not files.read(content, since="1995", until="1996").notices
    assert files.refusal(content, since="2001").code == "no_values"
    assert files.refusal(content, since="soon").code == "bad_option"


def test_times_are_no_regressor(files):
    error = files.refusal(dated(day.date() for day in DAYS), column="x", exog=("date",))
    assert "holds times" in error.message and "--na" not in error.message
