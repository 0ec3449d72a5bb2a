"""A cell that names an hour or a part of one. Which can depend on the market and other rows."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from market.files.raw import quoted
from market.files.tables.cells import Cell, CellError, Context
from market.files.tables.hours import Hour, hour, is_dotted_clock
from market.files.tables.spans import Span, read_span, spelled
from market.rules.periods import DAY, HOUR, day_of
from market.rules.time_units import TimeUnit

_NAMES = {
    TimeUnit.QUARTER_HOUR: re.compile(
        r"quarter|kwartier|viertelst|quart d|\bqh\b|(?<![0-9])15[ -]?m(?:in|\b)"
    ),
    TimeUnit.HALF_HOUR: re.compile(
        r"half[ -]?(?:h|uur)|halbe?[ -]?st|demi[ -]?h|^hh$|(?<![0-9])30[ -]?m(?:in|\b)"
    ),
}
_COUNTS_UNITS = re.compile(r"mtu|time ?unit|period|interval|^(?!.*hour).*position")
_NAMES_HOURS = re.compile(r"^(?:hour|uur|stunde|heure)\b")
_POSITION = re.compile(
    r"(?:(?P<word>mtu|qh?|hh|quarter(?:[ -]hour)?|half[ -]hour)[-_ .]?)?"
    r"(?P<number>[0-9]{1,4})(?:[.,]0{1,2})?"
)
_MINUTES_IN_DAY = 24 * 60


class Slot(NamedTuple):
    """What a row is for: a position in the Contract Day, counted in the row's own length."""

    unit: TimeUnit
    number: int

    def __str__(self) -> str:
        return f"{self.unit.noun} {self.number}"

    def mtus(self, unit: TimeUnit) -> range:
        """Return the units that it fills or, if it is shorter, the one that holds it."""
        first, end = (self.number - 1) * self.unit, self.number * self.unit
        return range(first // unit + 1, (end - 1) // unit + 2)


@dataclass(frozen=True, eq=False)
class When:
    text: str
    # The cell as a whole hour, or else why it is none.
    as_hour: Hour | str
    span: Span | None = None
    # A position that may count other units than hours.
    number: int | None = None
    # The length that the cell's label or its heading states.
    unit: TimeUnit | None = None

    @property
    def hour(self) -> Hour:
        if isinstance(self.as_hour, str):
            raise CellError(self.as_hour)
        return self.as_hour

    @property
    def day(self) -> date | None:
        """Return the Contract Day, if the cell has a date."""
        written = self.span and self.span.start.day
        return day_of(self.span.starts(written)[0]) if self.span and written else None

    @property
    def minute(self) -> int:
        """Return the minute of the day at which a time starts, on its own clock."""
        assert self.span
        return self.span.start.since_midnight * 60 // HOUR % _MINUTES_IN_DAY

    def starts_on(self, day: date) -> dict[datetime, date]:
        """Return what a time can mean in this Contract Day, each with its date as written."""
        assert self.span
        own = self.span.start.day
        if self.span.start.since_midnight == DAY and not own:
            raise CellError(f"{quoted(self.text)} is an end. Give each row's start.")
        dates = [own] if own else [day - DAY, day, day + DAY]
        found = {at: each for each in dates for at in self.span.starts(each) if day_of(at) == day}
        if found:
            return found
        if own:
            raise CellError(f"this time is in the Contract Day {self.day}, not {day}.")
        self.span.starts_at(day)
        raise CellError(f"nothing in {day} starts at this time.")


def unit_named(text: str) -> TimeUnit | None:
    """Return the part of an hour that a heading names, as in "quarter" and "MTU (30 min)"."""
    words = text.lower().replace("_", " ")
    return next((unit for unit, name in _NAMES.items() if name.search(words)), None)


def when(cell: Cell, context: Context) -> When:
    text, heading = spelled(cell), context.heading.lower().replace("_", " ")
    unit, span = unit_named(heading), None
    as_hour: Hour | str
    try:
        as_hour = hour(cell, context)
    except CellError as error:
        as_hour = str(error)
    if isinstance(as_hour, str) or not isinstance(as_hour.named, int):
        with suppress(CellError):
            span = read_span(text, context)
    label = _POSITION.fullmatch(text)
    if span and (not label or is_dotted_clock(text, context)):
        if not span.start.day or span.starts(span.start.day):
            return When(str(cell), as_hour, span, unit=unit)
    elif label and (unit or _COUNTS_UNITS.search(heading)) and not _NAMES_HOURS.match(heading):
        word = {"q": "qh"}.get(label["word"], label["word"] or "")
        if context.clock.is_market or "position" in heading:
            unit = unit_named(word) or unit
            return When(str(cell), as_hour, number=int(label["number"]), unit=unit)
        if unit:
            as_hour = "positions count from midnight CE(S)T. Give starts, or name no other zone."
    # A long-term table may have a column of calendar quarters.
    if isinstance(as_hour, str) and heading != "quarter":
        raise CellError(as_hour)
    return When(str(cell), as_hour)
