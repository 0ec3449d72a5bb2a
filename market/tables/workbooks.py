"""The sheets of an XLSX workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal
from itertools import repeat
from typing import Any

from openpyxl import load_workbook

from market.errors import InputError
from market.raw_files import MIB, file_error, quoted
from market.tables.cells import Cell, RawRow, Unusable
from market.tables.limits import GRID_ROWS, Limits
from market.tables.sheets import Sheet

_ZIP = b"PK\x03\x04"
_OLD_OR_ENCRYPTED = b"\xd0\xcf\x11\xe0"
_MAX_PARTS = 1_000
_CELLS_PER_ROW = 50
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_UNCALCULATED = Unusable("the formula has no saved result. Open the workbook and save it again.")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OR_ENCRYPTED))


def workbook_sheets(content: bytes, name: str, limits: Limits) -> list[Sheet]:
    """Return the visible sheets, with each formula's saved result."""
    if content.startswith(_OLD_OR_ENCRYPTED):
        cause = "this is an old XLS workbook, or has a password. Save it as plain XLSX or CSV."
        raise file_error(name, cause)
    try:
        has_formulas = _inspect(content, name, limits)
        with warnings.catch_warnings():
            # They are about styles and extensions, which are not read.
            warnings.simplefilter("ignore")
            return list(_sheets(content, name, limits, has_formulas=has_formulas))
    except InputError:
        raise
    except Exception as error:
        # openpyxl has no error of its own: a damaged part can raise nearly anything.
        cause = "this is not an XLSX workbook, or it is damaged. Save it again as XLSX or CSV."
        raise file_error(name, cause) from error


def _inspect(content: bytes, name: str, limits: Limits) -> bool:
    """Refuse what is unsafe to parse, and return whether there are formulas."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = archive.infolist()
        if len(parts) > _MAX_PARTS or sum(part.file_size for part in parts) > limits.unpacked_bytes:
            cause = (
                f"the workbook unpacks to more than the limit of "
                f"{limits.unpacked_bytes / MIB:g} MiB or {_MAX_PARTS:,} parts."
            )
            raise file_error(name, cause, code="file_too_large")
        has_formulas = False
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("XLSX allows no other compression")
            with archive.open(part) as file:
                markup = file.read(part.file_size).replace(b"\0", b"")
            if b"<!DOCTYPE" in markup and not part.filename.endswith(".svg"):
                raise file_error(name, "the workbook declares a DTD, which is not allowed.")
            if markup.count(b"</row>") > limits.rows * 2:
                raise _too_large(name, limits)
            has_formulas = has_formulas or bool(_FORMULA.search(markup))
        return has_formulas


def _sheets(content: bytes, name: str, limits: Limits, *, has_formulas: bool) -> Iterator[Sheet]:
    def worksheets(*, results: bool) -> list[Any]:
        book = load_workbook(
            io.BytesIO(content), read_only=True, data_only=results, keep_links=False
        )
        return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]

    visible = worksheets(results=True)
    sources = worksheets(results=False) if has_formulas else repeat(None)
    cells_left = limits.rows * _CELLS_PER_ROW
    for sheet, source in zip(visible, sources, strict=False):
        rows: list[tuple[int, RawRow]] = []
        pairs = zip(_grid(sheet), _grid(source) if source else repeat(()), strict=False)
        for number, (cells, written) in enumerate(pairs, start=1):
            cells_left -= len(cells) or 1
            if number > GRID_ROWS or cells_left < 0:
                raise _too_large(name, limits)
            if cells:
                formulas = {at for at, cell in enumerate(written) if cell.data_type == "f"}
                rows.append(
                    (number, [_cell(cell, at in formulas) for at, cell in enumerate(cells)])
                )
        place = f"{name}, sheet {quoted(sheet.title)}" if len(visible) > 1 else name
        yield Sheet(place, rows.__iter__)


def _grid(sheet: Any) -> Any:
    # Some writers state a wrong size, and rows outside it would be lost.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _cell(cell: Any, is_formula: bool) -> Cell | Unusable:
    value = cell.value
    if value is None:
        return _UNCALCULATED if is_formula and cell.data_type == "n" else ""
    if cell.data_type == "e":
        return Unusable(f"the cell holds the error {quoted(value)}.")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # A spreadsheet keeps 15 digits; the rest is the noise of binary fractions.
        return Decimal(f"{value:.15g}")
    if isinstance(value, datetime):
        value += timedelta(milliseconds=500)
        if (value.hour, value.minute) == (0, 0) and "h" not in cell.number_format.lower():
            return value.date().isoformat()
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    if isinstance(value, time):
        return value.isoformat("seconds")
    return str(value)


def _too_large(name: str, limits: Limits) -> InputError:
    cause = (
        f"the workbook is over the limit of {limits.rows:,} rows "
        f"or {limits.rows * _CELLS_PER_ROW:,} cells."
    )
    return file_error(name, cause, code="file_too_large")
