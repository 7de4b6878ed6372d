"""The project's sample data in every format and shape that is read."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import xlwt

SAMPLES = Path(__file__).parent.parent / "sample_data"
ROWS = 60  # short files make for many trials, and for mutations that hit the structure
ODF = "urn:oasis:names:tc:opendocument:xmlns"


def written(write: Callable[..., object], **more: Any) -> bytes:
    write(stream := io.BytesIO(), **more)
    return stream.getvalue()


def zipped(members: dict[str, Any]) -> bytes:
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def as_xls(rows: list[list[Any]]) -> bytes:
    book = xlwt.Workbook()
    sheet, day = book.add_sheet("Data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for r, row in enumerate(rows):
        for c, value in enumerate(row):
            sheet.write(r, c, value, *([day] if hasattr(value, "year") else []))
    return written(book.save)


def as_ods(rows: list[list[Any]]) -> bytes:
    def cell(value: Any) -> str:
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        if hasattr(value, "year"):
            return f'<table:table-cell office:value-type="date" office:date-value="{value:%Y-%m-%d}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    spaces = " ".join(f'xmlns:{name}="{ODF}:{name}:1.0"' for name in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    body = f'<office:spreadsheet><table:table table:name="Data">{body}</table:table></office:spreadsheet>'
    body = f"<office:body>{body}</office:body>"
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": f'<manifest:manifest xmlns:manifest="{ODF}:manifest:1.0"/>',
            "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
        }
    )


def tables() -> dict[str, bytes]:
    found = {path.name: b"".join(path.read_bytes().splitlines(True)[:ROWS]) for path in sorted(SAMPLES.glob("*.csv"))}
    flow = pd.read_csv(SAMPLES / "nile.csv").iloc[:, -1].to_numpy() / 8
    frame = pd.DataFrame({"date": pd.date_range("2020-01-01", periods=ROWS), "flow": flow[:ROWS]})
    long = frame.assign(site=pd.Categorical(["a", "b"] * (ROWS // 2)), wet=frame.flow > frame.flow.median())
    rows, csv = [list(frame), *frame.to_numpy().tolist()], long.to_csv(index=False).encode()
    times = pd.Timestamp("2020-03-28", tz="CET") + pd.to_timedelta(np.cumsum(flow[:ROWS] ** 2 // 9), "s")
    texts = {
        "german.csv": "Pegel Nil\n\n" + frame.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y", index=False),
        "spaces.txt": "# flow\n" + frame.to_string(index=False),
        "log.csv": pd.Series([f"{x:.0f} mV" if x < 100 else f"{x / 1000} V" for x in frame.flow], times).to_csv(),
        "years.csv": pd.DataFrame(flow[:96].reshape(-1, 4), range(1990, 2014), ["Q1", "Q2", "Q3", "Q4"]).to_csv(),
        "across.csv": pd.DataFrame(flow.reshape(4, -1), ["aa", "bb", "cc", "dd"], range(1990, 2015)).to_csv(),
        "days.csv": pd.DataFrame(flow[:96].reshape(4, -1), frame.date[:4], [f"{h}:00" for h in range(24)]).to_csv(),
    }
    return (
        found
        | {name: text.encode() for name, text in texts.items()}
        | {
            "utf16.csv": csv.decode().encode("utf-16"),
            "long.csv.gz": gzip.compress(csv, mtime=0),
            "long.csv.bz2": bz2.compress(csv[:500]) + bz2.compress(csv[500:]),
            "long.csv.xz": lzma.compress(csv[:500]) + lzma.compress(csv[500:]),
            "long.zip": zipped({"README.txt": "The Nile", "long.csv": csv}),
            "long.xlsx": written(long.to_excel, index=False, engine="xlsxwriter"),
            "flow.xls": as_xls(rows),
            "flow.ods": as_ods(rows),
            "long.parquet": written(long.set_index("date").to_parquet, compression=None),
            "long.dta": written(
                long.to_stata, write_index=False, convert_dates={"date": "td"}, version=118, time_stamp=rows[1][0]
            ),
            "old.dta": written(long.to_stata, write_index=False, convert_dates={"date": "tw"}, time_stamp=rows[1][0]),
        }
    )
