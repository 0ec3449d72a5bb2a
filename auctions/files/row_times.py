"""Which part of an hour a row is for, by its own cells and by what the other rows show."""

import re
from collections import defaultdict
from collections.abc import Callable
from datetime import date, datetime
from functools import cache, partial
from itertools import chain
from typing import Any

from auctions.files.hour_columns import START, number_in, require_contract_date
from auctions.files.second_column import SecondColumn
from auctions.files.series_of_times import PositionColumn, TimeColumn
from market.files.raw import quoted
from market.files.tables import CellError, Column, Heading, Row, Table
from market.files.tables.lengths import END, stated_lengths
from market.files.tables.slots import Slot, When
from market.files.tables.spans import Span
from market.rules.periods import HOUR, contract_day, local_text
from market.rules.time_units import TimeUnit

_ABOUT_MTU = re.compile(r"mtu|timeunit")
_ABOUT_HOURS = re.compile(r"(?:product|delivery)?(?:hour|uur|stunde|heure)")
_UNITS = {unit.length: unit for unit in TimeUnit}

# One of a row's cells, taken from any row.
_Source = Callable[[Row], When | str | None]


class RowTimes:
    """Places a table's rows in their days. `subject_of` tells one auction's rows from another's.

    With `unit_is_given`, the user has named the unit.
    """

    def __init__(
        self,
        table: Table,
        column: Column[When],
        dated_by: Column[Any],
        subject_of: Callable[[Row], object] = lambda row: None,
        *,
        unit_is_given: bool = False,
        knows_days: bool = True,
    ) -> None:
        self._table, self._column, self._dated_by = table, column, dated_by
        self._subject_of, self._unit_is_given = subject_of, unit_is_given
        self._knows_days = knows_days
        self._heading = table.headings.get(column) or Heading(0, "")
        self._length_heading, self._lengths = stated_lengths(table)
        self._second_column = SecondColumn(table, column)
        self._columns, self._counted = cache(self._by_subject), cache(PositionColumn)
        self._timed = cache(TimeColumn)
        self._parts: dict[tuple[object, ...], Slot | None] = {}

    @property
    def stated_unit(self) -> TimeUnit | None:
        """Return the one unit that a column `mtu_minutes` gives, as in a published bid curve."""
        lengths = {length for length, _ in self._lengths.values()}
        return _UNITS.get(lengths.pop()) if len(lengths) == 1 and self._states_mtu else None

    def beside(self, number: int) -> tuple[object, ...]:
        """Return what else, beside its declared columns, has a say in a row's time."""
        return self._second_column.cells.get(number), self._lengths.get(number)

    def names_time(self, row: Row) -> bool:
        cells = self._own(row), self._second(row)
        end = row.get(END)
        return isinstance(end, Span) or any(isinstance(c, When) and c.span for c in cells)

    def slot(self, row: Row, day: date, unit: TimeUnit) -> Slot | None:
        """Return what a row is for in a market of this unit, if it says; or raise CellError."""
        slot, own = self.part(row, day, unit), self._own(row)
        if own and not slot:
            number = number_in(self._table, row, own.hour, day, dated_by=self._dated_by)
            slot = Slot(TimeUnit.HOUR, number)
        self.require_length(row.number, slot.unit if slot else TimeUnit.HOUR, unit)
        return slot

    def part(self, row: Row, day: date, unit: TimeUnit) -> Slot | None:
        """Like `slot`, but None for a row that is to be read as a whole hour."""
        end = row.get(END)
        cells = self._own(row), self._start(row), end, *self.beside(row.number)
        if (key := (self._subject_of(row), day, unit, *cells)) not in self._parts:
            self._parts[key] = self._part(row, day, unit)
        return self._parts[key]

    def require_length(self, number: int, length: TimeUnit, unit: TimeUnit) -> None:
        """Note a fault if the table's units, or a column of durations, do not fit such a row."""
        if length is TimeUnit.HOUR:
            self._table.require_part_of_hour(number)
        else:
            self._table.require_hour(number)
        if not (self._length_heading and number in self._lengths):
            return
        stated, cell = self._lengths[number]
        if stated != length.length and not (self._states_mtu and stated == unit.length):
            cause = (
                f"column {quoted(self._length_heading.text)} has {quoted(cell)}, so the row is in "
                f"another unit. Give each {unit.noun} a row."
            )
            self._table.add_fault(number, None, cause, code="wrong_unit")
            self._lengths.clear()
        elif min(length, unit) is not TimeUnit.HOUR:
            self._table.ignored.pop(self._length_heading, None)

    @property
    def _states_mtu(self) -> bool:
        return bool(self._length_heading and _ABOUT_MTU.match(self._length_heading.key))

    def _own(self, row: Row) -> When | None:
        return row.get(self._column)

    def _second(self, row: Row) -> When | str | None:
        return self._second_column.cells.get(row.number)

    def _start(self, row: Row) -> When | str | None:
        return row.get(START) if self._table.has(START) else None

    def _stated(self, row: Row) -> TimeUnit | None:
        return _UNITS.get(self._lengths[row.number][0]) if row.number in self._lengths else None

    def _part(self, row: Row, day: date, unit: TimeUnit) -> Slot | None:
        own, start, slot = self._own(row), self._start(row), None
        if second := self._second_column.usable(row, unit, has_length=bool(self._stated(row))):
            slot = self._read(row, second, self._second, day, unit, beside=own)
        if slot:
            self._second_column.mark_read()
        if own and not slot:
            slot = self._read(row, own, self._own, day, unit)
        if own and not (slot or own.span) and isinstance(start, When) and start.span:
            slot = self._read(row, start, self._start, day, unit, beside=own)
        end = row.get(END)
        if not slot:
            if unit is not TimeUnit.HOUR and own and _is_in_hour(end):
                raise CellError("the row does not end on the hour. Give its start or its 'mtu'.")
            return None
        starts_at = slot.unit.start(day, slot.number)
        if isinstance(end, Span) and not end.comes_after(starts_at, slot.unit.length):
            raise CellError(f"the row's end is not that of {slot}.")
        if start and not (isinstance(start, When) and _can_start(start, starts_at, day)):
            cause = f"this is ignored: {slot} starts at {local_text(starts_at)}."
            self._table.warn_once(START, cause, row.number, START)
        return slot

    def _read(
        self,
        row: Row,
        cell: When,
        source: _Source,
        day: date,
        unit: TimeUnit,
        beside: When | None = None,
    ) -> Slot | None:
        if cell.span:
            return self._by_clock(row, cell, source, day, unit, beside)
        if cell.number is None:
            return None
        length = cell.unit or self._stated(row)
        counted = self._counted(self._others(row, cell, source))
        warn = partial(self._table.warn_once, "positions")
        if not length and source == self._second:
            length = unit
        elif not length and _ABOUT_MTU.search(self._heading.key):
            length = counted.as_mtus(unit, self._heading.text, warn, is_given=self._unit_is_given)
        elif not length:
            length = counted.as_positions(cell, unit, self._heading.text, warn)
        if not length:
            return None
        numbers = [cell.number]
        if beside and cell.unit and counted.highest <= length.per_hour and cell.number:
            hours = self._starts(row, beside, day, unit)
            numbers = [length.number(TimeUnit.HOUR.floor(at)) + cell.number - 1 for at in hours]
        elif not 1 <= cell.number <= (count := length.count(contract_day(day))):
            noun = length.noun
            which = day if self._knows_days else "the longest day"
            raise CellError(
                f"there is no {noun} {cell.number}: {which} has {count} {noun}s, from 1."
            )
        elif not beside and self._knows_days:
            counted.warn_of_other_day(length, day, warn)
        starts = [length.start(day, number) for number in numbers]
        starts_at = _only(self._agreed(row, starts, length, beside, day, unit), day)
        return Slot(length, length.number(starts_at))

    def _by_clock(
        self, row: Row, cell: When, source: _Source, day: date, unit: TimeUnit, beside: When | None
    ) -> Slot | None:
        assert cell.span
        timed, end = self._timed(self._others(row, cell, source)), row.get(END)
        stated = self._stated(row) or cell.unit
        warn = partial(self._table.warn_once, "times")
        if not (timed.has_parts or _is_in_hour(end) or (stated or 60) < TimeUnit.HOUR):
            is_bare = not (cell.span.end or end or stated or beside)
            if is_bare and unit is not TimeUnit.HOUR and self._may_mean_parts(source):
                warn(f"times such as {quoted(cell.text)} are read as whole hours.")
            return None
        dates = cell.starts_on(day)
        if cell.span.end:
            lengths = {cell.span.length(at, written) for at, written in dates.items()}
            length = next((each for each in TimeUnit if each.length in lengths), None)
        elif isinstance(end, Span):
            lasts = (u for u in TimeUnit if any(end.comes_after(at, u.length) for at in dates))
            length = next(lasts, None)
        else:
            length = stated or timed.length(unit, warn)
        if length is TimeUnit.HOUR or (length is None and unit is TimeUnit.HOUR):
            return None
        if length is None:
            raise CellError(f"the row lasts no hour, half hour or {TimeUnit.QUARTER_HOUR.noun}.")
        starts_at = _only(self._agreed(row, list(dates), length, beside, day, unit), day)
        if length.floor(starts_at) != starts_at:
            wanted = "an hour" if unit is TimeUnit.HOUR else f"a {length.noun}"
            raise CellError(f"{quoted(cell.text)} is not the start of {wanted}.")
        is_elsewhere = dates[starts_at] != day and not cell.span.start.day
        require_contract_date(self._table, self._dated_by, day, lambda: is_elsewhere)
        return Slot(length, length.number(starts_at))

    def _may_mean_parts(self, source: _Source) -> bool:
        has_parts = (self._timed(cells).has_parts for cells in self._columns(source).values())
        return bool(_ABOUT_MTU.search(self._heading.key)) or any(has_parts)

    def _agreed(
        self,
        row: Row,
        starts: list[datetime],
        length: TimeUnit,
        own: When | None,
        day: date,
        unit: TimeUnit,
    ) -> list[datetime]:
        """Return the starts that the row's own column allows too, or raise CellError."""
        if own is None:
            return starts
        allowed = self._starts(row, own, day, unit)
        if own.span and own.span.end:
            lasts = {own.span.length(at, written) for at, written in own.starts_on(day).items()}
            allowed, is_hour = allowed if lasts & {HOUR, length.length} else [], HOUR in lasts
        elif own.span:
            second = self._second(row)
            is_within = isinstance(second, When) and second.unit and not second.span
            is_hour = bool(is_within or _ABOUT_HOURS.match(self._heading.key))
        else:
            is_hour = not self._read(row, own, self._own, day, unit)
        hours = allowed if is_hour else []
        if agreed := [at for at in starts if at in allowed or TimeUnit.HOUR.floor(at) in hours]:
            return agreed
        slot = Slot(length, length.number(starts[0]))
        raise CellError(
            f"{quoted(own.text)} does not agree with the row's {slot}, which starts at "
            f"{local_text(starts[0])}, in hour {length.hour_of(slot.number)}."
        )

    def _starts(self, row: Row, own: When, day: date, unit: TimeUnit) -> list[datetime]:
        if own.span:
            return list(own.starts_on(day))
        slot = self._read(row, own, self._own, day, unit)
        return [slot.unit.start(day, slot.number) if slot else own.hour.start_on(day)]

    def _others(self, row: Row, cell: When, source: _Source) -> frozenset[tuple[int, When]]:
        return self._columns(source)[self._subject_of(row), cell.day]

    def _by_subject(self, source: _Source) -> dict[object, frozenset[tuple[int, When]]]:
        """Return a column's different cells, numbered in order. Rows without figures count too."""
        cells: dict[object, dict[When, None]] = defaultdict(dict)
        day_of = cache(lambda cell: cell.day)
        for row in chain(self._table, self._table.faulty_rows):
            if isinstance(cell := source(row), When):
                cells[self._subject_of(row), day_of(cell)][cell] = None
        return {subject: frozenset(enumerate(own)) for subject, own in cells.items()}


def _is_in_hour(end: Span | str | None) -> bool:
    return isinstance(end, Span) and end.start.is_within_hour


def _can_start(cell: When, starts_at: datetime, day: date) -> bool:
    try:
        return bool(cell.span) and starts_at in cell.starts_on(day)
    except CellError:
        return False


def _only(starts: list[datetime], day: date) -> datetime:
    if len(starts) > 1:
        choices = " or ".join(local_text(at).partition(" ")[2] for at in sorted(starts))
        raise CellError(f"this time is ambiguous: it occurs twice on {day}. Write {choices}.")
    return starts[0]
