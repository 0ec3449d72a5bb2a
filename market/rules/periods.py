"""Contract Days, hours and months. Instants are UTC; a period excludes its end."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction
from typing import TypeVar
from zoneinfo import ZoneInfo

MARKET_ZONE = ZoneInfo("Europe/Amsterdam")
HOUR = timedelta(hours=1)
# Its name in release 0.1.0. What a market trades in is a `TimeUnit`.
MTU = HOUR
DAY = timedelta(days=1)
# Dates outside these years are typing errors, and at the extremes they overflow.
YEARS = range(2000, 2200)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_T = TypeVar("_T")


@dataclass(frozen=True, order=True)
class Period:
    starts_at: datetime
    ends_at: datetime

    def __post_init__(self) -> None:
        # Arithmetic on local times ignores clock changes, so only UTC is kept.
        for name in ("starts_at", "ends_at"):
            instant = getattr(self, name)
            if instant.tzinfo is None:
                raise ValueError(f"{name} has no time zone")
            if instant.tzinfo is not UTC:
                object.__setattr__(self, name, instant.astimezone(UTC))

    def __contains__(self, instant: datetime) -> bool:
        return self.starts_at <= instant < self.ends_at

    def __str__(self) -> str:
        return f"{local_text(self.starts_at)} to {local_text(self.ends_at)}"

    @property
    def hour_count(self) -> int:
        return max((self.ends_at - self.starts_at) // HOUR, 0)

    @property
    def is_whole_hours(self) -> bool:
        return self.starts_at < self.ends_at and self == self.widened()

    def mwh_at(self, mw: int) -> Fraction:
        """Return the energy of this power throughout the period."""
        return Fraction(mw * ((self.ends_at - self.starts_at) // timedelta(seconds=1)), 3600)

    def hours(self) -> list[datetime]:
        """Return the start of each hour."""
        return [self.starts_at + HOUR * index for index in range(self.hour_count)]

    def days(self) -> list[date]:
        """Return the Contract Days that the period touches."""
        first, last = day_of(self.starts_at), day_of(self.ends_at - timedelta.resolution)
        return [first + DAY * index for index in range((last - first).days + 1)]

    def overlaps(self, other: "Period") -> bool:
        return self.starts_at < other.ends_at and other.starts_at < self.ends_at

    def clipped(self, other: "Period") -> "Period":
        """Return the part inside the other period. It has no hours if they do not overlap."""
        starts_at = max(self.starts_at, other.starts_at)
        return Period(starts_at, max(min(self.ends_at, other.ends_at), starts_at))

    def widened(self, length: timedelta = HOUR) -> "Period":
        """Return the whole hours, or units of another length, that the period touches."""
        return Period(
            self.starts_at - (self.starts_at - _EPOCH) % length,
            self.ends_at + (_EPOCH - self.ends_at) % length,
        )


def local_instant(day: date, at: time = time.min) -> datetime:
    """Return a wall-clock time in UTC; of two equal times on the long day, the first."""
    return datetime.combine(day, at, MARKET_ZONE).astimezone(UTC)


def local_text(instant: datetime) -> str:
    """Return an instant as users read it. The zone tells the two 02:00 hours apart."""
    return f"{instant.astimezone(MARKET_ZONE):%Y-%m-%d %H:%M %Z}"


def day_of(instant: datetime) -> date:
    return instant.astimezone(MARKET_ZONE).date()


def contract_day(day: date) -> Period:
    return Period(local_instant(day), local_instant(day + DAY))


def hour_from(starts_at: datetime) -> Period:
    return Period(starts_at, starts_at.astimezone(UTC) + HOUR)


def hour_number(starts_at: datetime) -> int:
    """Return an hour's position in its Contract Day, from 1."""
    return (starts_at.astimezone(UTC) - local_instant(day_of(starts_at))) // HOUR + 1


def hour_start(day: date, number: int) -> datetime:
    return local_instant(day) + HOUR * (number - 1)


def month_of(day: date) -> date:
    """Return the first day of the month, which is how a month is named throughout."""
    return day.replace(day=1)


def add_months(month: date, count: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + count, 12)
    return date(year, index + 1, 1)


def month_period(month: date) -> Period:
    return Period(local_instant(month_of(month)), local_instant(add_months(month, 1)))


def runs(
    values: Iterable[tuple[datetime, _T]], length: timedelta = HOUR
) -> Iterator[tuple[Period, _T]]:
    """Join units, given in order by their starts, while they are adjacent and equal in value."""
    run: tuple[datetime, datetime, _T] | None = None
    for starts_at, value in values:
        if run and run[1] == starts_at and run[2] == value:
            run = (run[0], starts_at + length, value)
            continue
        if run:
            yield Period(run[0], run[1]), run[2]
        run = (starts_at, starts_at + length, value)
    if run:
        yield Period(run[0], run[1]), run[2]
