"""Workbooks, made in memory."""

import io
import zipfile

import openpyxl

from fuzz.samples import written, zipped


def edited(archive, edit):
    """A zip file, with `edit` applied to the bytes of each member."""
    members = zipfile.ZipFile(io.BytesIO(archive))
    return zipped({name: edit(members.read(name)) for name in members.namelist()})


def book(**sheets):
    made = openpyxl.Workbook()
    made.remove(made.active)
    for name, rows in sheets.items():
        sheet = made.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return written(made.save)
