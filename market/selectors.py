from collections.abc import Iterable
from dataclasses import fields
from datetime import date, datetime, timedelta
from fractions import Fraction

from django.contrib.auth.models import AbstractUser
from django.db.models import QuerySet

from market.actors import Actor, Desk
from market.db import overlapping
from market.errors import InputError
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
)
from market.rules.business_days import BusinessCalendar
from market.rules.capability import hourly_capability
from market.rules.periods import Period
from market.rules.timetable import IntradayTimes, Times


def staff_actor(user: AbstractUser) -> Actor:
    """Return a user as a member of the desks whose groups it is in."""
    if user.is_superuser:
        return Actor(user.username, desks=frozenset(Desk))
    groups = {group.name for group in user.groups.all()} if user.is_staff else set()
    return Actor(user.username, desks=frozenset(desk for desk in Desk if desk in groups))


def interconnector() -> Interconnector:
    return Interconnector.objects.get()


def directions() -> list[Direction]:
    return list(Direction.objects.select_related("from_zone", "to_zone"))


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
    return BusinessCalendar(frozenset(Holiday.objects.values_list("day", flat=True)))


def capability_mw(direction: Direction, period: Period) -> dict[datetime, int]:
    changes = CapabilityChange.objects.filter(overlapping(period), direction=direction).order_by(
        "id"
    )
    return hourly_capability(
        direction.rating_mw, [(change.period, change.capability_mw) for change in changes], period
    )


def loss_factor(day: date) -> Fraction:
    factor = LossFactor.objects.filter(valid_from__lte=day).first()
    return Fraction(factor.percent) / 100 if factor else Fraction(0)


def timetable() -> Timetable:
    return Timetable.objects.get()


def daily_times() -> Times:
    return times_of(timetable(), IntradayWindow.objects.all(), LateGate.objects.all())


def times_of(
    row: Timetable, windows: Iterable[IntradayWindow], late_gates: Iterable[LateGate]
) -> Times:
    """Return a timetable's rows, saved or not, as the rules take them."""
    daily = [field.name for field in fields(Times) if field.name.startswith(("long_", "day_"))]
    return Times(
        **{name: getattr(row, name) for name in daily},
        intraday_notice=timedelta(minutes=row.intraday_notice_minutes),
        intraday_gate_lead=timedelta(minutes=row.intraday_gate_lead_minutes),
        intraday_gate_gap=timedelta(minutes=row.intraday_gate_gap_minutes),
        intraday=tuple(
            IntradayTimes(*(getattr(window, field.name) for field in fields(IntradayTimes)))
            for window in sorted(windows, key=lambda window: window.covers_from)
        ),
        late_gates={gate.hour_starts: gate.opens for gate in late_gates},
    )


def pending_steps() -> QuerySet[Step]:
    return Step.objects.filter(done_at=None)
