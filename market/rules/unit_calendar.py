"""Which time unit each timescale has on which Contract Day."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple, TypeVar

from market.rules.periods import Period, day_of, local_instant
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit

_T = TypeVar("_T")
# Whole units, all of one length.
Stretch = tuple[Period, TimeUnit]
Units = dict[Timescale, TimeUnit]


class UnitChange(NamedTuple):
    timescale: Timescale
    valid_from: date
    unit: TimeUnit


@dataclass(frozen=True)
class UnitCalendar:
    """Changes come oldest first. Each overrides all earlier ones from its own day on."""

    changes: Sequence[UnitChange] = ()

    def on(self, day: date, timescale: str) -> TimeUnit:
        for change in reversed(self.changes):
            if change.timescale == timescale and change.valid_from <= day:
                return change.unit
        return TimeUnit.HOUR

    def since(self, day: date) -> dict[date, Units]:
        """Return the units on a day, and on each later day that changes them."""
        found: dict[date, Units] = {}
        for first in sorted({day, *(max(change.valid_from, day) for change in self.changes)}):
            units = {timescale: self.on(first, timescale) for timescale in Timescale}
            if not found or units != found[max(found)]:
                found[first] = units
        return found

    def at(self, instant: datetime, timescale: str) -> TimeUnit:
        return self.on(day_of(instant), timescale)

    def finest(self, period: Period, timescale: str | None = None) -> TimeUnit:
        """Return the shortest unit on any day of a period, in one timescale or in all."""
        first = day_of(period.starts_at)
        last = day_of(period.ends_at - period.ends_at.resolution)
        days = {first} | {c.valid_from for c in self.changes if first < c.valid_from <= last}
        scales = [timescale] if timescale else list(Timescale)
        return min(self.on(day, scale) for day in days for scale in scales)

    @property
    def finest_ever(self) -> TimeUnit:
        return min((change.unit for change in self.changes), default=TimeUnit.HOUR)

    def unit_holding(self, instant: datetime, timescale: str | None = None) -> Period:
        """Return the unit that holds an instant: a timescale's, or else the day's finest."""
        moment = Period(instant, instant + instant.resolution)
        return self.finest(moment, timescale).widen(moment)

    def widen(self, period: Period, timescale: str | None = None) -> Period:
        """Return the whole units that a period touches, each end in the unit of its own day."""
        first = self.unit_holding(period.starts_at, timescale)
        last = self.unit_holding(period.ends_at - period.ends_at.resolution, timescale)
        return Period(first.starts_at, last.ends_at)

    def stretches(self, period: Period, timescale: str | None = None) -> list[Stretch]:
        """Return the whole units that a period touches, cut wherever their length changes."""
        if period.starts_at >= period.ends_at:
            return []
        whole = self.widen(period, timescale)
        first = day_of(whole.starts_at)
        days = (local_instant(c.valid_from) for c in self.changes if c.valid_from > first)
        edges = {whole.starts_at, whole.ends_at, *(at for at in days if at in whole)}
        stretches: list[Stretch] = []
        for starts_at, ends_at in pairwise(sorted(edges)):
            unit = self.finest(Period(starts_at, ends_at), timescale)
            since = stretches.pop()[0].starts_at if stretches and stretches[-1][1] is unit else None
            stretches.append((Period(since or starts_at, ends_at), unit))
        return stretches

    def grid(self, period: Period) -> "Grid":
        return Grid(self, self.finest(period))


@dataclass(frozen=True)
class Grid:
    """Equal steps on which all timescales meet, over a period that may hold a change of unit."""

    calendar: UnitCalendar
    step: TimeUnit

    def levelled(
        self,
        values: Mapping[datetime, _T],
        pick: Callable[[list[_T]], _T],
        timescale: str | None = None,
    ) -> Mapping[datetime, _T]:
        """Give all steps of a unit one value, picked from those that it has."""
        if self.step is TimeUnit.HOUR or not values:
            return values
        levelled: dict[datetime, _T] = {}
        for period, unit in self.calendar.stretches(self.step.span(values), timescale):
            own = {at: value for at, value in values.items() if at in period}
            if unit is self.step:
                levelled |= own
                continue
            offsets = [self.step.length * index for index in range(unit // self.step)]
            for at, parts in unit.grouped(own).items():
                levelled |= dict.fromkeys((at + offset for offset in offsets), pick(parts))
        return levelled

    def spread(self, values: Mapping[datetime, _T], timescale: str) -> Mapping[datetime, _T]:
        """Repeat the values of a timescale's own units in each of their steps."""
        return self.levelled(values, itemgetter(0), timescale)
