import gzip
import io
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from msar_cli.errors import MsarError
from msar_cli.reading import ReadOptions, options, read_series
from msar_cli.reading.text import encoding as text
from msar_cli.reading.text import split

TEXT = "date,débit €\n2021-01-04,1.5\n2021-01-05,-2.25\n2021-01-06,3\n"
VALUES = [1.5, -2.25, 3]


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_line_ends_and_gzip(files, encoding, end, pack):
    series = files.read(pack(TEXT.replace("\n", end).encode(encoding)))
    assert (series.name, series.values.tolist(), series.lines.tolist()) == ("débit €", VALUES, [2, 3, 4])
    assert files.codes(series) == ["encoding_assumed"] * (encoding == "cp1252")


def test_named_encoding(files):
    content = "дата;цена\n1;2,5\n2;3,5\n".encode("cp1251")
    assert files.read(content, encoding="cp1251").name == "цена"
    assert "--encoding" in files.refusal(content, column="цена").message
    assert files.refusal(content, encoding="utf-8").code == "bad_encoding"
    assert files.refusal(content, encoding="hex").code == "bad_option"


def test_a_stray_byte_leaves_the_rest_utf8(files):
    assert files.read(b"# caf\xe9\n" + TEXT.encode()).name == "débit €"


@pytest.mark.parametrize("tail", ["", "\n\n\n", "\n\x1a", "\n\0\0\0"])
def test_ends_of_file(files, tail):
    assert files.read(TEXT.rstrip() + tail).values.tolist() == VALUES


def test_gzip_of_several_members_and_blocks(files):
    series = files.read(gzip.compress(b"x\n" + b"1.5\n" * 200_000) + gzip.compress(b"2.5\n") + bytes(9))
    assert (len(series.values), series.values[-1]) == (200_001, 2.5)


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "empty_file"),
        (b" \n\n", "empty_file"),
        (b"date,x\n", "no_data"),
        (b"%PDF-1.7", "binary_file"),
        (bytes(10_000), "binary_file"),
        (np.random.default_rng(0).bytes(10_000), "binary_file"),
        (gzip.compress(TEXT.encode())[:-12], "bad_gzip"),
        (b"\x1f\x8bnot really", "bad_gzip"),
        (b"<!DOCTYPE html>\n404\n", "not_a_table"),
        (b'[{"t": 1,\n "x": 2}]', "not_a_table"),
        (b"1," * 3_000_000, "line_too_long"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table(files, content, code):
    assert files.refusal(content).code == code


@pytest.mark.parametrize(
    ("module", "limit", "code"),
    [
        (options, "MAX_ROWS", "too_many_rows"),
        (options, "MAX_BYTES", "file_too_large"),
        (split, "MAX_COLUMNS", "too_many_columns"),
    ],
)
def test_limits(files, monkeypatch, module, limit, code):
    monkeypatch.setattr(module, limit, 3)
    assert files.refusal("1,2,3,4\n" * 5).code == code


def test_a_large_file_is_checked_first_and_then_read_whole(files, monkeypatch):
    monkeypatch.setattr(text, "HELD_UNCHECKED", 10)
    assert len(files.read("x\n" + "1.5\n" * 200_000).values) == 200_000


def test_paths_that_are_no_files(tmp_path):
    for path, code in (tmp_path / "absent.csv", "file_not_found"), (tmp_path, "cannot_open"):
        with pytest.raises(MsarError) as caught:
            read_series(str(path), ReadOptions())
        assert caught.value.code == code


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT.encode("utf-16")))))
    series = read_series("-", ReadOptions())
    assert (series.source, series.values.tolist()) == ("-", VALUES)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="no named pipes here")
def test_named_pipe(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    threading.Thread(target=path.write_bytes, args=(TEXT.encode(),), daemon=True).start()
    assert read_series(str(path), ReadOptions()).values.tolist() == VALUES


def test_no_heavy_imports(files):
    code = (
        "import sys; from msar_cli.reading import *; read_series(sys.argv[1], ReadOptions());"
        "assert not {'pandas', 'click', 'rich'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, files.write(TEXT)], check=True)
