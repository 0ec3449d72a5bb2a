"""The rulebook's terms that every app uses."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from enum import StrEnum
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

from market.rules.periods import MARKET_ZONE, Period, runs
from market.rules.time_units import TimeUnit

# The default border's operator, in whose name nothing may be signed or invoiced in production.
EXAMPLE_OPERATOR = "Example Cable Operator"

_T = TypeVar("_T")
_PEAK_HOURS = range(8, 20)
_SATURDAY = 5


class Term(StrEnum):
    """A stored word with a label for people."""

    @property
    def label(self) -> str:
        return self.value.replace("_", " ").capitalize()

    @classmethod
    def choices(cls) -> list[tuple[str, str]]:
        return [(term.value, term.label) for term in cls]


class Timescale(Term):
    LONG_TERM = "long-term"
    DAY_AHEAD = "day-ahead"
    INTRADAY = "intraday"


class Form(Term):
    """Which hours of a period a product covers. Peak is 08:00 to 20:00, Monday to Friday."""

    BASE = "base"
    PEAK = "peak"
    OFF_PEAK = "off-peak"

    def covers(self, starts_at: datetime) -> bool:
        if self is Form.BASE:
            return True
        local = starts_at.astimezone(MARKET_ZONE)
        return (local.weekday() < _SATURDAY and local.hour in _PEAK_HOURS) == (self is Form.PEAK)

    def hours(self, period: Period) -> tuple[datetime, ...]:
        """Return the start of each hour of the period that this form covers."""
        return self.starts(period, TimeUnit.HOUR)

    def starts(self, period: Period, unit: TimeUnit) -> tuple[datetime, ...]:
        """Return the start of each unit of the period that this form covers."""
        return _covered_starts(self, period, unit)

    def mwh_at(self, mw: int | Fraction, period: Period) -> Fraction:
        """Return the energy of this power in all of the period that this form covers."""
        return mw * sum((part.mwh_at(1) for part in self.parts(period)), Fraction(0))

    def parts(self, period: Period) -> list[Period]:
        """Return the unbroken stretches of the period that this form covers."""
        if period.starts_at >= period.ends_at:
            return []
        return [period] if self is Form.BASE else list(_covered_parts(self, period))

    def runs(
        self, values: Iterable[tuple[datetime, _T]], unit: TimeUnit = TimeUnit.HOUR
    ) -> Iterator[tuple[Period, _T]]:
        """Join equal units like `TimeUnit.runs`, and also across hours outside this form."""
        held: tuple[Period, _T] | None = None
        for period, value in unit.runs(values):
            if held and held[1] == value and not self._covers_any(held[0].ends_at, period):
                held = (Period(held[0].starts_at, period.ends_at), value)
                continue
            if held:
                yield held
            held = (period, value)
        if held:
            yield held

    def _covers_any(self, starts_at: datetime, until: Period) -> bool:
        gap = Period(starts_at, until.starts_at)
        return starts_at < until.starts_at and any(map(self.covers, gap.widened().hours()))


@lru_cache(maxsize=256)
def _covered_starts(form: Form, period: Period, unit: TimeUnit) -> tuple[datetime, ...]:
    return tuple(filter(form.covers, unit.starts(period)))


@lru_cache(maxsize=256)
def _covered_parts(form: Form, period: Period) -> tuple[Period, ...]:
    hours = ((hour, None) for hour in form.hours(period.widened()))
    return tuple(part.clipped(period) for part, _ in runs(hours))
