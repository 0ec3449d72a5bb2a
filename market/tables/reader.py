"""Reading a table from CSV or XLSX, with all of its faults at once."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from operator import getitem, itemgetter
from typing import Any

from market.raw_files import Source, load, quoted
from market.tables.cells import Cell, CellError, Context, RawRow, Unusable, text, tidied
from market.tables.columns import Column
from market.tables.headers import Header, find_header, is_empty
from market.tables.limits import Limits
from market.tables.sheets import text_sheets
from market.tables.table import Table
from market.tables.unseen import refuse_unseen
from market.tables.workbooks import is_workbook, workbook_sheets

_UPLOAD_LIMITS = Limits()
_REMEMBERED_CELLS = 100_000
_SPLIT_CELL = (
    "the row has more cells than the header. Put a value that contains the separator, "
    'such as "100,90", in quotation marks.'
)


def read_table(
    source: Source,
    columns: Sequence[Column[Any]],
    *,
    name: str | None = None,
    limits: Limits = _UPLOAD_LIMITS,
) -> Table:
    """Read these columns of a file, given as bytes or a path, or raise one InputError."""
    with checked_table(source, columns, name=name, limits=limits) as table:
        return table


@contextmanager
def checked_table(
    source: Source,
    columns: Sequence[Column[Any]],
    *,
    name: str | None = None,
    limits: Limits = _UPLOAD_LIMITS,
) -> Iterator[Table]:
    """Give the sound rows to a block that may add faults, and then raise all faults together."""
    table = scan_table(source, columns, name=name, limits=limits)
    yield table
    table.raise_faults()


def scan_table(
    source: Source,
    columns: Sequence[Column[Any]],
    *,
    name: str | None = None,
    limits: Limits = _UPLOAD_LIMITS,
) -> Table:
    """Return the sound rows. The caller must see to the table's `faults`."""
    name, content = load(source, name=name, max_bytes=limits.file_bytes)
    if is_workbook(content):
        sheets = workbook_sheets(content, name, limits)
    else:
        sheets = text_sheets(content, name, limits)
    header = find_header(sheets, name, columns)
    indexes = {column: headings[0].index for column, headings in header.headings.items()}
    table = Table(header.sheet.name, columns, indexes, max_faults=limits.faults)
    ignored = [
        quoted(tidied(cell))
        for index, cell in enumerate(header.cells)
        if isinstance(cell, str) and tidied(cell) and index not in indexes.values()
    ]
    if ignored:
        table.warnings.append(f"{table.name}: ignored columns: {', '.join(ignored[:20])}.")
    _fill(table, header, columns, limits)
    refuse_unseen(table, header, columns)
    return table


class _Values(dict[Cell | Unusable, Any]):
    """A column's values by their cells. Tables repeat themselves, so most are read only once."""

    def __init__(self, column: Column[Any], context: Context | None) -> None:
        self.column = column
        self.context = context

    def __missing__(self, raw: Cell | Unusable) -> Any:
        if self.context is None:
            return None
        if isinstance(raw, Unusable):
            raise CellError(raw.cause)
        cell = tidied(raw) if isinstance(raw, str) else raw
        if cell == "" and not self.column.blank:
            raise CellError("the cell is empty.")
        value = None if cell == "" else self.column.parse(cell, self.context)
        if len(self) == _REMEMBERED_CELLS:
            self.clear()
        self[raw] = value
        return value


def _fill(table: Table, header: Header, columns: Sequence[Column[Any]], limits: Limits) -> None:
    readers = [_Values(column, _context(header, column)) for column in columns]
    indexes = [header.headings[each][0].index if table.has(each) else 0 for each in columns]
    # With the extra index the result is a tuple even for one column.
    pick = itemgetter(*indexes, 0)
    all_may_be_blank = all(column.blank for column in header.headings)
    for number, row in _aligned_rows(table, header):
        if row == header.cells or (all_may_be_blank and is_empty(row)):
            continue
        try:
            table.values.append(tuple(map(getitem, readers, pick(row))))
            table.row_numbers.append(number)
        except CellError:
            if not is_empty(row):
                _add_faulty_row(table, number, readers, pick(row))
        if len(table.values) > limits.rows:
            raise limits.too_many_rows(table.name)


def _aligned_rows(table: Table, header: Header) -> Iterator[tuple[int, RawRow]]:
    """Yield the rows at the header's width or more, but none whose cells may have shifted."""
    width = len(header.cells)
    last = width - 1
    # An unquoted 100,90 pushes the row's last cell out. If that cell may be empty, only the other
    # rows' widths tell this from a separator at the end of every line.
    may_hide_shift = header.sheet.separator == "," and not any(
        named[0].index == last and not column.blank for column, named in header.headings.items()
    )
    longer: list[int] = []
    any_exact = False
    for number, row in header.body():
        if len(row) == width:
            any_exact = True
        elif len(row) < width:
            row = [*row, *[""] * (width - len(row))]
        elif header.sheet.separator and not is_empty(row[width:]):
            table.add_fault(number, None, _SPLIT_CELL, code="too_many_cells")
            continue
        elif may_hide_shift and not is_empty(row):
            longer.append(number)
        yield number, row
    for number in longer if any_exact else ():
        table.add_fault(number, None, _SPLIT_CELL, code="too_many_cells")


def _add_faulty_row(table: Table, number: int, readers: list[_Values], cells: RawRow) -> None:
    values, causes = [], {}
    for reader, cell in zip(readers, cells, strict=False):
        try:
            values.append(reader[cell])
        except CellError as error:
            values.append(None)
            causes[reader.column] = str(error)
    table.add_faulty_row(number, values, causes)


def _context(header: Header, column: Column[Any]) -> Context | None:
    if column not in header.headings:
        return None
    return Context(
        cells=partial(_spelled_cells, header),
        point_is_usual=header.sheet.separator == ",",
        escapes_formulas=header.sheet.separator is not None,
        zone=header.headings[column][0].zone,
    )


def _spelled_cells(header: Header) -> Iterator[str]:
    """Yield the cells that can show how the file spells numbers and dates."""
    indexes = [named[0].index for each, named in header.headings.items() if each.parse is not text]
    seen: set[str] = set()
    for _, row in header.body():
        for index in indexes:
            if index < len(row) and type(cell := row[index]) is str and cell not in seen:
                if len(seen) < _REMEMBERED_CELLS:
                    seen.add(cell)
                yield tidied(cell)
