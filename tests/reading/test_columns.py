import pickle

import numpy as np
import pytest

from msar_cli.reading import ReadOptions, Unreadable

WIDE = "Date,USD,CYP,JPY,\n2021-01-06,1.5,N/A,130.5,\n2021-01-05,1.25,N/A,-999,\n2021-01-04,1.75,N/A,131.5,\n"


def table(header, form, length=24):
    cells = ({"t": t, "x": t * 7 % 11 + 0.5, "k": t * 5 % 7, "d": f"2021-01-{t:02}"} for t in range(1, length + 1))
    return "\n".join([header, *(form.format(**row, half=row["t"] / 2, fall=99 - row["t"] ** 1.1) for row in cells)])


@pytest.mark.parametrize(
    ("header", "form", "name"),
    [
        ("count", "{t}", "count"),
        ("t", "{t}", "t"),
        ("count,", "{t},", "count"),
        ("t,x", "{t},{t}", "x"),
        ("t,x", "{t},{k}", "x"),
        ("date,n", "{d},{t}", "n"),
        ("units,date", "{t},{d}", "units"),
        ("x,time", "{x},{half}", "x"),
        ("position,y", "{half},{x}", "y"),
        ("id,date,x", "{t},{d},{x}", "x"),
        ("Unnamed: 0,x", "{k},{x}", "x"),
        ("date,T", "{d},{x}", "T"),
        ("t,data", "{t},{fall}", "data"),
        ("date,mm", "{d},{k}", "mm"),
        ("date,year,month,x", "{d},2021,1,{x}", "x"),
        ("t,x,state", "{t},{k},2", "x"),
        ("date,ticker,x,empty", "{d},ABC,{x},", "x"),
    ],
)
def test_the_one_numeric_column(files, header, form, name):
    series = files.read(table(header, form))
    assert (series.name, series.lines.tolist()) == (name, list(range(2, 26)))


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("a,b", "{x},{k}"),
        ("level,b", "{fall},{x}"),
        ("date,T,b", "{d},{fall},{x}"),
        ("date,mm,b", "{d},{k},{x}"),
        ("data,b", "{x},{k}"),
        ("t,x,state", "{t},{x},{x}"),
        ("date,a,b", "{d},{t},{x}"),
    ],
)
def test_several_are_listed(files, header, form):
    error = files.refusal(table(header, form))
    assert error.code == "several_columns"
    assert all(f"'{name}'" in error.message for name in [*header.split(",")[-2:]])


@pytest.mark.parametrize("content", [table("t,x", "{t},"), table("date", "{d}"), table("id,date,x", "{t},{d},NA")])
def test_time_is_never_the_series_for_want_of_another(files, content):
    assert files.refusal(content).code == "no_numeric_column"


def test_names_positions_and_preference(files):
    for options in {"column": "usd"}, {"column": "2"}, {"preferred_column": "USD"}, {"exog": ("4",)}:
        assert files.read(WIDE, **options).values.tolist() == [1.75, 1.25, 1.5]
    assert files.refusal(WIDE, preferred_column="GBP").code == "several_columns"
    assert files.refusal(WIDE, column="9").code == "column_not_found"
    assert files.refusal(WIDE, column="CYP").code == "no_values"
    assert files.refusal(WIDE, column="USD", exog=("usd",)).code == "bad_option"


def test_repeated_names(files):
    content = table("t,x,x,X", "{t},{x},{k},{fall}")
    assert files.refusal(content, column="x").code == "ambiguous_column"
    assert files.read(content, column="X").name == "X"
    assert [s.name for s in files.each(content, all_columns=True)] == ["x (column 2)", "x (column 3)", "X"]
    levels = table("Price,Close,Close\nTicker,A,B\nDate,,", "{d},{x},{k}")
    assert files.read(levels, column="b").name == "Close B"


def test_regressors_follow_the_rows(files):
    series = files.read(WIDE, exog=("jpy",), na=("-999",))
    assert series.exog_names == ("JPY",)
    np.testing.assert_array_equal(series.exog, [[131.5], [np.nan], [130.5]])


def test_each_column_is_as_it_would_be_alone(files):
    every = files.each(WIDE, all_columns=True)
    assert [series.name for series in every] == ["USD", "JPY"]
    for series in pickle.loads(pickle.dumps(every)):
        alone = files.read(WIDE, column=series.name)
        assert (list(series.values), list(series.labels)) == (list(alone.values), list(alone.labels))
        assert series.notices[0].code == "empty_columns"
        assert series.notices[1:] == alone.notices


def test_a_bad_cell_spoils_only_its_column(files):
    good, bad = files.each(WIDE.replace("-999", "oops"), all_columns=True)
    assert (good.name, bad.name, bad.error.code) == ("USD", "JPY", "not_a_number")


def test_a_bad_file_is_one_item(files):
    (item,) = files.each("", all_columns=True)
    assert isinstance(item, Unreadable)
    assert pickle.loads(pickle.dumps((item, ReadOptions())))[0].error.code == "empty_file"


@pytest.mark.parametrize("groups", [("b", "a", "c"), ("20", "10", "30")])
def test_groups(files, groups):
    first, second, third = groups
    lines = [f"{first},{t},{t * t}.5" for t in (1, 2, 3)] + [f"{second},{t},{t}.25" for t in (3, 2, 1)]
    lines.insert(1, f"{third},1,oops")
    one, bad, two = files.each("\n".join(["id,t,x", *lines]), group_by="ID")
    assert (one.name, one.values.tolist(), one.lines.tolist(), one.notices) == (
        first,
        [1.5, 4.5, 9.5],
        [2, 4, 5],
        (),
    )
    assert (two.name, two.values.tolist(), files.codes(two)) == (second, [1.25, 2.25, 3.25], ["newest_first"])
    assert (bad.name, bad.error.code) == (third, "not_a_number")


def test_groups_and_columns_together(files):
    items = files.each("g,a,b\nn,1.5,2\ns,3,4\nn,5,1\n", group_by="g", all_columns=True)
    assert {s.name: s.values.tolist() for s in items} == {
        "n/a": [1.5, 5],
        "n/b": [2, 1],
        "s/a": [3],
        "s/b": [4],
    }


def test_ten_thousand_columns(files):
    values = np.random.default_rng(0).normal(size=(5, 10_000)).round(4)
    lines = ["t," + ",".join(f"s{n}" for n in range(10_000))]
    lines += [f"{t}," + ",".join(map(str, row.tolist())) for t, row in enumerate(values)]
    assert files.read("\n".join(lines), column="s9876").values.tolist() == values[:, 9876].tolist()
