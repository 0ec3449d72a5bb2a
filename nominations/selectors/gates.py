from datetime import date, datetime

from django.db.models import QuerySet

from market.db import overlapping
from market.rules.periods import Period, day_of
from market.rules.terms import Timescale
from nominations.models import Gate


def gates_of_day(day: date, timescale: Timescale) -> QuerySet[Gate]:
    return Gate.objects.filter(day=day, timescale=timescale)


def gates_for(period: Period) -> QuerySet[Gate]:
    """Return the gates at which hours of the period become firm."""
    return Gate.objects.filter(overlapping(period), day__gte=day_of(period.starts_at))


def first_gate(timescale: Timescale, period: Period) -> Gate | None:
    """Return the first gate for an auction's rights, if that day is planned yet."""
    return gates_for(period).filter(timescale=timescale).first()


def coming_gates(now: datetime) -> QuerySet[Gate]:
    """Return the gates that are open or still to open, soonest closure first."""
    return Gate.objects.filter(closes_at__gt=now, closed=False, cancelled=False)


def open_gates(now: datetime) -> QuerySet[Gate]:
    return coming_gates(now).filter(opens_at__lte=now)
