from datetime import date, datetime

from django.db.models import QuerySet

from auctions.models import Auction
from market.db import overlapping
from market.rules.periods import Period, day_of
from market.rules.terms import Form, Timescale
from market.rules.time_units import TimeUnit
from market.rules.timetable import plan_gates
from market.selectors import daily_times
from nominations.models import Gate


def gates_of_day(day: date, timescale: Timescale) -> QuerySet[Gate]:
    return Gate.objects.filter(day=day, timescale=timescale)


def gates_for(period: Period) -> QuerySet[Gate]:
    """Return the gates at which hours of the period become firm."""
    return Gate.objects.filter(overlapping(period), day__gte=day_of(period.starts_at))


def closed_starts(span: Period, step: TimeUnit) -> set[tuple[str, datetime]]:
    """Return each timescale's steps whose gate has been closed."""
    gates = gates_for(span).filter(closed=True)
    return {(gate.timescale, at) for gate in gates for at in step.starts(gate.period)}


def hours_to_come(timescale: str, period: Period, *, at: datetime) -> set[datetime]:
    """Return the hours whose gate was still to close at an instant, or still to be planned.

    Gates are for whole hours, so a shorter unit goes with the hour that holds it.
    """
    passed = gates_for(period).filter(timescale=timescale, closes_at__lte=at)
    firm = {hour for gate in passed for hour in gate.period.hours()}
    return {hour for hour in period.widened().hours() if hour >= at and hour not in firm}


def first_gate_has_passed(auction: Auction, now: datetime) -> bool:
    return any(gate.has_passed(now) for gate in _gates_for_rights(auction))


def first_gate_closure(auction: Auction) -> datetime | None:
    """Return when the first gate for its rights closes, or would have, if one is planned."""
    return min((gate.closes_at for gate in _gates_for_rights(auction)), default=None)


def first_gate_opening(auction: Auction) -> datetime:
    """Return when an auction's rights can first be nominated. Moved gates open in any order."""
    gates = _gates_for_rights(auction)
    openings = [gate.opens_at for gate in gates if not gate.cancelled]
    hour = Form(auction.form).hours(auction.period)[0]
    if not any(hour in gate.period for gate in gates):
        plans = plan_gates(daily_times(day_of(hour)), day_of(hour))
        openings += (
            p.opens_at for p in plans if p.timescale == auction.timescale and hour in p.period
        )
    return min(openings, default=auction.starts_at)


def coming_gates(now: datetime) -> QuerySet[Gate]:
    """Return the gates that are open or still to open, soonest closure first."""
    return Gate.objects.filter(closes_at__gt=now, closed=False, cancelled=False)


def open_gates(now: datetime) -> QuerySet[Gate]:
    return coming_gates(now).filter(opens_at__lte=now)


def _gates_for_rights(auction: Auction) -> list[Gate]:
    """Return the gates planned so far for the hours that an auction sells."""
    gates = gates_for(auction.period).filter(timescale=auction.timescale)
    return [gate for gate in gates if Form(auction.form).hours(gate.period)]
