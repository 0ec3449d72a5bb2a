from collections.abc import Collection, Iterable
from datetime import date, datetime
from fractions import Fraction
from typing import Any

from django.conf import settings
from django.contrib.auth import get_user_model
from django.contrib.auth.models import AbstractUser
from django.db.models import Model, QuerySet

from market.actors import Actor, Desk
from market.db import overlapping
from market.errors import Conflict, InputError
from market.models import (
    CapabilityChange,
    Direction,
    Holiday,
    Interconnector,
    IntradayWindow,
    LateGate,
    LossFactor,
    Step,
    Timetable,
    TimetableChange,
    TimeUnitChange,
    Zone,
)
from market.prepared import Prepared
from market.rules.business_days import BusinessCalendar
from market.rules.capability import lowest_capability
from market.rules.periods import Period
from market.rules.terms import Timescale
from market.rules.time_units import TimeUnit
from market.rules.timetable import Times
from market.rules.unit_calendar import UnitCalendar, UnitChange
from market.rules.written_times import (
    LATE_GATE_FIELDS,
    SCHEDULE_2_FIELDS,
    WINDOW_FIELDS,
    WrittenTimes,
    times_from,
)


def staff_actor(user: AbstractUser) -> Actor:
    """Return a user as a member of the desks whose groups it is in."""
    if user.is_superuser:
        return Actor(user.username, desks=frozenset(Desk))
    groups = {group.name for group in user.groups.all()} if user.is_staff else set()
    return Actor(user.username, desks=frozenset(desk for desk in Desk if desk in groups))


def active_staff() -> QuerySet[Any]:
    return get_user_model().objects.filter(is_staff=True, is_active=True).prefetch_related("groups")


def interconnector() -> Interconnector:
    return Interconnector.objects.get()


def market_is_open() -> bool:
    """Whether participants rely on the market's data, so that a change needs notice."""
    return Interconnector.objects.exclude(opened_at=None).exists()


def awaits_opening() -> bool:
    """Whether the market waits for an operator. Outside production the first tick opens it."""
    return settings.PRODUCTION and not market_is_open()


def require_opened() -> None:
    if awaits_opening():
        raise Conflict("market_not_open", "The market is not open yet. An operator must open it.")


def directions() -> list[Direction]:
    return list(Direction.objects.select_related("from_zone", "to_zone"))


def domain_eics() -> list[str]:
    """Return what a document may name as its domain: the border, or either of its zones."""
    return [interconnector().border_eic, *sorted(each.from_zone.eic for each in directions())]


def shore_countries() -> set[str]:
    """Return the countries at the cable's ends. A zone's calendar names one, or else its code."""
    return {(zone.holidays or zone.code)[:2] for zone in Zone.objects.all()}


def direction_named(code: str, *, field: str = "direction") -> Direction:
    known = {direction.code: direction for direction in directions()}
    if code not in known:
        raise InputError(
            "unknown_direction",
            f"There is no direction {code}; use {' or '.join(known)}.",
            field=field,
        )
    return known[code]


def business_calendar() -> BusinessCalendar:
    return BusinessCalendar(frozenset(_added_holidays()), frozenset(_holiday_regions()))


@Prepared
def _added_holidays() -> QuerySet[Holiday, date]:
    return Holiday.objects.values_list("day", flat=True)


@Prepared
def _holiday_regions() -> QuerySet[Zone, str]:
    return Zone.objects.exclude(holidays="").values_list("holidays", flat=True)


def capability_mw(direction: Direction, period: Period, unit: TimeUnit) -> dict[datetime, int]:
    changes = CapabilityChange.objects.filter(overlapping(period), direction=direction).order_by(
        "id"
    )
    return lowest_capability(
        direction.rating_mw,
        [(change.period, change.capability_mw) for change in changes],
        period,
        unit,
    )


def unit_calendar() -> UnitCalendar:
    """Return every timescale's units. An auction, gate or nomination has its own copy."""
    rows = TimeUnitChange.objects.values_list("timescale", "valid_from", "mtu_minutes")
    return UnitCalendar(
        [UnitChange(Timescale(scale), day, TimeUnit(minutes)) for scale, day, minutes in rows]
    )


def loss_factor(day: date) -> Fraction:
    return Fraction(_losses(day).percent) / 100


def losses_fall_on_receiver(day: date) -> bool:
    return _losses(day).borne == LossFactor.Borne.RECEIVING


def _losses(day: date) -> LossFactor:
    return LossFactor.objects.filter(valid_from__lte=day).first() or LossFactor(percent=0)


def timetable() -> Timetable:
    return Timetable.objects.get()


def daily_times(day: date | None = None) -> Times:
    """Return Schedule 2 for a Contract Day or, without one, as it was last announced."""
    return times_by_day([day])[day] if day else times_from(announced_times())


def times_by_day(days: Collection[date]) -> dict[date, Times]:
    ending = {each.valid_from: times_from(each.former_times) for each in changes_after(min(days))}
    latest = daily_times()
    return {day: next((ending[end] for end in ending if day < end), latest) for day in days}


def timescales_since(day: date = date.min) -> list[Timescale]:
    """Return the timescales that Schedule 2 has on this Contract Day or any later one."""
    if IntradayWindow.objects.exists() or any(
        change.former_times["intraday_windows"] for change in changes_after(day)
    ):
        return list(Timescale)
    return daily_times().timescales


def require_timescale(timescale: Timescale, *, since: date) -> None:
    if timescale not in timescales_since(since):
        message = f"The timetable has no {timescale} auctions."
        raise Conflict("not_on_timetable", message, field="timescale")


def changes_after(day: date) -> QuerySet[TimetableChange]:
    return TimetableChange.objects.filter(valid_from__gt=day)


def announced_times() -> WrittenTimes:
    return {
        **_written(timetable(), SCHEDULE_2_FIELDS),
        "intraday_windows": [_written(row, WINDOW_FIELDS) for row in IntradayWindow.objects.all()],
        "late_gates": [
            _written(row, LATE_GATE_FIELDS) for row in LateGate.objects.order_by("hour_starts")
        ],
    }


def _written(row: Model, names: Iterable[str]) -> dict[str, str]:
    return {name: str(getattr(row, name)) for name in names}


def pending_steps() -> QuerySet[Step]:
    return Step.objects.filter(done_at=None)
