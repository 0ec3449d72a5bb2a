"""Finding a table in a file: its sheet or separator, and its header under any title."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from market.errors import Fault, InputError
from market.raw_files import file_error, quoted
from market.tables.cells import RawRow, tidied
from market.tables.columns import Column, Heading, column_letters, match_headings
from market.tables.sheets import Sheet

_MAX_TITLE_ROWS = 50
_MAX_COLUMNS = 1_000


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    number: int
    cells: RawRow
    headings: dict[Column[Any], list[Heading]]
    missing: list[Column[Any]]

    def body(self) -> Iterator[tuple[int, RawRow]]:
        return (row for row in self.sheet.rows() if row[0] > self.number)


def find_header(sheets: list[Sheet], name: str, columns: Sequence[Column[Any]]) -> Header:
    errors: list[InputError] = []
    best = [
        min(found, key=_rank) for sheet in sheets if (found := _candidates(sheet, columns, errors))
    ]
    # With a wrong separator, sound quotation marks can look broken: so only if no header fits.
    if errors and all(not header.headings for header in best):
        raise errors[0]
    if not best:
        raise file_error(name, "the file is empty.")
    tables = [
        header
        for header in best
        if header.sheet.separator is None
        and not header.missing
        and not all(is_empty(row) for _, row in header.body())
    ]
    if len(tables) > 1:
        cause = "an earlier sheet holds such a table too. Keep one, or hide the others."
        raise file_error(tables[1].sheet.name, cause, code="several_tables")
    header = min(tables or best, key=_rank)
    InputError.raise_for(_faults(header))
    return header


def is_empty(row: RawRow) -> bool:
    return all(isinstance(cell, str) and not tidied(cell) for cell in row)


def _candidates(
    sheet: Sheet, columns: Sequence[Column[Any]], errors: list[InputError]
) -> list[Header]:
    found = []
    filled = (row for row in islice(sheet.rows(), _MAX_TITLE_ROWS * 20) if not is_empty(row[1]))
    try:
        for number, row in islice(filled, _MAX_TITLE_ROWS + 1):
            headings = match_headings(row[:_MAX_COLUMNS], columns)
            missing = [each for each in columns if not each.optional and each not in headings]
            found.append(Header(sheet, number, row, headings, missing))
            if headings and not missing:
                break
    except InputError as error:
        errors.append(error)
    return found


def _rank(header: Header) -> tuple[int, int, int]:
    return len(header.missing), -len(header.headings), -len(header.cells)


def _faults(header: Header) -> Iterator[Fault]:
    place = f"{header.sheet.name}, row {header.number}"
    seen = ", ".join(quoted(cell) for cell in header.cells[:12] if isinstance(cell, str) and cell)
    for column in header.missing:
        message = (
            f"{place}: there is no column '{column.name}'. The header has {seen or 'no text'}."
        )
        yield Fault("missing_column", message, column.name)
    for column, (heading, *others) in header.headings.items():
        if others:
            letters = " and ".join(column_letters(each.index) for each in (heading, others[0]))
            message = f"{place}: columns {letters} both give '{column.name}'. Keep one."
            yield Fault("repeated_column", message, column.name)
        elif heading.foreign_unit:
            message = f"{place}: {quoted(heading.text)} is in another unit. Use euros, MW and MWh."
            yield Fault("wrong_unit", message, column.name)
