"""A column beside the hours that may name their parts, such as "mtu", "quarter" or "start"."""

import re
from functools import cache, cached_property

from market.files.raw import quoted
from market.files.tables import CellError, Column, Context, Heading, Row, Table
from market.files.tables.columns import key_of
from market.files.tables.slots import When, when
from market.files.tables.zones import MARKET_CLOCK, split_zone
from market.rules.time_units import TimeUnit

_PARTS = re.compile(
    r"(?:mtu|(?:market)?timeunit|quarter(?:hour|of(?:the)?(?:hour|day))?|qh|kwartier|viertelstunde"
    r"|halfhour|halfuur|hh)(?:n[or]|number|index|position)?"
)
_STARTS = re.compile(r"start(?:sat|time)?")


class SecondColumn:
    """It stays ignored until a row needs it, since on an hourly market it can hold anything."""

    def __init__(self, table: Table, hours: Column[When]) -> None:
        self._table, self._hours = table, hours
        named = (
            h for form in (_PARTS, _STARTS) for h in table.ignored if form.fullmatch(key_of(h.name))
        )
        self._heading = next(named, None)
        # By row number. What is no time stays text.
        self.cells = _cells(table, self._heading) if self._heading else {}
        self._varies = len(set(self.cells.values())) > 1

    def usable(self, row: Row, unit: TimeUnit, *, has_length: bool) -> When | None:
        """Return a row's cell if it names a part of the hour, or raise CellError."""
        cell, is_hourly = self.cells.get(row.number), unit is TimeUnit.HOUR
        if not isinstance(cell, When) or not (cell.span or cell.number is not None):
            if cell and self._varies and not is_hourly and not self._repeats_hours:
                raise CellError(f"the row's cell under {self._name} is no {unit.noun}.")
            return None
        if cell.span or has_length:
            return cell
        if cell.unit:
            if not self._varies and self._hours_vary:
                if is_hourly:
                    return None
                self._table.warn_once("parts", f"{self._name} is read as the part of each hour.")
            return cell
        is_length = cell.number == TimeUnit.HOUR and not self._varies
        if is_hourly or self._repeats_hours or (is_length and self._hours_vary):
            return None
        return cell

    def mark_read(self) -> None:
        if self._heading:
            self._table.ignored.pop(self._heading, None)

    @property
    def _name(self) -> str:
        return quoted(self._heading.text if self._heading else "")

    @cached_property
    def _hours_vary(self) -> bool:
        return len({row.get(self._hours) for row in self._table}) > 1

    @cached_property
    def _repeats_hours(self) -> bool:
        pairs = {(row.get(self._hours), self.cells.get(row.number)) for row in self._table}
        return len(pairs) > 1 and all(
            own and isinstance(cell, When) and own.text == cell.text for own, cell in pairs
        )


def _cells(table: Table, heading: Heading) -> dict[int, When | str]:
    context = Context(heading=heading.text, clock=split_zone(heading.text)[0] or MARKET_CLOCK)

    @cache
    def read(text: str) -> When | str:
        table.spend(0 if text.isdecimal() else 3)
        try:
            return when(text, context)
        except CellError:
            return text

    return {number: read(text) for number, text in table.cells_under(heading, of_faulty=True)}
