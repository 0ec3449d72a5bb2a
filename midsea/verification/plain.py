"""The auditor's own tables, calendar and arithmetic. It borrows none of the platform's."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from math import floor
from types import SimpleNamespace
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import holidays
from django.apps import apps

Row = SimpleNamespace

HOUR, DAY = timedelta(hours=1), timedelta(days=1)
ZONE = ZoneInfo("Europe/Amsterdam")
_BATCH = 200
_T = TypeVar("_T")
_shared: ContextVar[dict[Any, Any]] = ContextVar("shared")


@contextmanager
def sharing() -> Iterator[None]:
    """Let the checks share what they have read and worked out, while the database stands still."""
    token = _shared.set({})
    try:
        yield
    finally:
        _shared.reset(token)


def shared(make: Callable[[], _T]) -> _T:
    made: dict[Callable[[], _T], _T] = _shared.get({})
    if make not in made:
        made[make] = make()
    return made[make]


def rows(table: str, *columns: str, **where: Any) -> list[Row]:
    """Return stored values, oldest row first, without any of a model's methods."""
    return [Row(**values) for values in stored(table, **where).order_by("pk").values(*columns)]


def streamed(table: str, *columns: str, **where: Any) -> Iterator[Row]:
    """Yield rows that may not all fit in memory, with their ids."""
    return (Row(**values) for values in in_batches(stored(table, **where), _BATCH, *columns))


def stored(table: str, **where: Any) -> Any:
    return apps.get_model(table)._base_manager.filter(**where)


def in_batches(found: Any, size: int, *columns: str) -> Iterator[dict[str, Any]]:
    """Read rows in the order of their ids: these columns, or else all."""
    later = in_order = found.order_by("id").values(*(("id", *columns) if columns else ()))
    while len(batch := list(later[:size])) == size:
        yield from batch
        later = in_order.filter(id__gt=batch[-1]["id"])
    yield from batch


def distinct(table: str, column: str) -> list[Any]:
    return list(stored(table).order_by().values_list(column, flat=True).distinct())


def grouped(found: Iterable[Row], column: str) -> dict[Any, list[Row]]:
    """Return rows by a column's value. A value that none has gives an empty list."""
    groups = defaultdict(list)
    for row in found:
        groups[getattr(row, column)].append(row)
    return groups


def day_of(instant: datetime) -> date:
    return instant.astimezone(ZONE).date()


def month_of(instant: datetime) -> date:
    return day_of(instant).replace(day=1)


def months_later(month: date, count: int) -> date:
    months = month.year * 12 + month.month - 1 + count
    return date(months // 12, months % 12 + 1, 1)


@lru_cache(maxsize=1024)
def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), ZONE).astimezone(UTC)


@cache
def business_days_later(
    day: date, count: int, added: frozenset[date], calendars: frozenset[str]
) -> date:
    """Count Business Days on, given the operator's own holidays and the zones' (Schedule 1)."""
    while count:
        day += DAY
        closed = (added, _target_closings(day.year), *(_holidays(c, day.year) for c in calendars))
        if day.weekday() < 5 and not any(day in days for days in closed):
            count -= 1
    return day


def to_the_cent(euros: Fraction | Decimal | int) -> Decimal:
    """Round half away from zero."""
    cents = floor(abs(Fraction(euros)) * 100 + Fraction(1, 2))
    return Decimal(-cents if euros < 0 else cents).scaleb(-2)


def in_euros(euros: Fraction | Decimal | int) -> str:
    amount = to_the_cent(euros)
    return f"{'-' if amount < 0 else ''}€{abs(amount):,}"


def on_the_clock(instant: datetime) -> str:
    return f"{instant.astimezone(ZONE):%Y-%m-%d %H:%M %Z}"


@cache
def _holidays(calendar: str, year: int) -> set[date]:
    country, _, part = calendar.partition("-")
    return set(holidays.country_holidays(country, part or None, years=year))


@cache
def _target_closings(year: int) -> set[date]:
    return set(holidays.financial_holidays("XECB", years=year))
