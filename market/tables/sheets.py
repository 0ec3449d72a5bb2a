"""A grid of cells, and the grids that a text file can be."""

import csv
import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain

from market.raw_files import decode, file_error
from market.tables.cells import RawRow
from market.tables.limits import GRID_COLUMNS, GRID_ROWS, Limits

_SEPARATORS = ",;\t|"
# No decoded file holds this, so as a last line it shows whether a quotation was left open.
_END = "\0"


@dataclass(frozen=True)
class Sheet:
    """Rows with their numbers, which can be gone through more than once."""

    name: str
    rows: Callable[[], Iterator[tuple[int, RawRow]]]
    separator: str | None = None


def text_sheets(content: bytes, name: str, limits: Limits) -> list[Sheet]:
    """Return the file as each separator would split it. Its header will tell which is meant."""
    encoded = decode(content, name=name).encode()
    if max(encoded.count(b"\n"), encoded.count(b"\r")) > GRID_ROWS + limits.rows:
        raise limits.too_many_rows(name)
    return [Sheet(name, partial(_rows, encoded, name, each), each) for each in _SEPARATORS]


def _rows(encoded: bytes, name: str, separator: str) -> Iterator[tuple[int, RawRow]]:
    lines = io.TextIOWrapper(io.BytesIO(encoded), encoding="utf-8", newline="")
    rows = csv.reader(chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    number = 0
    try:
        for number, row in enumerate(rows, start=1):
            if len(row) > GRID_COLUMNS:
                cause = f"the row has more than the limit of {GRID_COLUMNS:,} cells."
                raise file_error(f"{name}, row {number}", cause, code="file_too_large")
            if not any(row):
                continue
            if not row[-1].endswith(_END):
                yield number, row
            elif row != [_END]:
                raise file_error(f"{name}, row {number}", "a quotation mark is never closed.")
    except csv.Error:
        cause = "a cell is far too long. Is a quotation mark never closed?"
        raise file_error(f"{name}, row {number + 1}", cause) from None
