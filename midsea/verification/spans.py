"""The auditor's own periods, and the hours in them. Euros come from a length, never a count."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, time, timedelta
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from midsea.verification.plain import DAY, HOUR, ZONE, Row, day_of, midnight

MINUTE = timedelta(minutes=1)
UNIT_NAMES = {HOUR: "hour", HOUR / 2: "half hour", HOUR / 4: "quarter hour"}
_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
# Monday to Friday (Schedule 1).
_PEAK = time(8), time(20)


class Span(NamedTuple):
    starts_at: datetime
    ends_at: datetime

    @property
    def length(self) -> timedelta:
        return self.ends_at - self.starts_at

    def widened(self, unit: timedelta) -> "Span":
        """Return the whole units that it touches, if only for a minute."""
        return Span(unit_start(self.starts_at, unit), self.ends_at + (_EPOCH - self.ends_at) % unit)

    def cut_at(self, edges: Iterable[datetime]) -> Iterator["Span"]:
        inner = sorted({edge for edge in edges if self.starts_at < edge < self.ends_at})
        return map(Span, [self.starts_at, *inner], [*inner, self.ends_at])

    def in_units(self, unit: timedelta) -> Iterator["Span"]:
        first, last = self.widened(unit)
        return self.cut_at(first + unit * count for count in range((last - first) // unit))

    def parts_in(self, form: str) -> list["Span"]:
        """Return the unbroken parts of it that a form covers."""
        if form == "base":
            return [self]
        first, last = day_of(self.starts_at), day_of(self.ends_at)
        days = (first + DAY * count for count in range((last - first).days + 1))
        edges = (
            datetime.combine(day, clock, ZONE).astimezone(UTC)
            for day in days
            if day.weekday() < 5
            for clock in _PEAK
        )
        return [part for part in self.cut_at(edges) if in_form(form, part.starts_at)]


def span_of(row: Row) -> Span:
    return Span(row.starts_at, row.ends_at)


def unit_of(row: Row) -> timedelta:
    return timedelta(minutes=row.mtu_minutes)


def unit_start(instant: datetime, unit: timedelta) -> datetime:
    return instant - (instant - _EPOCH) % unit


def unit_number(instant: datetime, unit: timedelta) -> int:
    """Units are numbered by position in the Contract Day."""
    return (instant - midnight(day_of(instant))) // unit + 1


def length_of(spans: Iterable[Span]) -> timedelta:
    return sum((span.length for span in spans), timedelta())


@lru_cache(maxsize=256)
def in_hours(length: timedelta) -> Fraction:
    return Fraction(length // timedelta.resolution, HOUR // timedelta.resolution)


def in_form(form: str, instant: datetime) -> bool:
    if form == "base":
        return True
    local = instant.astimezone(ZONE)
    return (local.weekday() < 5 and _PEAK[0] <= local.time() < _PEAK[1]) == (form == "peak")
