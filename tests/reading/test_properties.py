import csv
import gzip
import io
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msar_cli.reading import Unreadable
from msar_cli.reading.columns.groups import distinct_cells
from msar_cli.reading.values.cells import Cells

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=300)
FLOATS = st.floats(allow_nan=False, allow_infinity=False)
PIECES = [
    *"0123456789.,;\t |\"'-:/#e%$",
    *["\n"] * 6,
    "\r",
    "NA",
    "x",
    "t",
    "date",
    "year",
    "month",
    "2021-01-0",
]
PIECES += ["1.5", "1e308", "1999", "10:30", "Jan", "Total", "é", "\0", "inf", "01/02/03", "sep="]
PIECES += [",1990,1991,1992\n", "Year,Q1,Q2,Q3,Q4\n", "1990Q1", "\n1990,1,2,3,4", "\n#a,1", "5.9 b", "\n2021-01-0"]
OPTIONS = st.fixed_dictionaries(
    {},
    optional={
        "column": st.sampled_from(["1", "2", "x"]),
        "time_column": st.sampled_from(["1", "2"]),
        "delimiter": st.sampled_from([",", "space", "tab", "0", "ab", ""]),
        "decimal": st.sampled_from(".,x"),
        "encoding": st.sampled_from(["utf-8", "utf-16", "latin-1", "utf-7", "idna"]),
        "date_format": st.sampled_from(["%Y", "%d%d", "%"]),
        "group_by": st.just("1"),
        "all_columns": st.booleans(),
        "frequency": st.sampled_from(["year", "month"]),
        "fill_gaps": st.booleans(),
        "until": st.sampled_from(["1999", "2021-01", "1.5", "10:30", "x"]),
    },
)


@SEEDED
@given(st.lists(FLOATS | st.just(np.nan), min_size=6, max_size=40), st.data())
def test_any_series_in_any_dialect_reads_back_exactly(files, values, data):
    def any_of(*choices):
        return data.draw(st.sampled_from(choices))

    values = [0.5, *values, -1.25]  # cells that show the decimal mark
    delimiter, mark = any_of(",", ";", "\t", "|", " "), any_of(".", ",")
    label = any_of("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%Y%m%d", "count", None)
    gap = any_of("NA", "NaN", "#N/A", "null", ".", *[""] * (delimiter != " "))
    minus, backwards = any_of("-", "−"), label is not None and any_of(False, True)
    encoding = any_of("utf-8", "utf-8-sig", "utf-16", *["cp1252"] * (minus == "-"))

    rows = [[gap if np.isnan(x) else repr(x).replace(".", mark).replace("-", minus)] for x in values]
    for n, row in enumerate(rows if label else []):
        row.insert(0, str(n) if label == "count" else (date(2020, 12, 20) + timedelta(n)).strftime(label))
    text = io.StringIO()
    text.write(any_of("", "# a comment\n", "Daily values\n\n"))
    writer = csv.writer(
        text, delimiter=delimiter, quoting=any_of(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), lineterminator="\n"
    )
    writer.writerows([["time", "débit"][label is None :], *(rows[::-1] if backwards else rows)])
    text.write(any_of("", "\n", "\nSource: made up\n"))
    content = text.getvalue().replace("\n", any_of("\n", "\r\n", "\r")).encode(encoding)

    series = files.read(any_of(bytes, gzip.compress)(content))
    np.testing.assert_array_equal(series.values, values)
    assert series.name == "débit"
    assert series.labels is None if label is None else list(series.labels) == [row[0] for row in rows]


@SEEDED
@given(st.binary() | st.lists(st.sampled_from(PIECES), max_size=80).map("".join), OPTIONS)
def test_any_bytes_end_in_a_series_or_a_named_error(files, content, options):
    for item in files.each(content, **options):
        if isinstance(item, Unreadable):
            assert item.error.code.isidentifier()
        else:
            assert not np.isinf(item.values).any()
            assert len(item.values) == len(item.lines) > 0


@pytest.mark.parametrize("width", [1, 8, 13, 70])
def test_distinct_cells_agree_with_a_dictionary(width):
    texts = [f"{number:>0{width}}" for number in np.random.default_rng(width).integers(3000, size=5000)]
    codes, distinct = distinct_cells(Cells.of(texts))
    assert distinct == list(dict.fromkeys(texts))
    assert [distinct[code] for code in codes] == texts
