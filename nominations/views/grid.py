"""The nomination grid: a line for each hour of a sheet and its parts, with a cell to fill in."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from django.http import QueryDict

from market.errors import Refusal, StaleVersion
from market.files import tables
from market.rules.time_units import TimeUnit
from market.web.forms import version_in
from market.web.grids import Cell, Hour, Line, require_readable
from nominations.rules.sheets import Lock, SheetRow, rows_by_hour
from nominations.selectors.nominations import NominationSheet


@dataclass
class SheetLine(Line):
    # The sheet's units that it stands for.
    rows: Sequence[SheetRow]

    @property
    def cell(self) -> Cell:
        return self.cells[0]

    @property
    def rights(self) -> list[int]:
        return [row.rights_mw for row in self.rows]

    @property
    def rights_mw(self) -> int:
        return min(self.rights)

    @property
    def nominated(self) -> list[int]:
        return [row.nominated_mw for row in self.rows]

    @property
    def nominated_mwh(self) -> Fraction:
        return self.rows[0].unit.hours * sum(self.nominated)

    @property
    def lock(self) -> Lock | None:
        return next((row.lock for row in self.rows if row.lock), None)


class NominationGrid:
    def __init__(self, sheet: NominationSheet, *, among_others: bool = False) -> None:
        self.sheet, self.title = sheet, f"{sheet.timescale.label} {sheet.direction_id}"
        self.name = f"{sheet.timescale}-{sheet.direction_id}"
        self.prefix = f"{self.name}-" if among_others else ""
        # The version that the nominator has seen, and so may replace.
        self.version = sheet.version
        self.errors: list[str] = []
        self.unsent = self.overtaken = False
        self.hours = [self._hour(rows) for rows in rows_by_hour(sheet.rows).values()]
        self._settle()

    @property
    def units(self) -> list[SheetLine]:
        return [line for hour in self.hours for line in hour.units]

    def take(self, data: QueryDict, *, all_rights: bool = False) -> None:
        """Fill in what was typed, or else all the rights."""
        self.version, self.unsent = version_in(data, f"{self.prefix}version"), True
        for hour in self.hours:
            hour.take(data)
        if all_rights:
            for line in self.units:
                line.cell.text = str(line.nominated[0] if line.lock else line.rights_mw)
            self._settle()

    def differs_from(self, shown_mw: Sequence[int]) -> bool:
        return [line.cell.text.strip() for line in self.units] != [_text(mw) for mw in shown_mw]

    def megawatts(self) -> tuple[dict[int, int], dict[int, int]]:
        """Return the values of the closed hours, and of the open ones' parts. Empty is 0 MW."""
        by_hour: dict[int, int] = {}
        by_mtu: dict[int, int] = {}
        shown = [line for hour in self.hours for line in hour.shown]
        for line in shown:
            mw = line.cell.read(tables.whole_number) or 0
            (by_mtu if line.is_part else by_hour)[line.number] = mw
        require_readable(shown)
        return by_hour, by_mtu

    def mark(self, refusal: Refusal) -> None:
        """Note a refusal on the cells that it is about."""
        if isinstance(refusal, StaleVersion):
            self.overtaken = True
            return
        cells = {
            f"{'mw_by_mtu' if line.is_part else 'mw'}[{line.number}]": line.cell
            for hour in self.hours
            for line in hour.shown
        }
        for fault in refusal.faults:
            self.errors.append(str(fault))
            if cell := cells.get(fault.field or ""):
                cell.error = str(fault)

    def lay_over(self, sheet: NominationSheet) -> None:
        """Keep what was typed beside the sheet as it is now, to be sent again."""
        self.sheet = sheet
        if self.overtaken:
            self.version = sheet.version
        for hour, rows in zip(self.hours, rows_by_hour(sheet.rows).values(), strict=True):
            hour.whole.rows = rows
            for line, row in zip(hour.units, rows, strict=True):
                line.rows = [row]

    def restore_locked(self) -> None:
        """Put back what stands in units that were locked while the page was open.

        Between two intraday gates, what was typed is kept for the next.
        """
        is_between = self.sheet.next_gate and not self.sheet.open_gate
        for hour in self.hours:
            for line in hour.units:
                standing = self._line(line.rows, line.unit).cell
                if is_between and line.lock is Lock.NO_OPEN_GATE:
                    line.cell.locked = line.cell.text == standing.text
                elif line.lock:
                    line.cells = [standing]
            if hour.parts and all(part.cell.locked for part in hour.parts):
                hour.whole.cell.error = ""

    def _settle(self) -> None:
        for hour in self.hours:
            hour.settle()

    def _hour(self, rows: Sequence[SheetRow]) -> Hour[SheetLine]:
        parts = [self._line([row], row.unit) for row in rows] if len(rows) > 1 else []
        return Hour(self._line(rows, TimeUnit.HOUR), parts)

    def _line(self, rows: Sequence[SheetRow], unit: TimeUnit) -> SheetLine:
        line = SheetLine(rows[0].starts_at, unit, rows)
        place = f"{self.title}, {line.name.lower()}" if self.prefix else line.name
        name, text = f"{self.prefix}mw-{line.key}", _text(rows[0].nominated_mw)
        line.cells.append(Cell(name, f"{place}, MW", text, locked=bool(line.lock)))
        return line


def _text(mw: int) -> str:
    return str(mw or "")
