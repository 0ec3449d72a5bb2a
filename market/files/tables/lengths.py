"""Columns that say how long a row lasts: by its end, or by a duration."""

import re
from collections.abc import Callable
from datetime import timedelta
from decimal import Decimal
from functools import lru_cache

from market.files.raw import quoted
from market.files.tables.cells import Cell, CellError, Context
from market.files.tables.columns import Column, Heading, words_of
from market.files.tables.spans import Span, read_span, spelled
from market.files.tables.table import Table
from market.files.tables.units import units_in

_ENDS = (
    *("end", "ends at", "end time", "delivery end", "period end", "until", "till", "to"),
    *("eind", "einde", "eindtijd", "ende", "bis"),
)
_ABOUT_LENGTH = re.compile(
    r"^(?:resolution|resolutie|auflösung|duration|duur|dauer|minutes$|mtu ?(?:minutes|length)$)"
)
_LENGTH = re.compile(r"(?:pt?)?([0-9]{1,5}(?:\.[0-9]{1,2})?) ?([a-z]*)")
_SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}


def _end_or_text(cell: Cell, context: Context) -> Span | str:
    try:
        return read_span(spelled(cell), context) or str(cell)
    except CellError:
        return str(cell)


# It is only compared with the row's start.
END = Column("end", _end_or_text, fallbacks=_ENDS, optional=True, blank=True, timed=True)


def stated_lengths(table: Table) -> tuple[Heading | None, dict[int, tuple[timedelta, str]]]:
    """Return the ignored column that gives durations, and each row's with its cell."""
    for heading in filter(is_about_length, table.ignored):
        cells = table.cells_under(heading)
        if found := {n: (span, cell) for n, cell in cells if (span := _length(cell, heading.text))}:
            return heading, found
    return None, {}


def refuse_other_lengths(
    table: Table, length_of: Callable[[int], timedelta | None], advice: str
) -> None:
    """Note a fault if an ignored column gives a row another duration than it is read with."""
    for heading in filter(is_about_length, table.ignored):
        for number, cell in table.cells_under(heading):
            stated, taken = _length(cell, heading.text), length_of(number)
            if stated and taken and stated != taken:
                cause = f"column {quoted(heading.text)} has {quoted(cell)}. {advice}"
                table.add_fault(number, None, cause, code="wrong_unit")
                return


def is_about_length(heading: Heading) -> bool:
    return bool(_ABOUT_LENGTH.search(" ".join(words_of(heading.name))))


@lru_cache(maxsize=64)
def _length(cell: str, heading: str) -> timedelta | None:
    """Read "PT15M", "4 h", or a number in its heading's unit."""
    if not (found := _LENGTH.fullmatch(cell.lower())):
        return None
    number, unit = found.groups()
    spans = units_in("min" if unit == "m" else unit or re.sub("(?i)^mtu", "", heading)).spans
    seconds = next((_SECONDS[each] for each in _SECONDS if each in spans), 0)
    return timedelta(seconds=int(Decimal(number) * seconds))
