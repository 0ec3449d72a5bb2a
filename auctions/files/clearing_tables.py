"""One auction's bids and Offered Capacity, as `midsea clear` takes them. Nothing needs Django."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import partial
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from auctions.files import columns
from auctions.files.columns import MW, OFFERED, PARTICIPANT, PRICE, RESERVE_PRICE
from auctions.files.hour_columns import require_contract_date, require_end
from auctions.files.pooling import (
    refuse_pooled_auctions,
    refuse_pooled_columns,
    refuse_pooled_hours,
)
from auctions.files.row_times import RowTimes
from auctions.files.short_rows import not_whole
from market.files import tables
from market.files.raw import MIB, file_error, quoted
from market.files.tables import Cell, CellError, Context, Hour, Row, Table
from market.files.tables.lengths import END
from market.files.tables.slots import Slot, When
from market.files.tables.spans import Span
from market.rules.money import to_cents
from market.rules.periods import hour_number
from market.rules.time_units import TimeUnit

_LIMITS = tables.Limits(file_bytes=200 * MIB, rows=2_000_000, unpacked_bytes=500 * MIB)
# A time that is the same hour on both of these days of 24 hours needs no day of its own.
_WINTER_AND_SUMMER = (date(2027, 1, 15), date(2027, 7, 15))
# Without a day, positions may run as far as on this one.
_LONG_DAY = date(2027, 10, 31)
_DAILY_CODE = re.compile(r"(?i).*-(?:DA|ID[0-9]*)-([0-9]{8})")

_T = TypeVar("_T")

Book = list[tuple[str, int, int]]


class Offer(NamedTuple):
    mw: int
    reserve_price: Decimal | None = None


class FiledAuction(NamedTuple):
    books: dict[int, Book]
    offers: dict[int, Offer]
    warnings: list[str]
    unit: TimeUnit


def _day_or_text(cell: Cell, context: Context) -> date | str:
    """Numbered hours need no day, so one that cannot be read only has to be the same throughout."""
    try:
        return tables.day(cell, context)
    except CellError:
        return str(cell)


_HOUR = columns.HOUR
_DAY = tables.Column(
    "day",
    _day_or_text,
    fallbacks=("day", *columns.DAY.aliases),
    optional=True,
    blank=True,
    timed=True,
)
_AUCTION = replace(columns.AUCTION, fallbacks=("auction",), blank=True)
_WHEN = (_HOUR, END, _DAY, _AUCTION)


def read_auction(
    bids_path: str, offered: Offer | str, unit: TimeUnit | None = None
) -> FiledAuction:
    """`offered` is the offer in all units, or the path of a table. The results count `unit`.

    Without one, that is an hour, unless the bids have a column `mtu_minutes`.
    """
    read = []
    if isinstance(offered, str):
        read.append(tables.scan_table(offered, [*_WHEN, OFFERED, RESERVE_PRICE], limits=_LIMITS))
    bids = tables.scan_table(
        bids_path, [*_WHEN, PARTICIPANT, PRICE, MW], limits=_LIMITS, repeated=[PRICE, MW]
    )
    refuse_pooled_columns(bids)
    read.append(bids)
    day = _one_auctions_day(read)
    times = [
        RowTimes(table, _HOUR, _DAY, unit_is_given=unit is not None, knows_days=day is not None)
        for table in read
    ]
    unit = unit or times[-1].stated_unit or TimeUnit.HOUR
    numbers = [_Numbers(*each, day, unit) for each in zip(read, times, strict=True)]
    offers = _offers(read[0], numbers[0]) if isinstance(offered, str) else {}
    books = _books(bids, numbers[-1], offers)
    if isinstance(offered, Offer):
        offers = dict.fromkeys(books or [1], offered)
    if offered == bids_path:
        # A published bid curve is both tables, and each reads the columns that the other ignores.
        read_by_one = {heading for table in read for heading in table.headings.values()}
        for table in read:
            table.ignored = {h: cells for h, cells in table.ignored.items() if h not in read_by_one}
    warnings = [warning for table in read for warning in table.warnings]
    return FiledAuction(books, offers, list(dict.fromkeys(warnings)), unit)


def _one_auctions_day(read: list[Table]) -> date | None:
    """Refuse a second auction or day, and return the day if anything tells it."""
    firsts: dict[str, tuple[object, str]] = {}
    for table in read:
        whens = map(itemgetter(slice(len(_WHEN))), reversed(table.values))
        first_rows = dict(zip(whens, reversed(table.row_numbers), strict=True))
        for when, number in sorted(first_rows.items(), key=itemgetter(1)):
            for what, value in _told(*when):
                first, place = firsts.setdefault(what, (value, table.place(number)))
                if value != first:
                    cause = (
                        f"this is for the {what} {quoted(value)}, and {place} for "
                        f"{quoted(first)}. Rows of different auctions are never pooled."
                    )
                    raise file_error(table.place(number), cause, code="pooled_rows")
        refuse_pooled_auctions(table)
    day, _ = firsts.get("day", (None, ""))
    return day if isinstance(day, date) else None


def _told(
    when: When | None, end: object, day: date | str | None, code: str | None
) -> list[tuple[str, object]]:
    told: list[tuple[str, object]] = [("auction", code.upper())] if code else []
    if daily := _DAILY_CODE.fullmatch(code or ""):
        with suppress(CellError):
            told.append(("day", tables.parse_value(tables.day, daily[1])))
    if when and when.day:
        told.append(("day", when.day))
    if day:
        told.append(("day" if isinstance(day, date) else "date", day))
    return told


class _Numbers:
    """The units that each row fills, or else why it has none."""

    def __init__(self, table: Table, times: RowTimes, day: date | None, unit: TimeUnit) -> None:
        self._table, self._times, self._day, self.unit = table, times, day, unit
        self._known: dict[tuple[object, ...], range | str] = {}
        # A long-term auction's table may name its calendar quarter.
        self._is_timeless = not table.has(_HOUR) or (
            unit is TimeUnit.HOUR
            and table.headings[_HOUR].key == "quarter"
            and len({values[0] for values in table.values}) == 1
        )
        if self._is_timeless and table.has(_HOUR):
            table.warn_once(_HOUR, f"column {quoted(table.headings[_HOUR].text)} is ignored.")

    def of(self, number: int, values: tuple[Any, ...]) -> range | str:
        key = values[0], values[1], self._times.beside(number)
        if key not in self._known:
            try:
                self._known[key] = self._mtus(self._table.row(number, values))
            except CellError as error:
                self._known[key] = str(error)
        return self._known[key]

    def _mtus(self, row: Row) -> range:
        when, unit = row.get(_HOUR), self.unit
        if self._is_timeless:
            require_end(self._table, row.get(END), None, None)
            if unit is TimeUnit.HOUR:
                self._table.require_part_of_hour(row.number)
            else:
                self._table.require_hour(row.number)
            return range(1, 2)
        if not (slot := self._part(row)):
            if when is None:
                raise CellError("the cell is empty.")
            slot = Slot(TimeUnit.HOUR, self._number(when.hour, row.get(END)))
        if slot.unit < unit:
            cause = not_whole(unit, starts_it=(slot.number - 1) * slot.unit % unit == 0)
            raise CellError(
                f"{cause}, and {slot.unit.noun}s are never pooled. Give each {unit.noun} a row, "
                f"or use --mtu-minutes {slot.unit.value}."
            )
        self._times.require_length(row.number, slot.unit, unit)
        return slot.mtus(unit)

    def _part(self, row: Row) -> Slot | None:
        if self._day:
            return self._times.part(row, self._day, self.unit)
        if not self._times.names_time(row):
            return self._times.part(row, _LONG_DAY, self.unit)
        slots = {self._times.part(row, day, self.unit) for day in _WINTER_AND_SUMMER}
        return None if slots == {None} else self._on_any_day(slots)

    def _on_any_day(self, found: set[_T]) -> _T:
        if len(found) > 1:
            raise CellError("in this time zone, the hour depends on the day. Add a column 'day'.")
        self._table.warn_once(_DAY, "no day is given, so times are read as on a day of 24 hours.")
        return found.pop()

    def _number(self, hour: Hour, end: Span | str | None) -> int:
        if isinstance(hour.named, int):
            require_end(self._table, end, hour, None)
            if hour.caution:
                self._table.warn_once("numbers", hour.caution)
            return hour.position()
        require_end(self._table, end, hour, hour.start_on(self._day or _WINTER_AND_SUMMER[0]))
        if self._day:
            require_contract_date(
                self._table, _DAY, self._day, partial(hour.lies_on_another_date, self._day)
            )
            return hour_number(hour.start_on(self._day))
        return self._on_any_day({hour_number(hour.start_on(day)) for day in _WINTER_AND_SUMMER})


def _offers(table: Table, numbers: _Numbers) -> dict[int, Offer]:
    offers: dict[int, Offer] = {}
    for row, values in zip(table, table.values, strict=True):
        mtus, offer = numbers.of(row.number, values), Offer(row[OFFERED], row.get(RESERVE_PRICE))
        if isinstance(mtus, str):
            table.add_fault(row.number, _HOUR, mtus, code="invalid_hour")
        # A published bid curve repeats the offer on each of the unit's rows.
        elif other := [mtu for mtu in mtus if offers.setdefault(mtu, offer) != offer]:
            cause = f"an earlier row differs for {numbers.unit.noun} {other[0]}."
            table.add_fault(row.number, OFFERED, cause)
    table.raise_faults()
    if not offers:
        raise file_error(table.name, "the table has no rows.")
    if not table.has(_HOUR):
        raise file_error(table.name, f"there is no column {quoted(_HOUR.name)}.")
    return offers


def _books(table: Table, numbers: _Numbers, offers: dict[int, Offer]) -> dict[int, Book]:
    books: dict[int, Book] = defaultdict(list)
    placed = list(map(numbers.of, table.row_numbers, table.values))
    # For each unit that is unsound or has no offer, one row that names it.
    unusable: dict[int | str, int] = {}
    for index, (price_column, mw_column) in enumerate(table.sets):
        at = len(_WHEN) + 1 + 2 * index
        for number, values, mtus in zip(table.row_numbers, table.values, placed, strict=True):
            bidder, price, mw = values[4], values[at], values[at + 1]
            if mw == 0 or (mw is None and price is None and len(table.sets) > 1):
                continue
            if mw is None or price is None:
                empty = mw_column if mw is None else price_column
                table.add_fault(number, empty, "the cell is empty.")
            elif isinstance(mtus, str):
                unusable.setdefault(mtus, number)
            else:
                bid = (bidder or f"row {number}", to_cents(price), mw)
                for mtu in mtus:
                    books[mtu].append(bid)
                    if offers and mtu not in offers:
                        unusable.setdefault(mtu, number)
    for row in table.faulty_rows if offers else ():
        if _HOUR not in row.unread:
            mtus = numbers.of(row.number, (row.get(_HOUR), row.get(END)))
            for each in [mtus] if isinstance(mtus, str) else set(mtus) - offers.keys():
                unusable.setdefault(each, row.number)
    for what, number in unusable.items():
        missing = f"the --offered table has no {numbers.unit.noun} {what}."
        table.add_fault(number, _HOUR, what if isinstance(what, str) else missing)
    if table.ignored:
        by_row = dict(zip(table.row_numbers, placed, strict=True))
        refuse_pooled_hours(table, by_row.get, has_hours=table.has(_HOUR), unit=numbers.unit)
    table.raise_faults()
    return books
