"""Delimiters, headers, titles and footers: each file holds the same series."""

import numpy as np
import pytest

NAN = float("nan")
VALUES = [(t * 37 % 23 - 9) + 0.25 for t in range(28)]


def rows(form, values=VALUES):
    return "".join(
        form.format(t=t, d=f"2021-02-{t:02}", x=x, c=str(x).replace(".", ","), y=x * 3 % 5) + "\n"
        for t, x in enumerate(values, 1)
    )


DATED = rows("{d},{x}")
QUIET = {
    "comma": "date,x\n" + DATED,
    "semicolon": "date;x\n" + rows("{d};{c}"),
    "tab": "date\tx\n" + rows("{d}\t{c}"),
    "bar": "date|x\n" + rows("{d}|{x}"),
    "markdown": "| date | x |\n|---|---:|\n" + rows("| {d} | {x} |"),
    "psql": "    date    |  x\n------------+-----\n" + rows(" {d} | {x}") + "(28 rows)\n",
    "spaces": "  t    x\n" + rows("{t:3} {x:8}"),
    "spaces and decimal commas": "t x\n" + rows("{t} {c}"),
    "spaces and a time of day": "time x\n" + rows("{d} 10:00:00 {x}"),
    "spaces and a title": "Prices since 1990\n\ndate x\n" + rows("{d} {x}") + "Printed on page 2\n",
    "spaces and units": "t (s) x\n" + rows("{t} {x}"),
    "aligning tabs": "t\t\tx\n" + rows("{t}\t\t{x}")[:40].replace("\t\t", "\t") + rows("{t}\t\t{x}")[40:],
    "padded": "date, x\n" + rows("{d},\t {x} "),
    "padded quotes": '"date", "x"\n' + rows('"{d}", "{x}"'),
    "sep line": "sep=;\ndate;x\n" + rows("{d};{c}"),
    "quoted decimal commas": "date,x\n" + rows('{d},"{c}"'),
    "one column": "x\n" + rows("{x}"),
    "one column of decimal commas": "x\n" + rows("{c}"),
    "one column with a title": 'Daily report\n""\nx\n' + rows("{x}"),
    "one column with a unit": "x\n(m/s)\n" + rows("{x}"),
    "one column spaced out": "x\n\n" + rows("{x}\n"),
    "one column in a fence": "```csv\nx\n" + rows("{x}") + "```\n",
    "titles": "Prices, daily\n2024 edition\n\ndate,x\n" + DATED,
    "title with a comma": "Prices, daily\nlabel,x\n" + rows("run {t},{x}"),
    "padded title": "Prices,\n,\ndate,x\n" + DATED + ",\nSource: us,\n",
    "dated title": "2024-05-01\ndate,x\n" + DATED,
    "description": "Station,1234\nDate,2024-05-01\nLatitude,52.5\nperiod,x\n" + DATED,
    "long description": "".join(f"key {n},{n}\n" for n in range(6)) + "\ndate,x\n" + DATED,
    "small table first": "lat,lon,height\n52.5,13.4,38\n\ntime,x\n" + DATED,
    "comments": '# a "note, 1\n# 2,3\ndate,x\n' + DATED.replace("2021-02-09", "# later\n2021-02-09"),
    "commented header": "# made today\n# t x\n" + rows("{t} {x}"),
    "numbered rows": "#,date,x\n" + rows("{t},{d},{x}"),
    "units": "date,x\nyyyy-mm-dd,m3/s\n" + DATED,
    "column formats": "agency\tdatetime\tx\n5s\t20d\t14n\n" + rows("USGS\t{d}\t{x}"),
    "caption": "date,x\nDaily,\n" + DATED,
    "described columns": "Title,x\nCode,ABC\nReleased,22-12-2023\nNotes,\n" + DATED,
    "instrument": "Model\t2\t\nChannels\t1\t\n\nTime\tx\tComment\n" + rows("{t}\t{x}"),
    "pandas levels": "Price,x\nTicker,^ABC\nDate,\n" + DATED,
    "pandas index": ",date,x\n" + rows("{t},{d},{x}"),
    "R row names": '"date","x"\n' + rows('"{t}","{d}",{x}'),
    "R row names alone": '"x"\n' + rows('"{t}" {x}'),
    "R write.csv": '"","x"\n' + rows('"{t}",{x}'),
    "trailing separators": "date,x,\n" + rows("{d},{x},"),
    "trailing separators below": "date,x\n" + rows("{d},{x},,"),
    "leading separators": ",date,x\n" + rows(",{d},{x}"),
    "empty rows": "date,x\n\n" + DATED.replace("2021-02-09", "\n,\n2021-02-09"),
    "text columns": "name,date,note,x\n" + rows('A;B,{d},"5"" pipe, or\nso",{x}'),
    "stray quotes": "date,size,x\n" + rows('{d},5" pipe,{x}'),
    "unnamed notes": "date,x\n" + DATED.replace("\n2021-02-09", ",revised\n2021-02-09"),
    "footnotes": "date,x\n" + DATED + "1) Provisional\nSource: us, them\n",
    "simulated states": "t,x,state\n" + rows("{t},{x},1"),
}


@pytest.mark.parametrize("case", QUIET)
def test_read_like_a_clean_file(files, case):
    series = files.read(QUIET[case])
    assert (series.name, series.values.tolist(), series.notices) == ("x", VALUES, ())


@pytest.mark.parametrize(
    "content",
    [rows(form) for form in ("{x}", "{t},{x}", "{t} {x}", "{d};{c}", "{t}\t{c}", "{x},")]
    + ["Some prices\n" + DATED, "Station,1234\n" + DATED, ",0\n" + rows("{t},{x}"), "date,2020\n" + DATED],
)
def test_no_header_or_a_numeric_one(files, content):
    series = files.read(content)
    assert (series.values.tolist(), series.notices) == (VALUES, ())


@pytest.mark.parametrize(
    ("content", "code"),
    [
        ("date,x\n" + DATED + "Total,99\n", "footer_left_out"),
        ("date,x\n" + DATED + ",99\n", "footer_left_out"),
        ("name,x\n" + rows("run {t},{x}") + "Mean,99\n", "footer_left_out"),
        ("x\n" + rows("{x}") + "End of data\n", "footer_left_out"),
        ("date,x\n" + DATED + "\nAnnual\nyear,x\n2020,1\n2021,2\n", "second_table"),
        ("date,x\n" + DATED + "\ndate,x\n" + DATED * 5, "second_table"),
        ("date,x\n" + DATED + "date,y\n" + DATED, "second_table"),
        ("x\n" + rows("{x}") + "\ny\n1\n2\n", "second_table"),
        ("date,x\n" + DATED.replace("2021-02-09", "date,x\n2021-02-09"), "lines_skipped"),
        ("date,x\n" + DATED.replace("2021-02-09", "New method\n2021-02-09"), "lines_skipped"),
        ("date,x\n" + DATED.replace("2021-02-09", "Subtotal,5\n2021-02-09"), "lines_skipped"),
        ("date,x\n" + DATED.replace("2021-02-09", "#2021-02-08,5\n2021-02-09"), "lines_skipped"),
        ("date,x\nTicker,7203\n" + DATED, "header_in_doubt"),
    ],
)
def test_what_is_left_out_is_reported(files, content, code):
    series = files.read(content)
    assert (series.values.tolist(), files.codes(series)) == (VALUES, [code])


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("x\n1.5\n2\n\n3\n\n\n", [1.5, 2, NAN, 3]),
        ('x\n""\n1.5\n""\n3\n""\n', [NAN, 1.5, NAN, 3, NAN]),
        ("NA\n1.5\n#N/A\n3\nNA\n", [NAN, 1.5, NAN, 3, NAN]),
        ("x,y\n1.5,1\n2,5\n,\n\n3,2\n", [1.5, 2, NAN, 3]),
        ("t,x\n1,\n2,1.5\n3\n4,2\n5,\n", [NAN, 1.5, NAN, 2, NAN]),
        ("t x\n1 1.5\n2\n3 2.5\n4 1\n", [1.5, NAN, 2.5, 1]),
        ("name,x\na,\nb,1.5\nc,NA\nd,2\ne,\n", [NAN, 1.5, NAN, 2, NAN]),
    ],
)
def test_every_row_is_kept(files, content, values):
    np.testing.assert_array_equal(files.read(content, column="x" if "x" in content else None).values, values)


def test_a_rising_series_in_the_first_column_is_not_taken_for_time(files):
    content = "x,z\n" + "".join(f"{t * t + 0.5},{t % 3}\n" for t in range(30)) + ",7\n,8\n"
    series = files.read(content, exog=("z",))
    assert np.isnan(series.values[-2:]).all()
    assert series.exog[-2:, 0].tolist() == [7, 8]


@pytest.mark.parametrize(
    "content",
    [
        "date,x\n" + rows("{d},{c}"),
        "date,x\n" + rows("{d},1,2{t:02}.5"),
        "date,x\n" + DATED + "2021-03-01,1,234.5\n",
        "date,x,flag\n" + rows("{d},{x},ok") + "2021-03-01,1,234.5,ok\n",
        "t x y\n" + rows("{t} {x} {y}") + "29   4.5\n",
    ],
)
def test_shifted_cells_are_refused(files, content):
    assert files.refusal(content, column="x").code == "ragged_row"


def test_one_number_or_two(files):
    content = "12,5\n7,25\n9,75\n"
    assert files.refusal(content).code == "ambiguous_delimiter"
    assert files.read(content, decimal=",").values.tolist() == [12.5, 7.25, 9.75]
    assert files.read(content, delimiter=",", column="2").values.tolist() == [5, 25, 75]
    assert files.read("1,5\n2,25\n3,75\n4,1\n").values.tolist() == [5, 25, 75, 1]
    assert files.read("t,x\n1,500\n2,250\n5,750\n").values.tolist() == [500, 250, 750]
    assert files.read("12,5\n7,05\n9\n").values.tolist() == [12.5, 7.05, 9]


def test_a_space_between_columns_or_thousands(files):
    prices = [100 + t * 37 % 23 + 0.5 for t in range(28)]
    for header in "", "t x\n":
        assert files.read(header + rows("{t} {x}", prices)).values.tolist() == prices
    assert files.read("x\n1 234.5\n1 250.5\n1 100\n").values.tolist() == [1234.5, 1250.5, 1100]
    assert files.read("Close price\n1 234.5\n987.5\n1 100\n1 050\n").values.tolist() == [
        1234.5,
        987.5,
        1100,
        1050,
    ]
    assert files.refusal("1 234.5\n1 250.5\n3 100\n").code == "ambiguous_delimiter"
    assert files.read(rows("1990-{t:02} {t}", range(12))).values.tolist() == list(range(1, 13))


@pytest.mark.parametrize("cell", ["---", "****", "#ERR"])
def test_a_bad_cell_is_not_taken_for_a_comment(files, cell):
    content = f"x\n1.5\n{cell}\n2.5\n"
    assert files.refusal(content).code == "not_a_number"
    np.testing.assert_array_equal(files.read(content, na=(cell,)).values, [1.5, NAN, 2.5])


@pytest.mark.parametrize("unit", ["-", "1", "/", " ", "1 ", '"', "a,", "date "])
def test_very_long_lines_of_text(files, unit):
    line = unit * 50_000 + "x y\n"
    assert files.each(line + line + rows("{x}") + line)


@pytest.mark.parametrize(("flag", "character"), [("tab", "\t"), ("\\t", "\t"), ("space", " "), (":", ":")])
def test_named_delimiters(files, flag, character):
    assert files.read(rows("{t}" + character + "{x}"), delimiter=flag).values.tolist() == VALUES


def test_lines_count_through_quoted_line_ends(files):
    assert files.read('note,x\n"a\nb",1.5\nc,2.5\n').lines.tolist() == [2, 4]


def test_numeric_names(files):
    assert files.read("0,1\n" + rows("{x},{y}"), column="0").values.tolist() == VALUES
    assert files.read("name,2019,2020\n" + rows("a{t},{y},{x}"), column="2020").values.tolist() == VALUES
    assert files.codes(files.read("0\n" + rows("{x}"))) == ["header_in_doubt"]


@pytest.mark.parametrize("header", ["inf", "date,inf"])
def test_inflation_is_a_name(files, header):
    assert files.read(f"{header}\n" + (DATED if "," in header else rows("{x}"))).name == "inf"


@pytest.mark.parametrize("gap", [",", ";", "\t"])
@pytest.mark.parametrize("names", [["% change", "level", "#orders", "//x"], ["#ff0000", "#00ff00"]])
@pytest.mark.parametrize("dated", [False, True])
def test_a_line_that_fits_the_table_is_no_comment(files, gap, names, dated):
    lines = [
        [name, *[f"2020-01-{day:02}"] * dated, "NA" if day == 20 else f"{day * 7 % 11}.5"]
        for name in names
        for day in range(1, 21)
    ]
    header = ["name", *["date"] * dated, "x"]
    content = f"# version{gap}2\n" + "".join(gap.join(line) + "\n" for line in [header, *lines, ["# the end"]])
    found = files.each(content, group_by=("name",))
    assert [(series.name, len(series.values), series.values[0]) for series in found] == [(n, 20, 7.5) for n in names]


@pytest.mark.parametrize("gap", [",", ";", "\t"])
@pytest.mark.parametrize("note", ["1 Main St\nSpringfield", 'a; b, c\n\n# 1,2\nsay ""x""', "line\n" * 30])
@pytest.mark.parametrize("rows", [5, 3000])
def test_quoted_cells_may_hold_line_ends(files, gap, note, rows):
    content = f't{gap}"close\n(USD)"{gap}note\n' + "".join(f'{t}{gap}{t % 7}.5{gap}"{note}"\n' for t in range(rows))
    series = files.read(content)
    assert (series.name, series.values.tolist()) == ("close (USD)", [t % 7 + 0.5 for t in range(rows)])
    assert series.lines[1] == 4 + note.count("\n")
