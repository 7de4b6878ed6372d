"""Downloads whose time does not run down one column."""

import io

import numpy as np
import pandas as pd
import pytest

YEARS = range(1990, 2000)
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
QUARTERS = ["Q1", "Q2", "Q3", "Q4"]
VALUES = np.random.default_rng(0).normal(5, 1, (12, 12)).round(2)


def rows(*lines, gap=","):
    return "".join(gap.join(map(str, line)) + "\n" for line in lines)


def body(*ids, order=slice(None)):
    return [[*names, *VALUES[row, :10][order]] for row, names in enumerate(ids)]


ACROSS = {
    "World Bank": rows(
        ["Data Source", "WDI", ""],
        [],
        ["Last Updated Date", "2020-01-01", ""],
        [],
        ["Country Name", "Country Code", "Indicator Name", *YEARS, ""],
        *body(["DE", "DEU", "Growth"], ["HR", "HRV", "Growth"]),
    ),
    "DataBank": rows(
        ["Series Name", "Country Name", *(f"{year} [YR{year}]" for year in YEARS)],
        *body(["Growth", "DE"], ["Growth", "HR"]),
        [""] * 12,
        ["Last Updated: 12/19/2019", *[""] * 11],
    ),
    "Eurostat, newest first": rows(
        ["unit,geo\\time", *(f"{year} " for year in YEARS[::-1])],
        *body(["PC,DE"], ["PC,HR"], order=slice(None, None, -1)),
        gap="\t",
    ),
    "Eurostat's workbook": rows(
        ["TIME", *YEARS], ["GEO (Labels)"], *body(["DE"], ["HR"]), [], ["Special value"], [":", "not available"]
    ),
    "ids that are numbers too": rows(
        ["RegionID", "Lat", "Region", *(f"{year}-01-01" for year in YEARS)], *body([7, 1.5, "DE"], [9, 2.5, "HR"])
    ),
    "names for R": rows(["geo", *(f"X{year}" for year in YEARS)], *body(["DE"], ["HR"]), gap=";"),
}


@pytest.mark.parametrize("case", ACROSS)
def test_time_across_the_columns(files, case):
    found = files.each(ACROSS[case], all_columns=True)
    assert [series.name for series in found] == ["DE", "HR"]
    for series, values in zip(found, VALUES, strict=False):
        assert np.array_equal(series.values, values[:10]) and series.labels[0].startswith("1990")
    picked = files.read(ACROSS[case], column="hr", exog=("DE",))
    assert np.array_equal(picked.values, VALUES[1, :10]) and np.array_equal(picked.exog[:, 0], VALUES[0, :10])
    assert "--column 'DE'" in files.refusal(ACROSS[case]).message


def test_rows_are_named_by_as_many_ids_as_tell_them_apart(files):
    ids = [[country, country[:2], item] for country in ("Chad", "Peru") for item in ("gdp", "cpi")]
    content = rows(["country", "code", "item", *YEARS], *body(*ids), ["Mali", "Ma", "gdp", *[".."] * 10])
    found = files.each(content, all_columns=True)
    assert [series.name for series in found] == ["Chad/gdp", "Chad/cpi", "Peru/gdp", "Peru/cpi"]
    assert "'Mali/gdp'" in found[0].notices[0].message
    assert files.each(content, group_by=("item", "code"))[3].name == "cpi/Pe"
    assert "line 4: 'x'" in files.refusal(content.replace(str(VALUES[2, 3]), "x"), column="Peru/gdp").message


def test_years_above_quarters(files):
    years = [year for year in YEARS[:3] for _ in QUARTERS]
    content = rows(["Table 1"], ["Line", "", *years], ["Line", "", *QUARTERS * 3], [1, "GDP", *VALUES[0]], ["Legend"])
    series = files.read(content)
    assert (series.name, series.labels[5], series.values.tolist()) == ("GDP", "1991Q2", VALUES[0].tolist())


def test_a_stata_file_is_turned_too(files):
    frame = pd.DataFrame(VALUES[:2, :10], pd.Index(["DE", "HR"], name="geo"), [f"y{year}" for year in YEARS])
    frame.to_stata(stream := io.BytesIO())
    assert np.array_equal(files.read(stream.getvalue(), column="HR").values, VALUES[1, :10])


@pytest.mark.parametrize(
    ("content", "column"),
    [
        (rows(["date", 1801, 1802, 1803], *([f"2020-01-{n + 1:02}", *VALUES[n, :3]] for n in range(12))), None),
        (rows(["day", 1990, 1991, 1992], *([n + 1, *VALUES[n, :3]] for n in range(12))), None),
        (rows(["Date", 1990, 1991, 1992], *([f"Jan {n + 1}", *VALUES[n, :3]] for n in range(12))), None),
        (rows(["run", 1990, 1991, 1992], *([n, *VALUES[n, :3]] for n in range(12))), None),
        ("# " + rows(range(1990, 2002), *VALUES), None),
        (rows(["Visits", "2020-01-05", "2020-02-05", "2020-03-05"], list("abcdefghijkl"), *VALUES), None),
        (rows(["", 1990, 1991, 1992], *([n, *VALUES[n, :3]] for n in range(12))), None),
        (rows(["name", 1990, 1991, 1992], *([MONTHS[0], *VALUES[n, :3]] for n in range(12))), "1990"),
    ],
)
def test_columns_named_like_years_can_be_series(files, content, column):
    assert np.array_equal(files.each(content, column=column, all_columns=not column)[0].values, VALUES[:, 0])


BY_YEAR = [[year, *VALUES[row]] for row, year in enumerate(YEARS)]
YEARLY = {
    "months": rows(["Year", *MONTHS], *BY_YEAR),
    "newest first, with averages": rows(["Year", *MONTHS, "Annual"], *([*row, 5.5] for row in BY_YEAR[::-1])),
    "years with a point, last": rows([*MONTHS, "Year"], *([*row[1:], float(row[0])] for row in BY_YEAR)),
    "numbered months": rows(["year", *range(1, 13)], *BY_YEAR),
    "no name for the year": rows(MONTHS, *BY_YEAR, gap="  "),
    "between its first and last year": rows([1990, 1999], *BY_YEAR, [-99.99], ["Nino 3.4 from CPC"], gap=" "),
    "months down": rows(["Month", *YEARS], *([month, *VALUES[:10, row]] for row, month in enumerate(MONTHS))),
}


@pytest.mark.parametrize("case", YEARLY)
def test_a_year_a_row_is_one_series(files, case):
    series = files.read(YEARLY[case])
    assert np.array_equal(series.values, VALUES[:10].ravel()) and not series.notices
    assert (series.labels[0], series.labels[-1]) == ("1990-01", "1999-12")


def test_one_month_can_still_be_asked_for(files):
    for asked in {"column": "jan"}, {"column": "2"}, {"preferred_column": "Jan"}, {"all_columns": True}:
        assert np.array_equal(files.each(YEARLY["months"], **asked)[0].values, VALUES[:10, 0])


@pytest.mark.parametrize(
    "content",
    [
        rows(["Year", *MONTHS], *BY_YEAR, [2000, 1.5, *["***"] * 11]),
        rows(["Year", *MONTHS], *BY_YEAR, [2000, 1.5], gap=" "),
        rows([1990, 2000], *BY_YEAR, [2000, 1.5, *["-9.90"] * 11], [-9.9], gap=" "),
    ],
)
def test_months_to_come_are_no_rows(files, content):
    series = files.read(content)
    assert (series.labels[-1], series.values[-1], len(series.values)) == ("2000-01", 1.5, 121)


def test_quarters_across_for_several_stations(files):
    lines = [
        [site, year, *VALUES[row, shift : shift + 4]]
        for shift, site in enumerate("ab")
        for row, year in enumerate(YEARS)
    ]
    for grouping in "site", "1":
        _, second = files.each(rows(["site", "year", *QUARTERS], *lines), group_by=(grouping,))
        assert (second.name, second.labels[-1], second.lines[0]) == ("b", "1999Q4", 12)
        assert np.array_equal(second.values, VALUES[:10, 1:5].ravel())


STACKED = rows(
    ["Title", "Rate", "Output"],
    ["CDID", "MGSX", "ABMI"],
    ["Unit", "%", ""],
    ["Release date", "02-03-2020", "02-03-2020"],
    ["Next release", "6 April 2020", "6 April 2020"],
    ["Important notes", "", ""],
    *([year, 12.5, 12.5] for year in YEARS),
    *([f"{year} {quarter}", 3.5, 3.5] for year in YEARS for quarter in QUARTERS),
    *([f"{year} {month.upper()}", 1.5, ""] for year in YEARS for month in MONTHS),
)


def test_each_series_takes_its_finest_frequency(files):
    rate, output = files.each(STACKED, all_columns=True)
    assert (rate.name, rate.values.tolist(), output.values.tolist()) == ("Rate", [1.5] * 120, [3.5] * 40)
    assert files.codes(rate) == files.codes(output) == ["stacked_frequencies"]
    yearly = files.read(STACKED, column="mgsx", frequency="year")
    assert (yearly.values.tolist(), yearly.notices) == ([12.5] * 10, ())
    assert files.refusal(STACKED, column="Output", frequency="month").code == "frequency_not_found"


def test_groups_of_different_frequencies_all_stay(files):
    lines = [["a", year, 0.5] for year in YEARS] + [["q", f"{y}-{q}", 1.5] for y in YEARS for q in QUARTERS]
    found = files.each(rows(["id", "period", "x"], *lines), group_by=("id",))
    assert [(len(series.values), series.notices) for series in found] == [(10, ()), (40, ())]


def test_a_thirteenth_month_is_the_year(files):
    content = rows(["year", "period", "value"], *([y, f"M{m:02}", m + 0.5] for y in YEARS for m in range(1, 14)))
    assert len(files.read(content).values) == 120
    assert files.read(content, frequency="year").values.tolist() == [13.5] * 10


def test_frequency_converts_nothing(files):
    content = rows(["date", "x"], *([f"{year}-{month:02}-01", 0.5] for year in YEARS for month in range(1, 13)))
    assert len(files.read(content, frequency="month").values) == 120
    assert files.refusal(content, frequency="quarter").code == "frequency_not_found"


def test_several_ids(files):
    lines = [[c, v, year, row] for row, year in enumerate(YEARS) for c in ("US", "DE") for v in ("gdp", "cpi")]
    content = rows(["country", "variable", "year", "x"], *lines)
    found = files.each(content, group_by=("country", "variable"), column="x")
    assert [series.name for series in found] == ["US/gdp", "US/cpi", "DE/gdp", "DE/cpi"]
    half = files.each(content, group_by=("variable",), column="x")[0]
    assert half.notices[0].message.endswith("add --group-by 'country'")
    assert found[2].lines.tolist() == list(range(4, 42, 4))
    assert found[0].reading == {"column": "x", "group_by": ["country", "variable"]}


@pytest.mark.parametrize(
    "lines",
    [
        [["Title", "A study"], ["frequency", "x"], *([n / 4, VALUES[0, n]] for n in range(12))],
        [["Title", "x"], *([f"Book {n}", VALUES[0, n]] for n in range(12))],
        [["t", "interval", "x"], *([n, "1 d", VALUES[0, n]] for n in range(12))],
    ],
)
def test_plain_tables_that_resemble_a_download(files, lines):
    series = files.read(rows(*lines))
    assert (series.name, series.values.tolist(), series.notices) == ("x", VALUES[0].tolist(), ())


HEADERS = {
    "flagged": [*YEARS[:-2], "1998 (p)", "1999 e"],
    "footnoted": [*YEARS[:4], "1994*", "1995 1)", "1996[a]", "1997A", "1998 est.", "1999F"],
    "after a stem": [f"gdp_{year}" for year in YEARS],
}


@pytest.mark.parametrize("years", HEADERS.values(), ids=HEADERS)
def test_marks_on_the_years_across_cost_no_column(files, years):
    series = files.read(rows(["country", *years], *body(["Chad"], ["Peru"])), column="Peru")
    assert (list(series.labels), list(series.values)) == (list(map(str, YEARS)), list(VALUES[1, :10]))


def test_numbered_series_beside_other_labels_are_not_turned(files):
    text = rows(["label", *(f"room{year}" for year in YEARS)], *body(*([f"w{row}"] for row in range(12))))
    assert list(files.each(text, all_columns=True)[0].values) == list(VALUES[:, 0])


def test_columns_of_flags_between_the_years_are_left_out(files):
    header = ["Area", *(f"Y{year}{flag}" for year in YEARS for flag in ("", "F"))]
    text = rows(header, ["Chad", *(cell for value in VALUES[0, :10] for cell in (value, "A"))])
    assert list(files.read(text).values) == list(VALUES[0, :10])


def test_a_year_out_of_place_or_twice_leaves_time_across(files):
    order = [9, *range(9)]
    series = files.read(rows(["country", *np.array(YEARS)[order]], *body(["DE"], ["HR"], order=order)), column="HR")
    assert (list(series.values), files.codes(series)) == (list(VALUES[1, :10]), ["rows_sorted"])
    series = files.read(rows(["country", *YEARS[:5], *YEARS[4:9]], *body(["DE"], ["HR"])), column="HR")
    assert (list(series.values), files.codes(series)) == (list(VALUES[1, :10]), ["repeated_times"])


def test_a_later_header_of_times_is_no_series(files):
    first, second, third = body(["DE"], ["HR"], ["FR"])
    text = rows(["country", *YEARS], first, ["country", *YEARS], second, [], ["country", *range(1970, 1980)], third)
    found = files.each(text, all_columns=True)
    assert ([series.name for series in found], files.codes(found[0])) == (["DE", "HR"], ["second_table"])


def test_packed_ids_can_be_grouped_by_and_every_row_gets_a_name(files):
    packed = rows(["unit,geo\\time", *YEARS], *body(["PC,DE"], ["EUR,HR"]), gap="\t")
    assert [series.name for series in files.each(packed, group_by="GEO")] == ["DE", "HR"]
    provinces = rows(["province", "country", *YEARS], *body(["", "Chad"], ["Quebec", "Canada"]))
    assert [series.name for series in files.each(provinces, all_columns=True)] == ["Chad", "Quebec/Canada"]


def test_a_fiscal_year_runs_on_into_the_next(files):
    series = files.read(rows(["Year", *MONTHS[3:], *MONTHS[:3]], [1990, *VALUES[0]], [1991, *VALUES[1]]))
    assert list(series.values) == list(VALUES[:2].ravel())
    assert [series.labels[row] for row in (0, 9, 23)] == ["1990-04", "1991-01", "1992-03"]
    assert files.codes(series) == ["year_assumed"]


@pytest.mark.parametrize("levels", [["id", "date"], ["date", "id"]])
def test_merged_cells_hold_for_their_whole_block(files, levels):
    days = pd.date_range("2020-01-01", periods=12, name="date")
    wide = pd.DataFrame(VALUES[:, :3], days, pd.Index(list("abc"), name="id"))
    wide.stack().reorder_levels(levels).sort_index().rename("x").to_excel(book := io.BytesIO())
    found = files.each(book.getvalue(), group_by="id")
    assert {series.name: list(series.values) for series in found} == wide.to_dict("list")
    assert (found[2].labels[11], files.codes(found[2])) == ("2020-01-12", ["cells_carried_down"])


def test_a_year_written_once_holds_for_its_months(files):
    lines = [["" if m else 1990 + row, MONTHS[m], VALUES[row, m]] for row in (2, 1, 0) for m in range(12)]
    assert list(files.read(rows(["Year", "Month", "x"], *lines)).values) == list(VALUES[:3].ravel())


def test_an_id_that_most_rows_lack_is_not_carried_down(files):
    places = [("Quebec", "Canada"), ("", "Chad"), ("", "Peru")]
    lines = [[year, *place, VALUES[year - 1990, c]] for year in YEARS for c, place in enumerate(places)]
    found = files.each(rows(["year", "province", "country", "x"], *lines), group_by=("country", "province"))
    assert [series.name for series in found] == ["Canada/Quebec", "Chad/", "Peru/"]


def test_a_last_series_named_total_is_no_footer(files):
    names = [*"abcdefghijk", "Total"]
    lines = [[name, f"{year}-01-01", VALUES[row, year - 1990]] for row, name in enumerate(names) for year in YEARS]
    last = files.each(rows(["id", "date", "x"], *lines), group_by="id")[-1]
    assert (last.name, list(last.values)) == ("Total", list(VALUES[11, :10]))


def test_ids_that_join_to_one_name_are_told_apart(files):
    lines = [[year, *ids, 1.5] for year in YEARS for ids in (("a/b", "c"), ("a", "b/c"), ("a/b", "d"))]
    found = files.each(rows(["year", "p", "q", "x"], *lines), group_by=("p", "q"))
    assert [series.name for series in found] == ["'a/b'/'c'", "'a'/'b/c'", "a/b/d"]


def test_a_bad_last_month_is_no_month_to_come(files):
    def table(*last):
        return rows(["Year", *MONTHS], [1990, *VALUES[0]], [1991, *VALUES[1, :10], *last])

    assert len(files.read(table("NA", "***")).values) == 22
    assert files.refusal(table("inf", "***")).code == "infinite_value"


@pytest.mark.parametrize("lengths", [(12, 12), (12, 7), (7, 12), (11, 12)])
def test_series_side_by_side_have_their_own_dates(files, lengths):
    left = pd.DataFrame({"Date": pd.date_range("2020-01-01", periods=12), "a": VALUES[0]})[: lengths[0]]
    right = pd.DataFrame({"Date": pd.date_range("2021-06-01", periods=12), "b": VALUES[1]})[: lengths[1]]
    text = pd.concat([left, right[::-1].reset_index(drop=True)], axis=1).to_csv(index=False)
    a, b = files.each(text, all_columns=True)
    assert (list(a.values), a.labels[0], files.codes(a)) == (list(left.a), "2020-01-01", [])
    assert (list(b.values), b.labels[0], files.codes(b)) == (list(right.b), "2021-06-01", ["newest_first"])
    assert files.refusal(text, column="a", exog=("b",)).code == "bad_time"
