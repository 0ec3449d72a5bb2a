"""The market time unit (MTU): what the rules call an hour, at 60, 30 or 15 minutes.

Units are numbered by position in the Contract Day, from 1. Values are keyed by a unit's start.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import UTC, date, datetime, timedelta
from enum import IntEnum
from fractions import Fraction
from typing import TypeVar

from market.rules.periods import Period, day_of, local_instant, runs

_T = TypeVar("_T")


class TimeUnit(IntEnum):
    """A length in minutes, so the least of several is the finest."""

    HOUR = 60
    HALF_HOUR = 30
    QUARTER_HOUR = 15

    def __init__(self, minutes: int) -> None:
        self.length = timedelta(minutes=minutes)
        self.per_hour = 60 // minutes
        # The megawatt-hours of one megawatt.
        self.hours = Fraction(minutes, 60)

    @classmethod
    def choices(cls) -> list[tuple[int, str]]:
        return [(unit.value, f"{unit.value} minutes") for unit in cls]

    @property
    def noun(self) -> str:
        return self.name.lower().replace("_", " ")

    @property
    def with_article(self) -> str:
        return f"{'an' if self is TimeUnit.HOUR else 'a'} {self.noun}"

    def named(self, mtu: int) -> str:
        """Return how a message begins that is about one unit."""
        return f"{self.noun.capitalize()} {mtu}"

    def number(self, starts_at: datetime) -> int:
        return (starts_at.astimezone(UTC) - local_instant(day_of(starts_at))) // self.length + 1

    def start(self, day: date, mtu: int) -> datetime:
        return local_instant(day) + self.length * (mtu - 1)

    def hour_of(self, mtu: int) -> int:
        return (mtu - 1) // self.per_hour + 1

    def mtus_of(self, hour: int) -> range:
        return range((hour - 1) * self.per_hour + 1, hour * self.per_hour + 1)

    def period_from(self, starts_at: datetime) -> Period:
        return Period(starts_at, starts_at.astimezone(UTC) + self.length)

    def count(self, period: Period) -> int:
        return max((period.ends_at - period.starts_at) // self.length, 0)

    def starts(self, period: Period) -> list[datetime]:
        """Cut a period of whole units. Any other would lose energy without a word."""
        if period.starts_at < period.ends_at and not self.fits(period):
            raise ValueError(f"{period} is not whole {self.noun}s")
        return [period.starts_at + self.length * index for index in range(self.count(period))]

    def numbered(self, period: Period) -> dict[int, datetime]:
        return dict(enumerate(self.starts(period), start=self.number(period.starts_at)))

    def floor(self, instant: datetime) -> datetime:
        """Return the start of the unit that holds an instant."""
        return self.widen(Period(instant, instant)).starts_at

    def widen(self, period: Period) -> Period:
        """Return the whole units that a period touches."""
        return period.widened(self.length)

    def fits(self, period: Period) -> bool:
        return period.starts_at < period.ends_at and period == self.widen(period)

    def span(self, starts: Iterable[datetime]) -> Period:
        """Return the period from the first of these units to the end of the last."""
        ordered = sorted(starts)
        return Period(ordered[0], ordered[-1] + self.length)

    def runs(self, values: Iterable[tuple[datetime, _T]]) -> Iterator[tuple[Period, _T]]:
        return runs(values, self.length)

    def grouped(self, values: Mapping[datetime, _T]) -> dict[datetime, list[_T]]:
        """Gather the values of shorter units under the units that hold them."""
        groups = defaultdict(list)
        for starts_at, value in values.items():
            groups[self.floor(starts_at)].append(value)
        return dict(groups)

    def lowest(self, mw: Mapping[datetime, int]) -> dict[datetime, int]:
        """Return the megawatts that hold throughout each unit, given those of all its parts."""
        return {starts_at: min(parts) for starts_at, parts in self.grouped(mw).items()}

    def steady(self, values: Mapping[datetime, _T]) -> dict[datetime, _T | None]:
        """Return each unit's one value, or None where its parts differ."""
        return {starts_at: only(parts) for starts_at, parts in self.grouped(values).items()}


def only(values: Iterable[_T]) -> _T | None:
    """Return the value that all of these have, or None if they differ."""
    first, *others = values
    return first if all(other == first for other in others) else None
