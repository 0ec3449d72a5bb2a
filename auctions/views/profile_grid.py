"""The grid of a transfer's profile: a line for each hour and its parts, with a cell to fill in."""

from dataclasses import dataclass
from datetime import datetime

from django.http import QueryDict

from auctions.rules.profiles import BandEntry
from auctions.selectors.secondary import HeldUnit, Transferable
from auctions.selectors.units import bounds_of
from market.errors import Refusal
from market.files import tables
from market.rules.periods import Period, day_of, hour_from
from market.rules.time_units import TimeUnit
from market.web.grids import Cell, Hour, Line, part_starts, require_readable, rows_of


@dataclass
class ProfileLine(Line):
    # In each of the rights' units.
    held: list[int]
    free: list[int]
    nominated_mw: int
    mw: int = 0

    @property
    def cell(self) -> Cell:
        return self.cells[0]

    @property
    def holds_any(self) -> bool:
        return any(self.held)

    @property
    def held_mw(self) -> int:
        return min(self.held)

    @property
    def free_mw(self) -> int:
        return min(self.free)


class ProfileGrid:
    """No cell is locked, so that a figure pasted into a closed hour is refused and not dropped."""

    def __init__(self, rights: Transferable, period: Period, typed: QueryDict) -> None:
        self.errors: list[str] = []
        bounds, hours = bounds_of(rights.source), []
        for starts_at in period.clipped(rights.source.period).hours():
            unit = bounds.finest(hour_from(starts_at))
            parts = [_line(rights, at, unit) for at in part_starts(starts_at, unit)]
            hours.append(Hour(_line(rights, starts_at, TimeUnit.HOUR), parts))
            hours[-1].take(typed)
        self.rows = list(rows_of([hours], typed))
        self.has_parts = any(hour.parts for hour in hours)
        self._lines = [line for hour in hours for line in hour.shown]

    def profile(self) -> list[BandEntry]:
        """Return what was typed. An empty cell is 0 MW."""
        for line in self._lines:
            line.mw = line.cell.read(tables.whole_number) or 0
        require_readable(self._lines)
        return [(line.period, line.mw) for line in self._lines]

    def mark(self, refusal: Refusal) -> None:
        self.errors += map(str, refusal.faults)
        for line in self._lines:
            if not 0 <= line.mw <= line.free_mw:
                line.cell.refuse(f"you can give {line.free_mw} MW.")


def _line(rights: Transferable, starts_at: datetime, unit: TimeUnit) -> ProfileLine:
    starts = rights.unit.starts(rights.unit.widen(unit.period_from(starts_at)))
    held, free, nominated = zip(
        *(rights.by_start.get(at, HeldUnit(0, 0)) for at in starts), strict=True
    )
    line, day = (
        ProfileLine(starts_at, unit, list(held), list(free), max(nominated)),
        day_of(starts_at),
    )
    line.cells.append(Cell(f"mw-{day}-{line.key}", f"{day}, {line.name.lower()}, MW"))
    return line
