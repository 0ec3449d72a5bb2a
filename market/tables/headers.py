"""Finding a table in a file: its sheet or separator, and its header under any title."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

from market.errors import Fault, InputError
from market.raw_files import file_error, quoted
from market.tables.cells import RawRow, tidied
from market.tables.columns import Column, Headings, column_letters, headings_in, match_headings
from market.tables.repeats import find_repeats
from market.tables.sheets import Sheet

_MAX_TITLE_ROWS = 50
_MAX_COLUMNS = 1_000


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    number: int
    cells: RawRow
    headings: Headings
    missing: list[Column[Any]]
    titles: Sequence[tuple[int, RawRow]]
    # The repeated columns, as often as the header has them. The declared ones come first.
    sets: list[Sequence[Column[Any]]]
    unpaired: str | None = None

    def body(self) -> Iterator[tuple[int, RawRow]]:
        return (row for row in self.sheet.rows() if row[0] > self.number)


def find_header(
    sheets: list[Sheet],
    name: str,
    columns: Sequence[Column[Any]],
    repeated: Sequence[Column[Any]] = (),
) -> Header:
    errors: list[InputError] = []
    best = [
        min(found, key=_rank)
        for sheet in sheets
        if (found := _candidates(sheet, columns, repeated, errors))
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
    sheet: Sheet,
    columns: Sequence[Column[Any]],
    repeated: Sequence[Column[Any]],
    errors: list[InputError],
) -> list[Header]:
    found: list[Header] = []
    filled = (row for row in islice(sheet.rows(), _MAX_TITLE_ROWS * 20) if not is_empty(row[1]))
    try:
        for number, row in islice(filled, _MAX_TITLE_ROWS + 1):
            headings, sets, unpaired = _matched(row, columns, repeated)
            missing = [each for each in columns if not each.optional and each not in headings]
            titles = [(above.number, above.cells) for above in found]
            found.append(Header(sheet, number, row, headings, missing, titles, sets, unpaired))
            if headings and not missing:
                break
    except InputError as error:
        errors.append(error)
    return found


def _matched(
    row: RawRow, columns: Sequence[Column[Any]], repeated: Sequence[Column[Any]]
) -> tuple[Headings, list[Sequence[Column[Any]]], str | None]:
    cells = headings_in(row[:_MAX_COLUMNS])
    headings = match_headings(cells, columns)
    repeats, unpaired = find_repeats(cells, headings, repeated)
    sets = [repeated, *([replace(column) for column in repeated] for _ in repeats[1:])]
    for its_columns, its_headings in zip(sets, repeats, strict=False):
        headings |= {c: [each] for c, each in zip(its_columns, its_headings, strict=True)}
    return headings, sets, unpaired.text if unpaired else None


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
    if header.unpaired:
        names = " and ".join(f"'{column.name}'" for column in header.sets[0])
        message = f"{place}: {quoted(header.unpaired)} stands alone. Give {names} for each number."
        yield Fault("missing_column", message)
