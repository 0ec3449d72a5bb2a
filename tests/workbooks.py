"""Workbooks with merged, hidden and formatted cells, and with their XML changed."""

import io
import zipfile

from openpyxl import Workbook

SHEET, BOOK = "xl/worksheets/sheet1.xml", "xl/workbook.xml"


def dressed(rows, *, merged=(), formats=None, rows_with=None, columns_with=None):
    """`formats` maps cells to number formats, and the last two map to attributes."""
    book = Workbook()
    sheet = book.active
    for row in rows:
        sheet.append(row)
    for cells in merged:
        sheet.merge_cells(cells)
    for cell, code in (formats or {}).items():
        sheet[cell].number_format = code
    for lines, changes in (
        (sheet.row_dimensions, rows_with),
        (sheet.column_dimensions, columns_with),
    ):
        for line, attributes in (changes or {}).items():
            for name, value in attributes.items():
                setattr(lines[line], name, value)
    book.save(file := io.BytesIO())
    return file.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in parts.items():
            archive.writestr(name, xml)
    return file.getvalue()


def edited(content, old, new, part=SHEET):
    parts = parts_of(content)
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new)})


def strict(content):
    """Return the workbook in the namespaces of Strict Open XML."""
    usual, other = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"
    parts = parts_of(content)
    for kind in ("spreadsheetml", "officeDocument"):
        old, new = f"{usual}{kind}/2006/", f"{other}{kind}/"
        parts = {name: xml.replace(old, new) for name, xml in parts.items()}
    return zipped(parts)
