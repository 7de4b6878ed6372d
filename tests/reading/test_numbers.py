import numpy as np
import pytest

from msar_cli.reading.text.split import split
from msar_cli.reading.values.floats import plain_floats
from msar_cli.reading.values.numbers import to_number

NAN = float("nan")


def column(cells, delimiter=";"):
    return f"t{delimiter}x\n" + "".join(f'{t}{delimiter}"{cell}"\n' for t, cell in enumerate(cells, 1))


def converted(texts):
    return plain_floats(split("\n".join([*texts, ""]).encode(), ";").cells, ".")


@pytest.mark.parametrize("form", ["{!r}", "{:.18e}", "{:.3f}", "{:+.6E}", "{:.0f}", "{:.17g}"])
@pytest.mark.parametrize("spread", [0, 5, 90])
def test_floats_are_rounded_as_python_rounds_them(form, spread):
    rng = np.random.default_rng(1)
    values = rng.normal(size=10_000) * 10.0 ** rng.uniform(-spread, spread, 10_000)
    texts = [form.format(value) for value in values.tolist()]
    read, exact = converted(texts), np.array([float(text) for text in texts])
    vouched = ~np.isnan(read)
    assert read[vouched].tobytes() == exact[vouched].tobytes()
    assert vouched.mean() > 0.99 or spread == 90


def test_jumbles_of_number_characters_are_read_right_or_left_alone():
    rng = np.random.default_rng(2)
    texts = ["".join(rng.choice(list("0123456789" * 2 + "..e-+/:"), rng.integers(0, 28))) for _ in range(8000)]
    for text, value in zip(texts, converted(texts), strict=True):
        assert np.isnan(value) or value == float(text)


def test_halfway_and_extreme_cases(files):
    texts = [
        "9007199254740993",
        "9007199254740992.5",
        "1e23",
        "1.00000000000000011102230246251565404236316680908203126",
    ]
    texts += [
        "4.9e-324",
        "1.7976931348623157e308",
        "18446744073709551616",
        "-0.0",
        "0.1",
        "8.41e+21",
        "5.",
        ".5",
    ]
    assert files.read(column(texts)).values.tobytes() == np.array([float(text) for text in texts]).tobytes()


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,5", "2", "-0,25"], [1.5, 2, -0.25]),
        (["1.234,5", "12,25", "1.000"], [1234.5, 12.25, 1000]),
        (["1,234.5", "12.25", "1,000"], [1234.5, 12.25, 1000]),
        (["1 234,5", "1\xa0234", "2\u202f000,1"], [1234.5, 1234, 2000.1]),
        (["1'234.5", "1’000"], [1234.5, 1000]),
        (["12,34,567.5", "1,000"], [1234567.5, 1000]),
        (["1.234.567", "1.234"], [1234567, 1234]),
        (["$1.50", "-$2", "$-3", "($4.50)", "(5)", "6-", "US$ 7"], [1.5, -2, -3, -4.5, -5, -6, 7]),
        (["1,50 €", "-2 €", "EUR 3", "4 kr"], [1.5, -2, 3, 4]),
        (["0.70%", "-1.2 %", "+3%"], [0.7, -1.2, 3]),
        (["−1.5", "–2", "1e−3", "1.5D+02", "１２．５"], [-1.5, -2, 0.001, 150, 12.5]),
        (["1,5E-03", "2,25"], [0.0015, 2.25]),
        (["1,234", "2,500"], [1.234, 2.5]),
        (["1.5", "", "NA", "NaN", "N/A", "#N/A", "null", ".", "nan", "2"], [1.5, *[NAN] * 8, 2]),
    ],
)
def test_spellings(files, cells, values):
    series = files.read(column(cells))
    np.testing.assert_array_equal(series.values, values)
    assert not series.notices


@pytest.mark.parametrize("text", ["1_000", "0x10", "1.2.3", "12,34.5", "--1", "(1", "1 2", "$", "1²", "1.5k", "-"])
def test_near_misses_are_no_numbers(text):
    assert to_number(text, ".") is None


@pytest.mark.parametrize(
    ("cell", "code"),
    [("oops", "not_a_number"), ("#DIV/0!", "not_a_number"), ("<0.5", "not_a_number"), ("1,5", "not_a_number")]
    + [(cell, "infinite_value") for cell in ("inf", "-Infinity", "1e999")],
)
@pytest.mark.parametrize("row", [0, 15, 29])
@pytest.mark.parametrize("shape", ["t,x\n{t},{x}", "x\n{x}", "x,y\n{x},0.25", "name,x\nrun {t},{x}"])
def test_a_bad_cell_is_an_error_with_its_line(files, shape, row, cell, code):
    header, line = shape.split("\n")
    cells = [f'"{cell}"' if t == row else f"{t * 7 % 11}.5" for t in range(30)]
    content = "\n".join([header, *(line.format(t=t, x=x) for t, x in enumerate(cells))])
    if (header, row, cell) == ("x", 0, "oops"):  # a title above a header looks just the same
        assert files.codes(files.read(content)) == ["header_in_doubt"]
        return
    error = files.refusal(content, column="x")
    assert error.code == code
    assert f"line {row + 2}: '{cell}'" in error.message


def test_three_digits_after_a_lone_mark(files):
    assert files.read(column(["1.234", "2.500"], ",")).values.tolist() == [1.234, 2.5]
    assert files.read(column(["1,234", "987"], "\t")).values.tolist() == [1234, 987]
    assumed = files.read(column(["1,234", "2,500"], ","))
    assert (assumed.values.tolist(), files.codes(assumed)) == ([1234, 2500], ["decimal_assumed"])
    for content in column(["1,234", "2,500"], "\t"), column(["1.234", "987"], ";"):
        assert files.refusal(content).code == "ambiguous_decimal"
    assert files.read(column(["1.234", "987"]), decimal=",").values.tolist() == [1234, 987]
    assert files.read("t;p;v\n1;1,5;1.234\n2;2,25;987\n", column="v").values.tolist() == [1234, 987]


def test_one_late_cell_settles_the_mark(files):
    values = files.read(column(["7"] * 500 + ["1,5"] + ["7"] * 9)).values
    assert values[500] == 1.5


def test_na_matches_text_and_value(files):
    series = files.read(column(["1,5", "-99,990", "k.A.", "2"]), na=("-99.99", "K.a."))
    np.testing.assert_array_equal(series.values, [1.5, NAN, NAN, 2])


@pytest.mark.parametrize("code", ["-999", "-99.99", "9999", "-9999.9", "1e+20"])
def test_sentinels(files, code):
    cells = [f"{300 + t % 7}.5" for t in range(40)]
    cells[5] = cells[9] = code
    (notice,) = files.read(column(cells)).notices
    assert notice.code == "likely_sentinel"
    assert f"--na {code}" in notice.message
    assert not files.read(column(cells), na=(code,)).notices


def test_an_ordinary_extreme_is_no_sentinel(files):
    assert not files.read(column([t * 37 % 100 for t in range(100)])).notices
    assert not files.read(column([f"{t % 7 + 1}.5e25" for t in range(100)])).notices


def test_a_column_only_partly_in_percent_is_reported(files):
    assert files.codes(files.read("t,x\n1,5.4%\n2,0.09\n3,6%\n")) == ["mixed_percent"]
    assert files.codes(files.read("t,x\n1,5.4%\n2,0\n3,NA\n4,6%\n")) == []


def test_the_marks_and_flags_of_statistical_offices(files):
    cells = [":", ": c", "..", "5.9 b", "6 ep", "6.1(P)", "-6.2 [r]", "6.3"]
    content = "t\tx\n" + "".join(f"{t}\t{cell} \n" for t, cell in enumerate(cells))
    series = files.read(content)
    assert np.array_equal(series.values, [np.nan] * 3 + [5.9, 6, 6.1, -6.2, 6.3], equal_nan=True)
    assert files.codes(series) == ["flagged_values"] and "4 values" in series.notices[0].message
    assert np.isnan(files.read(content + "8\t5.9\n", na=("5.9 b",)).values).tolist()[3::5] == [True, False]


@pytest.mark.parametrize("cell", ["5.9 k", "5.9 m", "5.9b", "5.9 us", "5.9 B"])
def test_a_unit_is_no_flag(files, cell):
    assert files.refusal(f"t,x\n1,1.5\n2,{cell}\n3,0.5\n").code == "not_a_number"
