"""Which hour a row is for, when several of a table's columns have a say in it."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime
from typing import Any, TypeVar

from market import tables
from market.raw_files import quoted
from market.rules.periods import hour_number, local_text
from market.tables import Cell, CellError, Column, Context, Heading, Hour, Row, Table
from market.tables.cells import Parser
from market.tables.spans import Span, read_span, spelled

_T = TypeVar("_T")

_ABOUT_HOURS = re.compile(
    r"hour|uur$|stunde|heure|product|deliver|liefer|levering|^(?:he|hr|h|pos)$|^start|^begin"
)
_ABOUT_PARTS = re.compile(r"mtu|ptu|^isp|period|interval|slot|quarter|kwartier|viertel|^qh")
_LIKE_AN_HOUR = re.compile(
    r"(?i)he?[0-9]{1,2}|[0-2][0-9] ?- ?[0-2][0-9]"
    r"|(?:.*[ t])?[0-9]{1,2}[:h](?:00|15|30|45)(?::00)?(?![:0-9]).*"
)
_ABOUT_SENDING = re.compile(r"stamp|submi|creat|receiv|sent|enter|updat|modif|placed|bidtime")
_ABOUT_AUCTIONS = re.compile(
    r"auction|veiling|auktion|enchère|direction|richting|richtung|border|corridor"
    r"|^(?:in|out|from|to)(?:area|zone|domain)|^(?:contract|delivery)?(?:day|date|datum|dag)$"
)


def _hour_or_text(cell: Cell, context: Context) -> Hour | str:
    try:
        return tables.hour(cell, context)
    except CellError:
        return str(cell)


def _end_or_text(cell: Cell, context: Context) -> Span | str:
    try:
        return read_span(spelled(cell), context) or str(cell)
    except CellError:
        return str(cell)


def _beside_hour(parse: Parser[_T], *names: str) -> Column[_T]:
    return Column(names[0], parse, fallbacks=names, optional=True, blank=True, timed=True)


# These are only compared with the hour's own column.
START = _beside_hour(_hour_or_text, "start", "starts at", "start time")
END = _beside_hour(_end_or_text, "end", "ends at", "end time", "delivery end", "until", "to")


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
    require_contract_date(table, dated_by, hour, day)
    require_end(table, row.get(END), hour, starts_at)
    return hour_number(starts_at)


def require_end(
    table: Table, end: Span | str | None, hour: Hour | None, starts_at: datetime | None
) -> None:
    """Refuse a start and an end that are not one hour apart."""
    if isinstance(end, Span) and hour and starts_at:
        if end.is_an_hour_after(starts_at):
            return
        if not isinstance(hour.named, int):
            raise CellError("the row's end is not an hour after its start. Give each hour a row.")
    if end is not None:
        table.warn_once(END, f"column {quoted(table.headings[END].text)} is ignored.")


def require_contract_date(table: Table, column: Column[Any], hour: Hour, day: date) -> None:
    """Refuse 23:00 UTC beside a date in UTC, which may or may not be the Contract Day."""
    heading = table.headings.get(column)
    is_zoned = heading and (
        heading.names_zone or (table.has_shared_zone and heading.key in ("date", "datum"))
    )
    if is_zoned and hour.lies_on_another_date(day):
        raise CellError(
            f"in its zone, this time of {day} is in another Contract Day. "
            "Give the date and the time in one cell."
        )


def refuse_pooled_hours(table: Table, hour_of: Callable[[int], object], *, has_hours: bool) -> None:
    """Note a fault if an ignored column tells times apart, among rows that are read as one hour."""
    for heading, cells in table.ignored.items():
        key = heading.key
        is_named_so = _ABOUT_PARTS.search(key) or (not has_hours and _ABOUT_HOURS.search(key))
        looks_so = cells and all(map(_LIKE_AN_HOUR.fullmatch, cells))
        if is_named_so or (looks_so and not _ABOUT_SENDING.search(key)):
            advice = "Rows of different hours are never pooled: give whole hours under 'hour'."
            _require_one_value(table, heading, hour_of, advice)


def refuse_pooled_auctions(table: Table) -> None:
    """Note a fault if an ignored column tells auctions apart."""
    for heading in (each for each in table.ignored if _ABOUT_AUCTIONS.search(each.key)):
        advice = "Rows of different auctions are never pooled: give each a table."
        _require_one_value(table, heading, lambda number: None, advice)


def _require_one_value(
    table: Table, heading: Heading, group_of: Callable[[int], object], advice: str
) -> None:
    firsts: dict[object, tuple[int, str]] = {}
    for number, cell in table.cells_under(heading):
        first, value = firsts.setdefault(group_of(number), (number, cell))
        if cell != value and _plain(cell) != _plain(value):
            cause = (
                f"column {quoted(heading.text)} has {quoted(cell)} here and {quoted(value)} "
                f"in row {first}. {advice}"
            )
            table.add_fault(number, None, cause, code="pooled_rows")
            return


def _plain(cell: str) -> list[str]:
    return re.findall(r"[^\W_]+", cell.casefold())


def _stated_start(table: Table, row: Row, day: date) -> datetime | None:
    stated = row.get(START)
    if isinstance(stated, Hour):
        with suppress(CellError):
            return stated.start_on(day)
    if stated is not None:
        table.warn_once(START, f"this is ignored: it is no one hour of {day}.", row.number, START)
    return None
