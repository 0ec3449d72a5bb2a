"""The price history: its rows, its limit, and its totals by hour, day or week."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from market.errors import InputError
from market.rules.periods import DAY, Period, local_instant
from market.rules.terms import Form
from market.rules.time_units import TimeUnit

MOST_DAYS = 366

_MOST_CHEAP_DAYS = 92
_MINUTE = timedelta(minutes=1)
_MINUTES_AN_HOUR = 60


class PriceRow(NamedTuple):
    """A daily auction's result for one unit, or a long-term auction's between reductions."""

    auction: str
    timescale: str
    direction: str
    period: Period
    form: Form
    offered_mw: int
    requested_mw: int
    allocated_mw: int
    price: Decimal


@dataclass
class Trade:
    """What auctions offered and sold for one interval. Each sum is weighted by minutes."""

    minutes: int = 0
    offered_mw_minutes: int = 0
    allocated_mw_minutes: int = 0
    price_minutes: Decimal = Decimal(0)
    income_minutes: Decimal = Decimal(0)

    def add(self, row: PriceRow, length: timedelta) -> None:
        minutes = length // _MINUTE
        self.minutes += minutes
        self.offered_mw_minutes += row.offered_mw * minutes
        self.allocated_mw_minutes += row.allocated_mw * minutes
        self.price_minutes += row.price * minutes
        self.income_minutes += row.price * (row.allocated_mw * minutes)

    @property
    def price(self) -> Fraction:
        return Fraction(self.price_minutes) / self.minutes

    @property
    def use_percent(self) -> Fraction:
        return Fraction(100 * self.allocated_mw_minutes, self.offered_mw_minutes)

    @property
    def allocated_mwh(self) -> Fraction:
        return Fraction(self.allocated_mw_minutes, _MINUTES_AN_HOUR)

    @property
    def income(self) -> Fraction:
        return Fraction(self.income_minutes) / _MINUTES_AN_HOUR


def history_period(first_day: date, last_day: date) -> Period:
    """Return these Contract Days, both included, if they are at most a year."""
    days = (last_day - first_day).days + 1
    if days < 1:
        message = "The last day is before the first."
    elif days > MOST_DAYS:
        message = (
            f"That is {days:,} days, and the most is a year of {MOST_DAYS}. "
            f"End on {first_day + DAY * (MOST_DAYS - 1)} or earlier."
        )
    else:
        return Period(local_instant(first_day), local_instant(last_day + DAY))
    raise InputError("invalid_period", message, field="last_day")


def is_long(first_day: date, last_day: date, unit: TimeUnit) -> bool:
    """Whether the history of these days is a costly request, which has to take its turn."""
    return ((last_day - first_day).days + 1) * unit.per_hour > _MOST_CHEAP_DAYS


def trade_by_interval(
    rows: Iterable[PriceRow], intervals: Sequence[Period]
) -> dict[tuple[str, str], dict[int, Trade]]:
    """Spread results over adjacent intervals: by direction and timescale, then by their index.

    A unit with nothing on offer has no price to average, and is left out.
    """
    ends = [interval.ends_at for interval in intervals]
    trade: dict[tuple[str, str], dict[int, Trade]] = defaultdict(lambda: defaultdict(Trade))
    for row in rows:
        for part in row.form.parts(row.period) if row.offered_mw else ():
            at, ends_at = max(part.starts_at, intervals[0].starts_at), min(part.ends_at, ends[-1])
            while at < ends_at:
                index = bisect_right(ends, at)
                until = min(ends_at, ends[index])
                trade[row.direction, row.timescale][index].add(row, until - at)
                at = until
    return {key: dict(by_index) for key, by_index in trade.items()}
