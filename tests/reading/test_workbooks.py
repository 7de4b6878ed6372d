"""What a sheet stores is what is read."""

import io
import re
from datetime import datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter

from fuzz.samples import as_ods, as_xls, written, zipped
from tests.reading.made import book, edited

DAYS = pd.date_range("2010-01-01", periods=30).to_pydatetime().tolist()
VALUES = [round(4.001 + n * n % 17 * 0.102, 3) for n in range(30)]
ROWS = [["date", "v"], *map(list, zip(DAYS, VALUES, strict=True))]
WRITERS = [lambda rows: book(Data=rows), as_xls, as_ods]


def by_xlsxwriter(fill):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as made:
        fill(made)
    return stream.getvalue()


@pytest.mark.parametrize("write", WRITERS, ids=["xlsx", "xls", "ods"])
@pytest.mark.parametrize(("text", "value", "codes"), [("4,5", 4.5, []), ("4,512", 4.512, ["decimal_assumed"])])
def test_a_text_cell_does_not_change_stored_numbers(files, write, text, value, codes):
    series = files.read(write([["A title"], *ROWS, [datetime(2010, 1, 31), text]]))
    assert (series.values.tolist(), files.codes(series)) == ([*VALUES, value], codes)
    assert (series.name, series.labels[0], series.lines[0]) == ("v", "2010-01-01", 3)


def test_flags_for_text_leave_stored_cells_alone(files):
    series = files.read(book(Data=[*ROWS, ["31/01/2010", "1.234,5"]]), decimal=",", date_format="%d/%m/%Y")
    assert (series.values.tolist(), series.times[-1]) == ([*VALUES, 1234.5], np.datetime64("2010-01-31"))


@pytest.mark.parametrize("header", [["year", "Q1", "Q2", "Q3", "Q4"], ["country", 2001, 2002, 2003, 2004]])
def test_stored_numbers_outlast_reshaping(files, header):
    row = [2001 if header[0] == "year" else "Peru", 5.001, "4,5", 5.299, 4.726]
    assert files.read(book(Data=[header, row])).values.tolist() == [5.001, 4.5, 5.299, 4.726]


def test_formulas_never_computed_are_missing_but_a_computed_zero_is_not(files):
    def fill(made):
        sheet = made.add_worksheet()
        sheet.write_row(0, 0, ["t", "stale", "given"])
        for t in range(1, 9):
            sheet.write_row(t, 0, [t, "=1+1" if t == 3 else t % 4])
            sheet.write_formula(t, 2, f"=MOD(A{t + 1},3)", value=t % 3)

    stale, given = files.each(content := by_xlsxwriter(fill), all_columns=True)
    assert np.array_equal(stale.values, [1, 2, np.nan, 0, 1, 2, 3, 0], equal_nan=True)
    assert given.values.tolist() == [1, 2, 0, 1, 2, 0, 1, 2]
    saved_by_excel = edited(content, lambda xml: xml.replace(b' fullCalcOnLoad="1"', b""))
    assert files.read(saved_by_excel, column="stale").values[2] == 0


@pytest.mark.parametrize("number", [27, 31, 36, 55, 58])
def test_east_asian_date_formats(files, number):
    def fill(made):
        sheet, style = made.add_worksheet(), made.add_format({"num_format": 14})
        sheet.write_row(0, 0, ["when", "GDP\r\ngrowth"])
        sheet.write_column(1, 0, DAYS, style)
        sheet.write_column(1, 1, VALUES)

    content = edited(by_xlsxwriter(fill), lambda xml: xml.replace(b'numFmtId="14"', b'numFmtId="%d"' % number))
    series = files.read(content, since="2010-01-21")
    assert (series.name, series.labels[0], series.values.tolist()) == ("GDP growth", "2010-01-21", VALUES[20:])


def test_strict_workbooks(files):
    usual = re.compile(rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/")
    content = edited(book(Data=ROWS), lambda xml: usual.sub(rb"http://purl.oclc.org/ooxml/\1/", xml))
    assert files.read(content).values.tolist() == VALUES


def test_midnight_ends_its_day_and_old_dates_are_dates(files):
    rows = [[day, time(hour) if hour < 24 else datetime(1900, 1, 1)] for day in DAYS[:5] for hour in range(4, 25, 4)]
    series = files.read(book(Data=[["date", "time", "v"], *([*row, v] for row, v in zip(rows, VALUES, strict=True))]))
    assert (series.values.tolist(), series.times[5], files.codes(series)) == (VALUES, np.datetime64("2010-01-02"), [])
    old = files.read(book(Data=[["date", "v"], *([datetime(1871 + n, 1, 1), v] for n, v in enumerate(VALUES))]))
    assert (old.labels[0], old.labels[-1]) == ("1871-01-01", "1900-01-01")


@pytest.mark.parametrize("stray", ["XFD1", "XFD900", "Z1000000"])
def test_a_stray_cell_costs_nothing(files, monkeypatch, stray):
    made = openpyxl.Workbook()
    for row in [["t", "v"], *([t, t % 7] for t in range(1000))]:
        made.active.append(row)
    made.active[stray] = "a note"
    monkeypatch.setattr("msar_cli.reading.options.MAX_BYTES", 1_000_000)
    assert files.read(written(made.save)).values.tolist() == [t % 7 for t in range(1000)]


def test_a_position_that_is_not_the_tabs_is_said(files):
    def fill(made):
        for name in "old", "new":
            made.add_worksheet(name).write_column(0, 0, [name, *VALUES])
        made.worksheets()[1].activate()
        made.worksheets()[0].hide()

    series = files.read(by_xlsxwriter(fill), sheet="1")
    assert (series.name, files.codes(series)) == ("old", ["sheet_by_position"]) and "'old'" in series.notices[0].message
    assert files.codes(files.read(book(A=ROWS, B=ROWS), sheet="2")) == []


def test_a_sheet_may_have_its_workbooks_name(files):
    two = book(cpi=[["cpi"], *zip(VALUES)], gdp=[["gdp"], *zip(VALUES)])
    assert files.read(zipped({"gdp.xlsx": two}), sheet="gdp").name == "gdp"
    assert files.read(zipped({"us.xlsx": two, "uk.xlsx": two}), sheet="us").name == "cpi"


def test_a_workbook_past_a_limit_is_refused_before_it_is_parsed(files, monkeypatch):
    content = edited(
        book(Data=ROWS), lambda xml: xml.replace(b"</sheetData>", b"<row><c/></row>" * 600_000 + b"<broken")
    )
    monkeypatch.setattr("msar_cli.reading.options.MAX_ROWS", 500_000)
    monkeypatch.delattr("openpyxl.reader.excel.ExcelReader.read")
    assert files.refusal(content).code == "too_many_rows"


def test_damaged_workbooks_of_other_kinds(files):
    assert files.refusal(as_xls(ROWS)[:600]).code == "binary_file"
    assert files.refusal(edited(as_ods(ROWS), lambda xml: xml.replace(b'value="4', b'value="x'))).code == "damaged_file"
