"""Which hour a row is for, when several of a table's columns have a say in it."""

from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from functools import partial
from typing import Any

from market.files.raw import quoted
from market.files.tables import Cell, CellError, Column, Context, Hour, Row, Table
from market.files.tables.lengths import END
from market.files.tables.slots import When, when
from market.files.tables.spans import Span
from market.rules.periods import HOUR, hour_number, local_text


def _time_or_text(cell: Cell, context: Context) -> When | str:
    try:
        return when(cell, context)
    except CellError:
        return str(cell)


_STARTS = ("start", "starts at", "start time")
# It is only compared with the hour's own column.
START = Column("start", _time_or_text, fallbacks=_STARTS, optional=True, blank=True, timed=True)


def number_in(table: Table, row: Row, hour: Hour, day: date, *, dated_by: Column[date]) -> int:
    """Return the position of the row's hour in the Contract Day, or raise CellError."""
    stated = _stated_start(table, row, day)
    if hour.doubt and stated and hour_number(stated) == hour.named:
        return hour_number(stated)
    starts_at = hour.start_on(day)
    if hour.caution:
        table.warn_once("numbers", hour.caution)
    if stated and stated != starts_at:
        cause = f"this is ignored: the row's hour starts at {local_text(starts_at)}."
        table.warn_once(START, cause, row.number, START)
    require_contract_date(table, dated_by, day, partial(hour.lies_on_another_date, day))
    require_end(table, row.get(END), hour, starts_at)
    return hour_number(starts_at)


def require_end(
    table: Table, end: Span | str | None, hour: Hour | None, starts_at: datetime | None
) -> None:
    """Refuse a start and an end that are not one hour apart."""
    if isinstance(end, Span) and hour and starts_at:
        if end.comes_after(starts_at, HOUR):
            return
        if not isinstance(hour.named, int):
            raise CellError("the row's end is not an hour after its start. Give each hour a row.")
    if end is not None:
        table.warn_once(END, f"column {quoted(table.headings[END].text)} is ignored.")


def require_contract_date(
    table: Table, column: Column[Any], day: date, lies_on_another_date: Callable[[], bool]
) -> None:
    """Refuse 23:00 UTC beside a date in UTC, which may or may not be the Contract Day."""
    heading = table.headings.get(column)
    is_zoned = heading and (
        heading.names_zone or (table.has_shared_zone and heading.key in ("date", "datum"))
    )
    if is_zoned and lies_on_another_date():
        raise CellError(
            f"in its zone, this time of {day} is in another Contract Day. "
            "Give the date and the time in one cell."
        )


def _stated_start(table: Table, row: Row, day: date) -> datetime | None:
    stated = row.get(START)
    if isinstance(stated, When):
        with suppress(CellError):
            return stated.hour.start_on(day)
    if stated is not None:
        table.warn_once(START, f"this is ignored: it is no one hour of {day}.", row.number, START)
    return None
