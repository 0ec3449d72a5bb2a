"""A position laid out for its page: the grids, the net, and the other sheets that hold anything."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from market.models import Zone
from market.rules.time_units import TimeUnit
from market.web.grids import Hour, Line, Row, part_starts, rows_of
from nominations.rules.sheets import Lock
from nominations.selectors.nominations import NominationSheet
from nominations.selectors.position import Position, PositionHour
from nominations.views.grid import NominationGrid, SheetLine


@dataclass(frozen=True)
class Column:
    """One timescale of a direction, or the sum of them, in each of the day's finest units."""

    title: str
    unit: TimeUnit
    rights: list[int]
    nominated: list[int]
    locks: list[Lock | None]

    @property
    def rights_mwh(self) -> Fraction:
        return self.unit.hours * sum(self.rights)

    @property
    def nominated_mwh(self) -> Fraction:
        return self.unit.hours * sum(self.nominated)

    @property
    def lock(self) -> Lock | None:
        return next(filter(None, self.locks), None)

    def during(self, line: Line) -> "Column":
        size = line.unit // self.unit
        own = slice((line.number - 1) * size, line.number * size)
        return Column(self.title, self.unit, self.rights[own], self.nominated[own], self.locks[own])


class Total(NamedTuple):
    zone: Zone
    net_mwh: Decimal
    firm_net_mwh: Decimal


class Typed(NamedTuple):
    grid: NominationGrid
    # None in a row that lies within one of the grid's longer units.
    line: SheetLine | None
    # How many rows it takes.
    span: int


class TableRow(NamedTuple):
    row: Row
    figures: PositionHour
    typed: list[Typed]
    held: list[Column]


class PositionTable:
    def __init__(
        self, position: Position, grids: Sequence[NominationGrid], data: Mapping[str, Any]
    ) -> None:
        self._position, self.unit = position, position.unit
        self.has_parts = self.unit is not TimeUnit.HOUR
        self.grids = {grid: self._column(grid.title, grid.sheet) for grid in grids}
        columns = {
            flow.direction: self._columns(flow.direction.code) for flow in position.hours[0].flows
        }
        self.directions = {direction: own for direction, own in columns.items() if own}
        self.columns = [column for own in columns.values() for column in own]
        self.totals = [
            Total(
                nets[0].zone,
                sum((net.net_mwh for net in nets), Decimal()),
                sum((net.firm_net_mwh for net in nets), Decimal()),
            )
            for nets in zip(*(hour.nets for hour in position.hours), strict=True)
        ]
        times = [self._hour(hour) for hour in position.hours]
        self.rows = list(map(self._row, rows_of([times, *(grid.hours for grid in grids)], data)))

    def _hour(self, hour: PositionHour) -> Hour[Line]:
        whole = Line(hour.period.starts_at, TimeUnit.HOUR)
        parts = [Line(at, self.unit) for at in part_starts(whole.starts_at, self.unit)]
        varies = any(len(set(column.during(whole).nominated)) > 1 for column in self.columns)
        return Hour(whole, parts, is_open=varies)

    def _row(self, row: Row) -> TableRow:
        figures = self._position.mtus if row.line.is_part else self._position.hours
        typed = [
            Typed(grid, line, line.unit // row.line.unit if line else 1)
            for grid, line in zip(self.grids, row.lines[1:], strict=True)
        ]
        held = [column.during(row.line) for column in self.columns]
        return TableRow(row, figures[row.line.number - 1], typed, held)

    def _columns(self, direction_id: str) -> list[Column]:
        held = {
            sheet.key: self._column(sheet.timescale.label, sheet)
            for sheet in self._position.sheets
            if sheet.direction_id == direction_id
            and any(row.rights_mw or row.nominated_mw for row in sheet.rows)
        }
        typed = {grid.sheet.key for grid in self.grids}
        columns = [column for key, column in held.items() if key not in typed]
        if len(held) > 1:
            rights = map(sum, zip(*(column.rights for column in held.values()), strict=True))
            nominated = map(sum, zip(*(column.nominated for column in held.values()), strict=True))
            columns.append(Column("All", self.unit, list(rights), list(nominated), []))
        return columns

    def _column(self, title: str, sheet: NominationSheet) -> Column:
        rows = [row for row in sheet.rows for _ in range(sheet.unit // self.unit)]
        rights, nominated = [row.rights_mw for row in rows], [row.nominated_mw for row in rows]
        return Column(title, self.unit, rights, nominated, [row.lock for row in rows])
