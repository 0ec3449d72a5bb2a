"""Grids on pages: cells, their lines, and hours that open into their shorter time units.

A cell keeps what was typed, so a refusal loses nothing.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Generic, NamedTuple, TypeVar

from market.errors import Fault, InputError
from market.files.tables.cells import CellError, Context, Parser, tidied
from market.rules.periods import Period, hour_number
from market.rules.time_units import TimeUnit

_T = TypeVar("_T")


@dataclass
class Cell:
    name: str
    label: str
    text: str = ""
    error: str = ""
    locked: bool = False
    # Out of sight, and not sent: the cell of an open hour, or of a part of a closed one.
    disabled: bool = False

    def read(self, parser: Parser[_T]) -> _T | None:
        """Return the value, or None if the cell is empty or faulty. A fault is noted on it."""
        if not (text := tidied(self.text)):
            return None
        try:
            # A pasted 1.000 comes from a spreadsheet in any language, so it is not taken for 1.
            return parser(text, Context(point_is_usual=False))
        except CellError as error:
            self.refuse(str(error))
            return None

    def refuse(self, cause: str) -> None:
        self.error = f"{self.label}: {cause}"


@dataclass
class Line:
    """The cells of an hour, or of one part of it."""

    starts_at: datetime
    unit: TimeUnit
    cells: list[Cell] = field(default_factory=list, kw_only=True)

    @property
    def period(self) -> Period:
        return self.unit.period_from(self.starts_at)

    @property
    def is_part(self) -> bool:
        return self.unit is not TimeUnit.HOUR

    @property
    def number(self) -> int:
        return self.unit.number(self.starts_at)

    @property
    def name(self) -> str:
        return self.unit.named(self.number)

    @property
    def key(self) -> str:
        """Return its place in a cell's name, by which hours.js pairs "8q30" with "8"."""
        part = f"{self.unit.noun[0]}{self.number}" if self.is_part else ""
        return f"{hour_number(self.starts_at)}{part}"


_Line = TypeVar("_Line", bound=Line)


@dataclass
class Hour(Generic[_Line]):
    """The lines of the time units always hold the values. While closed, `whole` stands for them."""

    whole: _Line
    # Empty where the time unit is an hour.
    parts: list[_Line]
    is_open: bool = False

    @property
    def units(self) -> list[_Line]:
        return self.parts or [self.whole]

    @property
    def lines(self) -> list[_Line]:
        return [self.whole, *self.parts]

    @property
    def shown(self) -> list[_Line]:
        return self.units if self.is_open else [self.whole]

    @property
    def is_alike(self) -> bool:
        return len({tuple((c.text.strip(), c.locked) for c in p.cells) for p in self.parts}) < 2

    def take(self, data: Mapping[str, Any]) -> None:
        """Fill in what was typed. The page sends the parts of just the hours that are open."""
        self.is_open = any(cell.name in data for part in self.parts for cell in part.cells)
        for line in self.lines:
            source = line if self.is_open else self.whole
            for cell, sent in zip(line.cells, source.cells, strict=True):
                cell.text = data.get(sent.name, "")

    def settle(self, *, is_open: bool = False) -> None:
        """Follow a change to the parts: open if they differ, and else give `whole` their values."""
        if not self.parts:
            return
        is_alike = self.is_alike
        self.is_open = is_open or not is_alike
        for whole, *parts in zip(*(line.cells for line in self.lines), strict=True):
            whole.text, whole.locked = parts[0].text if is_alike else "", parts[0].locked
            whole.disabled = self.is_open
            for part in parts:
                part.disabled, part.error = not self.is_open, part.error or whole.error


class Row(NamedTuple):
    """A row of a table in which grids stand side by side. Its time is that of the first."""

    # Of its hour in the table.
    place: int
    hour: Hour[Any]
    line: Line
    # Each grid's line that starts with it, if it has one.
    lines: list[Any]

    @property
    def is_hidden(self) -> bool:
        return self.line.is_part and not self.hour.is_open


def require_readable(lines: Iterable[Line]) -> None:
    """Refuse with the error of every cell that has one."""
    errors = (cell.error for line in lines for cell in line.cells)
    InputError.raise_for(Fault("invalid_cell", error) for error in errors if error)


def turns_an_hour(data: Mapping[str, Any]) -> bool:
    """Whether a page without its script asks only for an hour to be opened or closed."""
    return "open" in data or "close" in data


def rows_of(grids: Iterable[Sequence[Hour[Any]]], data: Mapping[str, Any]) -> Iterator[Row]:
    """Lay grids side by side, the finest first. An hour is open in all of them or in none."""
    for place, hours in enumerate(zip(*grids, strict=True)):
        is_open = data.get("open") == str(place) or any(hour.is_open for hour in hours)
        is_open &= data.get("close") != str(place)
        is_open |= not all(hour.is_alike for hour in hours)
        for hour in hours:
            hour.settle(is_open=is_open)
        yield Row(place, hours[0], hours[0].whole, [hour.whole for hour in hours])
        by_start = [{part.starts_at: part for part in hour.parts} for hour in hours]
        for part in hours[0].parts:
            yield Row(place, hours[0], part, [parts.get(part.starts_at) for parts in by_start])


def part_starts(hour_starts_at: datetime, unit: TimeUnit) -> list[datetime]:
    return [] if unit is TimeUnit.HOUR else unit.starts(TimeUnit.HOUR.period_from(hour_starts_at))
