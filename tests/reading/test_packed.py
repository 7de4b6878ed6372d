"""Compressed streams and archives."""

import bz2
import gzip
import lzma

import pytest

from fuzz.samples import zipped
from msar_cli.reading.formats import packed

VALUES = [n * n % 23 + 0.5 for n in range(60)]
HALVES = [b"x\n" + b"".join(b"%r\n" % v for v in VALUES[:30]), b"".join(b"%r\n" % v for v in VALUES[30:])]
CSV = b"".join(HALVES)


@pytest.mark.parametrize("module", [bz2, lzma])
def test_every_stream_is_read_and_damage_in_any_is_refused(files, module):
    first, second = map(module.compress, HALVES)
    for content in first + second, first + bytes(8) + second, first + second + bytes(4000):
        assert files.read(content).values.tolist() == VALUES
    for place in 0, 5, len(second) // 2, len(second) - 3:
        damaged = second[:place] + bytes([second[place] ^ 0x55]) + second[place + 1 :]
        assert files.refusal(first + damaged).code == "damaged_file"
    assert files.refusal(first + second[:-9]).code == "damaged_file"


@pytest.mark.parametrize("module", [bz2, lzma, gzip])
@pytest.mark.parametrize(
    ("limit", "size", "code"), [("MAX_BYTES", 6e6, "file_too_large"), ("MAX_ROWS", 1.5e6, "too_many_rows")]
)
def test_a_file_that_swells_past_a_limit_is_refused_by_its_start(files, monkeypatch, module, limit, size, code):
    monkeypatch.setattr(packed, "TRIAL_BYTES", 3_000_000)
    monkeypatch.setattr(f"msar_cli.reading.options.{limit}", int(size))
    stream = module.compress(b"1.5\n" * 25_000)
    error = files.refusal(stream * 500)
    assert error.code == code and "to judge by its start" in error.message
    assert len(files.read(stream * 40).values) == 1_000_000


@pytest.mark.parametrize(
    "members",
    [
        {"prices.tab": CSV, "README.txt": "Version 2"},
        {"d\\a.csv": CSV, "d\\README.txt": "2", "d\\": ""},
        {"licenses_issued.csv": CSV, "LICENSE-2.0.txt": "2", "Read me.txt": "2"},
        {"readmeasurements.csv": CSV, "notes.txt": "2", "license_terms.txt": "2"},
        {"metadata.csv": CSV, "guide.pdf": "%PDF-"},
        {"a.csv": CSV, "a.xls": "a copy"},
    ],
    ids=lambda members: next(iter(members)),
)
def test_an_archives_table_is_found(files, members):
    assert files.read(zipped(members)).values.tolist() == VALUES


def test_no_table_is_passed_over_or_read_in_anothers_place(files):
    assert files.refusal(zipped({"licenses_issued.csv": CSV, "permits_issued.csv": CSV})).code == "several_files"
    assert files.refusal(zipped({"prices_2023.csv": CSV}), sheet="prices_2024.csv").code == "sheet_not_found"
